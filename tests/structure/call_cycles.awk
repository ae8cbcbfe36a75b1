# Finds call cycles in the symbols and relocations that call_cycles has collected.
#
# File A calls file B if A uses a function of B's, or data of B's that leads to a function pointer,
# such as a table of operations. Plain data, such as a table of names or a counter, is no call.
#
# So a table of commands may not list a command that reads the table by name. That command has to
# share the table's file, or get the table as an argument.
#
# No file is exempt. The product's recursive parsers each fit in one file.

function hexadecimal(text,    value, i) {
    sub(/^0x/, "", text)
    for (i = 1; i <= length(text); i++)
        value = value * 16 + index("0123456789abcdef", substr(text, i, 1)) - 1
    return value + 0
}

$1 == "FILE" {
    file = $2
    if (!(file in known))
        files[++file_count] = file
    known[file] = 1
    first_datum = data_count + 1
    next
}

# A line of nm: name | value | class | type | size | line | section
/\|/ {
    gsub(/ /, "")
    split($0, column, "|")
    name = column[1]
    exported = column[3] ~ /^[A-Z]$/
    if (column[7] == "*UND*") {
        user[++use_count] = file
        used[use_count] = name
    } else if (column[4] == "FUNC" && exported) {
        defined_in[name] = file
        leads_to_code[name] = 1
    } else if (column[4] == "OBJECT") {
        datum[++data_count] = exported ? name : file ":" name
        datum_section[data_count] = column[7]
        datum_start[data_count] = hexadecimal(column[2])
        datum_end[data_count] = datum_start[data_count] + hexadecimal(column[5])
        if (exported)
            defined_in[name] = file
    }
    next
}

# The variable of the current file that covers an offset in a section, or "".
function datum_at(section, offset,    i) {
    for (i = first_datum; i <= data_count; i++)
        if (datum_section[i] == section && datum_start[i] <= offset && offset < datum_end[i])
            return datum[i]
    return ""
}

$1 == "RELOCATION" {
    section = substr($4, 2, length($4) - 3)
    next
}

# A pointer in a variable: offset, type, and a symbol or section with an optional "+offset".
$2 ~ /^R_/ {
    split($3, target, "+")
    holder = datum_at(section, hexadecimal($1))
    pointee = target[1] ~ /^\./ ? datum_at(target[1], hexadecimal(target[2])) : target[1]
    if (holder == "")
        next
    if (target[1] ~ /^\.text/)
        leads_to_code[holder] = 1
    pointer_holder[++pointer_count] = holder
    pointer_target[pointer_count] = pointee
}

function follow_pointers(    changed, i) {
    do {
        changed = 0
        for (i = 1; i <= pointer_count; i++)
            if ((pointer_target[i] in leads_to_code) && !(pointer_holder[i] in leads_to_code))
                changed = leads_to_code[pointer_holder[i]] = 1
    } while (changed)
}

function collect_calls(    i, from, to) {
    for (i = 1; i <= use_count; i++) {
        if (!(used[i] in leads_to_code))
            continue
        from = user[i]
        to = defined_in[used[i]]
        if (!((from, to) in symbols))
            callee[from, ++callee_count[from]] = to
        symbols[from, to] = symbols[from, to] " " used[i]
    }
}

# Sets reaches[start, F] for each file F that start calls, directly or through others.
function search_from(start,    queue, head, tail, from, to, i) {
    queue[tail = 1] = start
    for (head = 1; head <= tail; head++) {
        from = queue[head]
        for (i = 1; i <= callee_count[from]; i++) {
            to = callee[from, i]
            if (!((start, to) in reaches))
                queue[++tail] = to
            reaches[start, to] = 1
        }
    }
}

function in_one_cycle(a, b) {
    return (a, b) in reaches && (b, a) in reaches
}

# Prints every call among the files that share a cycle with start.
function print_cycle(start,    from, to, f, i) {
    print "These files call each other in a circle:"
    for (f = 1; f <= file_count; f++) {
        from = files[f]
        if (!in_one_cycle(start, from))
            continue
        printed[from] = 1
        for (i = 1; i <= callee_count[from]; i++) {
            to = callee[from, i]
            if (in_one_cycle(start, to))
                print "  " from " -> " to ":" symbols[from, to]
        }
    }
}

END {
    if (!file_count) {
        print "The build folder has no objects of the product."
        exit 2
    }
    follow_pointers()
    collect_calls()
    for (f = 1; f <= file_count; f++)
        search_from(files[f])
    for (f = 1; f <= file_count; f++) {
        if (in_one_cycle(files[f], files[f]) && !(files[f] in printed)) {
            print_cycle(files[f])
            cycle_count++
        }
    }
    printf "files: %d, cycles: %d\n", file_count, cycle_count
    exit cycle_count > 0
}

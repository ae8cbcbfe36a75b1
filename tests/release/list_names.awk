# Lists what one header declares, from the output of clang's -ast-dump.

# Clang names a file only when it differs from the last one that it named.
{
    rest = $0
    gsub(/'[^']*'/, "", rest)
    while (match(rest, /\/[^ :<>,]+:[0-9]+:[0-9]+/)) {
        file = substr(rest, RSTART, RLENGTH)
        sub(/:.*/, "", file)
        rest = substr(rest, RSTART + RLENGTH)
    }
    split($0, quoted, "'")
    name = quoted[1]
    sub(/ $/, "", name)
    sub(/.* /, "", name)
}

/^[|`]-/ { record = "" }

/^[|`]-FunctionDecl/ && name ~ /^swerve_/ && file == header { print "function", name, quoted[2] }

/^[|`]-VarDecl/ && file == header { print "variable", name }

/^[|`]-TypedefDecl/ && file == header { print "type", name }

/^[|`]-EnumDecl/ && name ~ /^swerve_/ && file == header { print "type enum", name }

/^[| ] [|`]-EnumConstantDecl/ && file == header { print "constant", name }

/^[|`]-RecordDecl.* definition$/ && file == header {
    record = $(NF - 2) " " $(NF - 1)
    print "type", record
}

/^[| ] [|`]-(Indirect)?FieldDecl/ && record != "" && name !~ /:|^implicit$/ { print "member", name, record }

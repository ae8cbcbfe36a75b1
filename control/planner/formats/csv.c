#include "control/planner/formats/csv.h"

#include <string.h>

#include "control/planner/formats/quantity.h"

struct csv_reader csv_open(struct reading *reading, char separator)
{
    return (struct csv_reader){
        .reading = reading, .at = reading->text, .separator = separator, .line = 1};
}

static void keep(struct csv_reader *csv, char byte)
{
    VECTOR_PUSH(csv->reading->scratch, csv->bytes, byte);
}

/* A quote counts only at the beginning of a cell. */
static bool take_cell(struct csv_reader *csv, struct swerve_error *error)
{
    const char *start = csv->at + strspn(csv->at, " "), *at = start + (*start == '"');

    for (bool quoted = *start == '"'; quoted || (*at && *at != '\n' && *at != csv->separator);
         at++) {
        if (!*at)
            return swerve_fail(error, "the quote before '%.*s' is not closed",
                               (int)strcspn(start + 1, "\n") % 80, start + 1);
        csv->line += *at == '\n';
        if (!quoted || *at != '"')
            keep(csv, *at);
        else if (at[1] == '"')
            keep(csv, *at++);
        else
            quoted = false;
    }
    keep(csv, '\0');
    csv->at = at;
    return true;
}

bool csv_next(struct csv_reader *csv, struct swerve_error *error)
{
    for (csv->cells.count = 0; *csv->at && !csv->cells.count;) {
        uint32_t count = 0, used = 0;

        reading_at(csv->reading, csv->line);
        csv->bytes.count = 0;
        do {
            csv->at += count > 0;
            if (++count > CSV_MAX_COLUMNS)
                return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                                      "this row is past the limit of %d columns", CSV_MAX_COLUMNS);
            if (!take_cell(csv, error))
                return false;
        } while (*csv->at == csv->separator);
        csv->line += *csv->at == '\n';
        csv->at += *csv->at == '\n';
        for (char *cell = csv->bytes.items, *next; csv->cells.count < count; cell = next) {
            next = cell + strlen(cell) + 1;
            VECTOR_PUSH(csv->reading->scratch, csv->cells, text_trim(cell));
            used = **VECTOR_LAST(csv->cells) ? csv->cells.count : used;
        }
        csv->cells.count = used;
    }
    return true;
}

const char *csv_cell(const struct csv_reader *csv, uint32_t column)
{
    return column < csv->cells.count && *csv->cells.items[column] ? csv->cells.items[column] : NULL;
}

bool csv_find_header(struct reading *reading, bool (*test)(const struct csv_reader *csv),
                     struct csv_reader *csv)
{
    struct swerve_error ignored;

    for (const char *separator = CSV_SEPARATORS; *separator; separator++) {
        *csv = csv_open(reading, *separator);
        for (uint32_t row = 0; row < CSV_TITLE_ROWS && csv_next(csv, &ignored) && csv->cells.count;
             row++)
            if ((*csv->cells.items[0] != '#' || !csv->cells.items[0][1]) && test(csv))
                return true;
    }
    return false;
}

/* A heading may end with a unit or a remark: in brackets, or after a space or an underscore. */
struct heading {
    char name[64], remark[32];
};

static struct heading split_heading(const char *text, const char *names)
{
    struct heading heading = {"", ""};
    size_t length = strcspn(text, "([");

    if (!text[length] && !text_is_among(text, names)) {
        while (length && !strchr(" _", text[length - 1]))
            length--;
        length = length && (quantity_unit(text + length) > 0 || text_is_among(text + length, "km"))
                     ? length - 1
                     : strlen(text);
    }
    snprintf(heading.name, sizeof heading.name, "%.*s", (int)length, text);
    if (text[length])
        snprintf(heading.remark, sizeof heading.remark, "%.*s",
                 (int)strcspn(text + length + 1, ")]"), text + length + 1);
    return heading;
}

bool csv_has_column(const struct csv_reader *csv, const char *names)
{
    VECTOR_EACH (cell, csv->cells)
        if (text_is_among(split_heading(*cell, names).name, names))
            return true;
    return false;
}

bool csv_read_header(const struct csv_reader *csv, struct csv_column *columns,
                     struct swerve_error *error)
{
    const char *const *cells = csv->cells.items, *ignored = NULL;

    for (struct csv_column *column = columns; column->names; column++)
        column->index = NONE;
    for (uint32_t index = 0; index < csv->cells.count; index++) {
        struct csv_column *column = columns;

        while (column->names &&
               !text_is_among(split_heading(cells[index], column->names).name, column->names))
            column++;
        if (!column->names) {
            if (*cells[index] && (!ignored || strlen(ignored) < 200))
                ignored = pool_printf(csv->reading->scratch, "%s%s'%.40s'", ignored ? ignored : "",
                                      ignored ? ", " : "", cells[index]);
            continue;
        }
        if (column->index != NONE)
            return swerve_fail(error,
                               "the columns '%.80s' and '%.80s' mean the same; rename the one that "
                               "is not to be used",
                               cells[column->index], cells[index]);

        struct heading heading = split_heading(cells[index], column->names);

        column->index = index;
        column->unit = quantity_unit(text_trim(heading.remark));
        if (column->is_rate && *heading.remark && column->unit == 0)
            return swerve_fail(
                error, "the unit of column '%.80s' is not a rate in bits a second, such as Mbit/s",
                cells[index]);
    }
    if (ignored)
        topology_note(csv->reading->topology, "these columns are not used: %s", ignored);
    return true;
}

/* A cell with a unit was typed as text, and says nothing of how the spreadsheet writes numbers. */
static uint32_t decimal_mark_of(const char *cell)
{
    return quantity_is_bare(cell) ? quantity_decimal_mark(cell) : 0;
}

uint32_t csv_decimal_marks(const struct csv_reader *csv, const struct csv_column *numbers)
{
    struct csv_reader rest = {.reading = csv->reading, .at = csv->at, .separator = csv->separator};
    struct swerve_error ignored;
    uint32_t marks = 0;

    while (csv_next(&rest, &ignored) && rest.cells.count) {
        for (uint32_t index = 1; !numbers && index < rest.cells.count; index++)
            marks |= decimal_mark_of(csv_cell(&rest, index));
        for (const struct csv_column *column = numbers; column && column->names; column++)
            marks |= decimal_mark_of(csv_cell(&rest, column->index));
    }
    /* Where the comma is the decimal mark, spreadsheets use another separator. */
    return marks || csv->separator != ',' ? marks : DECIMAL_POINT;
}

bool csv_check_width(const struct csv_reader *csv, uint32_t width, struct swerve_error *error)
{
    if (csv->cells.count > width)
        return swerve_fail(
            error,
            "'%.80s' is in column %u, and there are %u; a value with '%c' in it needs quotes",
            *VECTOR_LAST(csv->cells), csv->cells.count, width, csv->separator);
    return true;
}

#include "control/planner/formats/sheet.h"

#include <string.h>

#include "control/planner/formats/quantity.h"

struct sheet sheet_open(struct reading *reading, char separator)
{
    return (struct sheet){
        .reading = reading, .at = reading->text, .separator = separator, .line = 1};
}

static void keep(struct sheet *sheet, char byte)
{
    VECTOR_PUSH(sheet->reading->scratch, sheet->bytes, byte);
}

/* A quote counts only at the beginning of a cell. */
static bool take_cell(struct sheet *sheet, struct swerve_error *error)
{
    const char *start = sheet->at + strspn(sheet->at, " "), *at = start + (*start == '"');

    for (bool quoted = *start == '"'; quoted || (*at && *at != '\n' && *at != sheet->separator);
         at++) {
        if (!*at)
            return swerve_fail(error, "the quote before '%.*s' is not closed",
                               (int)strcspn(start + 1, "\n") % 80, start + 1);
        sheet->line += *at == '\n';
        if (!quoted || *at != '"')
            keep(sheet, *at);
        else if (at[1] == '"')
            keep(sheet, *at++);
        else
            quoted = false;
    }
    keep(sheet, '\0');
    sheet->at = at;
    return true;
}

bool sheet_next(struct sheet *sheet, struct swerve_error *error)
{
    for (sheet->cells.count = 0; *sheet->at && !sheet->cells.count;) {
        uint32_t count = 0, used = 0;

        reading_at(sheet->reading, sheet->line);
        sheet->bytes.count = 0;
        do {
            sheet->at += count > 0;
            if (++count > SHEET_MAX_COLUMNS)
                return swerve_fail(error, "this row is past the limit of %d columns",
                                   SHEET_MAX_COLUMNS);
            if (!take_cell(sheet, error))
                return false;
        } while (*sheet->at == sheet->separator);
        sheet->line += *sheet->at == '\n';
        sheet->at += *sheet->at == '\n';
        for (char *cell = sheet->bytes.items, *next; sheet->cells.count < count; cell = next) {
            next = cell + strlen(cell) + 1;
            VECTOR_PUSH(sheet->reading->scratch, sheet->cells, text_trim(cell));
            used = **VECTOR_LAST(sheet->cells) ? sheet->cells.count : used;
        }
        sheet->cells.count = used;
    }
    return true;
}

const char *sheet_cell(const struct sheet *sheet, uint32_t column)
{
    return column < sheet->cells.count && *sheet->cells.items[column] ? sheet->cells.items[column]
                                                                      : NULL;
}

bool sheet_find_header(struct reading *reading, bool (*test)(const struct sheet *sheet),
                       struct sheet *sheet)
{
    struct swerve_error ignored;

    for (const char *separator = SHEET_SEPARATORS; *separator; separator++) {
        *sheet = sheet_open(reading, *separator);
        for (uint32_t row = 0;
             row < SHEET_TITLE_ROWS && sheet_next(sheet, &ignored) && sheet->cells.count; row++)
            if ((*sheet->cells.items[0] != '#' || !sheet->cells.items[0][1]) && test(sheet))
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

bool sheet_has_column(const struct sheet *sheet, const char *names)
{
    VECTOR_EACH (cell, sheet->cells)
        if (text_is_among(split_heading(*cell, names).name, names))
            return true;
    return false;
}

bool sheet_read_header(const struct sheet *sheet, struct sheet_column *columns,
                       struct swerve_error *error)
{
    const char *const *cells = sheet->cells.items, *ignored = NULL;

    for (struct sheet_column *column = columns; column->names; column++)
        column->place = NONE;
    for (uint32_t place = 0; place < sheet->cells.count; place++) {
        struct sheet_column *column = columns;

        while (column->names &&
               !text_is_among(split_heading(cells[place], column->names).name, column->names))
            column++;
        if (!column->names) {
            if (*cells[place] && (!ignored || strlen(ignored) < 200))
                ignored = pool_printf(sheet->reading->scratch, "%s%s'%.40s'",
                                      ignored ? ignored : "", ignored ? ", " : "", cells[place]);
            continue;
        }
        if (column->place != NONE)
            return swerve_fail(error,
                               "the columns '%.80s' and '%.80s' mean the same; rename the one that "
                               "is not to be used",
                               cells[column->place], cells[place]);

        struct heading heading = split_heading(cells[place], column->names);

        column->place = place;
        column->unit = quantity_unit(text_trim(heading.remark));
        if (column->is_rate && *heading.remark && column->unit == 0)
            return swerve_fail(
                error, "the unit of column '%.80s' is not a rate in bits a second, such as Mbit/s",
                cells[place]);
    }
    if (ignored)
        topology_note(sheet->reading->topology, "these columns are not used: %s", ignored);
    return true;
}

/* A cell with a unit was typed as text, and says nothing of how the spreadsheet writes numbers. */
static uint32_t evidence_of(const char *cell)
{
    return quantity_is_bare(cell) ? quantity_evidence(cell) : 0;
}

uint32_t sheet_decimal_marks(const struct sheet *sheet, const struct sheet_column *numbers)
{
    struct sheet rest = {.reading = sheet->reading, .at = sheet->at, .separator = sheet->separator};
    struct swerve_error ignored;
    uint32_t marks = 0;

    while (sheet_next(&rest, &ignored) && rest.cells.count) {
        for (uint32_t place = 1; !numbers && place < rest.cells.count; place++)
            marks |= evidence_of(sheet_cell(&rest, place));
        for (const struct sheet_column *column = numbers; column && column->names; column++)
            marks |= evidence_of(sheet_cell(&rest, column->place));
    }
    /* Where the comma is decimal, spreadsheets separate by something else. */
    return marks || sheet->separator != ',' ? marks : DECIMAL_POINT;
}

bool sheet_check_width(const struct sheet *sheet, uint32_t width, struct swerve_error *error)
{
    return sheet->cells.count <= width ||
           swerve_fail(
               error,
               "'%.80s' is in column %u, and there are %u; a value with '%c' in it needs quotes",
               *VECTOR_LAST(sheet->cells), sheet->cells.count, width, sheet->separator);
}

/* A spreadsheet with a row for each link. */
#include <string.h>

#include "control/planner/formats/quantity.h"
#include "control/planner/formats/sheet.h"
#include "control/planner/formats/sketch.h"

/* The numbers come last. */
enum {
    SOURCE,
    TARGET,
    SOURCE_PORT,
    TARGET_PORT,
    SRLG,
    COST,
    REVERSE_COST,
    CAPACITY,
    LENGTH,
    COLUMNS
};

static const struct sheet_column known_columns[COLUMNS + 1] = {
    [SOURCE] = {.names = SHEET_SOURCE},
    [TARGET] = {.names = SHEET_TARGET},
    [SOURCE_PORT] = {.names = "sourceport|sourceinterface|srcport|fromport|porta|interfacea|"
                              "localport|localinterface"},
    [TARGET_PORT] = {.names = "targetport|targetinterface|destinationport|dstport|toport|portb|"
                              "interfaceb|remoteport|remoteinterface"},
    [SRLG] = {.names = "srlg|srlgs"},
    [COST] = {.names =
                  "cost|metric|weight|igpcost|igpmetric|igpweight|ospfcost|isismetric|linkcost"},
    [REVERSE_COST] = {.names = "reversecost|reversemetric|reverseweight|costback|backcost"},
    [CAPACITY] = {.names = "capacity|bandwidth|bw|speed|linkspeed|rate", .is_rate = true},
    [LENGTH] = {.names = "length|distance|km"},
};

static bool has_number(const struct sheet *sheet, uint32_t column)
{
    struct swerve_error ignored;
    double number;

    return sheet_cell(sheet, column) &&
           quantity_number(sheet_cell(sheet, column), "", DECIMAL_POINT, &number, &ignored);
}

/* Two routers may be named A and B, so those headings count only beside a third. */
static bool is_header(const struct sheet *sheet)
{
    uint32_t known = 0;

    for (uint32_t i = 0; i < sheet->cells.count; i++)
        if (has_number(sheet, i))
            return false;
    for (const struct sheet_column *column = known_columns; column->names; column++)
        known += sheet_has_column(sheet, column->names);
    return known >= 2U + sheet_has_column(sheet, "a") &&
           (sheet_has_column(sheet, SHEET_SOURCE) || sheet_has_column(sheet, SHEET_TARGET));
}

/* With settings it is a link list; and with tabs too, unless a name has a space and no quotes. */
static bool is_link(const struct sheet *sheet)
{
    const char *source = sheet_cell(sheet, 0), *target = sheet_cell(sheet, 1);

    return source && target && has_number(sheet, 2) && !strpbrk(source, "=#") &&
           !strpbrk(target, "=#") &&
           (sheet->separator != '\t' ||
            ((strchr(source, ' ') || strchr(target, ' ')) && !strchr(sheet->reading->text, '"')));
}

/* No line of a link list is one word. */
static bool is_row(const struct sheet *sheet)
{
    bool spaced = sheet->separator == '\t';

    VECTOR_EACH (cell, sheet->cells)
        spaced |= strpbrk(*cell, " \t") != NULL;
    return sheet->cells.count >= 2 && !spaced && !strchr(sheet->reading->text, '"');
}

bool csv_recognise(struct reading *reading)
{
    struct sheet sheet;

    return sheet_find_header(reading, is_header, &sheet) ||
           sheet_find_header(reading, is_link, &sheet) ||
           sheet_find_header(reading, is_row, &sheet);
}

/* Without a header, only SOURCE, TARGET, COST is beyond doubt. */
static bool assume_columns(struct reading *reading, struct sheet *sheet,
                           struct sheet_column *columns, struct swerve_error *error)
{
    if (!sheet_find_header(reading, is_link, sheet))
        sheet_find_header(reading, is_row, sheet);
    *sheet = sheet_open(reading, sheet->separator);
    if (!sheet_next(sheet, error))
        return false;
    if (!has_number(sheet, 2) || sheet->cells.count != 3)
        return swerve_fail(error,
                           "the row that begins '%.80s' is no header that names the columns; call "
                           "them source, target, cost and capacity",
                           sheet->cells.items[0]);
    *sheet = sheet_open(reading, sheet->separator);
    for (uint32_t i = 0; i < COLUMNS; i++)
        columns[i].place = i == SOURCE ? 0 : i == TARGET ? 1 : i == COST ? 2 : NONE;
    topology_note(reading->topology,
                  "there is no header, so the columns are read as source, target and cost");
    return true;
}

static char *copy_cell(const struct sheet *sheet, const struct sheet_column *column)
{
    return sheet_cell(sheet, column->place)
               ? pool_string(sheet->reading->scratch, sheet_cell(sheet, column->place))
               : NULL;
}

static bool read_row(struct sketch *sketch, const struct sheet *sheet,
                     const struct sheet_column *columns, uint32_t marks, struct swerve_error *error)
{
    const char *capacity = sheet_cell(sheet, columns[CAPACITY].place),
               *length = sheet_cell(sheet, columns[LENGTH].place);
    struct sketch_edge edge = {
        .ports = {copy_cell(sheet, &columns[SOURCE_PORT]), copy_cell(sheet, &columns[TARGET_PORT])},
        .srlgs = copy_cell(sheet, &columns[SRLG]),
        .meaning = columns[REVERSE_COST].place == NONE ? EDGES_AUTO : EDGES_LINKS};

    return (sketch_name_ends(sketch, copy_cell(sheet, &columns[SOURCE]),
                             copy_cell(sheet, &columns[TARGET]), &edge, error) ||
            swerve_fail_within(error, "the row that begins '%.80s'", sheet->cells.items[0])) &&
           sketch_read_cost(sketch, sheet_cell(sheet, columns[COST].place), marks, &edge.costs[0],
                            error) &&
           sketch_read_cost(sketch, sheet_cell(sheet, columns[REVERSE_COST].place), marks,
                            &edge.costs[1], error) &&
           (!capacity ||
            quantity_rate(capacity, "capacity", marks, sketch->reading->topology->rate_unit,
                          &edge.capacities[0], error)) &&
           (!length || sketch->reading->options.costs != COSTS_DISTANCE ||
            quantity_number(length, "length", marks, &edge.length, error)) &&
           sketch_add_edge(sketch, edge, error);
}

static void note_doubts(struct topology *topology, uint32_t remarks, bool bare_capacities)
{
    if (remarks)
        topology_note(topology, "rows that begin with '#' are left out: %u", remarks);
    if (bare_capacities)
        topology_note(topology, "capacities without a unit are read as bit/s; a heading such as "
                                "'capacity (Mbps)' gives one");
}

bool csv_read(struct reading *reading, struct swerve_error *error)
{
    struct sheet_column columns[COLUMNS + 1];
    struct sketch sketch = {.reading = reading};
    struct sheet sheet;
    bool headed = sheet_find_header(reading, is_header, &sheet);

    memcpy(columns, known_columns, sizeof columns);
    if (!(headed ? sheet_read_header(&sheet, columns, error)
                 : assume_columns(reading, &sheet, columns, error)))
        return false;
    if (columns[SOURCE].place == NONE || columns[TARGET].place == NONE)
        return swerve_fail(error, "the header that begins '%.80s' has no column named %s",
                           sheet.cells.items[0],
                           columns[SOURCE].place == NONE ? "source or from" : "target or to");
    if (columns[CAPACITY].unit > 0)
        reading->topology->rate_unit = columns[CAPACITY].unit;

    uint32_t width = headed ? sheet.cells.count : 3,
             marks = sheet_decimal_marks(&sheet, &columns[COST]), remarks = 0;
    bool bare = false;

    while (sheet_next(&sheet, error)) {
        if (!sheet.cells.count) {
            note_doubts(reading->topology, remarks, bare && columns[CAPACITY].unit == 0);
            return sketch_build(&sketch, error);
        }
        remarks += *sheet.cells.items[0] == '#';
        /* A long table may repeat its header. */
        if (*sheet.cells.items[0] == '#' || (headed && is_header(&sheet)))
            continue;
        bare |= quantity_is_bare(sheet_cell(&sheet, columns[CAPACITY].place));
        if (!sheet_check_width(&sheet, width, error) ||
            !read_row(&sketch, &sheet, columns, marks, error))
            return false;
    }
    return false;
}

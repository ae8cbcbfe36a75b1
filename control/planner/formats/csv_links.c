/* A spreadsheet with a row for each link. */
#include <string.h>

#include "control/planner/formats/csv.h"
#include "control/planner/formats/quantity.h"
#include "control/planner/formats/raw_graph.h"

/* The numeric columns come last, so that csv_decimal_marks() can take them as one list. */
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

static const struct csv_column known_columns[COLUMNS + 1] = {
    [SOURCE] = {.names = CSV_SOURCE},
    [TARGET] = {.names = CSV_TARGET},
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

static bool has_number(const struct csv_reader *csv, uint32_t column)
{
    struct swerve_error ignored;
    double number;

    return csv_cell(csv, column) &&
           quantity_number(csv_cell(csv, column), "", DECIMAL_POINT, &number, &ignored);
}

/* "A" and "B" may be headings or routers, so a header that has them needs a third known column. */
static bool is_header(const struct csv_reader *csv)
{
    uint32_t known = 0;

    for (uint32_t i = 0; i < csv->cells.count; i++)
        if (has_number(csv, i))
            return false;
    for (const struct csv_column *column = known_columns; column->names; column++)
        known += csv_has_column(csv, column->names);
    return known >= 2U + csv_has_column(csv, "a") &&
           (csv_has_column(csv, CSV_SOURCE) || csv_has_column(csv, CSV_TARGET));
}

/*
 * Whether the row is SOURCE, TARGET, COST, and cannot be a line of a link list. A row with '=' is a
 * link list's. So is one with tabs, unless a name has a space and the file has no quotes.
 */
static bool is_link(const struct csv_reader *csv)
{
    const char *source = csv_cell(csv, 0), *target = csv_cell(csv, 1);

    return source && target && has_number(csv, 2) && !strpbrk(source, "=#") &&
           !strpbrk(target, "=#") &&
           (csv->separator != '\t' ||
            ((strchr(source, ' ') || strchr(target, ' ')) && !strchr(csv->reading->text, '"')));
}

/* Whether the row has separators but no white space. A link list has no such line. */
static bool is_row(const struct csv_reader *csv)
{
    bool spaced = csv->separator == '\t';

    VECTOR_EACH (cell, csv->cells)
        spaced |= strpbrk(*cell, " \t") != NULL;
    return csv->cells.count >= 2 && !spaced && !strchr(csv->reading->text, '"');
}

bool csv_recognise(struct reading *reading)
{
    struct csv_reader csv;

    return csv_find_header(reading, is_header, &csv) || csv_find_header(reading, is_link, &csv) ||
           csv_find_header(reading, is_row, &csv);
}

/* A file without a header is accepted only if its columns can be SOURCE, TARGET and COST. */
static bool assume_columns(struct reading *reading, struct csv_reader *csv,
                           struct csv_column *columns, struct swerve_error *error)
{
    if (!csv_find_header(reading, is_link, csv))
        csv_find_header(reading, is_row, csv);
    *csv = csv_open(reading, csv->separator);
    if (!csv_next(csv, error))
        return false;
    if (!has_number(csv, 2) || csv->cells.count != 3)
        return swerve_fail(error,
                           "the row that begins '%.80s' is no header that names the columns; call "
                           "them source, target, cost and capacity",
                           csv->cells.items[0]);
    *csv = csv_open(reading, csv->separator);
    for (uint32_t i = 0; i < COLUMNS; i++)
        columns[i].index = i == SOURCE ? 0 : i == TARGET ? 1 : i == COST ? 2 : NONE;
    topology_note(reading->topology,
                  "there is no header, so the columns are read as source, target and cost");
    return true;
}

static char *copy_cell(const struct csv_reader *csv, const struct csv_column *column)
{
    return csv_cell(csv, column->index)
               ? pool_string(csv->reading->scratch, csv_cell(csv, column->index))
               : NULL;
}

static bool read_row(struct raw_graph *raw, const struct csv_reader *csv,
                     const struct csv_column *columns, uint32_t marks, struct swerve_error *error)
{
    const char *capacity = csv_cell(csv, columns[CAPACITY].index),
               *length = csv_cell(csv, columns[LENGTH].index);
    struct raw_edge edge = {
        .ports = {copy_cell(csv, &columns[SOURCE_PORT]), copy_cell(csv, &columns[TARGET_PORT])},
        .srlgs = copy_cell(csv, &columns[SRLG]),
        .meaning = columns[REVERSE_COST].index == NONE ? EDGES_AUTO : EDGES_LINKS};

    bool has_ends = raw_graph_name_ends(raw, copy_cell(csv, &columns[SOURCE]),
                                        copy_cell(csv, &columns[TARGET]), &edge, error);

    if (!has_ends)
        return swerve_fail_within(error, "the row that begins '%.80s'", csv->cells.items[0]);
    if (!raw_graph_read_cost(raw, csv_cell(csv, columns[COST].index), marks, &edge.costs[0], error))
        return false;
    if (!raw_graph_read_cost(raw, csv_cell(csv, columns[REVERSE_COST].index), marks, &edge.costs[1],
                             error))
        return false;
    if (capacity && !quantity_rate(capacity, "capacity", marks, raw->reading->topology->rate_unit,
                                   &edge.capacities[0], error))
        return false;
    if (length && raw->reading->options.costs == COSTS_DISTANCE &&
        !quantity_number(length, "length", marks, &edge.length, error))
        return false;
    return raw_graph_add_edge(raw, edge, error);
}

static void note_assumptions(struct topology *topology, uint32_t remarks, bool bare_capacities)
{
    if (remarks)
        topology_note(topology, "rows that begin with '#' are left out: %u", remarks);
    if (bare_capacities)
        topology_note(topology, "capacities without a unit are read as bit/s; a heading such as "
                                "'capacity (Mbps)' gives one");
}

bool csv_read(struct reading *reading, struct swerve_error *error)
{
    struct csv_column columns[COLUMNS + 1];
    struct raw_graph raw = {.reading = reading};
    struct csv_reader csv;
    bool headed = csv_find_header(reading, is_header, &csv);

    memcpy(columns, known_columns, sizeof columns);
    if (headed && !csv_read_header(&csv, columns, error))
        return false;
    if (!headed && !assume_columns(reading, &csv, columns, error))
        return false;
    if (columns[SOURCE].index == NONE || columns[TARGET].index == NONE)
        return swerve_fail(error, "the header that begins '%.80s' has no column named %s",
                           csv.cells.items[0],
                           columns[SOURCE].index == NONE ? "source or from" : "target or to");
    if (columns[CAPACITY].unit > 0)
        reading->topology->rate_unit = columns[CAPACITY].unit;

    uint32_t width = headed ? csv.cells.count : 3, marks = csv_decimal_marks(&csv, &columns[COST]),
             remarks = 0;
    bool bare = false;

    while (csv_next(&csv, error)) {
        if (!csv.cells.count) {
            note_assumptions(reading->topology, remarks, bare && columns[CAPACITY].unit == 0);
            return raw_graph_build(&raw, error);
        }
        remarks += *csv.cells.items[0] == '#';
        /* A long table may repeat its header. */
        if (*csv.cells.items[0] == '#' || (headed && is_header(&csv)))
            continue;
        bare |= quantity_is_bare(csv_cell(&csv, columns[CAPACITY].index));
        if (!csv_check_width(&csv, width, error))
            return false;
        if (!read_row(&raw, &csv, columns, marks, error))
            return false;
    }
    return false;
}

/* A spreadsheet of traffic: a row for each demand, or a matrix with a row for each source. */
#include <string.h>

#include "control/planner/formats/csv.h"
#include "control/planner/formats/quantity.h"

#define RATE "demand|traffic|volume|rate|load|value|bandwidth|bw|throughput|mbps|gbps|kbps|bps"

static bool is_list_header(const struct csv_reader *csv)
{
    return csv_has_column(csv, CSV_SOURCE) && csv_has_column(csv, CSV_TARGET) &&
           csv_has_column(csv, RATE);
}

/*
 * Headings often differ from router names in letter case. That is accepted unless it is ambiguous.
 */
static uint32_t router_named(const struct topology *topology, const char *name)
{
    uint32_t exact = index_find_name(&topology->router_names, name), found = NONE, count = 0;

    for (uint32_t i = 0; exact == NONE && i < topology->routers.count; i++) {
        if (text_equal_but_for_case(topology_name(topology, i), name)) {
            found = i;
            count++;
        }
    }
    return count == 1 ? found : exact;
}

/* A matrix's header is a row in which at least half of the cells name routers. */
static bool is_matrix_header(const struct csv_reader *csv)
{
    uint32_t routers = 0;

    for (uint32_t i = 1; i < csv->cells.count; i++)
        routers += router_named(csv->reading->topology, csv->cells.items[i]) != NONE;
    return routers >= 2 && 2 * routers >= csv->cells.count;
}

struct traffic {
    struct csv_reader csv;
    uint32_t width, marks;
    double unit; /* in bits a second, if the heading gives one; or 0 */
    bool has_bare_numbers;
};

/* An empty cell, or a dash, is no traffic. */
static bool add(struct traffic *traffic, struct demand demand, const char *cell,
                struct swerve_error *error)
{
    struct topology *topology = traffic->csv.reading->topology;

    if (!cell || strcmp(cell, "-") == 0)
        return true;
    if (!quantity_rate(cell, "demand", traffic->marks,
                       traffic->unit > 0 ? traffic->unit : topology->rate_unit, &demand.rate,
                       error))
        return false;
    traffic->has_bare_numbers |= demand.rate > 0 && quantity_is_bare(cell);
    return topology_add_demand(topology, demand, error);
}

static bool find_router(const struct csv_reader *csv, uint32_t column, uint32_t *router,
                        struct swerve_error *error)
{
    if (!csv_cell(csv, column))
        return swerve_fail(error, "column %u lacks its router", column + 1);
    *router = router_named(csv->reading->topology, csv_cell(csv, column));
    return *router != NONE ||
           topology_find_router(csv->reading->topology, csv_cell(csv, column), router, error);
}

static bool read_list(struct traffic *traffic, struct swerve_error *error)
{
    struct csv_reader *csv = &traffic->csv;
    struct csv_column columns[] = {
        {.names = CSV_SOURCE}, {.names = CSV_TARGET}, {.names = RATE, .is_rate = true}, {0}};
    struct demand demand = {0};

    if (!csv_read_header(csv, columns, error))
        return false;
    traffic->unit =
        columns[2].unit > 0 ? columns[2].unit : quantity_unit(csv->cells.items[columns[2].index]);
    traffic->marks = csv_decimal_marks(csv, &columns[2]);
    while (csv_next(csv, error)) {
        if (!csv->cells.count)
            return true;
        /* A long table may repeat its header. */
        if (is_list_header(csv))
            continue;
        if (!csv_check_width(csv, traffic->width, error))
            return false;
        if (!find_router(csv, columns[0].index, &demand.source, error))
            return false;
        if (!find_router(csv, columns[1].index, &demand.target, error))
            return false;
        if (!add(traffic, demand, csv_cell(csv, columns[2].index), error))
            return false;
    }
    return false;
}

static bool is_total(const struct csv_reader *csv, uint32_t column)
{
    const char *cell = csv_cell(csv, column);

    return cell &&
           text_is_among(cell,
                         "total|totals|sum|grandtotal|summe|gesamt|gesamtergebnis|somme|totale") &&
           index_find_name(&csv->reading->topology->router_names, cell) == NONE;
}

static bool claim(struct csv_reader *csv, uint32_t column, bool *seen, uint32_t *router,
                  struct swerve_error *error)
{
    if (!find_router(csv, column, router, error))
        return false;
    if (seen[*router])
        return swerve_fail(error, "'%s' heads two %s", csv_cell(csv, column),
                           column ? "columns" : "rows");
    seen[*router] = true;
    return true;
}

static bool read_matrix(struct traffic *traffic, struct swerve_error *error)
{
    struct csv_reader *csv = &traffic->csv;
    struct pool *pool = csv->reading->scratch;
    uint32_t routers = csv->reading->topology->routers.count,
             *targets = POOL_ARRAY(pool, uint32_t, traffic->width), source;
    bool *has_column = POOL_ARRAY(pool, bool, routers), *has_row = POOL_ARRAY(pool, bool, routers);

    if (!quantity_find_unit(csv->cells.items[0], &traffic->unit, error))
        return false;
    for (uint32_t i = 1; i < traffic->width; i++) {
        targets[i] = NONE;
        if (!is_total(csv, i) && !claim(csv, i, has_column, &targets[i], error))
            return false;
    }
    traffic->marks = csv_decimal_marks(csv, NULL);
    while (csv_next(csv, error)) {
        if (!csv->cells.count)
            return true;
        if (is_total(csv, 0))
            continue;
        if (!csv_check_width(csv, traffic->width, error))
            return false;
        if (!claim(csv, 0, has_row, &source, error))
            return false;
        for (uint32_t i = 1; i < csv->cells.count; i++)
            if (targets[i] != NONE &&
                !add(traffic, (struct demand){source, targets[i], 0}, csv_cell(csv, i), error))
                return false;
    }
    return false;
}

bool csv_demands_read(struct reading *reading, struct swerve_error *error)
{
    struct traffic traffic = {0};
    struct csv_reader list;
    bool is_matrix = csv_find_header(reading, is_matrix_header, &traffic.csv);
    bool is_list = csv_find_header(reading, is_list_header, &list) &&
                   (!is_matrix || list.line < traffic.csv.line);

    if (is_list)
        traffic.csv = list;
    reading_at(reading, traffic.csv.line - 1);
    if (!is_list && !is_matrix) {
        reading_at(reading, 1);
        return swerve_fail(error,
                           "these are not REPETITA or SNDlib demands, and no row is a header of "
                           "source, target and demand, or of this network's routers");
    }
    traffic.width = traffic.csv.cells.count;
    if (!(is_list ? read_list : read_matrix)(&traffic, error))
        return false;
    if (traffic.has_bare_numbers && traffic.unit == 0)
        topology_note(reading->topology,
                      "demands without a unit are read as the capacities are, in units of %s",
                      quantity_format_rate((uint64_t)reading->topology->rate_unit).text);
    return true;
}

/* A spreadsheet of traffic: a row for each demand, or a matrix with a row for each source. */
#include <string.h>

#include "control/planner/formats/quantity.h"
#include "control/planner/formats/sheet.h"

#define RATE "demand|traffic|volume|rate|load|value|bandwidth|bw|throughput|mbps|gbps|kbps|bps"

static bool is_list_header(const struct sheet *sheet)
{
    return sheet_has_column(sheet, SHEET_SOURCE) && sheet_has_column(sheet, SHEET_TARGET) &&
           sheet_has_column(sheet, RATE);
}

/* A heading is often in other letter case than the name. That will do, unless it fits two. */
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

/* Most of its cells name routers. */
static bool is_matrix_header(const struct sheet *sheet)
{
    uint32_t routers = 0;

    for (uint32_t i = 1; i < sheet->cells.count; i++)
        routers += router_named(sheet->reading->topology, sheet->cells.items[i]) != NONE;
    return routers >= 2 && 2 * routers >= sheet->cells.count;
}

struct traffic {
    struct sheet sheet;
    uint32_t width, marks;
    double unit; /* that the heading gives, or 0 */
    bool has_bare_numbers;
};

/* An empty cell, or a dash, is no traffic. */
static bool add(struct traffic *traffic, struct demand demand, const char *cell,
                struct swerve_error *error)
{
    struct topology *topology = traffic->sheet.reading->topology;

    if (!cell || strcmp(cell, "-") == 0)
        return true;
    if (!quantity_rate(cell, "demand", traffic->marks,
                       traffic->unit > 0 ? traffic->unit : topology->rate_unit, &demand.rate,
                       error))
        return false;
    traffic->has_bare_numbers |= demand.rate > 0 && quantity_is_bare(cell);
    return topology_add_demand(topology, demand, error);
}

static bool find_router(const struct sheet *sheet, uint32_t column, uint32_t *router,
                        struct swerve_error *error)
{
    if (!sheet_cell(sheet, column))
        return swerve_fail(error, "column %u lacks its router", column + 1);
    *router = router_named(sheet->reading->topology, sheet_cell(sheet, column));
    return *router != NONE ||
           topology_find_router(sheet->reading->topology, sheet_cell(sheet, column), router, error);
}

static bool read_list(struct traffic *traffic, struct swerve_error *error)
{
    struct sheet *sheet = &traffic->sheet;
    struct sheet_column columns[] = {
        {.names = SHEET_SOURCE}, {.names = SHEET_TARGET}, {.names = RATE, .is_rate = true}, {0}};
    struct demand demand = {0};

    if (!sheet_read_header(sheet, columns, error))
        return false;
    traffic->unit =
        columns[2].unit > 0 ? columns[2].unit : quantity_unit(sheet->cells.items[columns[2].place]);
    traffic->marks = sheet_decimal_marks(sheet, &columns[2]);
    while (sheet_next(sheet, error)) {
        if (!sheet->cells.count)
            return true;
        if (!is_list_header(sheet) &&
            (!sheet_check_width(sheet, traffic->width, error) ||
             !find_router(sheet, columns[0].place, &demand.source, error) ||
             !find_router(sheet, columns[1].place, &demand.target, error) ||
             !add(traffic, demand, sheet_cell(sheet, columns[2].place), error)))
            break;
    }
    return false;
}

static bool is_total(const struct sheet *sheet, uint32_t column)
{
    const char *cell = sheet_cell(sheet, column);

    return cell &&
           text_is_among(cell,
                         "total|totals|sum|grandtotal|summe|gesamt|gesamtergebnis|somme|totale") &&
           index_find_name(&sheet->reading->topology->router_names, cell) == NONE;
}

static bool claim(struct sheet *sheet, uint32_t column, bool *seen, uint32_t *router,
                  struct swerve_error *error)
{
    if (!find_router(sheet, column, router, error))
        return false;
    if (seen[*router])
        return swerve_fail(error, "'%s' heads two %s", sheet_cell(sheet, column),
                           column ? "columns" : "rows");
    return seen[*router] = true;
}

static bool read_matrix(struct traffic *traffic, struct swerve_error *error)
{
    struct sheet *sheet = &traffic->sheet;
    struct pool *pool = sheet->reading->scratch;
    uint32_t routers = sheet->reading->topology->routers.count,
             *targets = POOL_ARRAY(pool, uint32_t, traffic->width), source;
    bool *has_column = POOL_ARRAY(pool, bool, routers), *has_row = POOL_ARRAY(pool, bool, routers);

    if (!quantity_find_unit(sheet->cells.items[0], &traffic->unit, error))
        return false;
    for (uint32_t i = 1; i < traffic->width; i++) {
        targets[i] = NONE;
        if (!is_total(sheet, i) && !claim(sheet, i, has_column, &targets[i], error))
            return false;
    }
    traffic->marks = sheet_decimal_marks(sheet, NULL);
    while (sheet_next(sheet, error)) {
        if (!sheet->cells.count)
            return true;
        if (is_total(sheet, 0))
            continue;
        if (!sheet_check_width(sheet, traffic->width, error) ||
            !claim(sheet, 0, has_row, &source, error))
            return false;
        for (uint32_t i = 1; i < sheet->cells.count; i++)
            if (targets[i] != NONE &&
                !add(traffic, (struct demand){source, targets[i], 0}, sheet_cell(sheet, i), error))
                return false;
    }
    return false;
}

bool csv_demands_read(struct reading *reading, struct swerve_error *error)
{
    struct traffic traffic = {0};
    struct sheet list;
    bool is_matrix = sheet_find_header(reading, is_matrix_header, &traffic.sheet);
    bool is_list = sheet_find_header(reading, is_list_header, &list) &&
                   (!is_matrix || list.line < traffic.sheet.line);

    if (is_list)
        traffic.sheet = list;
    reading_at(reading, traffic.sheet.line - 1);
    if (!is_list && !is_matrix) {
        reading_at(reading, 1);
        return swerve_fail(error,
                           "these are not REPETITA or SNDlib demands, and no row is a header of "
                           "source, target and demand, or of this network's routers");
    }
    traffic.width = traffic.sheet.cells.count;
    if (!(is_list ? read_list : read_matrix)(&traffic, error))
        return false;
    if (traffic.has_bare_numbers && traffic.unit == 0)
        topology_note(reading->topology,
                      "demands without a unit are read as the capacities are, in units of %s",
                      quantity_format_rate((uint64_t)reading->topology->rate_unit).text);
    return true;
}

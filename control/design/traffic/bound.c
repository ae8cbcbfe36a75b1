/*
 * The multi-commodity flow, by column generation. A column sends all of one source's traffic along
 * one tree. Any lengths of the lanes give a bound: the traffic times its distances must fit in the
 * capacities times their lengths. The master program's prices are the lengths that give the best.
 */
#include <Clp_C_Interface.h>
#include <float.h>
#include <math.h>
#include <string.h>

#include "control/design/shared/lane_paths.h"
#include "control/design/traffic/setting.h"

#define LONGEST (double)(1 << 30)

struct master {
    struct pool pool;
    const struct traffic_problem *problem;
    uint32_t routers;
    Clp_Simplex *model; /* a row for each lane, and then for each source */
    double *rates;      /* for each source, of each target */
    double *prices;     /* of a unit of each lane's utilisation */

    /* The columns of one round. */
    VECTOR(int) starts;
    VECTOR(int) rows;
    VECTOR(double) loads;
};

static void add_entry(struct master *master, uint32_t row, double load)
{
    VECTOR_PUSH(&master->pool, master->rows, (int)row);
    VECTOR_PUSH(&master->pool, master->loads, load);
}

/* Adds the source's tree as a column, if it could gain. Returns its traffic times its distances. */
static double price_tree(struct master *master, struct lane_paths *paths, uint32_t source,
                         double *flows, const double *duals)
{
    const struct traffic_problem *problem = master->problem;
    uint32_t first = master->rows.count;
    double volume = 0, price = 0;

    lane_paths_from(paths, source);
    memset(flows, 0, paths->graph.node_count * sizeof *flows);
    memcpy(flows, master->rates + (size_t)source * master->routers,
           master->routers * sizeof *flows);
    for (uint32_t place = paths->count; --place > 0;) {
        uint32_t node = paths->order[place], lane = paths->lanes[node],
                 parent = graph_lane_node(&paths->graph, lane);

        if (flows[node] == 0)
            continue;
        flows[parent] += flows[node];
        volume += flows[node] * (double)(paths->distances[node] - paths->distances[parent]);
        add_entry(master, lane, flows[node] / problem->capacities[lane]);
        price -= duals ? duals[lane] * flows[node] / problem->capacities[lane] : 0;
    }
    if (duals && price > duals[problem->lanes + source] - 1e-9) {
        master->rows.count = master->loads.count = first;
    } else {
        add_entry(master, problem->lanes + source, 1);
        VECTOR_PUSH(&master->pool, master->starts, (int)master->rows.count);
    }
    return volume;
}

/* Returns the bound that the prices give. */
static double price_trees(struct master *master, const double *duals)
{
    const struct traffic_problem *problem = master->problem;
    struct pool pool = {0};
    uint32_t *lengths = POOL_ARRAY(&pool, uint32_t, problem->lanes);
    double highest = DBL_MIN, room = 0, volume = 0;

    for (uint32_t lane = 0; lane < problem->lanes; lane++)
        highest = fmax(highest, master->prices[lane] / problem->capacities[lane]);
    for (uint32_t lane = 0; lane < problem->lanes; lane++) {
        lengths[lane] =
            1 + (uint32_t)(master->prices[lane] / problem->capacities[lane] / highest * LONGEST);
        room += lengths[lane] * problem->capacities[lane];
    }

    struct lane_paths *paths = lane_paths_create(&pool, problem->topology, lengths);
    double *flows = POOL_ARRAY(&pool, double, paths->graph.node_count);

    master->starts.count = master->rows.count = master->loads.count = 0;
    VECTOR_PUSH(&master->pool, master->starts, 0);
    for (uint32_t source = 0; source < master->routers; source++)
        volume += price_tree(master, paths, source, flows, duals);

    uint32_t count = master->starts.count - 1;
    double *zeros = POOL_ARRAY(&pool, double, count);

    if (count)
        Clp_addColumns(master->model, (int)count, zeros, NULL, zeros, master->starts.items,
                       master->rows.items, master->loads.items);
    pool_free(&pool);
    return volume / room;
}

/* With the one column that is minimised: the utilisation. */
static void begin(struct master *master)
{
    uint32_t lanes = master->problem->lanes, rows = lanes + master->routers;
    double *lowers = POOL_ARRAY(&master->pool, double, rows),
           *uppers = POOL_ARRAY(&master->pool, double, rows);

    for (uint32_t row = 0; row < rows; row++) {
        lowers[row] = row < lanes ? -DBL_MAX : 1;
        uppers[row] = row >= lanes;
        if (row < lanes)
            add_entry(master, row, -1);
    }
    master->model = memory_checked(Clp_newModel());
    Clp_setLogLevel(master->model, 0);
    Clp_loadProblem(master->model, 1, (int)rows, (int[]){0, (int)lanes}, master->rows.items,
                    master->loads.items, NULL, NULL, (double[]){1}, lowers, uppers);
}

double traffic_find_bound(const struct traffic_problem *problem, const struct search *search,
                          bool *is_tight)
{
    uint32_t routers = problem->topology->routers.count;
    struct master master = {.problem = problem, .routers = routers};
    double total = 0, scale;

    master.rates = POOL_ARRAY(&master.pool, double, (size_t)routers *routers);
    master.prices = POOL_ARRAY(&master.pool, double, problem->lanes);
    for (uint32_t lane = 0; lane < problem->lanes; lane++) {
        master.prices[lane] = 1.0 / problem->lanes;
        total += problem->capacities[lane];
    }

    /* The solver's tolerances are made for utilisations of about 1. */
    scale = DBL_MIN;
    VECTOR_EACH (stream, problem->streams)
        scale += 10 * stream->rate / total;
    VECTOR_EACH (stream, problem->streams)
        master.rates[(size_t)stream->source * routers + stream->target] += stream->rate / scale;
    begin(&master);

    double bound = price_trees(&master, NULL);

    for (*is_tight = false; !*is_tight && !search_is_over(search);) {
        Clp_setMaximumSeconds(master.model, search_seconds_left(search));
        Clp_primal(master.model, 0);
        if (!Clp_isProvenOptimal(master.model))
            break;

        double *duals =
                   POOL_COPY(&master.pool, Clp_getRowPrice(master.model), problem->lanes + routers),
               reached = Clp_objectiveValue(master.model);

        for (uint32_t lane = 0; lane < problem->lanes; lane++)
            master.prices[lane] = fmax(0, -duals[lane]);
        bound = fmax(bound, price_trees(&master, duals));
        *is_tight = bound >= reached * (1 - 1e-5) || master.starts.count == 1;
    }
    Clp_deleteModel(master.model);
    pool_free(&master.pool);
    return bound * scale;
}

/*
 * Computes the multi-commodity flow optimum, a lower bound on the maximum utilisation, by column
 * generation. Each column routes all of one source's traffic along one tree.
 *
 * Any link lengths give a valid bound: the sum of rates times distances, divided by the sum of
 * capacities times lengths. The master program's dual prices are the lengths that give the best.
 */
#include <Clp_C_Interface.h>
#include <float.h>
#include <math.h>
#include <string.h>

#include "control/design/shared/path_tree.h"
#include "control/design/traffic/problem.h"

#define LONGEST (double)(1 << 30)

struct master {
    struct pool pool;
    const struct traffic_problem *problem;
    uint32_t routers;
    Clp_Simplex *model; /* a row for each link direction, and then for each source */
    double *rates;      /* a matrix, by source and then by target */
    double *prices;     /* the dual price of each link direction's utilisation */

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

/*
 * Adds the source's tree as a column if it could improve the result. Returns rate times distance.
 */
static double price_tree(struct master *master, struct path_tree *paths, uint32_t source,
                         double *flows, const double *duals)
{
    const struct traffic_problem *problem = master->problem;
    uint32_t first = master->rows.count;
    double volume = 0, price = 0;

    path_tree_from(paths, source);
    memset(flows, 0, paths->graph.node_count * sizeof *flows);
    memcpy(flows, master->rates + (size_t)source * master->routers,
           master->routers * sizeof *flows);
    for (uint32_t position = paths->count; --position > 0;) {
        uint32_t node = paths->order[position], direction = paths->directions[node],
                 parent = graph_direction_node(&paths->graph, direction);

        if (flows[node] == 0)
            continue;
        flows[parent] += flows[node];
        volume += flows[node] * (double)(paths->distances[node] - paths->distances[parent]);
        add_entry(master, direction, flows[node] / problem->capacities[direction]);
        price -= duals ? duals[direction] * flows[node] / problem->capacities[direction] : 0;
    }
    if (duals && price > duals[problem->directions + source] - 1e-9) {
        master->rows.count = master->loads.count = first;
    } else {
        add_entry(master, problem->directions + source, 1);
        VECTOR_PUSH(&master->pool, master->starts, (int)master->rows.count);
    }
    return volume;
}

/* Returns the bound that the prices give. */
static double price_trees(struct master *master, const double *duals)
{
    const struct traffic_problem *problem = master->problem;
    struct pool pool = {0};
    uint32_t *lengths = POOL_ARRAY(&pool, uint32_t, problem->directions);
    double highest = DBL_MIN, room = 0, volume = 0;

    for (uint32_t direction = 0; direction < problem->directions; direction++)
        highest = fmax(highest, master->prices[direction] / problem->capacities[direction]);
    for (uint32_t direction = 0; direction < problem->directions; direction++) {
        lengths[direction] = 1 + (uint32_t)(master->prices[direction] /
                                            problem->capacities[direction] / highest * LONGEST);
        room += lengths[direction] * problem->capacities[direction];
    }

    struct path_tree *paths = path_tree_create(&pool, problem->topology, lengths);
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

/* Creates the master program with one column: the maximum utilisation, which is minimised. */
static void begin(struct master *master)
{
    uint32_t directions = master->problem->directions, rows = directions + master->routers;
    double *lowers = POOL_ARRAY(&master->pool, double, rows),
           *uppers = POOL_ARRAY(&master->pool, double, rows);

    for (uint32_t row = 0; row < rows; row++) {
        lowers[row] = row < directions ? -DBL_MAX : 1;
        uppers[row] = row >= directions;
        if (row < directions)
            add_entry(master, row, -1);
    }
    master->model = memory_checked(Clp_newModel());
    Clp_setLogLevel(master->model, 0);
    Clp_loadProblem(master->model, 1, (int)rows, (int[]){0, (int)directions}, master->rows.items,
                    master->loads.items, NULL, NULL, (double[]){1}, lowers, uppers);
}

double traffic_find_bound(const struct traffic_problem *problem, const struct search *search,
                          bool *is_tight)
{
    uint32_t routers = problem->topology->routers.count;
    struct master master = {.problem = problem, .routers = routers};
    double total = 0, scale;

    master.rates = POOL_ARRAY(&master.pool, double, (size_t)routers *routers);
    master.prices = POOL_ARRAY(&master.pool, double, problem->directions);
    for (uint32_t direction = 0; direction < problem->directions; direction++) {
        master.prices[direction] = 1.0 / problem->directions;
        total += problem->capacities[direction];
    }

    /* The solver's tolerances are made for utilisations of about 1. */
    scale = DBL_MIN;
    VECTOR_EACH (commodity, problem->commodities)
        scale += 10 * commodity->rate / total;
    VECTOR_EACH (commodity, problem->commodities)
        master.rates[(size_t)commodity->source * routers + commodity->target] +=
            commodity->rate / scale;
    begin(&master);

    double bound = price_trees(&master, NULL);

    for (*is_tight = false; !*is_tight && !search_is_over(search);) {
        Clp_setMaximumSeconds(master.model, search_seconds_left(search));
        Clp_primal(master.model, 0);
        if (!Clp_isProvenOptimal(master.model))
            break;

        double *duals = POOL_COPY(&master.pool, Clp_getRowPrice(master.model),
                                  problem->directions + routers),
               reached = Clp_objectiveValue(master.model);

        for (uint32_t direction = 0; direction < problem->directions; direction++)
            master.prices[direction] = fmax(0, -duals[direction]);
        bound = fmax(bound, price_trees(&master, duals));
        *is_tight = bound >= reached * (1 - 1e-5) || master.starts.count == 1;
    }
    Clp_deleteModel(master.model);
    pool_free(&master.pool);
    return bound * scale;
}

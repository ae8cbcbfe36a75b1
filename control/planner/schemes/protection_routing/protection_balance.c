/*
 * Kwong's phase 2 lowers congestion, beginning with the busiest routers. No destination loses any
 * protection.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "control/planner/schemes/protection_routing/protection_search.h"
#include "control/planner/topology/traffic.h"
#include "dataplane/tables/tables.h"

/* Without demands, they are made up and scaled so that shortest paths give this highest load. */
#define ASSUMED_LOAD 0.7

struct balance {
    struct pool pool;
    struct standbys *standbys;
    const struct topology *topology;
    struct protected_routes *routes;
    struct demands_by_target sorted;
    uint32_t directions;
    const double *capacities;
    double *rates;       /* of each link direction */
    double *own, *trial; /* one destination's part of those: as it is, and as it might be */
    double *inflows;
};

/* Computes the rates that one destination's demands cause. False if the primaries have a cycle. */
static bool route_demands(struct balance *balance, uint32_t destination,
                          struct route_entry *entries, double *rates)
{
    const struct topology *topology = balance->topology;
    struct standbys *standbys = balance->standbys;

    standbys->destination = destination;
    standbys->entries = entries;
    if (!standbys_sort(standbys))
        return false;
    memset(rates, 0, balance->directions * sizeof *rates);
    memset(balance->inflows, 0, topology->routers.count * sizeof *balance->inflows);
    for (uint32_t i = balance->sorted.first[destination];
         i < balance->sorted.first[destination + 1]; i++)
        balance->inflows[balance->sorted.demands[i].source] += balance->sorted.demands[i].rate;
    for (uint32_t position = standbys->count; position-- > 0;) {
        uint32_t at = standbys->order[position], directions[2];
        const struct router *router = &topology->routers.items[at];

        for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
            const struct adjacency *adjacency = &topology->adjacencies.items[i];

            if (!entries[i].is_primary)
                continue;

            double part = balance->inflows[at] / standbys->nodes[at].primaries;

            balance->inflows[adjacency->to] += part;
            for (uint32_t left = adjacency_directions(topology, adjacency, directions); left-- > 0;)
                rates[directions[left]] += part;
        }
    }
    return true;
}

/* Sums the rates of all destinations, over their chosen routes or over all shortest paths. */
static void route_all_demands(struct balance *balance, bool shortest)
{
    const struct topology *topology = balance->topology;
    struct route_entry *plain =
        POOL_ARRAY(&balance->pool, struct route_entry, topology->adjacencies.count);

    memset(balance->rates, 0, balance->directions * sizeof *balance->rates);
    for (uint32_t destination = 0; destination < topology->routers.count; destination++) {
        balance->standbys->destination = destination;
        for (uint32_t i = 0; shortest && i < topology->adjacencies.count; i++)
            plain[i].is_primary = standbys_may_use(balance->standbys, i) &&
                                  routing_is_primary(balance->standbys->routing,
                                                     &topology->adjacencies.items[i], destination);
        route_demands(balance, destination, shortest ? plain : balance->routes[destination].entries,
                      balance->own);
        for (uint32_t direction = 0; direction < balance->directions; direction++)
            balance->rates[direction] += balance->own[direction];
    }
}

static double total_cost(const struct balance *balance)
{
    double cost = 0;

    for (uint32_t direction = 0; direction < balance->directions; direction++)
        cost += traffic_congestion(balance->rates[direction], balance->capacities[direction]);
    return cost;
}

static bool is_cheaper(const struct balance *balance)
{
    double before = 0, after = 0;

    for (uint32_t direction = 0; direction < balance->directions; direction++) {
        double change = balance->trial[direction] - balance->own[direction];

        if (change != 0) {
            before += traffic_congestion(balance->rates[direction], balance->capacities[direction]);
            after += traffic_congestion(balance->rates[direction] + change,
                                        balance->capacities[direction]);
        }
    }
    return after < before * (1 - 1e-9);
}

/* Accepts the changed primaries if they lower the cost and protect as much. */
static bool accept_if_better(struct balance *balance, uint32_t destination)
{
    struct protected_routes *routes = &balance->routes[destination];

    if (!route_demands(balance, destination, routes->entries, balance->trial) ||
        !is_cheaper(balance))
        return false;

    struct routing_cost cost = standbys_assign(balance->standbys);

    if (cost.unprotected > routes->tolerated || cost.bare > routes->cost.bare)
        return false;
    routes->cost = cost;
    for (uint32_t direction = 0; direction < balance->directions; direction++) {
        balance->rates[direction] += balance->trial[direction] - balance->own[direction];
        balance->own[direction] = balance->trial[direction];
    }
    return true;
}

/* Tries to add each adjacency as a primary, to remove it, and to swap it for the only primary. */
static bool relieve(struct balance *balance, const struct router *router, uint32_t destination)
{
    struct route_entry *entries = balance->routes[destination].entries;
    bool changed = false;

    route_demands(balance, destination, entries, balance->own);
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        uint32_t others = 0, other = NONE;

        for (uint32_t j = router->first_adjacency; j < router->adjacency_end; j++) {
            others += entries[j].is_primary && j != i;
            other = entries[j].is_primary && j != i ? j : other;
        }
        if (!others || others >= SWERVE_MAX_PATHS || !standbys_may_use(balance->standbys, i))
            continue;
        entries[i].is_primary = !entries[i].is_primary;

        bool kept = accept_if_better(balance, destination);

        if (!kept && others == 1 && entries[i].is_primary) {
            entries[other].is_primary = false;
            kept = accept_if_better(balance, destination);
            entries[other].is_primary = !kept;
        }
        entries[i].is_primary ^= !kept;
        changed |= kept;
    }
    return changed;
}

struct busy_router {
    const struct router *router;
    double cost;
};

static int compare_busyness(const void *left, const void *right)
{
    const struct busy_router *a = left, *b = right;

    return a->cost != b->cost ? (a->cost < b->cost) - (a->cost > b->cost)
                              : (a->router > b->router) - (a->router < b->router);
}

static bool sweep(struct balance *balance, const struct search *search)
{
    const struct topology *topology = balance->topology;
    uint32_t routers = topology->routers.count;
    struct busy_router *order = POOL_ARRAY(&balance->pool, struct busy_router, routers);
    bool changed = false;

    for (uint32_t at = 0; at < routers; at++) {
        order[at].router = &topology->routers.items[at];
        VECTOR_EACH (link, order[at].router->links) {
            uint32_t direction = topology_direction(topology, *link, at);

            order[at].cost +=
                traffic_congestion(balance->rates[direction], balance->capacities[direction]);
        }
    }
    qsort(order, routers, sizeof *order, compare_busyness);
    for (uint32_t position = 0; position < routers; position++)
        for (uint32_t destination = 0; destination < routers && !search_is_over(search);
             destination++)
            changed |= relieve(balance, order[position].router, destination);
    return changed;
}

static void make_up_demands(struct balance *balance, uint64_t seed)
{
    double highest = 0;

    balance->sorted = traffic_by_gravity(&balance->pool, balance->topology, seed);
    route_all_demands(balance, true);
    for (uint32_t direction = 0; direction < balance->directions; direction++)
        highest = fmax(highest, balance->rates[direction] / balance->capacities[direction]);
    for (uint32_t i = 0; highest > 0 && i < balance->sorted.first[balance->topology->routers.count];
         i++)
        balance->sorted.demands[i].rate *= ASSUMED_LOAD / highest;
}

struct congestion protection_balance(struct standbys *standbys, struct protected_routes *routes,
                                     const struct search *search)
{
    const struct topology *topology = standbys->topology;
    struct balance balance = {.standbys = standbys,
                              .topology = topology,
                              .routes = routes,
                              .directions = 2 * topology->links.count};
    struct congestion congestion;

    balance.capacities = traffic_capacities(&balance.pool, topology);
    balance.rates = POOL_ARRAY(&balance.pool, double, balance.directions);
    balance.own = POOL_ARRAY(&balance.pool, double, balance.directions);
    balance.trial = POOL_ARRAY(&balance.pool, double, balance.directions);
    balance.inflows = POOL_ARRAY(&balance.pool, double, topology->routers.count);
    if (topology->demands.count)
        balance.sorted = traffic_sort(&balance.pool, topology);
    else
        make_up_demands(&balance, search->seed);
    route_all_demands(&balance, true);
    congestion.of_shortest_paths = total_cost(&balance);
    route_all_demands(&balance, false);
    while (sweep(&balance, search))
        continue;
    congestion.of_routes = total_cost(&balance);

    /* Assign the standbys again, since a rejected trial may have overwritten them. */
    for (uint32_t destination = 0; destination < topology->routers.count; destination++) {
        route_demands(&balance, destination, routes[destination].entries, balance.own);
        standbys_assign(standbys);
    }
    pool_free(&balance.pool);
    return congestion;
}

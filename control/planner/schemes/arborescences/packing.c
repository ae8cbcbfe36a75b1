#include "control/planner/schemes/arborescences/packing.h"

#include <string.h>

struct packing {
    struct pool scratch;
    const struct routing *routing;
    const struct topology *topology;
    uint32_t destination;
    uint8_t *capacity, *flow; /* for each adjacency */
    bool *is_root;
    uint32_t *reached_by, *queue;
};

/*
 * Finds an augmenting path from the router to a root, and sends one more unit of flow along it. In
 * `reached_by`, an arc that is taken against its flow is stored as its bitwise complement.
 */
static bool augment(struct packing *packing, uint32_t source)
{
    const struct topology *topology = packing->topology;
    const struct adjacency *arcs = topology->adjacencies.items;
    uint32_t queued = 1, at = source, unreached = topology->adjacencies.count;

    for (uint32_t router = 0; router < topology->routers.count; router++)
        packing->reached_by[router] = router == source ? 0 : unreached;
    packing->queue[0] = source;
    for (uint32_t done = 0; !packing->is_root[at]; at = packing->queue[done]) {
        const struct router *router = &topology->routers.items[at];

        for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
            if (packing->flow[i] < packing->capacity[i] &&
                packing->reached_by[arcs[i].to] == unreached) {
                packing->reached_by[arcs[i].to] = i;
                packing->queue[queued++] = arcs[i].to;
            }
        }
        VECTOR_EACH (i, router->arrivals) {
            if (packing->flow[*i] && packing->reached_by[arcs[*i].from] == unreached) {
                packing->reached_by[arcs[*i].from] = ~*i;
                packing->queue[queued++] = arcs[*i].from;
            }
        }
        if (++done == queued)
            return false;
    }
    while (at != source) {
        bool along = packing->reached_by[at] < unreached;
        uint32_t arc = along ? packing->reached_by[at] : ~packing->reached_by[at];

        packing->flow[arc] = (uint8_t)(packing->flow[arc] + (along ? 1 : -1));
        at = along ? arcs[arc].from : arcs[arc].to;
    }
    return true;
}

/* The number of arc-disjoint paths from the router to the roots, up to `enough`. */
static uint32_t count_paths(struct packing *packing, uint32_t source, uint32_t enough)
{
    uint32_t paths = 0;

    memset(packing->flow, 0, packing->topology->adjacencies.count);
    while (paths < enough && augment(packing, source))
        paths++;
    return paths;
}

static bool can_reach(const struct packing *packing, uint32_t router)
{
    return !packing->is_root[router] &&
           routing_row(packing->routing, router)[packing->destination] < UNREACHABLE;
}

/*
 * Gives each usable arc capacity 1, and each bridge room for all trees. Returns how many trees fit.
 */
static uint32_t set_capacities(struct packing *packing)
{
    const struct topology *topology = packing->topology;
    const struct adjacency *arcs = topology->adjacencies.items;
    uint32_t trees = MAX_ARBORESCENCES;

    for (uint32_t i = 0; i < topology->adjacencies.count; i++)
        packing->capacity[i] =
            can_reach(packing, arcs[i].from) &&
            (packing->is_root[arcs[i].to] || !topology->routers.items[arcs[i].to].overloaded);
    for (uint32_t i = 0; i < topology->adjacencies.count; i++) {
        if (!packing->capacity[i] ||
            !routing_is_primary(packing->routing, &arcs[i], packing->destination))
            continue;
        packing->capacity[i] = 0;
        packing->capacity[i] = count_paths(packing, arcs[i].from, 1) ? 1 : MAX_ARBORESCENCES;
    }
    for (uint32_t router = 0; router < topology->routers.count; router++)
        if (can_reach(packing, router))
            trees = count_paths(packing, router, trees);
    return trees;
}

/* Grows from the roots, nearest first, so that the first tree is close to the shortest paths. */
static void grow_tree(struct packing *packing, uint32_t *next, uint32_t trees_to_come)
{
    const struct topology *topology = packing->topology;
    const struct adjacency *arcs = topology->adjacencies.items;
    uint64_t *distance = POOL_ARRAY(&packing->scratch, uint64_t, topology->routers.count);
    bool *tried = POOL_ARRAY(&packing->scratch, bool, topology->adjacencies.count);

    for (uint32_t router = 0; router < topology->routers.count; router++) {
        next[router] = NONE;
        distance[router] = packing->is_root[router] ? 0 : UNREACHABLE;
    }
    for (;;) {
        uint64_t nearest = UNREACHABLE;
        uint32_t best = NONE;

        for (uint32_t i = 0; i < topology->adjacencies.count; i++) {
            if (distance[arcs[i].to] + arcs[i].cost < nearest &&
                distance[arcs[i].from] == UNREACHABLE && packing->capacity[i] && !tried[i]) {
                nearest = distance[arcs[i].to] + arcs[i].cost;
                best = i;
            }
        }
        if (best == NONE)
            return;
        tried[best] = true;
        packing->capacity[best]--;
        if (count_paths(packing, arcs[best].from, trees_to_come) < trees_to_come) {
            packing->capacity[best]++;
        } else {
            next[arcs[best].from] = best;
            distance[arcs[best].from] = nearest;
        }
    }
}

void arborescences_find(struct pool *pool, const struct routing *routing, uint32_t destination,
                        struct arborescences *trees)
{
    const struct topology *topology = routing->topology;
    struct packing packing = {.routing = routing, .topology = topology, .destination = destination};
    uint32_t routers = topology->routers.count;

    packing.capacity = POOL_ARRAY(&packing.scratch, uint8_t, topology->adjacencies.count);
    packing.flow = POOL_ARRAY(&packing.scratch, uint8_t, topology->adjacencies.count);
    packing.is_root = POOL_ARRAY(&packing.scratch, bool, routers);
    packing.reached_by = POOL_ARRAY(&packing.scratch, uint32_t, routers);
    packing.queue = POOL_ARRAY(&packing.scratch, uint32_t, routers);
    for (uint32_t router = 0; router < routers; router++)
        packing.is_root[router] = routing_delivers(routing, router, destination);

    trees->count = set_capacities(&packing);
    for (uint32_t i = 0; i < trees->count; i++) {
        trees->next[i] = POOL_ARRAY(pool, uint32_t, routers);
        grow_tree(&packing, trees->next[i], trees->count - 1 - i);
    }
    pool_free(&packing.scratch);
}

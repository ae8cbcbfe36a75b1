#include "control/design/shared/gaps.h"

static struct failure *list_failures(struct pool *pool, const struct graph *graph, uint32_t protect)
{
    const struct topology *topology = graph->topology;
    struct failure *failures = POOL_ARRAY(pool, struct failure, topology->adjacencies.count);

    for (uint32_t i = 0; i < topology->adjacencies.count; i++) {
        failure_init(pool, graph, &failures[i]);
        plan_add_risks(graph, &failures[i], &topology->adjacencies.items[i], protect);
    }
    return failures;
}

static bool has_alternate(const struct gaps *gaps, const struct router *router,
                          const struct gap *gap)
{
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        const struct adjacency *other = &gaps->routing.topology->adjacencies.items[i];

        if (failure_spares(gap->failure, &gaps->routing.graph, other) &&
            gap_is_closed_by(gaps, gap, other->to))
            return true;
    }
    return false;
}

/* Returns whether the router can reach the destination. */
static bool add_gaps(struct pool *pool, struct gaps *gaps, const struct router *router,
                     uint32_t destination)
{
    const struct adjacency *adjacencies = gaps->routing.topology->adjacencies.items;
    uint32_t first = gaps->all.count, primaries = 0;

    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        bool node = gaps->protect & PROTECT_NODE && adjacencies[i].to != destination;
        struct gap gap = {i, destination, NONE, 1,
                          node ? &gaps->node_failures[i] : &gaps->link_failures[i]};

        if (!routing_is_primary(&gaps->routing, &adjacencies[i], destination))
            continue;
        primaries++;
        if (!has_alternate(gaps, router, &gap)) {
            gap.number = gaps->all.count;
            VECTOR_PUSH(pool, gaps->all, gap);
        }
        VECTOR_PUSH(pool, gaps->primaries, gap);
    }
    for (uint32_t i = first; i < gaps->all.count; i++)
        gaps->all.items[i].share /= primaries;
    return primaries > 0;
}

void gaps_find(struct pool *pool, const struct topology *topology, uint32_t protect,
               struct gaps *gaps)
{
    uint32_t routers = topology->routers.count, pairs = 0;

    *gaps = (struct gaps){.protect = protect,
                          .first = POOL_ARRAY(pool, uint32_t, routers + 1),
                          .first_primary = POOL_ARRAY(pool, uint32_t, routers + 1)};
    routing_compute(pool, topology, &gaps->routing);
    gaps->link_failures = list_failures(pool, &gaps->routing.graph, protect & PROTECT_SRLG);
    if (protect & PROTECT_NODE)
        gaps->node_failures = list_failures(pool, &gaps->routing.graph, protect);
    for (uint32_t router = 0; router < routers; router++) {
        for (uint32_t destination = 0; destination < routers; destination++)
            pairs += add_gaps(pool, gaps, &topology->routers.items[router], destination);
        gaps->first[router + 1] = gaps->all.count;
        gaps->first_primary[router + 1] = gaps->primaries.count;
    }
    VECTOR_EACH (gap, gaps->all)
        gap->share /= pairs;
}

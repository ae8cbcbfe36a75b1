#include "control/design/traffic/ecmp.h"

struct ecmp *ecmp_create(struct pool *pool, const struct routing *routing)
{
    struct ecmp *ecmp = POOL_ARRAY(pool, struct ecmp, 1);
    uint32_t routers = routing->topology->routers.count;

    *ecmp =
        (struct ecmp){.routing = routing,
                      .nodes = POOL_ARRAY(pool, struct ecmp_node, routers),
                      .primaries = POOL_ARRAY(pool, uint32_t, routing->topology->adjacencies.count),
                      .order = POOL_ARRAY(pool, uint32_t, routers),
                      .round = 1};
    return ecmp;
}

void ecmp_set_destination(struct ecmp *ecmp, uint32_t destination)
{
    ecmp->destination = destination;
    for (uint32_t router = 0; router < ecmp->routing->topology->routers.count; router++)
        ecmp->nodes[router].onward = routing_onward(ecmp->routing, router, destination);
}

/* Finds the router's next hops, and appends it to `order` after all routers that it leads to. */
static void visit(struct ecmp *ecmp, uint32_t at)
{
    const struct topology *topology = ecmp->routing->topology;
    const struct router *router = &topology->routers.items[at];
    struct ecmp_node *node = &ecmp->nodes[at];
    uint64_t distance = routing_row(ecmp->routing, at)[ecmp->destination];

    *node = (struct ecmp_node){node->onward, ecmp->round, ecmp->primary_count, 0, 0};
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[i];

        if (adjacency->cost + ecmp->nodes[adjacency->to].onward == distance)
            ecmp->primaries[ecmp->primary_count++] = i;
    }
    node->primary_count = ecmp->primary_count - node->first_primary;
    for (uint32_t i = 0; i < node->primary_count; i++) {
        uint32_t next = topology->adjacencies.items[ecmp->primaries[node->first_primary + i]].to;

        if (ecmp->nodes[next].round != ecmp->round)
            visit(ecmp, next);
    }
    ecmp->order[ecmp->count++] = at;
}

void ecmp_put(struct ecmp *ecmp, uint32_t router, double rate)
{
    if (ecmp->nodes[router].round != ecmp->round)
        visit(ecmp, router);
    ecmp->nodes[router].rate += rate;
}

void ecmp_drain(struct ecmp *ecmp, double *rates)
{
    const struct topology *topology = ecmp->routing->topology;

    for (; ecmp->count; ecmp->count--) {
        const struct ecmp_node *node = &ecmp->nodes[ecmp->order[ecmp->count - 1]];

        for (uint32_t i = 0, directions[2]; i < node->primary_count; i++) {
            const struct adjacency *adjacency =
                &topology->adjacencies.items[ecmp->primaries[node->first_primary + i]];
            double part = node->rate / node->primary_count;

            ecmp->nodes[adjacency->to].rate += part;
            for (uint32_t left = adjacency_directions(topology, adjacency, directions); left-- > 0;)
                rates[directions[left]] += part;
        }
    }
    ecmp->primary_count = 0;
    ecmp->round++;
}

#include "control/planner/core/reweighted.h"

struct reweighted *reweighted_create(struct pool *pool, const struct routing *original)
{
    struct reweighted *copy = POOL_ARRAY(pool, struct reweighted, 1);
    struct topology *topology = &copy->topology;
    size_t nodes = original->graph.node_count;

    copy->pool = pool;
    *topology = *original->topology;
    topology->links.items = POOL_COPY(pool, topology->links.items, topology->links.count);
    topology->adjacencies.items =
        POOL_COPY(pool, topology->adjacencies.items, topology->adjacencies.count);
    copy->routing.topology = topology;
    copy->routing.distances = POOL_COPY(pool, original->distances, nodes * nodes);
    graph_build(pool, topology, &copy->routing.graph);
    spf_init(pool, &copy->routing.graph, &copy->spf);
    failure_init(pool, &copy->routing.graph, &copy->none);
    copy->affected = POOL_ARRAY(pool, uint32_t, nodes);
    return copy;
}

static void store_cost(struct reweighted *reweighted, uint32_t direction, uint32_t cost)
{
    topology_set_cost(&reweighted->topology, direction, cost);
    graph_refresh_cost(&reweighted->routing.graph, direction);
}

static uint64_t *row_of(struct reweighted *reweighted, uint32_t source)
{
    return reweighted->routing.distances + (size_t)source * reweighted->routing.graph.node_count;
}

/* The source now reaches `far` at this distance. */
static void shorten(struct reweighted *reweighted, uint32_t source, uint32_t far, uint64_t distance)
{
    uint64_t *row = row_of(reweighted, source);

    for (uint32_t node = 0; node < reweighted->routing.graph.node_count; node++) {
        uint64_t through = distance + routing_onward(&reweighted->routing, far, node);

        if (through < row[node]) {
            VECTOR_PUSH(reweighted->pool, reweighted->old_distances, {source, node, row[node]});
            row[node] = through;
        }
    }
}

/* A shortest path from the source to `far` has become longer. */
static void lengthen(struct reweighted *reweighted, uint32_t source, uint32_t far)
{
    uint64_t *row = row_of(reweighted, source);
    uint32_t count = 0, first = reweighted->old_distances.count;

    for (uint32_t node = 0; node < reweighted->routing.graph.node_count; node++) {
        if (row[far] + routing_onward(&reweighted->routing, far, node) == row[node] &&
            node != source) {
            reweighted->affected[count++] = node;
            VECTOR_PUSH(reweighted->pool, reweighted->old_distances, {source, node, row[node]});
        }
    }
    spf_begin_partial(&reweighted->spf, &reweighted->none, source, row, reweighted->affected,
                      count);
    while (spf_next(&reweighted->spf) != NONE)
        continue;

    struct old_distance *old = reweighted->old_distances.items;

    reweighted->old_distances.count = first;
    for (uint32_t i = first; i < first + count; i++)
        if (old[i].distance != row[old[i].to])
            old[reweighted->old_distances.count++] = old[i];
}

void reweighted_set_cost(struct reweighted *reweighted, uint32_t direction, uint32_t cost)
{
    const struct graph *graph = &reweighted->routing.graph;
    const struct link *link = &reweighted->topology.links.items[direction / 2];
    uint32_t old = reweighted_cost(reweighted, direction),
             near = graph_link_node(graph, link, direction % 2),
             far = graph_link_node(graph, link, !(direction % 2));

    if (cost == old)
        return;
    VECTOR_PUSH(reweighted->pool, reweighted->old_costs, {direction, old});
    store_cost(reweighted, direction, cost);
    for (uint32_t source = 0; source < graph->node_count; source++) {
        const uint64_t *row = row_of(reweighted, source);

        if (!graph_may_take(graph, NULL, source, near, direction / 2))
            continue;
        if (cost < old && row[near] + cost < row[far])
            shorten(reweighted, source, far, row[near] + cost);
        else if (cost > old && row[near] + old == row[far])
            lengthen(reweighted, source, far);
    }
}

void reweighted_set_costs(struct reweighted *reweighted, const uint32_t *costs)
{
    for (uint32_t direction = 0; direction < 2 * reweighted->topology.links.count; direction++)
        if (direction_has_cost(&reweighted->topology, direction))
            store_cost(reweighted, direction, costs[direction]);
    for (uint32_t source = 0; source < reweighted->routing.graph.node_count; source++)
        spf_run(&reweighted->spf, NULL, source, row_of(reweighted, source));
    reweighted_keep(reweighted);
}

void reweighted_keep(struct reweighted *reweighted)
{
    reweighted->old_costs.count = reweighted->old_distances.count = 0;
}

void reweighted_undo(struct reweighted *reweighted)
{
    for (; reweighted->old_costs.count; reweighted->old_costs.count--)
        store_cost(reweighted, VECTOR_LAST(reweighted->old_costs)->direction,
                   VECTOR_LAST(reweighted->old_costs)->cost);
    for (; reweighted->old_distances.count; reweighted->old_distances.count--) {
        const struct old_distance *old = VECTOR_LAST(reweighted->old_distances);

        row_of(reweighted, old->from)[old->to] = old->distance;
    }
}

#include "control/planner/topology/graph.h"

#include <string.h>

struct edge {
    uint32_t ends[2], cost, link;
};

/* Groups the edges by one of their ends, and points each node at its group. */
static void index_edges(struct pool *pool, struct graph *graph, const struct edge *edges,
                        uint32_t count, uint32_t side)
{
    struct arc *arcs = graph->arcs[side] = POOL_ARRAY(pool, struct arc, count);
    uint32_t *next = POOL_ARRAY(pool, uint32_t, graph->node_count + 1);

    for (uint32_t i = 0; i < count; i++)
        next[edges[i].ends[side] + 1]++;
    for (uint32_t node = 0; node < graph->node_count; node++) {
        struct graph_node *entry = &graph->nodes[node];

        next[node + 1] += next[node];
        *(side ? &entry->in : &entry->out) = arcs + next[node];
        *(side ? &entry->in_end : &entry->out_end) = arcs + next[node + 1];
    }
    for (uint32_t i = 0; i < count; i++)
        arcs[next[edges[i].ends[side]]++] =
            (struct arc){edges[i].ends[!side], edges[i].cost, edges[i].link};
}

void graph_build_with(struct pool *pool, const struct topology *topology, const uint32_t *costs,
                      struct graph *graph)
{
    struct pool scratch = {0};
    VECTOR(struct edge) edges = {0};

    graph->topology = topology;
    graph->node_count = topology->destinations.count + topology->lans.count;
    graph->nodes = POOL_ARRAY(pool, struct graph_node, graph->node_count);
    graph->overloaded = POOL_ARRAY(pool, bool, graph->node_count);
    for (uint32_t router = 0; router < topology->routers.count; router++)
        graph->overloaded[router] = topology->routers.items[router].overloaded;

    for (uint32_t direction = 0; direction < 2 * topology->links.count; direction++) {
        uint32_t cost = costs
                            ? costs[direction]
                            : graph_link_cost(&topology->links.items[direction / 2], direction % 2);

        if (cost != NONE)
            VECTOR_PUSH(&scratch, edges,
                        {{graph_direction_node(graph, direction),
                          graph_direction_node(graph, direction ^ 1)},
                         cost,
                         direction / 2});
    }
    for (uint32_t shared = topology->routers.count; shared < topology->destinations.count;
         shared++) {
        const struct destination *destination = &topology->destinations.items[shared];

        for (uint32_t i = 0; i < destination->owner_count; i++)
            VECTOR_PUSH(
                &scratch, edges,
                {{destination->owners[i].router, shared}, destination->owners[i].metric, NONE});
    }
    index_edges(pool, graph, edges.items, edges.count, 0);
    index_edges(pool, graph, edges.items, edges.count, 1);
    pool_free(&scratch);
}

void graph_build(struct pool *pool, const struct topology *topology, struct graph *graph)
{
    graph_build_with(pool, topology, NULL, graph);
}

void graph_refresh_cost(struct graph *graph, uint32_t direction)
{
    const struct link *link = &graph->topology->links.items[direction / 2];

    for (uint32_t side = 0; side < 2; side++) {
        const struct graph_node *node =
            &graph->nodes[graph_link_node(graph, link, direction % 2 ^ side)];
        struct arc *arc = graph->arcs[side] + ((side ? node->in : node->out) - graph->arcs[side]);

        while (arc->link != direction / 2)
            arc++;
        arc->cost = graph_link_cost(link, direction % 2);
    }
}

void failure_init(struct pool *pool, const struct graph *graph, struct failure *failure)
{
    *failure = (struct failure){
        .pool = pool,
        .node_failed = POOL_ARRAY(pool, bool, graph->node_count),
        .link_failed = POOL_ARRAY(pool, bool, graph->topology->links.count),
    };
}

void failure_clear(struct failure *failure)
{
    VECTOR_EACH (node, failure->nodes)
        failure->node_failed[*node] = false;
    VECTOR_EACH (link, failure->links)
        failure->link_failed[*link] = false;
    failure->nodes.count = failure->links.count = 0;
}

void failure_add_node(struct failure *failure, uint32_t node)
{
    if (!failure->node_failed[node])
        VECTOR_PUSH(failure->pool, failure->nodes, node);
    failure->node_failed[node] = true;
}

void failure_add_link(struct failure *failure, uint32_t link)
{
    if (!failure->link_failed[link])
        VECTOR_PUSH(failure->pool, failure->links, link);
    failure->link_failed[link] = true;
}

void graph_mark_connected(const struct graph *graph, const struct failure *failure,
                          uint32_t destination, bool *connected, uint32_t *queue)
{
    uint32_t queued = 0;

    memset(connected, 0, graph->node_count);
    if (failure->node_failed[destination])
        return;
    connected[destination] = true;
    queue[queued++] = destination;
    for (uint32_t done = 0; done < queued; done++) {
        const struct graph_node *node = &graph->nodes[queue[done]];

        for (const struct arc *arc = node->in; arc < node->in_end; arc++) {
            if (connected[arc->node] || failure->node_failed[arc->node] ||
                (arc->link != NONE && failure->link_failed[arc->link]))
                continue;
            connected[arc->node] = true;
            if (!graph->overloaded[arc->node] || arc->link == NONE)
                queue[queued++] = arc->node;
        }
    }
}

void graph_mark_unequipped(const struct graph *graph, uint32_t source, const uint64_t *distance,
                           bool *marked, uint32_t *queue)
{
    uint32_t count = 0;

    memset(marked, 0, graph->node_count);
    for (uint32_t router = 0; router < graph->topology->routers.count; router++) {
        marked[router] = graph->topology->routers.items[router].lacks_swerve;
        if (marked[router])
            queue[count++] = router;
    }
    while (count) {
        uint32_t node = queue[--count];

        for (const struct arc *arc = graph->nodes[node].out; arc < graph->nodes[node].out_end;
             arc++) {
            if (marked[arc->node] || distance[node] + arc->cost != distance[arc->node] ||
                !graph_may_take(graph, NULL, source, node, arc->link))
                continue;
            marked[arc->node] = true;
            queue[count++] = arc->node;
        }
    }
}

uint32_t graph_number_parts(struct pool *pool, const struct graph *graph, uint32_t *parts)
{
    uint32_t *queue = POOL_ARRAY(pool, uint32_t, graph->node_count), count = 0, end = 0;

    for (uint32_t first = 0, next = 0; first < graph->topology->routers.count; first++) {
        if (parts[first])
            continue;
        parts[queue[end++] = first] = ++count;
        for (; next < end; next++)
            for (const struct arc *arc = graph->nodes[queue[next]].out;
                 arc < graph->nodes[queue[next]].out_end; arc++)
                if (arc->link != NONE && !parts[arc->node])
                    parts[queue[end++] = arc->node] = count;
    }
    return count;
}

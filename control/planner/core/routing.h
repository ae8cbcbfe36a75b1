/* What the IGP does before any failure: all distances, and what its equal-cost paths pass through.
 */
#ifndef CORE_ROUTING_H
#define CORE_ROUTING_H

#include "control/planner/topology/graph.h"

struct routing {
    const struct topology *topology;
    struct graph graph;
    uint64_t *distances;
    /* For each router and node: whether a router on the way lacks Swerve. NULL if none does. */
    bool *unequipped;
    VECTOR(uint32_t) drained_links;
};

void routing_compute(struct pool *pool, const struct topology *topology, struct routing *routing);

/* So that a search keeps off them. */
void routing_add_drained(const struct routing *routing, struct failure *failure);

static inline const uint64_t *routing_row(const struct routing *routing, uint32_t from)
{
    return routing->distances + (size_t)from * routing->graph.node_count;
}

/* The distance for a packet that has been handed to `node`, which it will not pass if overloaded.
 */
static inline uint64_t routing_onward(const struct routing *routing, uint32_t node, uint32_t to)
{
    if (swerve_likely(!routing->graph.overloaded[node]))
        return routing_row(routing, node)[to];

    const struct owner *owner = to < routing->topology->destinations.count
                                    ? topology_owner(routing->topology, to, node)
                                    : NULL;

    return owner ? owner->metric : UNREACHABLE;
}

/* Whether the router is the destination, or one of those that share it. */
static inline bool routing_delivers(const struct routing *routing, uint32_t router,
                                    uint32_t destination)
{
    return destination < routing->topology->routers.count
               ? router == destination
               : topology_owner(routing->topology, destination, router) != NULL;
}

/* Whether all routers on all shortest paths from the router run Swerve, both ends included. */
static inline bool routing_carries_labels(const struct routing *routing, uint32_t router,
                                          uint32_t to)
{
    return !routing->unequipped ||
           !routing->unequipped[(size_t)router * routing->graph.node_count + to];
}

/* Whether a packet that stands at the router goes on under the destination's label, or as IP. */
static inline bool routing_needs_label(const struct routing *routing, uint32_t router,
                                       uint32_t destination)
{
    return !routing_delivers(routing, router, destination) &&
           routing_carries_labels(routing, router, destination);
}

static inline bool routing_is_primary(const struct routing *routing,
                                      const struct adjacency *adjacency, uint32_t destination)
{
    return adjacency->cost + routing_onward(routing, adjacency->to, destination) ==
               routing_row(routing, adjacency->from)[destination] &&
           !routing_delivers(routing, adjacency->from, destination);
}

/* Whether any shortest path from `from` to `to` has the node on it, at its ends included. */
static inline bool routing_passes(const struct routing *routing, uint32_t from, uint32_t node,
                                  uint32_t to)
{
    const uint64_t *distance = routing_row(routing, from);

    return node == from || distance[node] + routing_onward(routing, node, to) == distance[to];
}

static inline bool routing_takes_link(const struct routing *routing, uint32_t from, uint32_t index,
                                      uint32_t to)
{
    const struct graph *graph = &routing->graph;
    const struct link *link = &routing->topology->links.items[index];
    const uint64_t *distance = routing_row(routing, from);

    for (uint32_t side = 0; side < 2; side++) {
        uint32_t near = graph_link_node(graph, link, side),
                 far = graph_link_node(graph, link, !side);

        if (distance[near] + graph_link_cost(link, side) + routing_onward(routing, far, to) ==
                distance[to] &&
            graph_may_take(graph, NULL, from, near, index))
            return true;
    }
    return false;
}

/* Whether every shortest path from `from` to `to`, which it can reach, misses the failure. */
static inline bool routing_avoids(const struct routing *routing, const struct failure *failure,
                                  uint32_t from, uint32_t to)
{
    for (uint32_t i = 0; i < failure->nodes.count; i++)
        if (routing_passes(routing, from, failure->nodes.items[i], to))
            return false;
    for (uint32_t i = 0; i < failure->links.count; i++)
        if (routing_takes_link(routing, from, failure->links.items[i], to))
            return false;
    return true;
}

/* RFC 5286's inequality 1: the neighbour has a way to `to`, and not back through the router. */
static inline bool routing_is_loop_free(const struct routing *routing, uint32_t neighbor,
                                        uint32_t router, uint32_t to)
{
    return routing_onward(routing, neighbor, to) < UNREACHABLE &&
           !routing_passes(routing, neighbor, router, to);
}

#endif

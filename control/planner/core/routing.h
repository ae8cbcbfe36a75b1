/* The IGP's routing before any failure: its distances, and what its equal-cost paths pass through.
 */
#ifndef CORE_ROUTING_H
#define CORE_ROUTING_H

#include "control/planner/core/distance_cache.h"

struct routing {
    const struct topology *topology;
    struct graph graph;
    bool has_unequipped; /* some router lacks Swerve */
    VECTOR(uint32_t) drained_links;

    /* From routing_compute(): tables of all pairs. */
    uint64_t *distances;
    bool *unequipped; /* whether a router on a shortest path lacks Swerve; NULL if none does */

    /* From routing_on_demand(), which leaves those two NULL. */
    struct distance_cache *cache;
};

/* Computes all distances at once, on all processors. Any number of threads may read the result. */
void routing_compute(struct pool *pool, const struct topology *topology, struct routing *routing);

/*
 * Computes each distance when it is asked for, as distance_cache.h describes, and gives the same
 * answers. The result is for one thread. Neither it nor the pool may be moved.
 */
void routing_on_demand(struct pool *pool, const struct topology *topology, size_t cache_bytes,
                       struct routing *routing);

/* Adds the drained links to a failure, so that a search avoids them. */
void routing_add_drained(const struct routing *routing, struct failure *failure);

/* The distances from one node to all others. On demand, each row costs a tree that is never freed.
 */
static inline const uint64_t *routing_row(const struct routing *routing, uint32_t from)
{
    if (routing->cache)
        return distance_cache_row(routing->cache, from);
    return routing->distances + (size_t)from * routing->graph.node_count;
}

/* Prefer this to routing_row() where `from` can be any router of the network. */
static inline uint64_t routing_distance(const struct routing *routing, uint32_t from, uint32_t to)
{
    if (routing->cache)
        return distance_cache_between(routing->cache, from, to);
    return routing_row(routing, from)[to];
}

/* An overloaded router carries no transit traffic, so it reaches only its own prefixes. */
static inline uint64_t routing_onward_of_overloaded(const struct routing *routing, uint32_t node,
                                                    uint32_t to)
{
    const struct owner *owner = to < routing->topology->destinations.count
                                    ? topology_owner(routing->topology, to, node)
                                    : NULL;

    return owner ? owner->metric : UNREACHABLE;
}

/* The remaining distance of a packet that another router has handed to `node`. */
static inline uint64_t routing_onward(const struct routing *routing, uint32_t node, uint32_t to)
{
    if (swerve_likely(!routing->graph.overloaded[node]))
        return routing_distance(routing, node, to);
    return routing_onward_of_overloaded(routing, node, to);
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
    if (!routing->has_unequipped)
        return true;
    if (routing->cache)
        return !distance_cache_meets_unequipped(routing->cache, router, to);
    return !routing->unequipped[(size_t)router * routing->graph.node_count + to];
}

/* Whether a packet goes on from the router under the destination's label. Otherwise it goes as IP.
 */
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
               routing_distance(routing, adjacency->from, destination) &&
           !routing_delivers(routing, adjacency->from, destination);
}

/*
 * For the two functions below, when distances are on demand: whether a shortest path from `from` to
 * `to` reaches `near`, and goes on from `far` after a further `cost`.
 */
bool routing_joins_on_demand(const struct routing *routing, uint32_t from, uint32_t near,
                             uint32_t cost, uint32_t far, uint32_t to) CACHE_QUERY;

/*
 * Whether any shortest path from `from` to `to` has the node on it, its ends included. On demand,
 * the node's trees are pinned, so it should be one of few, such as a router that may fail.
 */
static inline bool routing_passes(const struct routing *routing, uint32_t from, uint32_t node,
                                  uint32_t to)
{
    if (node == from)
        return true;
    if (routing->cache)
        return routing_joins_on_demand(routing, from, node, 0, node, to);

    const uint64_t *distance = routing_row(routing, from);

    return distance[node] + routing_onward(routing, node, to) == distance[to];
}

/* The same for a link, in either direction. */
static inline bool routing_takes_link(const struct routing *routing, uint32_t from, uint32_t index,
                                      uint32_t to)
{
    const struct graph *graph = &routing->graph;
    const struct link *link = &routing->topology->links.items[index];

    for (uint32_t side = 0; side < 2; side++) {
        uint32_t near = graph_link_node(graph, link, side),
                 far = graph_link_node(graph, link, !side);
        uint32_t cost = graph_link_cost(link, side);
        bool is_shortest =
            routing->cache
                ? routing_joins_on_demand(routing, from, near, cost, far, to)
                : routing_row(routing, from)[near] + cost + routing_onward(routing, far, to) ==
                      routing_row(routing, from)[to];

        if (is_shortest && graph_may_take(graph, NULL, from, near, index))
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

/* RFC 5286's inequality 1: the neighbour reaches `to`, and not back through the router. */
static inline bool routing_is_loop_free(const struct routing *routing, uint32_t neighbor,
                                        uint32_t router, uint32_t to)
{
    return routing_onward(routing, neighbor, to) < UNREACHABLE &&
           !routing_passes(routing, neighbor, router, to);
}

#endif

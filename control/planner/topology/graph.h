/*
 * The graph that shortest paths are computed on.
 *
 * Its nodes are the destinations (the routers, then the sets of routers that share a prefix),
 * followed by a pseudonode for each LAN. A router reaches a pseudonode at its port's cost, and the
 * pseudonode reaches the router at cost 0. A shared prefix has an arc from each of its owners, and
 * none that leaves it.
 */
#ifndef TOPOLOGY_GRAPH_H
#define TOPOLOGY_GRAPH_H

#include "control/planner/topology/topology.h"

/* The distance of a node that no path reaches. Three of these can be added without overflow. */
#define UNREACHABLE (UINT64_C(1) << 60)

struct arc {
    uint32_t node; /* the other end */
    uint32_t cost;
    uint32_t link; /* NONE for an arc to a shared prefix */
};

struct graph_node {
    const struct arc *out, *out_end, *in, *in_end;
};

struct graph {
    const struct topology *topology;
    uint32_t node_count;
    struct graph_node *nodes;
    bool *overloaded;
    struct arc *arcs[2]; /* the storage of the outgoing arcs, and of the incoming ones */
};

void graph_build(struct pool *pool, const struct topology *topology, struct graph *graph);

/* Takes the costs from an array with one for each link direction. A cost of NONE omits the arc. */
void graph_build_with(struct pool *pool, const struct topology *topology, const uint32_t *costs,
                      struct graph *graph);

/* Call this after topology_set_cost(), to update the graph's copy of the cost. */
void graph_refresh_cost(struct graph *graph, uint32_t direction);

static inline uint32_t graph_pseudonode(const struct graph *graph, uint32_t lan)
{
    return graph->topology->destinations.count + lan;
}

/* The node at one end of a link: side 1 of a LAN attachment is the pseudonode. */
static inline uint32_t graph_link_node(const struct graph *graph, const struct link *link,
                                       uint32_t side)
{
    return side && link->lan != NONE ? graph_pseudonode(graph, link->lan) : link->ends[side].router;
}

/* The node at which a link direction begins. */
static inline uint32_t graph_direction_node(const struct graph *graph, uint32_t direction)
{
    return graph_link_node(graph, &graph->topology->links.items[direction / 2], direction % 2);
}

static inline uint32_t graph_link_cost(const struct link *link, uint32_t side)
{
    return side && link->lan != NONE ? 0 : link->ends[side].cost;
}

/* A set of failed nodes and links. A link fails in both directions. */
struct failure {
    struct pool *pool;
    bool *node_failed, *link_failed;
    VECTOR(uint32_t) nodes, links;
};

void failure_init(struct pool *pool, const struct graph *graph, struct failure *failure);
void failure_clear(struct failure *failure);
void failure_add_node(struct failure *failure, uint32_t node);
void failure_add_link(struct failure *failure, uint32_t link);

/* Whether the adjacency survives: its links, its LAN and its neighbour are all up. */
static inline bool failure_spares(const struct failure *failure, const struct graph *graph,
                                  const struct adjacency *adjacency)
{
    return !failure->link_failed[adjacency->link] && !failure->link_failed[adjacency->far_link] &&
           !failure->node_failed[adjacency->to] &&
           (adjacency->lan == NONE ||
            !failure->node_failed[graph_pseudonode(graph, adjacency->lan)]);
}

/*
 * Whether a path from `source` may leave `node` by this link. An overloaded router carries no
 * transit traffic.
 */
static inline bool graph_may_take(const struct graph *graph, const struct failure *failure,
                                  uint32_t source, uint32_t node, uint32_t link)
{
    if (link == NONE)
        return true;
    return (!graph->overloaded[node] || node == source) && !(failure && failure->link_failed[link]);
}

/* Marks the nodes that still have a path to the destination. `queue` has room for every node. */
void graph_mark_connected(const struct graph *graph, const struct failure *failure,
                          uint32_t destination, bool *connected, uint32_t *queue);

/*
 * Marks the routers that lack Swerve, and every node that some shortest path from the source
 * reaches through one. `distance` is from the source. `queue` has room for every node.
 */
void graph_mark_unequipped(const struct graph *graph, uint32_t source, const uint64_t *distance,
                           bool *marked, uint32_t *queue);

/*
 * Numbers the connected components from 1, ignoring overload, and returns how many there are.
 * `parts` has an element for each node, and must be all zero.
 */
uint32_t graph_number_parts(struct pool *pool, const struct graph *graph, uint32_t *parts);

#endif

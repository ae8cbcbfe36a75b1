/*
 * The graph that shortest paths are computed on.
 *
 * Its nodes are the destinations (the routers, then the sets of routers that share a prefix) and
 * after them a pseudonode for each LAN. A router reaches a pseudonode at its port's cost, and the
 * pseudonode reaches it for nothing. A shared prefix is a dead end, reached from each of its
 * owners.
 */
#ifndef TOPOLOGY_GRAPH_H
#define TOPOLOGY_GRAPH_H

#include "control/planner/topology/topology.h"

/* Three of these can be added without overflow. */
#define UNREACHABLE (UINT64_C(1) << 60)

struct arc {
    uint32_t node; /* the other end */
    uint32_t cost;
    uint32_t link; /* NONE on the way to a shared prefix */
};

struct graph_node {
    const struct arc *out, *out_end, *in, *in_end;
};

struct graph {
    const struct topology *topology;
    uint32_t node_count;
    struct graph_node *nodes;
    bool *overloaded;
    struct arc *arcs[2]; /* that the nodes point into: those that leave, and those that arrive */
};

void graph_build(struct pool *pool, const struct topology *topology, struct graph *graph);

/* With other costs than the topology's, one for each link direction. A link direction of cost NONE
 * is left out. */
void graph_build_with(struct pool *pool, const struct topology *topology, const uint32_t *costs,
                      struct graph *graph);

/* After topology_set_cost(). */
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

/* Where the link direction begins. */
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

/* Whether the adjacency's links and its LAN are whole, and its far end lives. */
static inline bool failure_spares(const struct failure *failure, const struct graph *graph,
                                  const struct adjacency *adjacency)
{
    return !failure->link_failed[adjacency->link] && !failure->link_failed[adjacency->far_link] &&
           !failure->node_failed[adjacency->to] &&
           (adjacency->lan == NONE ||
            !failure->node_failed[graph_pseudonode(graph, adjacency->lan)]);
}

/* Whether a path from `source` may leave `node` by this arc. An overloaded router carries no
 * transit. */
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

/* Gives routers that links join, overloaded or not, the same number from 1. Returns the highest. */
uint32_t graph_number_parts(struct pool *pool, const struct graph *graph, uint32_t *parts);

#endif

/*
 * Finds segment lists that lead from one router around one failure.
 *
 * The routers on the way have not converged, so a node segment is safe only if every one of their
 * equal-cost paths misses the failure. The first hop costs no label.
 *
 * Every router that a labelled packet reaches must run Swerve, also the one at which its labels
 * end. If a router beyond the last segment does not, the packet is released there as IP.
 */
#ifndef CORE_DETOUR_H
#define CORE_DETOUR_H

#include "control/planner/core/planner.h"
#include "control/planner/topology/spf.h"

/* A router at which a packet can stand with its earlier segments used up, and how it got there. */
struct detour_step {
    uint32_t router;
    uint32_t adjacency; /* NONE after a node segment */
    uint32_t previous;  /* NONE after the first hop */
    uint32_t segments;
    uint64_t cost;
};

struct detour_node {
    uint32_t search;   /* the rest is valid if this is the current search */
    uint32_t waypoint; /* with the fewest segments, on a post-convergence path */
    /* Earlier waypoints with fewer segments, from which the IGP's own paths lead safely here. */
    uint32_t first_release, release_count;
};

struct detour {
    struct pool *pool;
    const struct routing *routing;
    const struct failure *failure;
    uint32_t source;
    bool never_releases; /* the labels must reach the destination, as a backup path's do */
    VECTOR(struct detour_step) waypoints;

    /* post_convergence.c */
    uint32_t search;
    struct spf spf;
    uint64_t *distance; /* once the IGP has converged */
    struct detour_node *nodes;
    uint32_t *affected;
    bool *is_affected;
    uint32_t first_hop_count; /* the first waypoints are the neighbours that are still up */
    VECTOR(uint32_t) releases;

    /* stack_limit.c */
    uint32_t first_limited, limited_end; /* its waypoints; NONE before it has searched */
    uint32_t *cheapest;
};

void detour_init(struct pool *pool, const struct routing *routing, struct detour *detour);

/* The failure must stay as it is until the next call. */
void detour_begin(struct detour *detour, uint32_t source, const struct failure *failure);

/*
 * These return the last waypoint of a repair, after which the packet is routed as usual, or NONE.
 * The first follows a post-convergence path with the fewest segments. The second is the cheapest
 * with at most `max_stack` labels, the same for all calls of one search.
 */
uint32_t detour_post_convergence(struct detour *detour, uint32_t destination);
uint32_t detour_within_stack(struct detour *detour, uint32_t destination, uint32_t max_stack);

/* The first if the routers can carry it, else the second. It then notes in *reason why not. */
uint32_t detour_find(struct detour *detour, uint32_t destination, uint32_t max_stack,
                     enum unprotected *reason);

/* Appends its segments to the list. */
struct repair detour_repair(const struct detour *detour, uint32_t last, struct pool *pool,
                            segment_list *segments);

/* The labels that such a repair pushes. */
static inline uint32_t detour_stack_depth(const struct detour *detour, uint32_t last,
                                          uint32_t destination)
{
    const struct detour_step *waypoint = &detour->waypoints.items[last];

    return waypoint->segments + routing_needs_label(detour->routing, waypoint->router, destination);
}

/* Whether a repair may end at this router, as far as Swerve's presence goes. */
static inline bool detour_may_end(const struct detour *detour, uint32_t router,
                                  uint32_t destination)
{
    return !detour->never_releases || routing_delivers(detour->routing, router, destination) ||
           routing_carries_labels(detour->routing, router, destination);
}

/* Whether both ends of the adjacency run Swerve. */
static inline bool detour_may_cross(const struct detour *detour, const struct adjacency *adjacency)
{
    const struct router *routers = detour->routing->topology->routers.items;

    return !routers[adjacency->from].lacks_swerve && !routers[adjacency->to].lacks_swerve;
}

static inline uint32_t detour_add_waypoint(struct detour *detour, struct detour_step waypoint)
{
    VECTOR_PUSH(detour->pool, detour->waypoints, waypoint);
    return detour->waypoints.count - 1;
}

#endif

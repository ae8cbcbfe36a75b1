/*
 * Finds segment lists that lead from one router around one failure.
 *
 * The other routers have not converged yet, so a node segment is safe only if every one of its
 * equal-cost paths avoids the failure. The first hop needs no label.
 *
 * Every router that a labelled packet reaches must run Swerve, including the one at which its
 * labels end. If a router beyond the last segment does not, the packet is released as plain IP at
 * the end of that segment.
 */
#ifndef CORE_DETOUR_H
#define CORE_DETOUR_H

#include "control/planner/core/planner.h"
#include "control/planner/topology/spf.h"

/* A waypoint: a router at which a segment ends, with the segment that leads there. */
struct detour_step {
    uint32_t router;
    uint32_t adjacency; /* NONE after a node segment */
    uint32_t previous;  /* NONE after the first hop */
    uint32_t segments;
    uint64_t cost;
};

struct detour_node {
    uint32_t search;   /* the other fields are valid only if this is the current search */
    uint32_t waypoint; /* with the fewest segments, on a post-convergence path */
    /* Its release points: waypoints with fewer segments, from which the IGP leads safely here. */
    uint32_t first_release, release_count;
};

struct detour {
    struct pool *pool;
    const struct routing *routing;
    const struct failure *failure;
    uint32_t source;
    bool never_releases; /* the labels must reach the destination, as a backup path's do */
    VECTOR(struct detour_step) waypoints;

    /* The state of post_convergence.c. */
    uint32_t search;
    struct spf spf;
    uint64_t *distance; /* from the source, once the IGP has converged */
    struct detour_node *nodes;
    uint32_t *affected;
    bool *is_affected;
    uint32_t first_hop_count; /* the first waypoints are the neighbours that are still up */
    VECTOR(uint32_t) releases;

    /* The state of stack_limit.c. */
    uint32_t first_limited,
        limited_end; /* the range of its waypoints; NONE before it has searched */
    uint32_t *cheapest;
};

void detour_init(struct pool *pool, const struct routing *routing, struct detour *detour);

/* Begins a search from `source`. The failure must not change until the next call. */
void detour_begin(struct detour *detour, uint32_t source, const struct failure *failure);

/*
 * Each of these returns the last waypoint of a repair, from which the packet is routed as usual, or
 * NONE if there is no repair.
 *
 * detour_post_convergence() follows a post-convergence path with the fewest segments.
 * detour_within_stack() finds the cheapest repair with at most `max_stack` labels; that limit must
 * be the same for all calls of one search.
 */
uint32_t detour_post_convergence(struct detour *detour, uint32_t destination);
uint32_t detour_within_stack(struct detour *detour, uint32_t destination, uint32_t max_stack);

/*
 * Returns the post-convergence repair if the routers can carry it. Otherwise it sets *reason to why
 * they cannot, and returns the result of detour_within_stack().
 */
uint32_t detour_find(struct detour *detour, uint32_t destination, uint32_t max_stack,
                     enum unprotected *reason);

/* Builds the repair that ends at waypoint `last`, and appends its segments to the list. */
struct repair detour_trace_back(const struct detour_step *steps, uint32_t last, struct pool *pool,
                                segment_list *segments);

static inline struct repair detour_repair(const struct detour *detour, uint32_t last,
                                          struct pool *pool, segment_list *segments)
{
    return detour_trace_back(detour->waypoints.items, last, pool, segments);
}

/* The number of labels that the repair pushes. */
static inline uint32_t detour_stack_depth(const struct detour *detour, uint32_t last,
                                          uint32_t destination)
{
    const struct detour_step *waypoint = &detour->waypoints.items[last];

    return waypoint->segments + routing_needs_label(detour->routing, waypoint->router, destination);
}

/* Whether a repair may end at this router, given which routers lack Swerve. */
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

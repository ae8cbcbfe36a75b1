/*
 * Finds the fewest nested tunnels that lead from one router around one failure, and of those the
 * cheapest. Unlike a repair by labels, it need not follow a post-convergence path.
 *
 * A tunnel is a segment. One to a router's tunnel address is safe if every shortest path to that
 * router avoids the failure. One to the far address of a link is sent across that link by the
 * router at which it begins. A tunnel may cross any router, but ends only at one that runs Swerve.
 *
 * The search is breadth-first. Level k holds the routers that k tunnels reach and fewer do not, and
 * is built when a question first needs it.
 */
#ifndef CORE_TUNNEL_SEARCH_H
#define CORE_TUNNEL_SEARCH_H

#include "control/planner/core/detour.h"

enum {
    TUNNEL_CHOICES = 3 /* the best path, and two that can stand in if one of its ends fails */
};

struct tunnel_search {
    struct pool *pool;
    const struct routing *routing;
    enum swerve_family family;
    const struct failure *failure;
    struct spf spf;
    uint64_t *distance; /* from the source, once the IGP has converged */

    VECTOR(struct detour_step) steps;
    struct tunnel_level {
        uint32_t first, end; /* its steps, cheapest first */
    } levels[CONFIG_MAX_TUNNELS + 1];
    uint32_t level_count;
    uint32_t *cheapest; /* for each router: its cheapest step, or NONE if no level has it */
    bool *is_stranger;  /* for each router: whether to do without it as an end, if possible */
};

/* The last step of each path, best first. No two of the paths have an end in common. */
struct tunnel_choices {
    uint32_t last[TUNNEL_CHOICES];
    uint32_t count;
};

struct tunnel_search *tunnel_search_create(struct pool *pool, const struct routing *routing,
                                           enum swerve_family family);

/* Begins a search for the repairs of `source`. The failure must not change until the next one. */
void tunnel_search_begin(struct tunnel_search *search, uint32_t source,
                         const struct failure *failure);

/*
 * Begins a search for a packet that leaves the last of the segments, where it has no choice of
 * first hop. Of the paths with the fewest tunnels, it prefers those that end where the segments do.
 */
void tunnel_search_begin_after(struct tunnel_search *search, const struct segment *segments,
                               uint32_t count, const struct failure *failure);

/*
 * Finds paths after which plain IP reaches the destination safely. A path without tunnels is the
 * only choice. If there is no path although the failure leaves one, it sets *reason.
 */
struct tunnel_choices tunnel_search_release(struct tunnel_search *search, uint32_t destination,
                                            enum unprotected *reason);

/* Finds paths that end at the router. They have that end in common, and no other. */
struct tunnel_choices tunnel_search_reach(struct tunnel_search *search, uint32_t router,
                                          bool wants_others);

#endif

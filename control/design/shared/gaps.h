/*
 * A gap is a primary next hop, for one destination, that has no loop-free alternate. The optimizers
 * close gaps by adding links or virtual routers.
 */
#ifndef SHARED_GAPS_H
#define SHARED_GAPS_H

#include "control/planner/core/plan.h"

struct gap {
    uint32_t adjacency, destination;
    uint32_t number;               /* its index in `all`; NONE for a primary that is protected */
    double share;                  /* how much coverage it costs */
    const struct failure *failure; /* what an alternate has to avoid */
};

struct gaps {
    struct routing routing;
    uint32_t protect;
    VECTOR(struct gap) all;
    uint32_t *first;              /* router r's gaps run from first[r] up to first[r + 1] */
    VECTOR(struct gap) primaries; /* all primaries, protected or not, indexed by `first_primary` */
    uint32_t *first_primary;
    /*
     * For each adjacency, what fails with its link or its neighbour, including SRLGs if they count.
     */
    struct failure *link_failures, *node_failures;
};

void gaps_find(struct pool *pool, const struct topology *topology, uint32_t protect,
               struct gaps *gaps);

static inline uint32_t gap_router(const struct gaps *gaps, const struct gap *gap)
{
    return gaps->routing.topology->adjacencies.items[gap->adjacency].from;
}

/* Whether `neighbor` would be an alternate, if the router had a link to it that did not fail. */
static inline bool gap_is_closed_by(const struct gaps *gaps, const struct gap *gap,
                                    uint32_t neighbor)
{
    const struct routing *routing = &gaps->routing;

    return neighbor == gap->destination ||
           (routing_is_loop_free(routing, neighbor, gap_router(gaps, gap), gap->destination) &&
            routing_avoids(routing, gap->failure, neighbor, gap->destination));
}

#endif

/* The primaries that have no loop-free alternate. */
#ifndef SHARED_GAPS_H
#define SHARED_GAPS_H

#include "control/planner/core/plan.h"

struct gap {
    uint32_t adjacency, destination;
    uint32_t number;               /* among all gaps; NONE for a primary that is none */
    double share;                  /* of the coverage */
    const struct failure *failure; /* that an alternate has to avoid */
};

struct gaps {
    struct routing routing;
    uint32_t protect;
    VECTOR(struct gap) all;
    uint32_t *first;              /* of each router's, with one more entry for the end */
    VECTOR(struct gap) primaries; /* whether they are gaps or not */
    uint32_t *first_primary;
    /* For each adjacency: with any shared risks that `protect` asks for. */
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

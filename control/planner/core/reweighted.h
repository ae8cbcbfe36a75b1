/* A private copy of a network's routing, whose costs can be changed and changed back. */
#ifndef CORE_REWEIGHTED_H
#define CORE_REWEIGHTED_H

#include "control/planner/core/routing.h"
#include "control/planner/topology/spf.h"

struct old_cost {
    uint32_t direction, cost;
};

struct old_distance {
    uint32_t from, to;
    uint64_t distance;
};

struct reweighted {
    struct pool *pool;
    struct topology topology; /* shares all but its links and adjacencies with the original */
    struct routing routing;
    struct spf spf;
    struct failure none;
    uint32_t *affected;

    /* What has changed since the last reweighted_keep(), in order. */
    VECTOR(struct old_cost) old_costs;
    VECTOR(struct old_distance) old_distances;
};

/* The original must come from routing_compute(). */
struct reweighted *reweighted_create(struct pool *pool, const struct routing *original);

static inline uint32_t reweighted_cost(const struct reweighted *reweighted, uint32_t direction)
{
    return direction_end(&reweighted->topology, direction)->cost;
}

/* Changes one cost, and recomputes only the distances that it affects. */
void reweighted_set_cost(struct reweighted *reweighted, uint32_t direction, uint32_t cost);

/* Sets the cost of every link direction, recomputes all distances, and keeps the result. */
void reweighted_set_costs(struct reweighted *reweighted, const uint32_t *costs);

/* Accepts the changes so far, or takes back all since they were last accepted. */
void reweighted_keep(struct reweighted *reweighted);
void reweighted_undo(struct reweighted *reweighted);

#endif

/* Whether a plan still fits the network, and which of its repairs cross what has changed. */
#ifndef STORE_STALENESS_H
#define STORE_STALENESS_H

#include "control/planner/store/folder.h"
#include "control/planner/topology/changes.h"

struct crossing_repair {
    const char *router;
    const char *destination; /* NULL for the primary's backup path */
    const struct config_adjacency *primary;
};

struct stale_change {
    struct change change;
    /*
     * Something that is gone, drained or overloaded makes the plan stale if a repair or its probe
     * crosses it. Any other change always does, since it moves the IGP's paths.
     */
    bool makes_stale;
    VECTOR(struct crossing_repair) repairs;
};

struct staleness {
    bool is_stale;
    VECTOR(struct stale_change) changes;
};

/* The result is in the pool, and points into the plan and the topology. */
struct staleness plan_check_staleness(struct pool *pool, const struct plan_folder *plan,
                                      const struct topology *now);

#endif

/* The limits on the optimizers' input, and on the costs that they may choose. */
#ifndef SHARED_BOUNDS_H
#define SHARED_BOUNDS_H

#include "control/planner/topology/topology.h"

enum {
    OPTIMIZE_MAX_ROUTERS = 500,
    OPTIMIZE_MAX_LINKS = 2000,
    OPTIMIZE_MAX_ADJACENCIES = 10000,
};

struct cost_range {
    uint32_t least, most;
    bool symmetric; /* both directions of a link get the same cost */
};

static inline bool optimize_check_size(const struct topology *topology, struct swerve_error *error)
{
    if (topology->routers.count > OPTIMIZE_MAX_ROUTERS ||
        topology->links.count > OPTIMIZE_MAX_LINKS ||
        topology->adjacencies.count > OPTIMIZE_MAX_ADJACENCIES)
        return swerve_fail_as(
            error, SWERVE_CODE_LIMIT,
            "there are %u routers, %u links and %u adjacencies; a search takes at most "
            "%d, %d and %d",
            topology->routers.count, topology->links.count, topology->adjacencies.count,
            OPTIMIZE_MAX_ROUTERS, OPTIMIZE_MAX_LINKS, OPTIMIZE_MAX_ADJACENCIES);
    return true;
}

#endif

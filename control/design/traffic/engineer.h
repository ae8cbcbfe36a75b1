/*
 * Traffic engineering: minimises the maximum link utilisation under ECMP, by changing costs and
 * adding waypoints (Parham, chapter 2).
 */
#ifndef TRAFFIC_ENGINEER_H
#define TRAFFIC_ENGINEER_H

#include "control/design/traffic/problem.h"

struct engineered {
    uint32_t *costs; /* of each link direction */
    VECTOR(struct policy) policies;
    double utilisation, bound;
    bool bound_is_tight; /* the bound is exactly the multi-commodity flow optimum */
    bool optimal;
};

/* The topology's own policies stay as they are. The result is in the pool. */
bool traffic_engineer(struct pool *pool, const struct topology *topology,
                      const struct traffic_options *options, const struct search *search,
                      struct engineered *result, struct swerve_error *error);

#endif

/*
 * Computes link loads by sending the topology's demands through the real forwarding tables, first
 * with no failure and then under each single failure.
 */
#ifndef VERIFY_LOADS_H
#define VERIFY_LOADS_H

#include "control/planner/verify/measures.h"

enum {
    LOADS_MAX_LINKS = 5000
};

struct loads {
    double *rates; /* of each link direction, with no failure */
    struct scenario_measures intact;
    scenario_list failures;
};

bool loads_check_size(const struct topology *topology, struct swerve_error *error);

/* The result is in the pool. */
bool loads_trace(struct pool *pool, const struct network *network, struct loads *loads,
                 struct swerve_error *error);

#endif

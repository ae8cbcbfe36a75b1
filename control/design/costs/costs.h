/* Tunes IGP costs so that loop-free alternates neither loop nor overload (Ramalho, section 2.4). */
#ifndef COSTS_COSTS_H
#define COSTS_COSTS_H

#include "control/common/base/search.h"
#include "control/design/shared/bounds.h"

struct cost_options {
    struct cost_range range;
    double router_weight;
    double load_limit; /* the highest load that is allowed without any failure */
};

struct tuned_costs {
    uint32_t *costs; /* of each link direction */
    bool within_limit;
    bool optimal;
    uint64_t tried; /* how many sets of costs were evaluated */
};

/* Without demands it maximises coverage. The result is in the pool. */
struct tuned_costs costs_optimize(struct pool *pool, const struct topology *topology,
                                  const struct cost_options *options, const struct search *search);

#endif

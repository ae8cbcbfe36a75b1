/* What `evaluate` and the `optimize` commands share: their input, the tracer's verdict, their
 * output. */
#ifndef PLANNING_EVALUATION_H
#define PLANNING_EVALUATION_H

#include "control/cli/input.h"
#include "control/planner/verify/loads.h"
#include "control/planner/verify/protection.h"

#define OPTION_ROUTER_WEIGHT                                                           \
    {                                                                                  \
        "--router-weight", "W",                                                        \
            "of router failures, against 1 for link failures (the default is 1)", NULL \
    }

struct evaluation {
    double router_weight;
    struct traced_protection protection;
    struct loads loads; /* all zero without demands */
    struct measures measures;
};

extern const struct plan_options plain_lfa, default_ti_lfa;

/* These take the weight of router failures from `evaluation`, and put the rest in the pool. */
bool evaluate_network(struct pool *pool, const struct network *network,
                      struct protection_rules rules, struct evaluation *evaluation,
                      struct swerve_error *error);
bool evaluate_topology(struct pool *pool, struct topology *topology,
                       const struct plan_options *options, struct evaluation *evaluation,
                       struct swerve_error *error);

json_t *evaluation_json(struct pool *pool, const struct topology *topology,
                        const struct evaluation *evaluation);

/* `before` may be NULL. */
void print_evaluation(const struct topology *topology, const struct evaluation *before,
                      const struct evaluation *after);

#endif

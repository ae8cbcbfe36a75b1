/* Traces a network's coverage and loads, and prints them, for `evaluate` and `optimize`. */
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

/*
 * Set evaluation->router_weight first. These fill in the other fields, with memory from the pool.
 */
bool evaluate_network(struct pool *pool, const struct network *network,
                      struct protection_rules rules, struct evaluation *evaluation,
                      struct swerve_error *error);
bool evaluate_topology(struct pool *pool, struct topology *topology,
                       const struct plan_options *options, struct evaluation *evaluation,
                       struct swerve_error *error);

json_t *evaluation_json(struct pool *pool, const struct topology *topology,
                        const struct evaluation *evaluation);

/* Prints the figures, side by side with those of `before` unless that is NULL. */
void print_evaluation(const struct topology *topology, const struct evaluation *before,
                      const struct evaluation *after);

#endif

/* What the solvers for a fixed order and for any order share. */
#ifndef SWERVE_DESIGN_CHAIN_PROBLEM_H
#define SWERVE_DESIGN_CHAIN_PROBLEM_H

#include "control/common/base/integer_program.h"
#include "control/design/chains/chain.h"
#include "control/design/shared/path_tree.h"

/* What the two orders share. */
struct chain_problem {
    struct pool *pool;
    const struct topology *topology;
    const struct chain_request *request;
    const struct search *search;
    uint32_t directions;
    uint32_t *max_uses; /* how many times the walk may use each link direction */
    struct path_tree *paths;
};

struct chain chain_in_order(const struct chain_problem *problem);
struct chain chain_in_any_order(const struct chain_problem *problem);

/* Appends the link directions of a shortest path. Returns false if there is no path. */
bool chain_add_path(const struct chain_problem *problem, uint32_t from, uint32_t to,
                    number_list *directions);

uint32_t chain_direction_cost(const struct chain_problem *problem, uint32_t direction);
uint64_t chain_cost(const struct chain_problem *problem, const number_list *directions);
bool chain_fits(const struct chain_problem *problem, const number_list *directions);

/* Constrains the columns from `first` on, one for each link direction, to be a unit flow. */
void chain_add_flow(const struct chain_problem *problem, struct integer_program *program,
                    uint32_t first, uint32_t from, uint32_t to);

/*
 * Turns a flow into a walk: appends an Euler trail from `from` that uses each link direction as
 * many times as `counts` says. It consumes the counts.
 */
void chain_add_trail(const struct chain_problem *problem, double *counts, uint32_t from,
                     number_list *directions);

#endif

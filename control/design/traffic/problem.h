/* What traffic engineering chooses: a cost for each link direction, and waypoints for each pair of
 * routers.
 */
#ifndef TRAFFIC_PROBLEM_H
#define TRAFFIC_PROBLEM_H

#include "control/common/base/search.h"
#include "control/design/shared/bounds.h"
#include "control/planner/core/reweighted.h"

enum {
    TRAFFIC_MAX_WAYPOINTS = 8
};

struct traffic_options {
    bool changes_weights, changes_waypoints;
    bool as_published; /* only the methods of Parham's chapter 2 */
    bool exact;        /* try the integer program, however large the network */
    struct cost_range range;
    uint32_t waypoints;                   /* the most of one pair */
    uint32_t most_weights, most_policies; /* that may change; or NONE */
};

/* All demands between two routers; or, if it is fixed, one leg of a policy that is there already.
 */
struct commodity {
    uint32_t source, target;
    double rate;
    bool is_fixed;
};

struct traffic_problem {
    const struct topology *topology;
    const struct traffic_options *options;
    struct routing routing;
    uint32_t directions;
    const double *capacities;
    double *pinned; /* the rate that policies put on each link direction, whatever the costs */
    VECTOR(struct commodity) commodities; /* the largest first */
    double bound;                         /* no utilisation is lower */
};

struct waypoint_list {
    uint32_t count, routers[TRAFFIC_MAX_WAYPOINTS];
};

struct traffic_solution {
    uint32_t *costs;            /* of each link direction */
    struct waypoint_list *vias; /* of each commodity */
    double utilisation;
};

/* Its stops are numbered from 0 for the source to count + 1 for the target. */
static inline uint32_t commodity_stop(const struct commodity *commodity,
                                      const struct waypoint_list *via, uint32_t stop)
{
    return !stop               ? commodity->source
           : stop > via->count ? commodity->target
                               : via->routers[stop - 1];
}

void traffic_problem_init(struct pool *pool, const struct topology *topology,
                          const struct traffic_options *options, struct traffic_problem *problem);

/* The given costs, and no waypoints. Its utilisation is not known yet. */
struct traffic_solution solution_create(struct pool *pool, const struct traffic_problem *problem);
void solution_copy(const struct traffic_problem *problem, const struct traffic_solution *from,
                   struct traffic_solution *to);

/* The routing under its costs. */
struct reweighted *solution_route(struct pool *pool, const struct traffic_problem *problem,
                                  const struct traffic_solution *solution);

/* Whether it cannot be bettered by enough to matter. */
static inline bool traffic_meets_bound(const struct traffic_problem *problem, double utilisation)
{
    return utilisation <= problem->bound * (1 + 1e-4);
}

/* The multi-commodity flow optimum; or, if time runs out first, something lower. */
double traffic_find_bound(const struct traffic_problem *problem, const struct search *search,
                          bool *is_tight);

/* Each of these improves the solution, and fills in its utilisation. */
void traffic_search_weights(const struct traffic_problem *problem,
                            struct traffic_solution *solution, const struct search *search,
                            uint64_t *random);
void traffic_search_waypoints(const struct traffic_problem *problem,
                              struct traffic_solution *solution, const struct search *search,
                              uint64_t *random);

/* Takes back each change of a cost that gains nothing. It fills in the utilisation too. */
void traffic_restore_weights(const struct traffic_problem *problem,
                             struct traffic_solution *solution, const struct search *search);

/* LWO-APX, for a problem with one commodity. False if its costs would not fit the range. */
bool traffic_weights_for_one(const struct traffic_problem *problem,
                             struct traffic_solution *solution);

/* Returns whether the solution, which it may have replaced, is proven to be the best. */
bool traffic_solve_exactly(const struct traffic_problem *problem, struct traffic_solution *solution,
                           const struct search *search);

#endif

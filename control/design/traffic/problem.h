/*
 * The problem that the traffic-engineering searches share. A solution has a cost (or weight) for
 * each link direction, and waypoints for each commodity.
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
    uint32_t waypoints;                   /* the most for one commodity */
    uint32_t most_weights, most_policies; /* limits on the number of changes, or NONE */
};

/*
 * All demands between two routers. A fixed commodity is one leg of an existing policy, and cannot
 * get waypoints.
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
    double *pinned; /* on each link direction, the rate that link waypoints force onto it */
    VECTOR(struct commodity) commodities; /* the largest first */
    double bound;                         /* a lower bound on the maximum utilisation */
};

struct waypoint_list {
    uint32_t count, routers[TRAFFIC_MAX_WAYPOINTS];
};

struct traffic_solution {
    uint32_t *costs;            /* of each link direction */
    struct waypoint_list *vias; /* of each commodity */
    double utilisation;
};

/*
 * Returns a stop of the commodity: 0 is the source, then come the waypoints, and then the target.
 */
static inline uint32_t commodity_stop(const struct commodity *commodity,
                                      const struct waypoint_list *via, uint32_t stop)
{
    return !stop               ? commodity->source
           : stop > via->count ? commodity->target
                               : via->routers[stop - 1];
}

void traffic_problem_init(struct pool *pool, const struct topology *topology,
                          const struct traffic_options *options, struct traffic_problem *problem);

/* Starts with the topology's costs and no waypoints. The utilisation is not computed yet. */
struct traffic_solution solution_create(struct pool *pool, const struct traffic_problem *problem);
void solution_copy(const struct traffic_problem *problem, const struct traffic_solution *from,
                   struct traffic_solution *to);

/* Computes the shortest paths under the solution's costs. */
struct reweighted *solution_route(struct pool *pool, const struct traffic_problem *problem,
                                  const struct traffic_solution *solution);

/* Whether the utilisation is so close to the lower bound that searching further is pointless. */
static inline bool traffic_meets_bound(const struct traffic_problem *problem, double utilisation)
{
    return utilisation <= problem->bound * (1 + 1e-4);
}

/* Returns the multi-commodity flow optimum, or a weaker bound if time runs out. */
double traffic_find_bound(const struct traffic_problem *problem, const struct search *search,
                          bool *is_tight);

/* Each of these improves the solution, and fills in its utilisation. */
void traffic_search_weights(const struct traffic_problem *problem,
                            struct traffic_solution *solution, const struct search *search,
                            uint64_t *random);
void traffic_search_waypoints(const struct traffic_problem *problem,
                              struct traffic_solution *solution, const struct search *search,
                              uint64_t *random);

/* Undoes each cost change that gains nothing, and fills in the utilisation. */
void traffic_restore_weights(const struct traffic_problem *problem,
                             struct traffic_solution *solution, const struct search *search);

/* LWO-APX, for a problem with one commodity. Returns false if its costs would not fit the range. */
bool traffic_weights_for_one(const struct traffic_problem *problem,
                             struct traffic_solution *solution);

/*
 * Replaces the solution if the integer program finds a better one. Returns whether it is optimal.
 */
bool traffic_solve_exactly(const struct traffic_problem *problem, struct traffic_solution *solution,
                           const struct search *search);

#endif

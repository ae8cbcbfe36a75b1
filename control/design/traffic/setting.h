/* What traffic engineering chooses: a cost for each link direction, and waypoints for each pair of
 * routers.
 */
#ifndef TRAFFIC_SETTING_H
#define TRAFFIC_SETTING_H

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
struct stream {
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
    VECTOR(struct stream) streams; /* the largest first */
    double bound;                  /* no utilisation is lower */
};

struct detour_points {
    uint32_t count, routers[TRAFFIC_MAX_WAYPOINTS];
};

struct setting {
    uint32_t *costs;            /* of each link direction */
    struct detour_points *vias; /* of each stream */
    double utilisation;
};

/* Its stops are numbered from 0 for the source to count + 1 for the target. */
static inline uint32_t stream_stop(const struct stream *stream, const struct detour_points *via,
                                   uint32_t stop)
{
    return !stop ? stream->source : stop > via->count ? stream->target : via->routers[stop - 1];
}

void traffic_state_problem(struct pool *pool, const struct topology *topology,
                           const struct traffic_options *options, struct traffic_problem *problem);

/* The given costs, and no waypoints. Its utilisation is not known yet. */
struct setting setting_create(struct pool *pool, const struct traffic_problem *problem);
void setting_copy(const struct traffic_problem *problem, const struct setting *from,
                  struct setting *to);

/* The routing under its costs. */
struct reweighted *setting_route(struct pool *pool, const struct traffic_problem *problem,
                                 const struct setting *setting);

/* Whether it cannot be bettered by enough to matter. */
static inline bool traffic_meets_bound(const struct traffic_problem *problem, double utilisation)
{
    return utilisation <= problem->bound * (1 + 1e-4);
}

/* The multi-commodity flow optimum; or, if time runs out first, something lower. */
double traffic_find_bound(const struct traffic_problem *problem, const struct search *search,
                          bool *is_tight);

/* Each of these improves the setting, and fills in its utilisation. */
void traffic_search_weights(const struct traffic_problem *problem, struct setting *setting,
                            const struct search *search, uint64_t *random);
void traffic_search_waypoints(const struct traffic_problem *problem, struct setting *setting,
                              const struct search *search, uint64_t *random);

/* Takes back each change of a cost that gains nothing. It fills in the utilisation too. */
void traffic_restore_weights(const struct traffic_problem *problem, struct setting *setting,
                             const struct search *search);

/* LWO-APX, for a problem with one stream. False if its costs would not fit the range. */
bool traffic_weights_for_one(const struct traffic_problem *problem, struct setting *setting);

/* Returns whether the setting, which it may have replaced, is proven to be the best. */
bool traffic_solve_exactly(const struct traffic_problem *problem, struct setting *setting,
                           const struct search *search);

#endif

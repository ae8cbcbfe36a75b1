#include "control/design/traffic/engineer.h"

#include <math.h>

enum {
    MOST_ATTEMPTS = 8,
    MOST_TURNS = 4,
    SMALL_NETWORK = 5,    /* up to this many routers, the integer program is always tried */
    LARGEST_PROGRAM = 16, /* routers */
};

struct job {
    const struct traffic_problem *problem;
    const struct search *search;
    struct traffic_solution solutions[MOST_ATTEMPTS];
};

static bool has_limits(const struct traffic_options *options)
{
    return options->most_weights != NONE || options->most_policies != NONE;
}

/*
 * Scales the costs into the range. With `widen`, low costs are scaled up to leave room between
 * them.
 */
static void spread_costs(const struct traffic_problem *problem, struct traffic_solution *solution,
                         bool widen)
{
    struct cost_range range = problem->options->range;
    uint32_t highest = 1;

    for (uint32_t direction = 0; direction < problem->directions; direction++)
        highest = solution->costs[direction] > highest ? solution->costs[direction] : highest;

    double factor = highest > range.most ? (double)range.most / highest
                    : widen              ? fmax(1, floor(fmin(range.most / 4.0, 6) / highest))
                                         : 1;

    for (uint32_t direction = 0; direction < problem->directions; direction++)
        solution->costs[direction] =
            range.symmetric && direction % 2
                ? solution->costs[direction - 1]
                : (uint32_t)fmax(range.least, round(solution->costs[direction] * factor));
}

/* Parham's algorithm 2.2: optimises costs and waypoints in turn, for as long as that gains. */
static void alternate_searches(const struct job *job, struct traffic_solution *solution,
                               bool weights_first, uint64_t *random)
{
    const struct traffic_problem *problem = job->problem;
    bool as_published = problem->options->as_published;

    for (uint32_t turn = !weights_first, idle = 0;
         turn < (as_published ? 3 : 2 * MOST_TURNS) && idle < 2 &&
         !traffic_meets_bound(problem, solution->utilisation) &&
         (turn < 2 || !search_is_over(job->search));
         turn++) {
        struct search part = search_part(job->search, as_published && turn == 2 ? 1 : 0.5);
        double before = solution->utilisation;

        if (turn % 2)
            traffic_search_waypoints(problem, solution, &part, random);
        else
            traffic_search_weights(problem, solution, &part, random);
        idle = solution->utilisation < before * (1 - 1e-6) ? 0 : idle + 1;
    }
}

/* The first attempt stays as near to the given costs as it can. */
static bool attempt(void *context, uint32_t worker, uint32_t number, uint64_t *random)
{
    struct job *job = context;
    const struct traffic_problem *problem = job->problem;
    const struct traffic_options *options = problem->options;
    struct traffic_solution *solution = &job->solutions[number];
    bool is_free = options->changes_weights && options->most_weights == NONE;
    bool is_approximated = false;

    if (is_free && problem->commodities.count == 1 && (number % 2 || options->as_published))
        is_approximated = traffic_weights_for_one(problem, solution);

    if (is_free && !is_approximated)
        spread_costs(problem, solution, number > 0);
    if (is_approximated && options->as_published && !options->changes_waypoints)
        traffic_restore_weights(problem, solution, job->search);
    else if (options->changes_weights && options->changes_waypoints)
        alternate_searches(job, solution, number > 0 || options->as_published, random);
    else if (options->changes_weights)
        traffic_search_weights(problem, solution, job->search, random);
    else
        traffic_search_waypoints(problem, solution, job->search, random);
    return number == 0 ? !traffic_meets_bound(problem, solution->utilisation) : true;
}

static void list_policies(struct pool *pool, const struct traffic_problem *problem,
                          const struct traffic_solution *solution, struct engineered *result)
{
    VECTOR_EACH (commodity, problem->commodities) {
        const struct waypoint_list *via =
            &solution->vias[VECTOR_INDEX(problem->commodities, commodity)];
        struct policy policy = {.source = commodity->source, .destination = commodity->target};

        for (uint32_t i = 0; i < via->count; i++)
            VECTOR_PUSH(pool, policy.waypoints, {.kind = WAYPOINT_VIA, .router = via->routers[i]});
        if (via->count)
            VECTOR_PUSH(pool, result->policies, policy);
    }
}

bool traffic_engineer(struct pool *pool, const struct topology *topology,
                      const struct traffic_options *options, const struct search *search,
                      struct engineered *result, struct swerve_error *error)
{
    uint32_t routers = topology->routers.count;
    struct traffic_problem problem;

    if (options->exact && (routers > LARGEST_PROGRAM || has_limits(options)))
        return swerve_fail_as(
            error, SWERVE_CODE_LIMIT,
            "the integer program takes at most %d routers, and no limit on changes",
            LARGEST_PROGRAM);
    traffic_problem_init(pool, topology, options, &problem);
    if (!problem.commodities.count)
        return swerve_fail(
            error,
            "there are no demands between connected routers; name their file with --demands");
    *result = (struct engineered){0};

    bool is_exact = options->exact ||
                    (routers <= SMALL_NETWORK && !has_limits(options) && !options->as_published);
    struct search part = search_part(search, 0.3);

    result->bound = problem.bound = traffic_find_bound(&problem, &part, &result->bound_is_tight);
    part = search_part(search, is_exact ? 0.3 : 0.95);

    struct job job = {&problem, &part, {{0}}};
    struct traffic_solution *best = job.solutions;

    for (uint32_t i = 0; i < MOST_ATTEMPTS; i++)
        job.solutions[i] = solution_create(pool, &problem);
    search_repeat(&part, options->as_published ? 1 : MOST_ATTEMPTS, attempt, &job);
    for (struct traffic_solution *other = best + 1; other < job.solutions + MOST_ATTEMPTS; other++)
        if (other->utilisation < best->utilisation * (1 - 1e-6) &&
            !traffic_meets_bound(&problem, best->utilisation))
            best = other;
    if (options->changes_weights)
        traffic_restore_weights(&problem, best, search);
    result->optimal = traffic_meets_bound(&problem, best->utilisation);
    if (!result->optimal && is_exact)
        result->optimal = traffic_solve_exactly(&problem, best, search);
    result->costs = best->costs;
    result->utilisation = best->utilisation;
    list_policies(pool, &problem, best, result);
    return true;
}

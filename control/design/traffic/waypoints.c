/*
 * Chooses waypoints by Parham's GreedyWPO, and then by local search.
 *
 * The maximum utilisation does not reward a change that relieves only one of several full links. So
 * the search minimises the sum of the links' penalties, exp(sharpness * utilisation). It raises the
 * sharpness step by step, which makes the sum behave more and more like the maximum.
 */
#include <math.h>
#include <string.h>

#include "control/common/base/random.h"
#include "control/design/traffic/ecmp.h"
#include "control/design/traffic/problem.h"

enum {
    MOST_SWEEPS = 6, /* at one sharpness */
    IDLE_ROUNDS = 60,
};

#define FIRST_SHARPNESS 20.0
#define LAST_SHARPNESS 3000.0

/* The utilisation that 1 bit a second between two routers adds to one link direction. */
struct share {
    uint32_t direction;
    double load;
};

struct waypoint_tuner {
    struct pool pool;
    const struct traffic_problem *problem;
    const struct routing *routing;
    size_t routers;
    VECTOR(struct share) shares;
    uint32_t *first; /* where the shares of each target and source begin, with a final end mark */

    struct waypoint_list *vias;
    uint32_t policies;
    double *loads, *penalties; /* of each link direction */
    double sharpness, level;   /* a penalty is exp(sharpness * (load - level)) */
};

#define EACH_SHARE(share, tuner, from, to)                            \
    for (const struct share *share = shares_of(tuner, from, to),      \
                            *end_ = shares_of(tuner, (from) + 1, to); \
         (share) < end_; (share)++)

static const struct share *shares_of(const struct waypoint_tuner *tuner, uint32_t from, uint32_t to)
{
    return tuner->shares.items + tuner->first[to * tuner->routers + from];
}

static void find_shares(struct waypoint_tuner *tuner)
{
    const struct traffic_problem *problem = tuner->problem;
    struct ecmp *ecmp = ecmp_create(&tuner->pool, tuner->routing);
    double *rates = POOL_ARRAY(&tuner->pool, double, problem->directions);
    uint32_t *next = tuner->first =
        POOL_ARRAY(&tuner->pool, uint32_t, tuner->routers * tuner->routers + 1);

    for (uint32_t to = 0; to < tuner->routers; to++) {
        ecmp_set_destination(ecmp, to);
        for (uint32_t from = 0; from < tuner->routers; from++) {
            ecmp_put(ecmp, from, 1);
            ecmp_drain(ecmp, rates);
            for (uint32_t direction = 0; direction < problem->directions; direction++) {
                if (rates[direction] > 0)
                    VECTOR_PUSH(&tuner->pool, tuner->shares,
                                {direction, rates[direction] / problem->capacities[direction]});
                rates[direction] = 0;
            }
            *++next = tuner->shares.count;
        }
    }
}

static double penalty(const struct waypoint_tuner *tuner, double load)
{
    return exp(fmin(tuner->sharpness * (load - tuner->level), 200));
}

/* Adds a rate along one leg, and returns the increase in the penalties. */
static double load_leg(struct waypoint_tuner *tuner, uint32_t from, uint32_t to, double rate)
{
    double rise = 0;

    EACH_SHARE (share, tuner, from, to) {
        rise -= tuner->penalties[share->direction];
        tuner->loads[share->direction] += rate * share->load;
        rise += tuner->penalties[share->direction] = penalty(tuner, tuner->loads[share->direction]);
    }
    return rise;
}

static double load_commodity(struct waypoint_tuner *tuner, const struct commodity *commodity,
                             const struct waypoint_list *via, double sign)
{
    double rise = 0;

    for (uint32_t leg = 0; leg <= via->count; leg++)
        rise += load_leg(tuner, commodity_stop(commodity, via, leg),
                         commodity_stop(commodity, via, leg + 1), sign * commodity->rate);
    return rise;
}

static double highest_load(const struct waypoint_tuner *tuner)
{
    double highest = 0;

    for (uint32_t direction = 0; direction < tuner->problem->directions; direction++)
        highest = tuner->loads[direction] > highest ? tuner->loads[direction] : highest;
    return highest;
}

/* `sharpness` is for loads in units of the highest. */
static void sharpen(struct waypoint_tuner *tuner, double sharpness)
{
    tuner->level = highest_load(tuner);
    tuner->sharpness = sharpness / tuner->level;
    for (uint32_t direction = 0; direction < tuner->problem->directions; direction++)
        tuner->penalties[direction] = penalty(tuner, tuner->loads[direction]);
}

static void set_via(struct waypoint_tuner *tuner, uint32_t index, struct waypoint_list via)
{
    const struct commodity *commodity = &tuner->problem->commodities.items[index];

    load_commodity(tuner, commodity, &tuner->vias[index], -1);
    load_commodity(tuner, commodity, &via, 1);
    tuner->policies += (uint32_t)((via.count > 0) - (tuner->vias[index].count > 0));
    tuner->vias[index] = via;
}

static bool may_steer(const struct waypoint_tuner *tuner, uint32_t index)
{
    return !tuner->problem->commodities.items[index].is_fixed &&
           (tuner->vias[index].count || tuner->policies < tuner->problem->options->most_policies);
}

static bool may_pass(const struct waypoint_tuner *tuner, uint32_t from, uint32_t waypoint,
                     uint32_t to)
{
    return waypoint != from && waypoint != to && !tuner->routing->graph.overloaded[waypoint] &&
           routing_row(tuner->routing, from)[waypoint] + routing_row(tuner->routing, waypoint)[to] <
               UNREACHABLE;
}

/* Algorithm 2.3. */
static void choose_greedily(struct waypoint_tuner *tuner, const struct search *search)
{
    const struct traffic_problem *problem = tuner->problem;
    double least = highest_load(tuner);

    for (uint32_t index = 0; index < problem->commodities.count && !search_is_over(search);
         index++) {
        const struct commodity *commodity = &problem->commodities.items[index];
        struct waypoint_list best = tuner->vias[index];

        if (best.count || !may_steer(tuner, index))
            continue;
        load_commodity(tuner, commodity, &best, -1);

        bool can_gain = highest_load(tuner) < least * (1 - 1e-9);

        load_commodity(tuner, commodity, &best, 1);
        for (uint32_t waypoint = 0; can_gain && waypoint < tuner->routers; waypoint++) {
            if (!may_pass(tuner, commodity->source, waypoint, commodity->target))
                continue;
            set_via(tuner, index, (struct waypoint_list){1, {waypoint}});
            if (highest_load(tuner) < least * (1 - 1e-9)) {
                least = highest_load(tuner);
                best = tuner->vias[index];
            }
        }
        set_via(tuner, index, best);
    }
}

/*
 * The derivative of the penalties along a leg. Times the rate and the sharpness, it is a lower
 * bound on what loading the leg would add.
 */
static double slope(const struct waypoint_tuner *tuner, uint32_t from, uint32_t to)
{
    double sum = 0;

    EACH_SHARE (share, tuner, from, to)
        sum += tuner->penalties[share->direction] * share->load;
    return sum;
}

struct candidate {
    struct waypoint_list via;
    double rise;
};

/* Tries one more waypoint on each leg of `base`. The commodity must not be loaded. */
static void try_insertions(struct waypoint_tuner *tuner, const struct commodity *commodity,
                           struct waypoint_list base, struct candidate *best)
{
    double unit = commodity->rate * tuner->sharpness, all = 0;

    for (uint32_t leg = 0; leg <= base.count; leg++)
        all += slope(tuner, commodity_stop(commodity, &base, leg),
                     commodity_stop(commodity, &base, leg + 1));
    for (uint32_t leg = 0; leg <= base.count; leg++) {
        uint32_t from = commodity_stop(commodity, &base, leg),
                 to = commodity_stop(commodity, &base, leg + 1);
        double others = all - slope(tuner, from, to);
        struct waypoint_list via = base;

        memmove(&via.routers[leg + 1], &via.routers[leg],
                (via.count++ - leg) * sizeof *via.routers);
        for (uint32_t waypoint = 0; waypoint < tuner->routers; waypoint++) {
            double least = unit * (others + slope(tuner, waypoint, to));

            if (least >= best->rise || least + unit * slope(tuner, from, waypoint) >= best->rise ||
                !may_pass(tuner, from, waypoint, to))
                continue;
            via.routers[leg] = waypoint;

            double rise = load_commodity(tuner, commodity, &via, 1);

            load_commodity(tuner, commodity, &via, -1);
            if (rise < best->rise)
                *best = (struct candidate){via, rise * 0.999};
        }
    }
}

/*
 * Tries to add, move or remove one waypoint. An added waypoint must save at least a tenth of the
 * commodity's penalty. Returns whether anything changed.
 */
static bool improve(struct waypoint_tuner *tuner, uint32_t index)
{
    const struct commodity *commodity = &tuner->problem->commodities.items[index];
    struct waypoint_list old = tuner->vias[index];
    double now = -load_commodity(tuner, commodity, &old, -1);
    struct candidate best = {old, 0.9 * now};

    /* Skip a commodity that uses no link near the maximum. */
    if (now > 1e-3 * commodity->rate / tuner->problem->commodities.items->rate) {
        if (old.count < tuner->problem->options->waypoints)
            try_insertions(tuner, commodity, old, &best);
        if (best.via.count == old.count)
            best.rise = 0.99 * now;
        for (uint32_t gone = 0; gone < old.count; gone++) {
            struct waypoint_list fewer = old;

            memmove(&fewer.routers[gone], &fewer.routers[gone + 1],
                    (--fewer.count - gone) * sizeof *old.routers);
            fewer.routers[fewer.count] = 0;

            double rise = load_commodity(tuner, commodity, &fewer, 1);

            load_commodity(tuner, commodity, &fewer, -1);
            if (rise < 1.02 * best.rise)
                best = (struct candidate){fewer, 0.9 * rise};
            try_insertions(tuner, commodity, fewer, &best);
        }
    }
    load_commodity(tuner, commodity, &old, 1);
    if (memcmp(&best.via, &old, sizeof old) == 0)
        return false;
    set_via(tuner, index, best.via);
    return true;
}

static bool record_if_best(const struct waypoint_tuner *tuner, struct traffic_solution *solution)
{
    if (highest_load(tuner) >= solution->utilisation * (1 - 1e-7))
        return false;
    solution->utilisation = highest_load(tuner);
    memcpy(solution->vias, tuner->vias, tuner->problem->commodities.count * sizeof *solution->vias);
    return true;
}

static bool descend(struct waypoint_tuner *tuner, double sharpness,
                    struct traffic_solution *solution, const struct search *search)
{
    const struct traffic_problem *problem = tuner->problem;
    bool gained = false;

    for (uint32_t sweeps = 0; sharpness < LAST_SHARPNESS && !search_is_over(search) &&
                              !traffic_meets_bound(problem, solution->utilisation);) {
        bool changed = false;

        sharpen(tuner, sharpness);
        for (uint32_t i = 0; i < problem->commodities.count && (i % 64 || !search_is_over(search));
             i++)
            changed |= may_steer(tuner, i) && improve(tuner, i);
        gained |= record_if_best(tuner, solution);
        if (!changed || ++sweeps == MOST_SWEEPS) {
            sharpness *= 2;
            sweeps = 0;
        }
    }
    return gained;
}

/*
 * Returns to the best solution. Unless `random` is NULL, a few large commodities then get random
 * waypoints.
 */
static void perturb(struct waypoint_tuner *tuner, const struct traffic_solution *best,
                    uint64_t *random)
{
    const struct traffic_problem *problem = tuner->problem;

    sharpen(tuner, 0);
    for (uint32_t i = 0; i < problem->commodities.count; i++)
        if (memcmp(&tuner->vias[i], &best->vias[i], sizeof *best->vias) != 0)
            set_via(tuner, i, best->vias[i]);
    for (uint32_t left = random ? 1 + random_below(random, 4) : 0; left--;) {
        uint32_t index = (uint32_t)(pow(random_share(random), 3) * problem->commodities.count),
                 waypoint = random_below(random, (uint32_t)tuner->routers);
        const struct commodity *commodity = &problem->commodities.items[index];

        if (may_steer(tuner, index) &&
            may_pass(tuner, commodity->source, waypoint, commodity->target))
            set_via(tuner, index, (struct waypoint_list){1, {waypoint}});
    }
}

/* Each policy is work for the operator, so those that the maximum does not need are dropped. */
static void drop_needless(struct waypoint_tuner *tuner, struct traffic_solution *solution)
{
    perturb(tuner, solution, NULL);
    for (uint32_t index = tuner->problem->commodities.count; index-- > 0;) {
        struct waypoint_list via = tuner->vias[index];

        if (!via.count)
            continue;
        set_via(tuner, index, (struct waypoint_list){0});
        if (highest_load(tuner) > solution->utilisation * (1 + 1e-9))
            set_via(tuner, index, via);
    }
    solution->utilisation = INFINITY;
    record_if_best(tuner, solution);
}

void traffic_search_waypoints(const struct traffic_problem *problem,
                              struct traffic_solution *solution, const struct search *search,
                              uint64_t *random)
{
    struct waypoint_tuner tuner = {.problem = problem, .routers = problem->topology->routers.count};

    tuner.routing = &solution_route(&tuner.pool, problem, solution)->routing;
    tuner.vias = POOL_COPY(&tuner.pool, solution->vias, problem->commodities.count);
    tuner.loads = POOL_ARRAY(&tuner.pool, double, problem->directions);
    tuner.penalties = POOL_ARRAY(&tuner.pool, double, problem->directions);
    find_shares(&tuner);
    for (uint32_t direction = 0; direction < problem->directions; direction++)
        tuner.loads[direction] = problem->pinned[direction] / problem->capacities[direction];
    for (uint32_t i = 0; i < problem->commodities.count; i++) {
        load_commodity(&tuner, &problem->commodities.items[i], &tuner.vias[i], 1);
        tuner.policies += tuner.vias[i].count > 0;
    }
    solution->utilisation = highest_load(&tuner);
    choose_greedily(&tuner, search);
    record_if_best(&tuner, solution);
    for (uint32_t idle = 0; !problem->options->as_published && idle++ < IDLE_ROUNDS &&
                            !search_is_over(search) &&
                            !traffic_meets_bound(problem, solution->utilisation);) {
        if (descend(&tuner, FIRST_SHARPNESS * (1 + random_below(random, idle < 2 ? 1 : 8)),
                    solution, search))
            idle = 1;
        perturb(&tuner, solution, random);
    }
    if (!problem->options->as_published)
        drop_needless(&tuner, solution);
    pool_free(&tuner.pool);
}

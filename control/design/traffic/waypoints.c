/*
 * GreedyWPO, and a local search beyond it. The maximum says nothing of a change that relieves only
 * one of several full link directions, so the search lowers the sum of exp(sharpness * utilisation)
 * instead, and makes that ever sharper.
 */
#include <math.h>
#include <string.h>

#include "control/common/base/random.h"
#include "control/design/traffic/ecmp.h"
#include "control/design/traffic/setting.h"

enum {
    MOST_SWEEPS = 6, /* at one sharpness */
    IDLE_ROUNDS = 60,
};

#define FIRST_SHARPNESS 20.0
#define LAST_SHARPNESS 3000.0

/* The utilisation of a link direction for each bit a second between two routers. */
struct share {
    uint32_t direction;
    double load;
};

struct steerer {
    struct pool pool;
    const struct traffic_problem *problem;
    const struct routing *routing;
    size_t routers;
    VECTOR(struct share) shares;
    uint32_t *first; /* for each target and source, and one more */

    struct detour_points *vias;
    uint32_t policies;
    double *loads, *penalties; /* of each link direction */
    double sharpness, level;   /* a penalty is exp(sharpness * (load - level)) */
};

#define EACH_SHARE(share, steerer, from, to)                            \
    for (const struct share *share = shares_of(steerer, from, to),      \
                            *end_ = shares_of(steerer, (from) + 1, to); \
         (share) < end_; (share)++)

static const struct share *shares_of(const struct steerer *steerer, uint32_t from, uint32_t to)
{
    return steerer->shares.items + steerer->first[to * steerer->routers + from];
}

static void find_shares(struct steerer *steerer)
{
    const struct traffic_problem *problem = steerer->problem;
    struct ecmp *ecmp = ecmp_create(&steerer->pool, steerer->routing);
    double *rates = POOL_ARRAY(&steerer->pool, double, problem->directions);
    uint32_t *next = steerer->first =
        POOL_ARRAY(&steerer->pool, uint32_t, steerer->routers * steerer->routers + 1);

    for (uint32_t to = 0; to < steerer->routers; to++) {
        ecmp_turn_to(ecmp, to);
        for (uint32_t from = 0; from < steerer->routers; from++) {
            ecmp_put(ecmp, from, 1);
            ecmp_drain(ecmp, rates);
            for (uint32_t direction = 0; direction < problem->directions; direction++) {
                if (rates[direction] > 0)
                    VECTOR_PUSH(&steerer->pool, steerer->shares,
                                {direction, rates[direction] / problem->capacities[direction]});
                rates[direction] = 0;
            }
            *++next = steerer->shares.count;
        }
    }
}

static double penalty(const struct steerer *steerer, double load)
{
    return exp(fmin(steerer->sharpness * (load - steerer->level), 200));
}

/* Returns what that adds to the penalties. */
static double load_leg(struct steerer *steerer, uint32_t from, uint32_t to, double rate)
{
    double rise = 0;

    EACH_SHARE (share, steerer, from, to) {
        rise -= steerer->penalties[share->direction];
        steerer->loads[share->direction] += rate * share->load;
        rise += steerer->penalties[share->direction] =
            penalty(steerer, steerer->loads[share->direction]);
    }
    return rise;
}

static double load_stream(struct steerer *steerer, const struct stream *stream,
                          const struct detour_points *via, double sign)
{
    double rise = 0;

    for (uint32_t leg = 0; leg <= via->count; leg++)
        rise += load_leg(steerer, stream_stop(stream, via, leg), stream_stop(stream, via, leg + 1),
                         sign * stream->rate);
    return rise;
}

static double highest_load(const struct steerer *steerer)
{
    double highest = 0;

    for (uint32_t direction = 0; direction < steerer->problem->directions; direction++)
        highest = steerer->loads[direction] > highest ? steerer->loads[direction] : highest;
    return highest;
}

/* `sharpness` is for loads in units of the highest. */
static void sharpen(struct steerer *steerer, double sharpness)
{
    steerer->level = highest_load(steerer);
    steerer->sharpness = sharpness / steerer->level;
    for (uint32_t direction = 0; direction < steerer->problem->directions; direction++)
        steerer->penalties[direction] = penalty(steerer, steerer->loads[direction]);
}

static void set_via(struct steerer *steerer, uint32_t index, struct detour_points via)
{
    const struct stream *stream = &steerer->problem->streams.items[index];

    load_stream(steerer, stream, &steerer->vias[index], -1);
    load_stream(steerer, stream, &via, 1);
    steerer->policies += (uint32_t)((via.count > 0) - (steerer->vias[index].count > 0));
    steerer->vias[index] = via;
}

static bool may_steer(const struct steerer *steerer, uint32_t index)
{
    return !steerer->problem->streams.items[index].is_fixed &&
           (steerer->vias[index].count ||
            steerer->policies < steerer->problem->options->most_policies);
}

static bool may_pass(const struct steerer *steerer, uint32_t from, uint32_t waypoint, uint32_t to)
{
    return waypoint != from && waypoint != to && !steerer->routing->graph.overloaded[waypoint] &&
           routing_row(steerer->routing, from)[waypoint] +
                   routing_row(steerer->routing, waypoint)[to] <
               UNREACHABLE;
}

/* Algorithm 2.3. */
static void choose_greedily(struct steerer *steerer, const struct search *search)
{
    const struct traffic_problem *problem = steerer->problem;
    double least = highest_load(steerer);

    for (uint32_t index = 0; index < problem->streams.count && !search_is_over(search); index++) {
        const struct stream *stream = &problem->streams.items[index];
        struct detour_points best = steerer->vias[index];

        if (best.count || !may_steer(steerer, index))
            continue;
        load_stream(steerer, stream, &best, -1);

        bool can_gain = highest_load(steerer) < least * (1 - 1e-9);

        load_stream(steerer, stream, &best, 1);
        for (uint32_t waypoint = 0; can_gain && waypoint < steerer->routers; waypoint++) {
            if (!may_pass(steerer, stream->source, waypoint, stream->target))
                continue;
            set_via(steerer, index, (struct detour_points){1, {waypoint}});
            if (highest_load(steerer) < least * (1 - 1e-9)) {
                least = highest_load(steerer);
                best = steerer->vias[index];
            }
        }
        set_via(steerer, index, best);
    }
}

/* What the leg would add to the penalties is at least this much, times its rate and the sharpness.
 */
static double slope(const struct steerer *steerer, uint32_t from, uint32_t to)
{
    double sum = 0;

    EACH_SHARE (share, steerer, from, to)
        sum += steerer->penalties[share->direction] * share->load;
    return sum;
}

struct candidate {
    struct detour_points via;
    double rise;
};

/* Tries one more waypoint on each leg of `base`. The stream is off the link directions. */
static void try_insertions(struct steerer *steerer, const struct stream *stream,
                           struct detour_points base, struct candidate *best)
{
    double unit = stream->rate * steerer->sharpness, all = 0;

    for (uint32_t leg = 0; leg <= base.count; leg++)
        all += slope(steerer, stream_stop(stream, &base, leg), stream_stop(stream, &base, leg + 1));
    for (uint32_t leg = 0; leg <= base.count; leg++) {
        uint32_t from = stream_stop(stream, &base, leg), to = stream_stop(stream, &base, leg + 1);
        double others = all - slope(steerer, from, to);
        struct detour_points via = base;

        memmove(&via.routers[leg + 1], &via.routers[leg],
                (via.count++ - leg) * sizeof *via.routers);
        for (uint32_t waypoint = 0; waypoint < steerer->routers; waypoint++) {
            double least = unit * (others + slope(steerer, waypoint, to));

            if (least >= best->rise ||
                least + unit * slope(steerer, from, waypoint) >= best->rise ||
                !may_pass(steerer, from, waypoint, to))
                continue;
            via.routers[leg] = waypoint;

            double rise = load_stream(steerer, stream, &via, 1);

            load_stream(steerer, stream, &via, -1);
            if (rise < best->rise)
                *best = (struct candidate){via, rise * 0.999};
        }
    }
}

/* Adds, moves or removes one waypoint. A further one has to gain a good part of what the stream
 * costs. */
static bool improve(struct steerer *steerer, uint32_t index)
{
    const struct stream *stream = &steerer->problem->streams.items[index];
    struct detour_points old = steerer->vias[index];
    double now = -load_stream(steerer, stream, &old, -1);
    struct candidate best = {old, 0.9 * now};

    /* One that is nowhere near a full link direction is left alone. */
    if (now > 1e-3 * stream->rate / steerer->problem->streams.items->rate) {
        if (old.count < steerer->problem->options->waypoints)
            try_insertions(steerer, stream, old, &best);
        if (best.via.count == old.count)
            best.rise = 0.99 * now;
        for (uint32_t gone = 0; gone < old.count; gone++) {
            struct detour_points fewer = old;

            memmove(&fewer.routers[gone], &fewer.routers[gone + 1],
                    (--fewer.count - gone) * sizeof *old.routers);
            fewer.routers[fewer.count] = 0;

            double rise = load_stream(steerer, stream, &fewer, 1);

            load_stream(steerer, stream, &fewer, -1);
            if (rise < 1.02 * best.rise)
                best = (struct candidate){fewer, 0.9 * rise};
            try_insertions(steerer, stream, fewer, &best);
        }
    }
    load_stream(steerer, stream, &old, 1);
    if (memcmp(&best.via, &old, sizeof old) == 0)
        return false;
    set_via(steerer, index, best.via);
    return true;
}

static bool record_if_best(const struct steerer *steerer, struct setting *setting)
{
    if (highest_load(steerer) >= setting->utilisation * (1 - 1e-7))
        return false;
    setting->utilisation = highest_load(steerer);
    memcpy(setting->vias, steerer->vias, steerer->problem->streams.count * sizeof *setting->vias);
    return true;
}

static bool descend(struct steerer *steerer, double sharpness, struct setting *setting,
                    const struct search *search)
{
    const struct traffic_problem *problem = steerer->problem;
    bool gained = false;

    for (uint32_t sweeps = 0; sharpness < LAST_SHARPNESS && !search_is_over(search) &&
                              !traffic_meets_bound(problem, setting->utilisation);) {
        bool changed = false;

        sharpen(steerer, sharpness);
        for (uint32_t i = 0; i < problem->streams.count && (i % 64 || !search_is_over(search)); i++)
            changed |= may_steer(steerer, i) && improve(steerer, i);
        gained |= record_if_best(steerer, setting);
        if (!changed || ++sweeps == MOST_SWEEPS) {
            sharpness *= 2;
            sweeps = 0;
        }
    }
    return gained;
}

/* Back to the best, and then a few of the larger streams take other waypoints by chance. */
static void shake(struct steerer *steerer, const struct setting *best, uint64_t *random)
{
    const struct traffic_problem *problem = steerer->problem;

    sharpen(steerer, 0);
    for (uint32_t i = 0; i < problem->streams.count; i++)
        if (memcmp(&steerer->vias[i], &best->vias[i], sizeof *best->vias) != 0)
            set_via(steerer, i, best->vias[i]);
    for (uint32_t left = random ? 1 + random_below(random, 4) : 0; left--;) {
        uint32_t index = (uint32_t)(pow(random_share(random), 3) * problem->streams.count),
                 waypoint = random_below(random, (uint32_t)steerer->routers);
        const struct stream *stream = &problem->streams.items[index];

        if (may_steer(steerer, index) &&
            may_pass(steerer, stream->source, waypoint, stream->target))
            set_via(steerer, index, (struct detour_points){1, {waypoint}});
    }
}

/* Each policy is work for the operator, so those that the maximum does not need are dropped. */
static void drop_needless(struct steerer *steerer, struct setting *setting)
{
    shake(steerer, setting, NULL);
    for (uint32_t index = steerer->problem->streams.count; index-- > 0;) {
        struct detour_points via = steerer->vias[index];

        if (!via.count)
            continue;
        set_via(steerer, index, (struct detour_points){0});
        if (highest_load(steerer) > setting->utilisation * (1 + 1e-9))
            set_via(steerer, index, via);
    }
    setting->utilisation = INFINITY;
    record_if_best(steerer, setting);
}

void traffic_search_waypoints(const struct traffic_problem *problem, struct setting *setting,
                              const struct search *search, uint64_t *random)
{
    struct steerer steerer = {.problem = problem, .routers = problem->topology->routers.count};

    steerer.routing = &setting_route(&steerer.pool, problem, setting)->routing;
    steerer.vias = POOL_COPY(&steerer.pool, setting->vias, problem->streams.count);
    steerer.loads = POOL_ARRAY(&steerer.pool, double, problem->directions);
    steerer.penalties = POOL_ARRAY(&steerer.pool, double, problem->directions);
    find_shares(&steerer);
    for (uint32_t direction = 0; direction < problem->directions; direction++)
        steerer.loads[direction] = problem->pinned[direction] / problem->capacities[direction];
    for (uint32_t i = 0; i < problem->streams.count; i++) {
        load_stream(&steerer, &problem->streams.items[i], &steerer.vias[i], 1);
        steerer.policies += steerer.vias[i].count > 0;
    }
    setting->utilisation = highest_load(&steerer);
    choose_greedily(&steerer, search);
    record_if_best(&steerer, setting);
    for (uint32_t idle = 0; !problem->options->as_published && idle++ < IDLE_ROUNDS &&
                            !search_is_over(search) &&
                            !traffic_meets_bound(problem, setting->utilisation);) {
        if (descend(&steerer, FIRST_SHARPNESS * (1 + random_below(random, idle < 2 ? 1 : 8)),
                    setting, search))
            idle = 1;
        shake(&steerer, setting, random);
    }
    if (!problem->options->as_published)
        drop_needless(&steerer, setting);
    pool_free(&steerer.pool);
}

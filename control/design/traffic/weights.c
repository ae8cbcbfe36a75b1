/*
 * Local search on the costs, with Fortz and Thorup's two moves: one cost changes, or a router gets
 * a further equal-cost next hop. Only the destinations whose paths have changed are routed again.
 */
#include <math.h>
#include <string.h>

#include "control/common/base/random.h"
#include "control/design/costs/cost_moves.h"
#include "control/design/traffic/ecmp.h"
#include "control/design/traffic/setting.h"
#include "control/planner/topology/traffic.h"

enum {
    MOVES_FOR_EACH_DIRECTION = 400,
    DRAWS = 12 /* in looking for a busy link direction */
};

struct score {
    double utilisation, energy;
    uint32_t changed; /* costs */
};

struct weigher {
    struct pool pool;
    const struct traffic_problem *problem;
    uint32_t routers;
    struct cost_moves moves;
    struct ecmp *ecmp;
    double *inflows;       /* for each destination, at each router */
    double **now, **spare; /* for each destination, its rate on each link direction */
    double *rates, *old_rates;
    bool *is_stale;
    struct score score;
};

static void route(struct weigher *weigher, uint32_t destination)
{
    const double *inflows = weigher->inflows + (size_t)destination * weigher->routers;
    double *old = weigher->now[destination], *fresh = weigher->spare[destination];
    uint32_t directions = weigher->problem->directions;

    memset(fresh, 0, directions * sizeof *fresh);
    ecmp_turn_to(weigher->ecmp, destination);
    for (uint32_t router = 0; router < weigher->routers; router++)
        if (inflows[router] > 0)
            ecmp_put(weigher->ecmp, router, inflows[router]);
    ecmp_drain(weigher->ecmp, fresh);
    for (uint32_t direction = 0; direction < directions; direction++)
        weigher->rates[direction] += fresh[direction] - old[direction];
    weigher->now[destination] = fresh;
    weigher->spare[destination] = old;
}

/* A smooth stand-in for the maximum: the logarithm of the 16-norm. Or else that of Φ. */
static struct score score_rates(const struct weigher *weigher)
{
    const struct traffic_problem *problem = weigher->problem;
    struct score score = {0};

    for (uint32_t direction = 0; direction < problem->directions; direction++) {
        double load = weigher->rates[direction] / problem->capacities[direction],
               power = load / problem->bound;

        for (int i = 0; i < 4; i++)
            power *= power;
        score.utilisation = load > score.utilisation ? load : score.utilisation;
        score.energy +=
            problem->options->as_published
                ? traffic_congestion(weigher->rates[direction], problem->capacities[direction])
                : power;
        score.changed += direction_has_cost(problem->topology, direction) &&
                         reweighted_cost(weigher->moves.reweighted, direction) !=
                             direction_end(problem->topology, direction)->cost;
    }
    score.energy = log(score.energy) / 16;
    return score;
}

/* A destination's traffic moves only if it took a changed link direction, or could take one now. */
static struct score evaluate(struct weigher *weigher)
{
    const struct reweighted *reweighted = weigher->moves.reweighted;

    memcpy(weigher->old_rates, weigher->rates, weigher->problem->directions * sizeof(double));
    for (uint32_t destination = 0; destination < weigher->routers; destination++) {
        weigher->is_stale[destination] = false;
        VECTOR_EACH (old, reweighted->old_costs)
            weigher->is_stale[destination] |=
                weigher->now[destination][old->direction] > 0 ||
                routing_takes_link(&reweighted->routing,
                                   direction_end(&reweighted->topology, old->direction)->router,
                                   old->direction / 2, destination);
        if (weigher->is_stale[destination])
            route(weigher, destination);
    }
    return score_rates(weigher);
}

static void settle(struct weigher *weigher, struct score score, bool keep)
{
    if (keep) {
        weigher->score = score;
        reweighted_keep(weigher->moves.reweighted);
        return;
    }
    for (uint32_t destination = 0; destination < weigher->routers; destination++) {
        double *old = weigher->spare[destination];

        if (weigher->is_stale[destination]) {
            weigher->spare[destination] = weigher->now[destination];
            weigher->now[destination] = old;
        }
    }
    memcpy(weigher->rates, weigher->old_rates, weigher->problem->directions * sizeof(double));
    reweighted_undo(weigher->moves.reweighted);
}

static void begin(struct weigher *weigher, const struct traffic_problem *problem,
                  const struct setting *setting)
{
    struct pool *pool = &weigher->pool;
    uint32_t routers = problem->topology->routers.count;

    *weigher = (struct weigher){.problem = problem, .routers = routers};
    weigher->moves =
        (struct cost_moves){problem->options->range, setting_route(pool, problem, setting), NULL};
    weigher->ecmp = ecmp_create(pool, &weigher->moves.reweighted->routing);
    weigher->inflows = POOL_ARRAY(pool, double, (size_t)routers *routers);
    weigher->now = POOL_ARRAY(pool, double *, routers);
    weigher->spare = POOL_ARRAY(pool, double *, routers);
    weigher->rates = POOL_COPY(pool, problem->pinned, problem->directions);
    weigher->old_rates = POOL_ARRAY(pool, double, problem->directions);
    weigher->is_stale = POOL_ARRAY(pool, bool, routers);
    VECTOR_EACH (stream, problem->streams) {
        const struct detour_points *via = &setting->vias[VECTOR_INDEX(problem->streams, stream)];

        for (uint32_t leg = 0; leg <= via->count; leg++)
            weigher->inflows[(size_t)stream_stop(stream, via, leg + 1) * routers +
                             stream_stop(stream, via, leg)] += stream->rate;
    }
    for (uint32_t destination = 0; destination < routers; destination++) {
        weigher->now[destination] = POOL_ARRAY(pool, double, problem->directions);
        weigher->spare[destination] = POOL_ARRAY(pool, double, problem->directions);
        route(weigher, destination);
    }
    weigher->score = score_rates(weigher);
}

static void record(const struct weigher *weigher, struct score score, struct setting *setting)
{
    for (uint32_t direction = 0; direction < weigher->problem->directions; direction++)
        setting->costs[direction] = reweighted_cost(weigher->moves.reweighted, direction);
    setting->utilisation = score.utilisation;
}

static uint32_t draw_busy_direction(const struct weigher *weigher)
{
    const struct traffic_problem *problem = weigher->problem;
    uint32_t best = 0, draws = DRAWS + random_below(weigher->moves.random, problem->directions);
    double highest = -1;

    while (draws--) {
        uint32_t direction = random_below(weigher->moves.random, problem->directions);

        if (weigher->rates[direction] / problem->capacities[direction] > highest) {
            highest = weigher->rates[direction] / problem->capacities[direction];
            best = direction;
        }
    }
    return best;
}

/* For one destination on a busy link direction, some router's other next hop becomes as short, or
 * shorter. */
static void divert(const struct weigher *weigher)
{
    const struct routing *routing = &weigher->moves.reweighted->routing;
    const struct topology *topology = routing->topology;
    uint64_t *random = weigher->moves.random;
    uint32_t busy = draw_busy_direction(weigher), destination = NONE,
             at = direction_end(topology, busy)->router;

    for (uint32_t other = 0, seen = 0; other < weigher->routers; other++)
        if (weigher->now[other][busy] > 0 && !random_below(random, ++seen))
            destination = other;
    for (uint32_t steps = random_below(random, 3); steps--;) {
        const struct router *router = &topology->routers.items[at];

        at = topology->adjacencies
                 .items[router->arrivals.items[random_below(random, router->arrivals.count)]]
                 .from;
    }

    const struct router *router = &topology->routers.items[at];
    const struct adjacency *other =
        &topology->adjacencies
             .items[router->first_adjacency +
                    random_below(random, router->adjacency_end - router->first_adjacency)];
    uint64_t through = destination == NONE
                           ? UNREACHABLE
                           : other->cost + routing_onward(routing, other->to, destination);

    if (through >= UNREACHABLE)
        return;

    int64_t excess = (int64_t)(through - routing_row(routing, at)[destination]);

    excess += !excess || !random_below(random, 4);
    if (random_below(random, 2))
        cost_moves_set(&weigher->moves, topology_direction(topology, other->link, at),
                       other->cost - excess);
    else
        cost_moves_set(&weigher->moves, busy,
                       reweighted_cost(weigher->moves.reweighted, busy) + excess);
}

static void change(const struct weigher *weigher)
{
    const struct traffic_problem *problem = weigher->problem;
    uint64_t *random = weigher->moves.random;

    /* At the limit of changes, one has to be taken back to make room. */
    for (uint32_t draw = 0;
         weigher->score.changed >= problem->options->most_weights &&
         !weigher->moves.reweighted->old_costs.count && draw < problem->directions;
         draw++) {
        uint32_t direction = random_below(random, problem->directions);

        cost_moves_set(&weigher->moves, direction,
                       direction_end(problem->topology, direction)->cost);
    }
    if (random_below(random, 3))
        divert(weigher);
    else
        cost_moves_change_blindly(&weigher->moves);
}

void traffic_search_weights(const struct traffic_problem *problem, struct setting *setting,
                            const struct search *search, uint64_t *random)
{
    struct weigher weigher;
    double hot = 0.25 / problem->directions;

    begin(&weigher, problem, setting);
    weigher.moves.random = random;
    setting->utilisation = weigher.score.utilisation;

    struct cooling cooling = cooling_begin(
        search, (uint64_t)MOVES_FOR_EACH_DIRECTION * problem->directions, hot, hot / 50);

    while (!traffic_meets_bound(problem, setting->utilisation) && cooling_next(&cooling)) {
        change(&weigher);

        struct score score = evaluate(&weigher);
        bool is_allowed = score.changed <= problem->options->most_weights;

        if (is_allowed && score.utilisation < setting->utilisation * (1 - 1e-9))
            record(&weigher, score, setting);
        settle(&weigher, score,
               is_allowed &&
                   cooling_accepts(&cooling, score.energy - weigher.score.energy, random));
    }
    pool_free(&weigher.pool);
}

void traffic_restore_weights(const struct traffic_problem *problem, struct setting *setting,
                             const struct search *search)
{
    struct weigher weigher;

    begin(&weigher, problem, setting);

    double limit = weigher.score.utilisation * (1 + 1e-9);

    for (uint32_t direction = 0; direction < problem->directions && !search_is_over(search);
         direction++) {
        cost_moves_set(&weigher.moves, direction,
                       direction_end(problem->topology, direction)->cost);

        struct score score = evaluate(&weigher);

        settle(&weigher, score,
               score.utilisation <= limit && score.changed < weigher.score.changed);
    }
    record(&weigher, weigher.score, setting);
    pool_free(&weigher.pool);
}

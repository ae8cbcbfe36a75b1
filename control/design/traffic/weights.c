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
    MOVES_FOR_EACH_LANE = 400,
    DRAWS = 12 /* in looking for a busy lane */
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
    double **now, **spare; /* for each destination, its rate on each lane */
    double *rates, *old_rates;
    bool *is_stale;
    struct score score;
};

static void route(struct weigher *weigher, uint32_t destination)
{
    const double *inflows = weigher->inflows + (size_t)destination * weigher->routers;
    double *old = weigher->now[destination], *fresh = weigher->spare[destination];
    uint32_t lanes = weigher->problem->lanes;

    memset(fresh, 0, lanes * sizeof *fresh);
    ecmp_turn_to(weigher->ecmp, destination);
    for (uint32_t router = 0; router < weigher->routers; router++)
        if (inflows[router] > 0)
            ecmp_put(weigher->ecmp, router, inflows[router]);
    ecmp_drain(weigher->ecmp, fresh);
    for (uint32_t lane = 0; lane < lanes; lane++)
        weigher->rates[lane] += fresh[lane] - old[lane];
    weigher->now[destination] = fresh;
    weigher->spare[destination] = old;
}

/* A smooth stand-in for the maximum: the logarithm of the 16-norm. Or else that of Φ. */
static struct score score_rates(const struct weigher *weigher)
{
    const struct traffic_problem *problem = weigher->problem;
    struct score score = {0};

    for (uint32_t lane = 0; lane < problem->lanes; lane++) {
        double load = weigher->rates[lane] / problem->capacities[lane],
               power = load / problem->bound;

        for (int i = 0; i < 4; i++)
            power *= power;
        score.utilisation = load > score.utilisation ? load : score.utilisation;
        score.energy += problem->options->as_published
                            ? traffic_congestion(weigher->rates[lane], problem->capacities[lane])
                            : power;
        score.changed += lane_has_cost(problem->topology, lane) &&
                         reweighted_cost(weigher->moves.reweighted, lane) !=
                             lane_end(problem->topology, lane)->cost;
    }
    score.energy = log(score.energy) / 16;
    return score;
}

/* A destination's traffic moves only if it took a changed lane, or could take one now. */
static struct score evaluate(struct weigher *weigher)
{
    const struct reweighted *reweighted = weigher->moves.reweighted;

    memcpy(weigher->old_rates, weigher->rates, weigher->problem->lanes * sizeof(double));
    for (uint32_t destination = 0; destination < weigher->routers; destination++) {
        weigher->is_stale[destination] = false;
        VECTOR_EACH (old, reweighted->old_costs)
            weigher->is_stale[destination] |=
                weigher->now[destination][old->lane] > 0 ||
                routing_takes_link(&reweighted->routing,
                                   lane_end(&reweighted->topology, old->lane)->router,
                                   old->lane / 2, destination);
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
    memcpy(weigher->rates, weigher->old_rates, weigher->problem->lanes * sizeof(double));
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
    weigher->rates = POOL_COPY(pool, problem->pinned, problem->lanes);
    weigher->old_rates = POOL_ARRAY(pool, double, problem->lanes);
    weigher->is_stale = POOL_ARRAY(pool, bool, routers);
    VECTOR_EACH (stream, problem->streams) {
        const struct detour_points *via = &setting->vias[VECTOR_INDEX(problem->streams, stream)];

        for (uint32_t leg = 0; leg <= via->count; leg++)
            weigher->inflows[(size_t)stream_stop(stream, via, leg + 1) * routers +
                             stream_stop(stream, via, leg)] += stream->rate;
    }
    for (uint32_t destination = 0; destination < routers; destination++) {
        weigher->now[destination] = POOL_ARRAY(pool, double, problem->lanes);
        weigher->spare[destination] = POOL_ARRAY(pool, double, problem->lanes);
        route(weigher, destination);
    }
    weigher->score = score_rates(weigher);
}

static void record(const struct weigher *weigher, struct score score, struct setting *setting)
{
    for (uint32_t lane = 0; lane < weigher->problem->lanes; lane++)
        setting->costs[lane] = reweighted_cost(weigher->moves.reweighted, lane);
    setting->utilisation = score.utilisation;
}

static uint32_t draw_busy_lane(const struct weigher *weigher)
{
    const struct traffic_problem *problem = weigher->problem;
    uint32_t best = 0, draws = DRAWS + random_below(weigher->moves.random, problem->lanes);
    double highest = -1;

    while (draws--) {
        uint32_t lane = random_below(weigher->moves.random, problem->lanes);

        if (weigher->rates[lane] / problem->capacities[lane] > highest) {
            highest = weigher->rates[lane] / problem->capacities[lane];
            best = lane;
        }
    }
    return best;
}

/* For one destination on a busy lane, some router's other next hop becomes as short, or shorter. */
static void divert(const struct weigher *weigher)
{
    const struct routing *routing = &weigher->moves.reweighted->routing;
    const struct topology *topology = routing->topology;
    uint64_t *random = weigher->moves.random;
    uint32_t busy = draw_busy_lane(weigher), destination = NONE,
             at = lane_end(topology, busy)->router;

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
        cost_moves_set(&weigher->moves, topology_lane(topology, other->link, at),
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
    for (uint32_t draw = 0; weigher->score.changed >= problem->options->most_weights &&
                            !weigher->moves.reweighted->old_costs.count && draw < problem->lanes;
         draw++) {
        uint32_t lane = random_below(random, problem->lanes);

        cost_moves_set(&weigher->moves, lane, lane_end(problem->topology, lane)->cost);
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
    double hot = 0.25 / problem->lanes;

    begin(&weigher, problem, setting);
    weigher.moves.random = random;
    setting->utilisation = weigher.score.utilisation;

    struct cooling cooling =
        cooling_begin(search, (uint64_t)MOVES_FOR_EACH_LANE * problem->lanes, hot, hot / 50);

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

    for (uint32_t lane = 0; lane < problem->lanes && !search_is_over(search); lane++) {
        cost_moves_set(&weigher.moves, lane, lane_end(problem->topology, lane)->cost);

        struct score score = evaluate(&weigher);

        settle(&weigher, score,
               score.utilisation <= limit && score.changed < weigher.score.changed);
    }
    record(&weigher, weigher.score, setting);
    pool_free(&weigher.pool);
}

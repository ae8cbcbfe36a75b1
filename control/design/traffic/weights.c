/*
 * Local search on the costs, with Fortz and Thorup's two moves: one cost changes, or a router gets
 * a further equal-cost next hop. Only the destinations whose paths have changed are routed again.
 */
#include <math.h>
#include <string.h>

#include "control/common/base/random.h"
#include "control/design/costs/cost_moves.h"
#include "control/design/traffic/ecmp.h"
#include "control/design/traffic/problem.h"
#include "control/planner/topology/traffic.h"

enum {
    MOVES_FOR_EACH_DIRECTION = 400,
    DRAWS = 12 /* the fewest random samples in search of a busy link */
};

struct score {
    double utilisation, energy;
    uint32_t changed; /* how many costs differ from the topology's */
};

struct weight_tuner {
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

static void route(struct weight_tuner *tuner, uint32_t destination)
{
    const double *inflows = tuner->inflows + (size_t)destination * tuner->routers;
    double *old = tuner->now[destination], *fresh = tuner->spare[destination];
    uint32_t directions = tuner->problem->directions;

    memset(fresh, 0, directions * sizeof *fresh);
    ecmp_set_destination(tuner->ecmp, destination);
    for (uint32_t router = 0; router < tuner->routers; router++)
        if (inflows[router] > 0)
            ecmp_put(tuner->ecmp, router, inflows[router]);
    ecmp_drain(tuner->ecmp, fresh);
    for (uint32_t direction = 0; direction < directions; direction++)
        tuner->rates[direction] += fresh[direction] - old[direction];
    tuner->now[destination] = fresh;
    tuner->spare[destination] = old;
}

/*
 * The energy is the logarithm of the loads' 16-norm, a smooth stand-in for their maximum. With
 * `as_published`, it is that of Fortz and Thorup's cost Φ.
 */
static struct score score_rates(const struct weight_tuner *tuner)
{
    const struct traffic_problem *problem = tuner->problem;
    struct score score = {0};

    for (uint32_t direction = 0; direction < problem->directions; direction++) {
        double load = tuner->rates[direction] / problem->capacities[direction],
               power = load / problem->bound;

        for (int i = 0; i < 4; i++)
            power *= power;
        score.utilisation = load > score.utilisation ? load : score.utilisation;
        score.energy +=
            problem->options->as_published
                ? traffic_congestion(tuner->rates[direction], problem->capacities[direction])
                : power;
        score.changed += direction_has_cost(problem->topology, direction) &&
                         reweighted_cost(tuner->moves.reweighted, direction) !=
                             direction_end(problem->topology, direction)->cost;
    }
    score.energy = log(score.energy) / 16;
    return score;
}

/* A destination's traffic moves only if it used a changed link, or could use one now. */
static struct score evaluate(struct weight_tuner *tuner)
{
    const struct reweighted *reweighted = tuner->moves.reweighted;

    memcpy(tuner->old_rates, tuner->rates, tuner->problem->directions * sizeof(double));
    for (uint32_t destination = 0; destination < tuner->routers; destination++) {
        tuner->is_stale[destination] = false;
        VECTOR_EACH (old, reweighted->old_costs)
            tuner->is_stale[destination] |=
                tuner->now[destination][old->direction] > 0 ||
                routing_takes_link(&reweighted->routing,
                                   direction_end(&reweighted->topology, old->direction)->router,
                                   old->direction / 2, destination);
        if (tuner->is_stale[destination])
            route(tuner, destination);
    }
    return score_rates(tuner);
}

static void keep_or_undo(struct weight_tuner *tuner, struct score score, bool keep)
{
    if (keep) {
        tuner->score = score;
        reweighted_keep(tuner->moves.reweighted);
        return;
    }
    for (uint32_t destination = 0; destination < tuner->routers; destination++) {
        double *old = tuner->spare[destination];

        if (tuner->is_stale[destination]) {
            tuner->spare[destination] = tuner->now[destination];
            tuner->now[destination] = old;
        }
    }
    memcpy(tuner->rates, tuner->old_rates, tuner->problem->directions * sizeof(double));
    reweighted_undo(tuner->moves.reweighted);
}

static void begin(struct weight_tuner *tuner, const struct traffic_problem *problem,
                  const struct traffic_solution *solution)
{
    struct pool *pool = &tuner->pool;
    uint32_t routers = problem->topology->routers.count;

    *tuner = (struct weight_tuner){.problem = problem, .routers = routers};
    tuner->moves =
        (struct cost_moves){problem->options->range, solution_route(pool, problem, solution), NULL};
    tuner->ecmp = ecmp_create(pool, &tuner->moves.reweighted->routing);
    tuner->inflows = POOL_ARRAY(pool, double, (size_t)routers *routers);
    tuner->now = POOL_ARRAY(pool, double *, routers);
    tuner->spare = POOL_ARRAY(pool, double *, routers);
    tuner->rates = POOL_COPY(pool, problem->pinned, problem->directions);
    tuner->old_rates = POOL_ARRAY(pool, double, problem->directions);
    tuner->is_stale = POOL_ARRAY(pool, bool, routers);
    VECTOR_EACH (commodity, problem->commodities) {
        const struct waypoint_list *via =
            &solution->vias[VECTOR_INDEX(problem->commodities, commodity)];

        for (uint32_t leg = 0; leg <= via->count; leg++)
            tuner->inflows[(size_t)commodity_stop(commodity, via, leg + 1) * routers +
                           commodity_stop(commodity, via, leg)] += commodity->rate;
    }
    for (uint32_t destination = 0; destination < routers; destination++) {
        tuner->now[destination] = POOL_ARRAY(pool, double, problem->directions);
        tuner->spare[destination] = POOL_ARRAY(pool, double, problem->directions);
        route(tuner, destination);
    }
    tuner->score = score_rates(tuner);
}

static void record(const struct weight_tuner *tuner, struct score score,
                   struct traffic_solution *solution)
{
    for (uint32_t direction = 0; direction < tuner->problem->directions; direction++)
        solution->costs[direction] = reweighted_cost(tuner->moves.reweighted, direction);
    solution->utilisation = score.utilisation;
}

static uint32_t draw_busy_direction(const struct weight_tuner *tuner)
{
    const struct traffic_problem *problem = tuner->problem;
    uint32_t best = 0, draws = DRAWS + random_below(tuner->moves.random, problem->directions);
    double highest = -1;

    while (draws--) {
        uint32_t direction = random_below(tuner->moves.random, problem->directions);

        if (tuner->rates[direction] / problem->capacities[direction] > highest) {
            highest = tuner->rates[direction] / problem->capacities[direction];
            best = direction;
        }
    }
    return best;
}

/* Takes a destination on a busy link, and makes another next hop nearby as short, or shorter. */
static void divert(const struct weight_tuner *tuner)
{
    const struct routing *routing = &tuner->moves.reweighted->routing;
    const struct topology *topology = routing->topology;
    uint64_t *random = tuner->moves.random;
    uint32_t busy = draw_busy_direction(tuner), destination = NONE,
             at = direction_end(topology, busy)->router;

    for (uint32_t other = 0, seen = 0; other < tuner->routers; other++)
        if (tuner->now[other][busy] > 0 && !random_below(random, ++seen))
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
        cost_moves_set(&tuner->moves, topology_direction(topology, other->link, at),
                       other->cost - excess);
    else
        cost_moves_set(&tuner->moves, busy,
                       reweighted_cost(tuner->moves.reweighted, busy) + excess);
}

static void change(const struct weight_tuner *tuner)
{
    const struct traffic_problem *problem = tuner->problem;
    uint64_t *random = tuner->moves.random;

    /* At the limit on changed costs, one must be restored before another can change. */
    for (uint32_t draw = 0; tuner->score.changed >= problem->options->most_weights &&
                            !tuner->moves.reweighted->old_costs.count && draw < problem->directions;
         draw++) {
        uint32_t direction = random_below(random, problem->directions);

        cost_moves_set(&tuner->moves, direction, direction_end(problem->topology, direction)->cost);
    }
    if (random_below(random, 3))
        divert(tuner);
    else
        cost_moves_change_randomly(&tuner->moves);
}

void traffic_search_weights(const struct traffic_problem *problem,
                            struct traffic_solution *solution, const struct search *search,
                            uint64_t *random)
{
    struct weight_tuner tuner;
    double hot = 0.25 / problem->directions;

    begin(&tuner, problem, solution);
    tuner.moves.random = random;
    solution->utilisation = tuner.score.utilisation;

    struct annealing annealing = annealing_begin(
        search, (uint64_t)MOVES_FOR_EACH_DIRECTION * problem->directions, hot, hot / 50);

    while (!traffic_meets_bound(problem, solution->utilisation) && annealing_next(&annealing)) {
        change(&tuner);

        struct score score = evaluate(&tuner);
        bool is_allowed = score.changed <= problem->options->most_weights;

        if (is_allowed && score.utilisation < solution->utilisation * (1 - 1e-9))
            record(&tuner, score, solution);
        keep_or_undo(&tuner, score,
                     is_allowed &&
                         annealing_accepts(&annealing, score.energy - tuner.score.energy, random));
    }
    pool_free(&tuner.pool);
}

void traffic_restore_weights(const struct traffic_problem *problem,
                             struct traffic_solution *solution, const struct search *search)
{
    struct weight_tuner tuner;

    begin(&tuner, problem, solution);

    double limit = tuner.score.utilisation * (1 + 1e-9);

    for (uint32_t direction = 0; direction < problem->directions && !search_is_over(search);
         direction++) {
        cost_moves_set(&tuner.moves, direction, direction_end(problem->topology, direction)->cost);

        struct score score = evaluate(&tuner);

        keep_or_undo(&tuner, score,
                     score.utilisation <= limit && score.changed < tuner.score.changed);
    }
    record(&tuner, tuner.score, solution);
    pool_free(&tuner.pool);
}

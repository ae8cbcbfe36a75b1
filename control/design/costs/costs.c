/*
 * Simulated annealing, started from the given costs and from random ones.
 *
 * The objectives have a strict order of priority, and the best state is chosen by that order. But
 * annealing needs one number to pass through worse states, so it follows a weighted sum, the
 * energy.
 */
#include "control/design/costs/costs.h"

#include <math.h>
#include <string.h>

#include "control/common/base/parallel.h"
#include "control/common/base/random.h"
#include "control/design/costs/cost_moves.h"
#include "control/design/costs/lfa_loads.h"

enum {
    MOST_ATTEMPTS = 64,
    MOVES_FOR_EACH_DIRECTION = 700
};

#define TOLERANCE 1e-9

/* What is minimised, in order of priority. */
enum objective {
    PAST_LIMIT,
    MICROLOOPS,
    OVERLOADS,
    MAX_OVERLOAD,
    UNSERVED,
    OBJECTIVES
};

struct score {
    double objectives[OBJECTIVES];
    double energy;
};

struct tuner {
    struct pool pool;
    const struct cost_options *options;
    struct cost_moves moves;
    struct lfa_table *table;
    struct lfa_loads *loads; /* NULL without demands */
    struct score score;

    struct score best;
    uint32_t *best_costs, best_attempt;
    uint64_t tried;
};

struct job {
    const struct topology *topology;
    const struct search *search;
    struct tuner **tuners;
};

static int compare_scores(const struct score *a, const struct score *b)
{
    for (uint32_t objective = 0; objective < OBJECTIVES; objective++)
        if (fabs(a->objectives[objective] - b->objectives[objective]) > TOLERANCE)
            return a->objectives[objective] < b->objectives[objective] ? -1 : 1;
    return 0;
}

static bool is_ideal(const struct score *score)
{
    return compare_scores(score, &(struct score){{0}, 0}) == 0;
}

static struct score score_coverage(const struct tuner *tuner)
{
    const struct topology *topology = tuner->table->topology;
    double weight = tuner->options->router_weight, missing = 0, pairs = 0;

    for (uint32_t destination = 0; destination < topology->routers.count; destination++) {
        const struct lfa_entry *row = lfa_table_row(tuner->table, destination);

        VECTOR_EACH (router, topology->routers) {
            uint32_t primaries = 0, links = 0, nodes = 0;

            for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
                primaries += row[i].is_primary;
                links += row[i].protects_link;
                nodes += row[i].protects_node;
            }
            pairs += primaries > 0;
            if (links + nodes < 2 * primaries)
                missing += 1 - (links + weight * nodes) / (1 + weight) / primaries;
        }
    }
    missing = pairs > 0 ? missing / pairs : 0;
    return (struct score){{[UNSERVED] = missing}, missing};
}

static struct score score_loads(const struct tuner *tuner, const struct loads *loads)
{
    const struct cost_options *options = tuner->options;
    struct measures measures = measures_combine(&loads->failures, options->router_weight);
    double past_limit = fmax(0, loads->intact.max_load - options->load_limit), strain = 0;

    VECTOR_EACH (scenario, loads->failures)
        if (scenario->overloaded && !scenario->loops &&
            (scenario->failed.kind == ELEMENT_LINK || options->router_weight > 0))
            strain += (scenario->max_load - 1) / loads->failures.count;
    return (struct score){
        {past_limit, measures.microloop_ratio, measures.overload_ratio,
         measures.max_overload / TOPOLOGY_DEFAULT_CAPACITY, 1 - measures.served_bandwidth},
        4 * past_limit + measures.microloop_ratio + 0.6 * measures.overload_ratio + strain + 1 -
            measures.served_bandwidth};
}

/* Scores the costs after a change. Call keep_or_undo() next. */
static struct score evaluate(struct tuner *tuner)
{
    tuner->tried++;
    lfa_table_update(tuner->table);
    if (!tuner->loads)
        return tuner->table->old_entries.count ? score_coverage(tuner) : tuner->score;

    const struct loads *loads = lfa_loads_update(tuner->loads);

    return loads ? score_loads(tuner, loads) : tuner->score;
}

static void keep_or_undo(struct tuner *tuner, struct score score, bool keep)
{
    if (keep) {
        tuner->score = score;
        reweighted_keep(tuner->moves.reweighted);
        return;
    }
    if (tuner->loads)
        lfa_loads_undo(tuner->loads);
    lfa_table_undo(tuner->table);
    reweighted_undo(tuner->moves.reweighted);
}

static void copy_costs(const struct topology *topology, uint32_t *costs)
{
    for (uint32_t direction = 0; direction < 2 * topology->links.count; direction++)
        costs[direction] = direction_end(topology, direction)->cost;
}

static void remember_if_best(struct tuner *tuner, struct score score, uint32_t attempt)
{
    if (tuner->best_attempt != NONE && compare_scores(&score, &tuner->best) >= 0)
        return;
    tuner->best = score;
    tuner->best_attempt = attempt;
    copy_costs(tuner->table->topology, tuner->best_costs);
}

/* `costs` may be NULL for random ones. */
static void start_from(struct tuner *tuner, const uint32_t *costs, double factor)
{
    uint32_t least = tuner->options->range.least, span = tuner->options->range.most - least + 1;

    for (uint32_t direction = 0; direction < 2 * tuner->table->topology->links.count; direction++) {
        cost_moves_set(&tuner->moves, direction,
                       costs ? llround(costs[direction] * factor)
                             : least + span / 4 + random_below(tuner->moves.random, span / 2 + 1));
        reweighted_keep(tuner->moves.reweighted);
    }
    lfa_table_forget(tuner->table);
    keep_or_undo(tuner, evaluate(tuner), true);
}

/* Low costs such as 1 leave no room between them, so they are spread over the range. */
static void start_attempt(struct tuner *tuner, const struct topology *topology, uint32_t number)
{
    uint32_t *given = POOL_ARRAY(&tuner->pool, uint32_t, 2 * (size_t)topology->links.count),
             highest = 1;

    copy_costs(topology, given);
    for (uint32_t direction = 0; direction < 2 * topology->links.count; direction++)
        highest = given[direction] > highest ? given[direction] : highest;
    if (!number) {
        start_from(tuner, given, 1);
        remember_if_best(tuner, tuner->score, number);
    }

    double room = (double)tuner->options->range.most / highest;

    start_from(tuner, number < 2 || number % 2 ? given : NULL,
               room < 1 ? room : fmax(1, floor(room / 3)));
}

static bool anneal(void *context, uint32_t worker, uint32_t number, uint64_t *random)
{
    const struct job *job = context;
    struct tuner *tuner = job->tuners[worker];
    uint32_t directions = 2 * job->topology->links.count;

    tuner->moves.random = random;
    start_attempt(tuner, job->topology, number);

    /* The more links there are, the less one change moves a mean, so the temperature is scaled. */
    double hot = (number % 4 < 2 ? 0.15 : 0.5) / directions / (tuner->loads ? 1 : 2);
    struct annealing annealing = annealing_begin(
        job->search, (uint64_t)MOVES_FOR_EACH_DIRECTION * directions, hot, hot / 30);

    while (!is_ideal(&tuner->best) && annealing_next(&annealing)) {
        bool is_harmed =
            tuner->score.objectives[MICROLOOPS] + tuner->score.objectives[OVERLOADS] > 0;

        if (random_below(random, 3))
            cost_moves_change_randomly(&tuner->moves);
        else
            cost_moves_fix(&tuner->moves, tuner->table, is_harmed && random_below(random, 2));

        struct score score = evaluate(tuner);

        remember_if_best(tuner, score, number);
        keep_or_undo(tuner, score,
                     annealing_accepts(&annealing, score.energy - tuner->score.energy, random));
    }
    return !is_ideal(&tuner->best);
}

static struct tuner *create_tuner(const struct routing *routing, const struct cost_options *options,
                                  const bool *wanted)
{
    struct pool pool = {0};
    struct tuner *tuner = POOL_ARRAY(&pool, struct tuner, 1);

    *tuner = (struct tuner){.pool = pool,
                            .options = options,
                            .best_attempt = NONE,
                            .best.objectives[PAST_LIMIT] = INFINITY};
    tuner->moves =
        (struct cost_moves){options->range, reweighted_create(&tuner->pool, routing), NULL};
    tuner->table = lfa_table_create(&tuner->pool, tuner->moves.reweighted, wanted);
    if (routing->topology->demands.count)
        tuner->loads = lfa_loads_create(&tuner->pool, tuner->table);
    tuner->best_costs =
        POOL_ARRAY(&tuner->pool, uint32_t, 2 * (size_t)routing->topology->links.count);
    return tuner;
}

/* Each changed cost is work for the operator, so undo the changes that gain nothing. */
static void restore_needless_changes(struct tuner *tuner, const struct topology *topology,
                                     const struct search *search)
{
    start_from(tuner, tuner->best_costs, 1);
    for (uint32_t direction = 0; direction < 2 * topology->links.count && !search_is_over(search);
         direction++) {
        cost_moves_set(&tuner->moves, direction, direction_end(topology, direction)->cost);

        struct score score = evaluate(tuner);

        keep_or_undo(tuner, score, compare_scores(&score, &tuner->score) <= 0);
    }
}

struct tuned_costs costs_optimize(struct pool *pool, const struct topology *topology,
                                  const struct cost_options *options, const struct search *search)
{
    uint32_t workers = parallel_workers();
    struct search main_part = search_part(search, 0.95);
    struct job job = {topology, &main_part, POOL_ARRAY(pool, struct tuner *, workers)};
    struct tuned_costs result = {.costs =
                                     POOL_ARRAY(pool, uint32_t, 2 * (size_t)topology->links.count)};
    bool *wanted = memset(POOL_ARRAY(pool, bool, topology->routers.count), !topology->demands.count,
                          topology->routers.count);
    struct routing routing;

    VECTOR_EACH (demand, topology->demands)
        wanted[demand->target] = true;
    routing_compute(pool, topology, &routing);
    for (uint32_t i = 0; i < workers; i++)
        job.tuners[i] = create_tuner(&routing, options, wanted);
    search_repeat(&main_part, MOST_ATTEMPTS, anneal, &job);

    struct tuner *winner = job.tuners[0];

    for (uint32_t i = 1; i < workers; i++) {
        int order = compare_scores(&job.tuners[i]->best, &winner->best);

        if (order < 0 || (order == 0 && job.tuners[i]->best_attempt < winner->best_attempt))
            winner = job.tuners[i];
    }
    restore_needless_changes(winner, topology, search);
    copy_costs(winner->table->topology, result.costs);
    result.within_limit = winner->score.objectives[PAST_LIMIT] <= TOLERANCE;
    result.optimal = is_ideal(&winner->score);
    for (uint32_t i = 0; i < workers; i++) {
        result.tried += job.tuners[i]->tried;
        lfa_table_free(job.tuners[i]->table);
        pool_free(&job.tuners[i]->pool);
    }
    return result;
}

/*
 * A failure changes nothing for a packet that does not meet it, so most sets need not be tried.
 *
 * The search starts from each single failure, and extends a set only by elements that its repairs
 * use. A set under which some packet is not delivered is called a suspect. Every superset of a
 * suspect is then checked source by source. All other sets deliver everything, and are only
 * counted.
 */
#include "control/planner/verify/verify.h"

#include <math.h>

#include "control/common/base/parallel.h"
#include "control/common/base/random.h"
#include "control/planner/verify/checker.h"

/* Scenarios times destinations. Past this a run can take days. */
#define MAX_WORK 1e11

struct job {
    const struct verify_options *options;
    struct checker **checkers;
    struct verify_result *results; /* for each destination */
};

struct search {
    struct pool pool;
    struct checker *checker;
    uint32_t most; /* the most failures in a set */
    struct index tried, suspect_numbers;
    VECTOR(struct element_set) suspects;
    number_list used;      /* a stack of elements to try, shared by all levels of the recursion */
    uint64_t dead_routers; /* summed over the sets that were checked source by source */
};

static size_t set_size(const struct element_set *set)
{
    return sizeof set->count + set->count * sizeof set->numbers[0];
}

/* Counts the subsets of `count` elements that have from `least` to `most` members. */
static double count_sets(double count, uint32_t least, uint32_t most)
{
    double sets = 1, total = 0;

    for (uint32_t size = 0; size <= most; size++) {
        total += size >= least ? sets : 0;
        sets = round(sets * (count - size) / (size + 1));
    }
    return total;
}

double verify_count_scenarios(const struct topology *topology, const struct verify_options *options)
{
    struct elements elements = elements_number(topology, options->routers, options->srlgs);

    return count_sets(elements_count(&elements), options->failures > 0, options->failures);
}

static void find_suspects(struct search *search, const struct element_set *set)
{
    uint32_t first_used = search->used.count;
    bool delivered = checker_try(search->checker, set);

    checker_measure(search->checker);
    if (!delivered) {
        index_add(&search->pool, &search->suspect_numbers, set, set_size(set),
                  search->suspects.count);
        VECTOR_PUSH(&search->pool, search->suspects, *set);
    }
    if (!delivered || set->count == search->most)
        return;

    checker_list_used(search->checker, &search->pool, &search->used);
    for (uint32_t i = 0; !set->count && i < elements_count(&search->checker->elements); i++)
        VECTOR_PUSH(&search->pool, search->used, i);
    while (search->used.count > first_used) {
        struct element_set larger = *set;

        if (!element_set_add(&larger, search->used.items[--search->used.count]))
            continue;
        if (index_add(&search->pool, &search->tried, &larger, set_size(&larger), 0) == NONE)
            find_suspects(search, &larger);
    }
}

static bool contains_earlier_suspect(const struct search *search, const struct element_set *set,
                                     uint32_t suspect)
{
    for (uint32_t members = 1; suspect && members < 1U << set->count; members++) {
        struct element_set subset = {0};

        for (uint32_t i = 0; i < set->count; i++)
            if (members >> i & 1)
                subset.numbers[subset.count++] = set->numbers[i];
        if (index_find(&search->suspect_numbers, &subset, set_size(&subset)) < suspect)
            return true;
    }
    return false;
}

/*
 * Checks the set, and its supersets that add elements from `first` on. A set that contains several
 * suspects is checked only for the earliest.
 */
static void check_supersets(struct search *search, uint32_t suspect, const struct element_set *set,
                            uint32_t first)
{
    const struct elements *elements = &search->checker->elements;

    if (contains_earlier_suspect(search, set, suspect))
        return;
    if (set->count)
        checker_count(search->checker, set);
    for (uint32_t i = 0; i < set->count; i++)
        search->dead_routers += elements_at(elements, set->numbers[i]).kind == ELEMENT_ROUTER;
    for (uint32_t i = first; set->count < search->most && i < elements_count(elements); i++) {
        struct element_set larger = *set;

        if (element_set_add(&larger, i))
            check_supersets(search, suspect, &larger, i + 1);
    }
}

static void check_every_set(struct checker *checker, uint32_t most)
{
    struct search search = {.checker = checker, .most = most};
    const struct elements *elements = &checker->elements;
    uint64_t routers = elements->first[ELEMENT_ROUTER + 1] - elements->first[ELEMENT_ROUTER];
    double count = elements_count(elements);

    find_suspects(&search, &(struct element_set){0});
    VECTOR_EACH (suspect, search.suspects)
        check_supersets(&search, VECTOR_INDEX(search.suspects, suspect), suspect, 0);
    checker_count_delivered(
        checker, (uint64_t)count_sets(count, 1, most) - checker->result->scenarios,
        routers ? routers * (uint64_t)count_sets(count - 1, 0, most - 1) - search.dead_routers : 0);
    pool_free(&search.pool);
}

/* Without failures there is one sample, the intact network. */
static void check_samples(struct checker *checker, const struct verify_options *options)
{
    uint32_t count = elements_count(&checker->elements);
    uint64_t random = options->seed;
    struct pool pool = {0};
    number_list used = {0};

    for (uint32_t sample = 0; sample < (options->failures ? options->samples : 1); sample++) {
        struct element_set set = {0};

        while (set.count < options->failures && set.count < count) {
            used.count = 0;
            if (options->on_repairs && set.count) {
                checker_try(checker, &set);
                checker_list_used(checker, &pool, &used);
            }
            element_set_add(&set, used.count ? used.items[random_below(&random, used.count)]
                                             : random_below(&random, count));
        }
        checker_count(checker, &set);
        checker_measure(checker);
    }
    pool_free(&pool);
}

static bool check_destination(void *context, uint32_t worker, uint32_t destination,
                              struct swerve_error *error)
{
    const struct job *job = context;

    checker_set_destination(job->checkers[worker], destination, &job->results[destination]);
    if (job->options->samples || !job->options->failures)
        check_samples(job->checkers[worker], job->options);
    else
        check_every_set(job->checkers[worker], job->options->failures);
    return true;
}

static bool has_example(const struct verify_result *result)
{
    return result->dropped || result->looped;
}

static void add_result(struct verify_result *total, const struct verify_result *part)
{
    if (has_example(part) &&
        (!has_example(total) || part->example.element_count < total->example.element_count))
        total->example = part->example;
    total->scenarios = part->scenarios;
    total->delivered += part->delivered;
    total->disconnected += part->disconnected;
    total->dropped += part->dropped;
    total->looped += part->looped;
    total->repairs += part->repairs;
    total->stretch_sum += part->stretch_sum;
    total->worst_stretch = fmax(total->worst_stretch, part->worst_stretch);
    if (part->deepest_stack > total->deepest_stack)
        total->deepest_stack = part->deepest_stack;
}

bool verify_network(const struct network *network, const struct verify_options *options,
                    struct verify_result *result, struct swerve_error *error)
{
    uint32_t workers = parallel_workers(), destinations = network->topology->destinations.count;
    double scenarios =
        options->samples ? options->samples : verify_count_scenarios(network->topology, options);

    *result = (struct verify_result){.worst_stretch = 1};
    if (scenarios * destinations > MAX_WORK)
        return swerve_fail_as(
            error, SWERVE_CODE_LIMIT,
            "%.3g scenarios for each of %u destinations are past the limit of %g in "
            "all; try --samples",
            scenarios, destinations, MAX_WORK);

    struct pool pool = {0};
    struct job job = {options, POOL_ARRAY(&pool, struct checker *, workers),
                      POOL_ARRAY(&pool, struct verify_result, destinations)};

    for (uint32_t i = 0; i < workers; i++)
        job.checkers[i] = checker_create(
            network, elements_number(network->topology, options->routers, options->srlgs));

    bool ok = parallel_run("Verifying", destinations, check_destination, &job, error);

    for (uint32_t i = 0; i < destinations; i++)
        add_result(result, &job.results[i]);
    if (has_example(result))
        checker_find_flow(job.checkers[0], &result->example);
    for (uint32_t i = 0; i < workers; i++)
        pool_free(&job.checkers[i]->pool);
    pool_free(&pool);
    return ok;
}

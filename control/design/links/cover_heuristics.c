/*
 * The four heuristics of Nagy's figure 4. A set's degree is the weight of its uncovered elements.
 */
#include <stdlib.h>

#include "control/design/links/cover.h"

/* Smaller than any element's weight, and larger than the rounding error of a sum. */
#define NOTHING 1e-11

struct progress {
    const struct cover_problem *problem;
    double *degrees;
    bool *is_covered;
    uint32_t *options; /* for each element, how many of its sets are left */
    bool *is_gone;     /* for each set */
    struct pool *pool;
    number_list taken;
};

static struct progress begin(struct pool *pool, struct pool *scratch,
                             const struct cover_problem *problem)
{
    struct progress progress = {problem,
                                POOL_ARRAY(scratch, double, problem->set_count),
                                POOL_ARRAY(scratch, bool, problem->elements.count),
                                POOL_ARRAY(scratch, uint32_t, problem->elements.count),
                                POOL_ARRAY(scratch, bool, problem->set_count),
                                pool,
                                {0}};

    VECTOR_EACH (element, problem->elements) {
        progress.options[VECTOR_INDEX(problem->elements, element)] = element->sets.count;
        VECTOR_EACH (set, element->sets)
            progress.degrees[*set] += element->weight;
    }
    return progress;
}

static void take(struct progress *progress, uint32_t taken)
{
    VECTOR_PUSH(progress->pool, progress->taken, taken);
    progress->is_gone[taken] = true;
    VECTOR_EACH (member, progress->problem->members[taken]) {
        const struct cover_element *element = &progress->problem->elements.items[*member];

        if (progress->is_covered[*member])
            continue;
        progress->is_covered[*member] = true;
        VECTOR_EACH (set, element->sets)
            progress->degrees[*set] -= element->weight;
    }
}

number_list cover_greedily(struct pool *pool, const struct cover_problem *problem,
                           const number_list *among, uint32_t budget)
{
    struct pool scratch = {0};
    struct progress progress = begin(pool, &scratch, problem);

    while (progress.taken.count < budget) {
        uint32_t best = NONE;
        double most = 0;

        for (uint32_t i = 0; i < (among ? among->count : problem->set_count); i++) {
            uint32_t set = among ? among->items[i] : i;

            if (progress.degrees[set] > most + NOTHING) {
                best = set;
                most = progress.degrees[set];
            }
        }
        if (best == NONE)
            break;
        take(&progress, best);
    }
    pool_free(&scratch);
    return progress.taken;
}

static bool is_needed(const struct progress *progress, uint32_t set)
{
    VECTOR_EACH (member, progress->problem->members[set])
        if (!progress->is_covered[*member] && progress->options[*member] == 1)
            return true;
    return false;
}

static void discard(struct progress *progress, uint32_t discarded, bool take_needed)
{
    progress->is_gone[discarded] = true;
    VECTOR_EACH (member, progress->problem->members[discarded]) {
        progress->options[*member]--;
        if (progress->options[*member] > 1 || progress->is_covered[*member] || !take_needed)
            continue;
        VECTOR_EACH (set, progress->problem->elements.items[*member].sets)
            if (!progress->is_gone[*set])
                take(progress, *set);
    }
}

struct ranked {
    double key;
    uint32_t set;
};

static int compare_ranks(const void *left, const void *right)
{
    const struct ranked *a = left, *b = right;

    return a->key != b->key ? (a->key > b->key) - (a->key < b->key) : (int)a->set - (int)b->set;
}

number_list cover_by_discarding(struct pool *pool, const struct cover_problem *problem,
                                enum cover_method method)
{
    struct pool scratch = {0};
    struct progress progress = begin(pool, &scratch, problem);
    struct ranked *ranks = POOL_ARRAY(&scratch, struct ranked, problem->set_count);

    /* Degrees change only when a set is taken. */
    for (uint32_t count = 1; count;) {
        uint32_t taken = progress.taken.count;

        count = 0;
        for (uint32_t set = 0; set < problem->set_count; set++)
            if (!progress.is_gone[set] && progress.degrees[set] > NOTHING)
                ranks[count++] =
                    (struct ranked){progress.degrees[set] * (method == COVER_RSBT ? -1 : 1), set};
        qsort(ranks, count, sizeof *ranks, compare_ranks);
        for (uint32_t i = 0; i < count && progress.taken.count == taken; i++) {
            if (is_needed(&progress, ranks[i].set))
                take(&progress, ranks[i].set);
            else
                discard(&progress, ranks[i].set, method == COVER_MSBT);
        }
    }
    pool_free(&scratch);
    return progress.taken;
}

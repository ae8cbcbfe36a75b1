#include "control/design/links/cover.h"

#include "control/common/base/integer_program.h"

#define NOTHING 1e-11

const char *const cover_method_names[] = {"best", "ljc",    "sbt", "rsbt",
                                          "msbt", "search", "ilp", NULL};

void cover_index(struct pool *pool, struct cover_problem *problem)
{
    problem->members = POOL_ARRAY(pool, number_list, problem->set_count);
    VECTOR_EACH (element, problem->elements)
        VECTOR_EACH (set, element->sets)
            VECTOR_PUSH(pool, problem->members[*set], VECTOR_INDEX(problem->elements, element));
}

static bool is_subset(const number_list *part, const number_list *whole)
{
    uint32_t at = 0;

    VECTOR_EACH (number, *part) {
        while (at < whole->count && whole->items[at] < *number)
            at++;
        if (at == whole->count || whole->items[at] != *number)
            return false;
    }
    return true;
}

/* Drops each element whose sets include all sets of another element. Covering that covers both. */
static struct cover_problem without_implied(struct pool *pool, const struct cover_problem *problem)
{
    struct cover_problem core = {.set_count = problem->set_count};
    bool *is_implied = POOL_ARRAY(pool, bool, problem->elements.count);

    for (uint32_t i = 0; i < problem->elements.count; i++) {
        const number_list *sets = &problem->elements.items[i].sets;

        VECTOR_EACH (other, problem->members[sets->items[0]])
            if (!is_implied[i] && *other != i && !is_implied[*other])
                is_implied[*other] = is_subset(sets, &problem->elements.items[*other].sets);
    }
    for (uint32_t i = 0; i < problem->elements.count; i++)
        if (!is_implied[i])
            VECTOR_PUSH(pool, core.elements, problem->elements.items[i]);
    cover_index(pool, &core);
    return core;
}

static double weight_of(const struct cover_problem *problem, const number_list *sets)
{
    struct pool pool = {0};
    bool *is_covered = POOL_ARRAY(&pool, bool, problem->elements.count);
    double weight = 0;

    VECTOR_EACH (set, *sets) {
        VECTOR_EACH (member, problem->members[*set]) {
            weight += is_covered[*member] ? 0 : problem->elements.items[*member].weight;
            is_covered[*member] = true;
        }
    }
    pool_free(&pool);
    return weight;
}

/*
 * With `whole`, covers all elements with the fewest sets. Otherwise covers the most weight. Either
 * way it takes at most `most` sets.
 */
static enum program_result solve_exactly(struct pool *pool, const struct cover_problem *problem,
                                         bool whole, uint32_t most, number_list *sets,
                                         const struct search *search)
{
    struct integer_program program = {.pool = pool};

    program_add_row(&program, 0, most);
    for (uint32_t set = 0; set < problem->set_count; set++)
        program_add_term(
            &program, program_add_column(&program, problem->members[set].count, whole ? -1 : 0), 1);
    VECTOR_EACH (element, problem->elements) {
        program_add_row(&program, whole, PROGRAM_ANY);
        VECTOR_EACH (set, element->sets)
            program_add_term(&program, *set, 1);
        /* Scaled, to stay well above the solver's tolerances. */
        if (!whole)
            program_add_term(&program,
                             program_add_variable(&program, 1, 1e6 * element->weight, false), -1);
    }

    bool *chosen = POOL_ARRAY(pool, bool, program.columns.count);
    enum program_result result = program_maximise(&program, search_seconds_left(search), chosen);

    *sets = (number_list){0};
    for (uint32_t set = 0; set < problem->set_count; set++)
        if (chosen[set])
            VECTOR_PUSH(pool, *sets, set);
    return result;
}

static struct cover cover_all(struct pool *pool, const struct cover_problem *problem,
                              enum cover_method method, const struct search *search)
{
    if (method >= COVER_SBT && method <= COVER_MSBT)
        return (struct cover){cover_by_discarding(pool, problem, method), false};

    struct cover cover = {cover_greedily(pool, problem, NULL, NONE), false};
    number_list other;

    if (method == COVER_LJC)
        return cover;

    struct cover_problem core = without_implied(pool, problem);
    struct search part = search_part(search, method == COVER_BEST ? 0.7 : 1);

    for (enum cover_method next = COVER_MSBT;
         method != COVER_ILP && next >= COVER_SBT && !search_is_over(&part); next--) {
        other = cover_by_discarding(pool, problem, next);
        cover.sets = other.count < cover.sets.count ? other : cover.sets;
    }
    if (method != COVER_ILP)
        cover_improve(pool, &core, &cover.sets, &part);
    if (method == COVER_SEARCH)
        return cover;

    enum program_result result =
        solve_exactly(pool, &core, true, cover.sets.count - 1, &other, search);

    return (struct cover){result <= PROGRAM_FEASIBLE ? other : cover.sets,
                          result == PROGRAM_OPTIMAL || result == PROGRAM_INFEASIBLE};
}

/* Replaces each chosen set in turn by the best alternative, until none of them changes. */
static void exchange(const struct cover_problem *problem, number_list *sets,
                     const struct search *search)
{
    struct pool pool = {0};
    uint32_t *cover_count = POOL_ARRAY(&pool, uint32_t, problem->elements.count);

    VECTOR_EACH (set, *sets)
        VECTOR_EACH (member, problem->members[*set])
            cover_count[*member]++;
    for (uint32_t position = 0, quiet = 0; quiet++ < sets->count && !search_is_over(search);
         position = (position + 1) % sets->count) {
        uint32_t *chosen = &sets->items[position], old = *chosen;
        double most = -1;

        VECTOR_EACH (member, problem->members[old])
            cover_count[*member]--;
        for (uint32_t i = 0; i < problem->set_count; i++) {
            uint32_t set = (old + i) % problem->set_count;
            double gain = 0;

            VECTOR_EACH (member, problem->members[set])
                gain += cover_count[*member] ? 0 : problem->elements.items[*member].weight;
            if (gain > most + NOTHING) {
                most = gain;
                *chosen = set;
            }
        }
        VECTOR_EACH (member, problem->members[*chosen])
            cover_count[*member]++;
        quiet = *chosen == old ? quiet : 0;
    }
    pool_free(&pool);
}

static struct cover cover_most(struct pool *pool, const struct cover_problem *problem,
                               enum cover_method method, uint32_t budget,
                               const struct search *search)
{
    struct cover cover = {cover_greedily(pool, problem, NULL, budget), false};
    number_list other;

    if (method != COVER_ILP)
        exchange(problem, &cover.sets, search);
    if (method == COVER_SEARCH)
        return cover;
    cover.optimal = solve_exactly(pool, problem, false, budget, &other, search) == PROGRAM_OPTIMAL;
    if (weight_of(problem, &other) > weight_of(problem, &cover.sets) + NOTHING)
        cover.sets = other;
    return cover;
}

struct cover cover_solve(struct pool *pool, const struct cover_problem *problem,
                         enum cover_method method, uint32_t budget, const struct search *search)
{
    if (!problem->elements.count || !budget)
        return (struct cover){.optimal = true};

    struct search part = search_part(search, budget == NONE ? 1 : 0.4);
    struct cover cover = cover_all(pool, problem, method, &part);

    if (cover.sets.count > budget && (method < COVER_LJC || method > COVER_MSBT))
        cover = cover_most(pool, problem, method, budget, search);
    cover.sets = cover_greedily(pool, problem, &cover.sets, budget);
    return cover;
}

/*
 * Local search for a cover with one set fewer than the best so far. Each step swaps one set for
 * another. An uncovered ("open") element gains weight at every step, until covering it pays off.
 */
#include <string.h>

#include "control/common/base/parallel.h"
#include "control/common/base/random.h"
#include "control/design/links/cover.h"

enum {
    ATTEMPTS = 4,
    STEPS_FOR_EACH_SET = 600,
    STEPS_BETWEEN_LOOKS_AT_THE_CLOCK = 64
};

struct walker {
    struct pool pool;
    const struct cover_problem *problem;
    struct set_state {
        int64_t gain;     /* of taking the set; or, as a negative number, of dropping it */
        uint64_t touched; /* the step in which it was last taken or dropped */
        bool is_taken;
    } * sets;
    struct element_state {
        int64_t weight;
        uint32_t cover_count, position; /* its position in `open` */
    } * elements;
    number_list taken, open, best;
    uint64_t step;
};

struct job {
    const struct cover_problem *problem;
    const struct search *search;
    const number_list *start;
    struct walker walkers[ATTEMPTS];
};

static void remove_at(number_list *list, uint32_t position)
{
    list->items[position] = list->items[--list->count];
}

static void set_open(struct walker *walker, uint32_t element, bool open)
{
    struct element_state *state = &walker->elements[element];

    if (open) {
        state->position = walker->open.count;
        VECTOR_PUSH(&walker->pool, walker->open, element);
    } else {
        walker->elements[*VECTOR_LAST(walker->open)].position = state->position;
        remove_at(&walker->open, state->position);
    }
}

static void flip(struct walker *walker, uint32_t flipped)
{
    struct set_state *sets = walker->sets;
    bool taking = !sets[flipped].is_taken;

    sets[flipped].is_taken = taking;
    sets[flipped].gain = -sets[flipped].gain;
    sets[flipped].touched = walker->step;
    VECTOR_EACH (member, walker->problem->members[flipped]) {
        struct element_state *element = &walker->elements[*member];
        uint32_t others = taking ? element->cover_count++ : --element->cover_count;
        int64_t change = taking == (others == 1) ? element->weight : -element->weight;

        if (others > 1)
            continue;
        if (!others)
            set_open(walker, *member, !taking);
        VECTOR_EACH (set, walker->problem->elements.items[*member].sets)
            if (*set != flipped && (!others || sets[*set].is_taken))
                sets[*set].gain += change;
    }
}

/*
 * Returns the position of the set that gains most, or NONE. The longest untouched set wins a tie.
 */
static uint32_t choose(const struct walker *walker, const number_list *among, uint32_t but)
{
    const struct set_state *best = NULL;
    uint32_t position = NONE;

    VECTOR_EACH (set, *among) {
        const struct set_state *state = &walker->sets[*set];

        if ((*set != but || among->count == 1) &&
            (!best || state->gain > best->gain ||
             (state->gain == best->gain && state->touched < best->touched))) {
            best = state;
            position = VECTOR_INDEX(*among, set);
        }
    }
    return position;
}

static uint32_t drop_one(struct walker *walker, uint32_t but)
{
    uint32_t position = choose(walker, &walker->taken, but), set = walker->taken.items[position];

    remove_at(&walker->taken, position);
    flip(walker, set);
    return set;
}

static void take(struct walker *walker, uint32_t set)
{
    VECTOR_PUSH(&walker->pool, walker->taken, set);
    flip(walker, set);
}

static void weigh_open(struct walker *walker)
{
    VECTOR_EACH (element, walker->open) {
        walker->elements[*element].weight++;
        VECTOR_EACH (set, walker->problem->elements.items[*element].sets)
            walker->sets[*set].gain++;
    }
}

static void begin(struct walker *walker, const struct cover_problem *problem,
                  const number_list *start)
{
    walker->problem = problem;
    walker->sets = POOL_ARRAY(&walker->pool, struct set_state, problem->set_count);
    walker->elements = POOL_ARRAY(&walker->pool, struct element_state, problem->elements.count);
    walker->best.items = POOL_ARRAY(&walker->pool, uint32_t, start->count);
    for (uint32_t element = 0; element < problem->elements.count; element++)
        set_open(walker, element, true);
    weigh_open(walker);
    VECTOR_EACH (set, *start)
        take(walker, *set);
}

static bool walk(void *context, uint32_t worker, uint32_t number, uint64_t *random)
{
    struct job *job = context;
    struct walker *walker = &job->walkers[number];
    uint32_t newest = NONE;

    begin(walker, job->problem, job->start);
    while (++walker->step < (uint64_t)STEPS_FOR_EACH_SET * job->start->count &&
           (walker->step % STEPS_BETWEEN_LOOKS_AT_THE_CLOCK || !search_is_over(job->search))) {
        while (!walker->open.count) {
            walker->best.count = walker->taken.count;
            memcpy(walker->best.items, walker->taken.items, walker->taken.count * sizeof(uint32_t));
            drop_one(walker, NONE);
        }
        if (!walker->taken.count)
            break;

        uint32_t dropped = drop_one(walker, newest),
                 element = walker->open.items[random_below(random, walker->open.count)];
        const number_list *sets = &job->problem->elements.items[element].sets;

        newest = sets->items[choose(walker, sets, dropped)];
        take(walker, newest);
        weigh_open(walker);
    }
    return true;
}

void cover_improve(struct pool *pool, const struct cover_problem *problem, number_list *sets,
                   const struct search *search)
{
    struct job job = {.problem = problem, .search = search, .start = sets};

    search_repeat(search, ATTEMPTS, walk, &job);
    for (struct walker *walker = job.walkers; walker < job.walkers + ATTEMPTS; walker++) {
        uint32_t count = walker->best.count;

        if (count && count < sets->count)
            *sets = (number_list){POOL_COPY(pool, walker->best.items, count), count, count};
        pool_free(&walker->pool);
    }
}

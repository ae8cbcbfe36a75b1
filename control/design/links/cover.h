/* Set cover: the fewest sets that hold every element, or the most weight that so many can hold. */
#ifndef LINKS_COVER_H
#define LINKS_COVER_H

#include "control/common/base/pool.h"
#include "control/common/base/search.h"

struct cover_element {
    double weight;
    number_list sets; /* in ascending order, and at least one */
};

struct cover_problem {
    VECTOR(struct cover_element) elements;
    uint32_t set_count;
    number_list *members; /* of each set */
};

/* Fills in `members`. */
void cover_index(struct pool *pool, struct cover_problem *problem);

enum cover_method {
    COVER_BEST,   /* all the others, each from the best of those before */
    COVER_LJC,    /* Lovász, Johnson and Chvátal's greedy choice */
    COVER_SBT,    /* discards the smallest sets, until one is needed */
    COVER_RSBT,   /* the same with the largest */
    COVER_MSBT,   /* SBT, taking at once each set that a discard makes needed */
    COVER_SEARCH, /* those four, and then local search */
    COVER_ILP,
};

/* Ends with NULL. */
extern const char *const cover_method_names[];

struct cover {
    number_list sets; /* each adds at least as much weight as the next */
    bool optimal;
};

/* `budget` is the most sets, or NONE. The result is in the pool. */
struct cover cover_solve(struct pool *pool, const struct cover_problem *problem,
                         enum cover_method method, uint32_t budget, const struct search *search);

/* The steps of that. `among` may be NULL for all sets. */
number_list cover_greedily(struct pool *pool, const struct cover_problem *problem,
                           const number_list *among, uint32_t budget);
number_list cover_by_discarding(struct pool *pool, const struct cover_problem *problem,
                                enum cover_method method);
void cover_improve(struct pool *pool, const struct cover_problem *problem, number_list *sets,
                   const struct search *search);

#endif

/*
 * Set cover: chooses the fewest sets that together contain every element. With a budget, it chooses
 * that many sets so as to cover the most weight.
 */
#ifndef LINKS_COVER_H
#define LINKS_COVER_H

#include "control/common/base/pool.h"
#include "control/common/base/search.h"

struct cover_element {
    double weight;
    number_list sets; /* the sets that contain it, in ascending order; never empty */
};

struct cover_problem {
    VECTOR(struct cover_element) elements;
    uint32_t set_count;
    number_list *members; /* of each set */
};

/* Fills in `members`. */
void cover_index(struct pool *pool, struct cover_problem *problem);

enum cover_method {
    COVER_BEST,   /* all of the others in turn, each starting from the best cover so far */
    COVER_LJC,    /* Lovász, Johnson and Chvátal's greedy choice */
    COVER_SBT,    /* discards the smallest sets first, and keeps those that become needed */
    COVER_RSBT,   /* like SBT, but discards the largest sets first */
    COVER_MSBT,   /* like SBT, but takes a set as soon as a discard makes it needed */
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

/* The steps of cover_solve(). `among` limits the choice of sets, unless it is NULL. */
number_list cover_greedily(struct pool *pool, const struct cover_problem *problem,
                           const number_list *among, uint32_t budget);
number_list cover_by_discarding(struct pool *pool, const struct cover_problem *problem,
                                enum cover_method method);
void cover_improve(struct pool *pool, const struct cover_problem *problem, number_list *sets,
                   const struct search *search);

#endif

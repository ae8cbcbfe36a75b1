/*
 * Checks the traffic for one destination under one set of failures after another, and adds up the
 * outcomes. Each worker thread has its own checker.
 */
#ifndef VERIFY_CHECKER_H
#define VERIFY_CHECKER_H

#include "control/planner/topology/guided_spf.h"
#include "control/planner/verify/explorer.h"
#include "control/planner/verify/verify.h"

struct checker {
    struct pool pool;
    struct elements elements;
    struct scenario scenario;
    struct explorer *explorer;
    uint32_t destination;
    struct verify_result *result;

    struct guided_spf *spf;
    bool *connected;
    uint32_t *queue;
};

/* The checker is allocated in its own pool: free it with pool_free(&checker->pool). */
struct checker *checker_create(const struct network *network, struct elements elements);

/* Later outcomes are added to `result`. */
void checker_set_destination(struct checker *checker, uint32_t destination,
                             struct verify_result *result);

/* Fails exactly this set. Returns true if that proves delivery from every live source. */
bool checker_try(struct checker *checker, const struct element_set *set);

/* Adds the stretch and the stack depth of the last set that was tried to the result. */
void checker_measure(struct checker *checker);

/*
 * Appends the elements that repaired packets used under that set. Only they can change its outcome.
 */
void checker_list_used(struct checker *checker, struct pool *pool, number_list *used);

/* Tries the set, and counts the outcome of each source. */
void checker_count(struct checker *checker, const struct element_set *set);

/* Counts scenarios that are known to deliver everything. `dead` sums their failed routers. */
void checker_count_delivered(struct checker *checker, uint64_t scenarios, uint64_t dead);

/* Finds a source port whose hash takes the failing path, so that `trace` can show the example. */
void checker_find_flow(struct checker *checker, struct counter_example *example);

#endif

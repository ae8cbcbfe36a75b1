/* Checks one destination under one set of failures after another, and keeps the score. */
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

/* It lives in its own pool. */
struct checker *checker_create(const struct network *network, struct elements elements);

void checker_set_destination(struct checker *checker, uint32_t destination,
                             struct verify_result *result);

/* Makes the set the scenario. True proves that every live source is delivered. */
bool checker_try(struct checker *checker, const struct element_set *set);

/* Scores the stretch and the stacks of the scenario that was last tried. */
void checker_measure(struct checker *checker);

/* Appends the elements whose failure could change what packets did in that scenario. */
void checker_list_used(struct checker *checker, struct pool *pool, number_list *used);

/* Tries the set, and scores every source. */
void checker_count(struct checker *checker, const struct element_set *set);

/* Scores scenarios that are known to be delivered, with `dead` failed routers in them all. */
void checker_count_delivered(struct checker *checker, uint64_t scenarios, uint64_t dead);

/* Finds a source port whose own hashes make the bad choices, so that a trace shows the example. */
void checker_find_flow(struct checker *checker, struct counter_example *example);

#endif

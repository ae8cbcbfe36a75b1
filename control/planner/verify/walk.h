/* Follows the traffic for one router's hosts in bulk, splitting it evenly at each choice. */
#ifndef VERIFY_WALK_H
#define VERIFY_WALK_H

#include "control/planner/verify/elements.h"
#include "control/planner/verify/explorer.h"

/* What becomes of the traffic in some state. */
struct fate {
    double delivered;   /* a share */
    bool all_delivered; /* every choice is delivered */
    bool loops;
    bool repaired; /* some of it meets a failure */
};

struct walk {
    struct pool pool;
    struct scenario scenario;
    struct explorer *explorer;
    uint64_t round;
    VECTOR(struct walked) states;
    VECTOR(uint32_t) finished; /* states, each after all that it leads to */
    VECTOR(struct move) moves;
};

/* One for each of parallel_workers(), in the pool. */
struct walk **walks_create(struct pool *pool, const struct network *network);
void walks_free(struct walk **walks);

/* Forgets all fates and traffic. Call it when the scenario or the explorer's hosts have changed. */
void walk_restart(struct walk *walk);

/* Puts so much traffic in a state, and says what becomes of it. */
struct fate walk_from(struct walk *walk, uint32_t state, double rate);

/* Adds all that traffic to the link directions. Where it loops, it goes round once. */
void walk_load_directions(struct walk *walk, double *rates);

#endif

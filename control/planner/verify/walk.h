/* Follows all traffic for one router's hosts as rates, and splits it evenly at each ECMP choice. */
#ifndef VERIFY_WALK_H
#define VERIFY_WALK_H

#include "control/planner/verify/elements.h"
#include "control/planner/verify/explorer.h"

/* What finally happens to the traffic that is in one state of the explorer. */
struct fate {
    double delivered;   /* the share that is delivered */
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
    VECTOR(uint32_t) finished; /* the visited states, in post-order */
    VECTOR(struct move) moves;
};

/* Creates a walk for each of the parallel_workers(). */
struct walk **walks_create(struct pool *pool, const struct network *network);
void walks_free(struct walk **walks);

/* Forgets all fates and traffic. Call it after changing the scenario or the destination. */
void walk_restart(struct walk *walk);

/* Injects `rate` at a state, and returns the fate of that traffic. */
struct fate walk_from(struct walk *walk, uint32_t state, double rate);

/*
 * Adds the injected traffic to `rates`, for each link direction. Looping traffic goes round once.
 */
void walk_load_directions(struct walk *walk, double *rates);

#endif

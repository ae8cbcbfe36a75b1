/* What all heuristic searches share: a seed, a deadline, a progress bar, and stopping at Ctrl-C. */
#ifndef BASE_SEARCH_H
#define BASE_SEARCH_H

#include <stdbool.h>
#include <stdint.h>

struct search {
    const char *what; /* such as "Tuning costs" */
    uint64_t seed;
    uint64_t start, end; /* of the whole search, for the progress bar */
    uint64_t deadline;   /* of this part of the search */
};

/* Starts the clock. Call it on the main thread, which will draw the progress bar. */
struct search search_begin(const char *what, uint64_t seed, double seconds);

/* Returns a part of the search, whose deadline comes after `share` of the remaining time. */
struct search search_part(const struct search *whole, double share);

/* Any thread may call these, at any rate. */
bool search_is_over(const struct search *search);
double search_seconds_left(const struct search *search);

/* After this call, the first Ctrl-C stops every search, and the second ends the process. */
void search_catch_interrupt(void);
bool search_was_interrupted(void);

/*
 * One independent attempt at a problem. Its `random` state depends only on the seed and on
 * `number`. It returns false if no further attempt is needed.
 */
typedef bool search_attempt(void *context, uint32_t worker, uint32_t number, uint64_t *random);

/* Runs up to `most` attempts, on all processors. The first runs even after the deadline. */
void search_repeat(const struct search *search, uint32_t most, search_attempt *attempt,
                   void *context);

/*
 * Simulated annealing. The temperature falls from `hot` to `cold` over `moves` moves, or faster if
 * the deadline would come first.
 */
struct annealing {
    const struct search *search;
    uint64_t start, moves, made;
    double hot, cold, temperature;
};

struct annealing annealing_begin(const struct search *search, uint64_t moves, double hot,
                                 double cold);

/* Advances by one move. Returns false when the schedule has ended. */
bool annealing_next(struct annealing *annealing);
/* Decides whether to accept a move that raises the energy by `rise` (the Metropolis rule). */
bool annealing_accepts(const struct annealing *annealing, double rise, uint64_t *random);

#endif

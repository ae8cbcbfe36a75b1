/* What all searches share: a seed, a deadline, a line of progress, and an end at Ctrl-C. */
#ifndef BASE_SEARCH_H
#define BASE_SEARCH_H

#include <stdbool.h>
#include <stdint.h>

struct search {
    const char *what; /* such as "Tuning costs" */
    uint64_t seed;
    uint64_t start, end; /* of the whole, for the line of progress */
    uint64_t deadline;   /* of this part */
};

/* For the main thread. */
struct search search_begin(const char *what, uint64_t seed, double seconds);

/* The same search, with only this share of the time that is left. */
struct search search_part(const struct search *whole, double share);

/* For any thread, as often as it likes. */
bool search_is_over(const struct search *search);
double search_seconds_left(const struct search *search);

/* From now on the first Ctrl-C ends every search, and the second the process. */
void search_catch_interrupt(void);
bool search_was_interrupted(void);

/* `random` depends only on the seed and the number. False says that no more are needed. */
typedef bool search_attempt(void *context, uint32_t worker, uint32_t number, uint64_t *random);

/* Makes up to so many attempts on all processors. The first is made however late it is. */
void search_repeat(const struct search *search, uint32_t most, search_attempt *attempt,
                   void *context);

/* Simulated annealing: so many moves, or as many as there is time for. */
struct annealing {
    const struct search *search;
    uint64_t start, moves, made;
    double hot, cold, temperature;
};

struct annealing annealing_begin(const struct search *search, uint64_t moves, double hot,
                                 double cold);

/* False when it is cold. */
bool annealing_next(struct annealing *annealing);
bool annealing_accepts(const struct annealing *annealing, double rise, uint64_t *random);

#endif

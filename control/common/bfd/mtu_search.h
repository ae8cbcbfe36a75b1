/*
 * Finds the longest packet that gets along a repair, with probes that are padded to a size.
 *
 * Each size is judged as probe.h judges a repair, so a size passes only if it fits every equal-cost
 * branch. The search tries the largest size first, and halves the range if that fails. Afterwards
 * it keeps probing the result, and searches again if that stops passing. Now and then it tries one
 * byte more, in case a link has been widened.
 *
 * It has no socket and no clock: the caller brings the time, in nanoseconds.
 */
#ifndef BFD_MTU_SEARCH_H
#define BFD_MTU_SEARCH_H

#include "control/common/bfd/probe.h"

/* Zero-initialise one, and call mtu_search_run() before anything else. */
struct mtu_search {
    /* The result of the last search that ended; 0 if not even the least size passed. */
    uint32_t mtu;
    bool is_known;

    uint32_t least, most;   /* the range of sizes; both are 0 while the search is paused */
    uint32_t passes, fails; /* the MTU is at least the first, and less than the second */
    uint32_t size;          /* of the probes that are sent now */
    struct probe_state trial;
    uint64_t retry_at; /* when to try a larger size */
};

/* What the caller knows of the repair. */
struct mtu_facts {
    uint32_t least, most; /* the sizes that are of interest */
    uint64_t interval;    /* between probes of a known MTU */
    uint64_t round_trip;  /* of the repair's other probes */
};

/* Judges the probes so far, and may change the size. Returns when to call it again at the latest.
 */
uint64_t mtu_search_run(struct mtu_search *search, struct mtu_facts facts, uint64_t now);

/* When the next probe is due. Note it in `trial`, with the functions of probe.h. */
uint64_t mtu_search_next_send(const struct mtu_search *search, uint64_t interval, uint64_t now);

/*
 * Call this in place of mtu_search_run() while the repair does not work, since lost probes then say
 * nothing about their size. The result is kept, and is checked first when the search runs again.
 */
void mtu_search_pause(struct mtu_search *search);

#endif

/*
 * Judges one repair by the numbered probes that are sent along it and back.
 *
 * The repair becomes ready when the last PROBE_WINDOW probes have all returned, and stops being
 * ready when PROBE_MOST_LOST of them have not. Probes differ in their flow hash, so this also
 * catches a repair of which only some equal-cost branches work.
 *
 * It has no socket and no clock: the caller brings the time, in nanoseconds.
 */
#ifndef BFD_PROBE_H
#define BFD_PROBE_H

#include <stdbool.h>
#include <stdint.h>

enum {
    PROBE_WINDOW = 8,
    PROBE_MOST_LOST = 3,
    PROBE_RING = 32 /* the probes that are remembered */
};

/* Zero-initialise one to begin. */
struct probe_state {
    bool ready;
    /* Enough probes have returned, or been lost, for `ready` to mean something. */
    bool judged;
    uint32_t sent;       /* how many were sent, which is the number of the next */
    uint32_t returned;   /* bit n is for the probe that was sent n before the last */
    uint64_t round_trip; /* 0 until one has returned */
    uint64_t sent_at[PROBE_RING];
};

/* Returns the number to put in the probe. */
uint32_t probe_note_sent(struct probe_state *probe, uint64_t now);
void probe_note_returned(struct probe_state *probe, uint32_t number, uint64_t now);

/* Brings `ready` up to date, and returns when that next has to be done, or UINT64_MAX. */
uint64_t probe_judge(struct probe_state *probe, uint64_t now);

/*
 * When the next probe is due. A repair that carries traffic is probed more often than an idle one.
 */
uint64_t probe_next_send(const struct probe_state *probe, bool in_use, uint64_t idle_interval,
                         uint64_t now);

#endif

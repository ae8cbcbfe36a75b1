/* Numbered UDP packets between the lab's hosts, at a steady rate and for a bounded time. */
#ifndef LAB_STREAM_H
#define LAB_STREAM_H

#include "control/testbed/lab/lab.h"

/* Flow i sends from port STREAM_FIRST_PORT + i to the tracer's port. */
enum {
    STREAM_MAX_FLOWS = 64,
    STREAM_FIRST_PORT = 40000
};

struct stream_flow {
    uint32_t source, destination; /* routers */
    enum swerve_family family;
    /* Another address of the destination's host; or of length 0. */
    struct swerve_prefix address;
    const struct lab_site *from, *to; /* if not NULL, these replace the routers' hosts */
    /* The source address that the destination sees behind NAT; or of length 0. */
    struct swerve_prefix translated;
    bool by_kernel; /* add an IP option, which makes Swerve leave the packets to the kernels */

    /*
     * stream_stop() sets the rest. Gaps are between sending times, so they may be two intervals
     * long.
     */
    uint32_t sent, lost, duplicated, reordered;
    uint32_t outages; /* runs of lost packets */
    uint64_t outage;  /* the longest time between two delivered packets with a loss between them */
    /* The longest such time even without a loss, which shows a stalled sender. */
    uint64_t longest_gap;
    bool recovered; /* the last packet arrived */
};

/* Each flow sends a packet every `interval` nanoseconds, until stopped or for `limit` at most. */
struct stream *stream_start(const struct lab *lab, struct stream_flow *flows, uint32_t count,
                            uint64_t interval, uint64_t limit, struct swerve_error *error);

/* Returns the sending time of the newest packet that has arrived, or 0 if none has. */
uint64_t stream_latest_arrival(const struct stream *stream);

/* How many packets each flow has sent so far. */
uint32_t stream_rounds(const struct stream *stream);

/* Waits for the packets still under way, fills in the flows' results, and frees the stream. */
void stream_stop(struct stream *stream);

#endif

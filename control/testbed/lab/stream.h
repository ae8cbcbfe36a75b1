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
    struct swerve_prefix address;     /* another that the destination's host has; or of length 0 */
    const struct lab_site *from, *to; /* unless NULL, each takes the place of the router's host */
    bool by_kernel; /* its packets have an IP option, and so Swerve leaves them to the kernels */

    /* Set by stream_stop(). Times are those of sending, so they overstate by up to two intervals.
     */
    uint32_t sent, lost, duplicated, reordered;
    uint32_t outages; /* runs of lost packets */
    uint64_t outage;  /* the longest time between two delivered packets with a loss between them */
    uint64_t longest_gap; /* the same with or without a loss, which a stalled sender cannot hide */
    bool recovered;       /* the last packet arrived */
};

/* Each flow sends a packet every `interval` nanoseconds, until stopped or for `limit` at most. */
struct stream *stream_start(const struct lab *lab, struct stream_flow *flows, uint32_t count,
                            uint64_t interval, uint64_t limit, struct swerve_error *error);

/* When the newest packet that has arrived was sent; 0 if none has. */
uint64_t stream_latest_arrival(const struct stream *stream);

/* Waits for the packets still under way, fills in the flows' results, and frees the stream. */
void stream_stop(struct stream *stream);

#endif

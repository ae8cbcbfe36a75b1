/* Turns the tracer's state of a packet into a real frame, and a forwarded frame into a state. */
#ifndef VERIFY_TRACE_FRAME_H
#define VERIFY_TRACE_FRAME_H

#include "control/common/packets/datagram.h"
#include "control/planner/verify/tracer.h"

enum {
    TRACE_FRAME_BYTES = SWERVE_ETHERNET_BYTES + SWERVE_MPLS_BYTES * TRACE_MAX_LABELS +
                        SWERVE_IPV6_BYTES * (TRACE_MAX_TUNNELS + 1) + DATAGRAM_UDP_BYTES
};

/* Writes at most TRACE_FRAME_BYTES, and returns the end of the frame. */
uint8_t *trace_frame_write(const struct network *network, const struct flow *flow,
                           const struct arrival *arrival, uint8_t *frame);

/* Whether the frame begins with an IP header that carries another. */
bool trace_frame_is_tunnel(const struct swerve_packet *packet);

/*
 * Reads the frame's labels or tunnels into the arrival. Returns OUTCOME_UNDER_WAY, unless they are
 * such that no sound plan makes them.
 */
enum outcome trace_frame_read(const struct network *network, const struct swerve_packet *packet,
                              struct arrival *arrival);

#endif

/* The forwarding function over a burst of mbufs. */
#ifndef SWERVE_DPDK_BURST_H
#define SWERVE_DPDK_BURST_H

#include "../forward/packet.h"

struct rte_mbuf;

enum {
    SWERVE_BURST = 64
};

struct swerve_result {
    uint8_t verdict; /* enum swerve_verdict */
    uint8_t port;    /* the output port; the input port if the packet is not to be sent */
    uint16_t adjacency;
};

/*
 * Rewrites up to SWERVE_BURST packets that arrived on one port, and says what to do with each. The
 * caller sends, frees and counts them. Each mbuf must be a single segment.
 */
void swerve_forward_burst(const struct swerve_router *router, uint32_t port,
                          struct rte_mbuf **mbufs, uint32_t count, struct swerve_result *results);

#endif

/*
 * Reads a packet that the data plane has handed over as too big (dataplane/forward/punt.h), and
 * makes its fragments or the ICMP error about it. Nothing here has a socket.
 */
#ifndef SLOW_PATH_OVERSIZED_H
#define SLOW_PATH_OVERSIZED_H

#include "dataplane/fib/prefix.h"

enum {
    OVERSIZED_ERROR_BYTES = 1240 /* of an ICMP message, so that it fits in 1280 bytes of IPv6 */
};

struct oversized {
    uint32_t port;
    uint32_t mtu; /* the longest packet that fits under the header */
    enum swerve_family family;
    const uint8_t *frame; /* as it would have been sent */
    uint8_t *packet;      /* the IP packet in it, after the labels or tunnels */
    uint32_t length;
};

/* Returns false if the punt is malformed or lacks the secret. The result points into it. */
bool oversized_read(uint8_t *punt, size_t size, uint64_t secret, struct oversized *oversized);

bool oversized_may_fragment(const struct oversized *oversized);

/* Completes a TCP or UDP checksum over IPv4 that the kernel has left for the device to compute. */
void oversized_finish_checksum(const struct oversized *oversized);

/*
 * Writes the frame of the fragment that starts at `*offset` in the payload, and advances that.
 * `frame` needs the room of the original. Returns its size, or 0 after the last fragment.
 */
uint32_t oversized_next_fragment(const struct oversized *oversized, uint32_t *offset,
                                 uint8_t *frame);

/*
 * Writes the ICMP or ICMPv6 message that reports the MTU, and finds the address to send it to. The
 * kernel fills in an ICMPv6 checksum. Returns the size, or 0 if no error may be sent.
 */
uint32_t oversized_write_error(const struct oversized *oversized,
                               uint8_t message[OVERSIZED_ERROR_BYTES], struct swerve_prefix *to);

#endif

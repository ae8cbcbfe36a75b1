/* The headers of a UDP datagram, for the tracer and the traffic generator. */
#ifndef PACKETS_DATAGRAM_H
#define PACKETS_DATAGRAM_H

#include "dataplane/fib/prefix.h"

enum {
    DATAGRAM_UDP_BYTES = 8
};

struct datagram {
    const struct swerve_prefix *source, *destination;
    uint16_t source_port, destination_port;
    uint8_t ttl;
    uint32_t payload; /* bytes */
};

uint32_t datagram_header_bytes(enum swerve_family family);

/* Writes the IP and UDP headers, without a UDP checksum. Returns where the payload goes. */
uint8_t *datagram_write(uint8_t *header, const struct datagram *datagram);

#endif

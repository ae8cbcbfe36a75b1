/*
 * Sends UDP datagrams from the router's own address to that same address, through a neighbour, and
 * receives them when they come back. BFD echoes and the probes of repairs both work this way.
 *
 * It uses packet sockets, since the kernel would neither send nor accept such datagrams. No UDP
 * port is bound. Nothing here blocks or allocates.
 */
#ifndef LIVENESS_ECHO_SOCKET_H
#define LIVENESS_ECHO_SOCKET_H

#include "control/common/bfd/packet.h"
#include "dataplane/fib/prefix.h"
#include "dataplane/tables/tables.h"

enum {
    ECHO_PAYLOAD_BYTES = BFD_PACKET_BYTES,
    ECHO_MOST_BYTES = UINT16_MAX, /* of a frame's payload */
    ECHO_MAX_LABELS = 2 * SWERVE_MAX_LABELS,
    ECHO_MAX_TUNNELS = 2 * SWERVE_MAX_TUNNELS
};

/* A zeroed one is closed. */
struct echo_socket {
    bool is_open;
    int descriptors[SWERVE_FAMILIES];
    uint16_t protocol; /* see echo_socket_expect() */
};

struct echo_route {
    uint32_t ifindex;
    uint64_t mac; /* the neighbour's */
    const struct swerve_prefix *own_address;
    const uint32_t *labels; /* top first */
    uint32_t label_count;
    /* In place of labels. They are outermost first, and all come from `own_address`. */
    const struct swerve_prefix *tunnel_ends;
    uint32_t tunnel_count;
    uint32_t flow; /* varies the source port and flow label, and so the equal-cost path */
    uint32_t size; /* the datagram is padded until it has this size with its labels or tunnels */
};

struct echo_arrival {
    uint32_t ifindex;
    uint8_t ttl;
    uint8_t payload[ECHO_PAYLOAD_BYTES];
};

bool echo_socket_open(struct echo_socket *socket, struct swerve_error *error);
void echo_socket_close(struct echo_socket *socket);

/* For a back end that gives the returning datagrams a protocol of their own. With 0 they are IP. */
void echo_socket_expect(struct echo_socket *socket, uint16_t protocol);

/* A failure to send is not reported. The datagram then counts as lost. */
void echo_socket_send(const struct echo_socket *socket, const struct echo_route *route,
                      const uint8_t payload[ECHO_PAYLOAD_BYTES]);

/* Returns false when nothing more is waiting. */
bool echo_socket_receive(const struct echo_socket *socket, enum swerve_family family,
                         struct echo_arrival *arrival);

#endif

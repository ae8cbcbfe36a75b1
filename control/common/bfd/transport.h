/* BFD over a single hop of IPv4 or IPv6 (RFC 5881). Nothing here blocks or allocates. */
#ifndef BFD_TRANSPORT_H
#define BFD_TRANSPORT_H

#include "control/common/bfd/packet.h"
#include "dataplane/fib/prefix.h"

enum {
    BFD_UDP_PORT = 3784
};

/* A port of 0 means closed. If the kernel lacks a family, its sockets are -1. */
struct bfd_transport {
    uint16_t port;
    int receivers[SWERVE_FAMILIES], senders[SWERVE_FAMILIES];
};

struct bfd_peer {
    uint32_t ifindex;
    struct swerve_prefix address;
};

bool bfd_transport_open(struct bfd_transport *transport, uint16_t port, struct swerve_error *error);
void bfd_transport_close(struct bfd_transport *transport);

/* A failure to send is not reported. The packet then counts as lost. */
void bfd_transport_send(const struct bfd_transport *transport, const struct bfd_peer *peer,
                        const struct bfd_packet *packet);

enum bfd_arrival {
    BFD_NOTHING,
    BFD_DISCARDED,
    BFD_RECEIVED
};

enum bfd_arrival bfd_transport_receive(const struct bfd_transport *transport,
                                       enum swerve_family family, struct bfd_peer *peer,
                                       struct bfd_packet *packet);

#endif

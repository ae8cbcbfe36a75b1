/* Whether a packet, with the header of its hop, fits the link that it leaves by. Freestanding. */
#ifndef SWERVE_MTU_H
#define SWERVE_MTU_H

#include "egress.h"
#include "packet.h"

/*
 * The bytes that forwarding adds to a packet. A labelled packet loses its top label, so the result
 * is negative for a pop.
 */
SWERVE_INLINE int32_t swerve_growth(uint32_t ethertype, struct swerve_egress egress)
{
    return (int32_t)(sizeof(uint32_t) * swerve_egress_words(egress)) -
           (ethertype == SWERVE_ETHERTYPE_MPLS ? SWERVE_MPLS_BYTES : 0);
}

/*
 * The bytes by which a packet would exceed the MTU; 0 or less if it fits. `length` is that of the
 * packet as it arrived, without its Ethernet header. `port` is from swerve_egress_port().
 */
SWERVE_INLINE int32_t swerve_mtu_excess(const struct swerve_tables *tables, uint32_t port,
                                        uint32_t ethertype, int32_t length,
                                        struct swerve_egress egress)
{
    int32_t excess =
        length + swerve_growth(ethertype, egress) - swerve_read_shared(tables->ports[port].mtu);

    if (ethertype != SWERVE_ETHERTYPE_IPV6)
        return excess;

    /* The kernel may have a lower MTU for IPv6. The hop's header does not count against that. */
    int32_t ipv6_mtu = swerve_read_shared(tables->ipv6_mtus[port]);

    return swerve_unlikely(ipv6_mtu) && length - ipv6_mtu > excess ? length - ipv6_mtu : excess;
}

/* The same for a classified frame. */
SWERVE_INLINE int32_t swerve_excess(const struct swerve_tables *tables,
                                    const struct swerve_packet *packet, uint32_t port,
                                    struct swerve_egress egress)
{
    int32_t length = (int32_t)swerve_packet_length(packet) - SWERVE_ETHERNET_BYTES;

    return swerve_mtu_excess(tables, port, packet->ethertype, length, egress);
}

#endif

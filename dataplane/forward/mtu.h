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

/* The longest packet, with its header, that the egress carries. Probes may have found a limit. */
SWERVE_INLINE int32_t swerve_egress_mtu(const struct swerve_tables *tables, uint32_t port,
                                        struct swerve_egress egress)
{
    uint32_t mtu = swerve_read_shared(tables->ports[port].mtu);

#ifndef __bpf__
    if (!egress.hop.header_words)
        return (int32_t)mtu;
#endif

    uint32_t probe = swerve_hop_probe(tables, egress.hop) % SWERVE_MAX_PROBES;
    uint32_t probed = swerve_read_shared(tables->probe_mtus[probe]);
    /* Whether 0 < probed <= mtu, without a branch for the BPF verifier to follow. */
    uint32_t is_lower = swerve_unseen((swerve_unseen((probed - 1) & 0xffff) - mtu) >> 31);

    return (int32_t)(mtu - (mtu - probed) * is_lower);
}

/* The longest packet that fits as it arrived, without its Ethernet header. */
SWERVE_INLINE int32_t swerve_inner_mtu(const struct swerve_tables *tables, uint32_t port,
                                       uint32_t ethertype, struct swerve_egress egress)
{
    int32_t mtu = swerve_egress_mtu(tables, port, egress) - swerve_growth(ethertype, egress);

    if (ethertype != SWERVE_ETHERTYPE_IPV6)
        return mtu;

    /* The kernel may have a lower MTU for IPv6. The hop's header does not count against that. */
    int32_t ipv6_mtu = swerve_read_shared(tables->ipv6_mtus[port]);

    return swerve_unlikely(ipv6_mtu) && ipv6_mtu < mtu ? ipv6_mtu : mtu;
}

/*
 * The bytes by which a packet would exceed the MTU; 0 or less if it fits. `length` is that of the
 * packet as it arrived, without its Ethernet header. `port` is from swerve_egress_port().
 */
SWERVE_INLINE int32_t swerve_mtu_excess(const struct swerve_tables *tables, uint32_t port,
                                        uint32_t ethertype, int32_t length,
                                        struct swerve_egress egress)
{
    return length - swerve_inner_mtu(tables, port, ethertype, egress);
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

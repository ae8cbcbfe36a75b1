/*
 * Hands the daemon a packet that is too big once it has its hop's header. Freestanding.
 *
 * The kernel cannot fragment such a packet, since it knows neither the header nor the hop. So the
 * frame is finished as if it fitted, wrapped, and given to the kernel, from which the daemon's slow
 * path reads it with a packet socket. The wrapper says all that the slow path needs to know:
 *
 *   | input port's MAC: 6 | secret: 6 | 0x88b5 | MTU: 2 | header size: 2 | port: 2 | the frame |
 *
 * The MTU is the longest IP packet that fits under the header. The secret keeps other hosts from
 * having the daemon send frames for them.
 */
#ifndef SWERVE_PUNT_H
#define SWERVE_PUNT_H

#include "apply.h"

enum {
    SWERVE_ETHERTYPE_PUNT = 0x88b5, /* IEEE 802's first ethertype for local experiments */
    SWERVE_PUNT_MTU = 14,
    SWERVE_PUNT_HEADER_SIZE = 16,
    SWERVE_PUNT_PORT = 18,
    SWERVE_PUNT_BYTES = 20,
};

/*
 * For an IP packet whose TTL has been lowered already, as for swerve_encapsulate(). It leaves
 * packet->port as it is. Returns SWERVE_KERNEL_OVERSIZED, or the reason for a drop.
 */
SWERVE_INLINE enum swerve_verdict swerve_punt_oversized(const struct swerve_router *router,
                                                        struct swerve_packet *packet, uint32_t port,
                                                        struct swerve_egress egress)
{
    const struct swerve_tables *tables = router->tables;
    uint64_t secret = swerve_read_shared(tables->punt_secret);
    uint32_t input = packet->port % SWERVE_MAX_PORTS;
    int32_t mtu = swerve_inner_mtu(tables, port, packet->ethertype, egress);

    if (!secret || mtu <= 0)
        return SWERVE_DROP_TOO_BIG;

    enum swerve_verdict verdict =
        swerve_encapsulate(router, packet, port, egress, packet->ethertype);

    packet->port = input;
    if (verdict != SWERVE_FORWARDED)
        return verdict;
    if (!swerve_packet_move_head(packet, -SWERVE_PUNT_BYTES))
        return SWERVE_DROP_NO_HEADROOM;
    if (!SWERVE_BOUNDED(swerve_packet_has(packet, packet->data, SWERVE_PUNT_BYTES)))
        return SWERVE_DROP_NO_HEADROOM;
    swerve_write_ethernet(packet->data, swerve_read_shared(tables->ports[input].mac), secret,
                          SWERVE_ETHERTYPE_PUNT);
    swerve_store_be16(packet->data + SWERVE_PUNT_MTU, (uint32_t)mtu);
    swerve_store_be16(packet->data + SWERVE_PUNT_HEADER_SIZE,
                      swerve_egress_words(egress) * (uint32_t)sizeof(uint32_t));
    swerve_store_be16(packet->data + SWERVE_PUNT_PORT, port);
    return SWERVE_KERNEL_OVERSIZED;
}

/* Whether a packet that is too big is one for the slow path to fragment. */
SWERVE_INLINE bool swerve_may_fragment(const struct swerve_tables *tables,
                                       const struct swerve_packet *packet,
                                       struct swerve_egress egress)
{
    const uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;

    return packet->ethertype == SWERVE_ETHERTYPE_IPV4 && swerve_egress_words(egress) &&
           swerve_read_shared(tables->punt_secret) &&
           SWERVE_BOUNDED(swerve_packet_has(packet, header, SWERVE_IPV4_BYTES)) &&
           !(swerve_load_be16(header + SWERVE_IPV4_FRAGMENT) & SWERVE_IPV4_DONT_FRAGMENT);
}

/* Lowers the TTL of such a packet, and punts it. */
SWERVE_INLINE enum swerve_verdict swerve_punt_to_fragment(const struct swerve_router *router,
                                                          struct swerve_packet *packet,
                                                          struct swerve_egress egress)
{
    swerve_read_ttl_and_class(packet);
    swerve_decrement_ttl(packet, false, (uint8_t)(packet->ttl - 1));
    return swerve_punt_oversized(router, packet, swerve_egress_port(router->tables, egress),
                                 egress);
}

#if defined(__bpf__) && defined(SWERVE_ALL_APART)
SWERVE_INLINE enum swerve_verdict swerve_punt_to_fragment_apart(const struct swerve_router *router,
                                                                struct swerve_packet *packet,
                                                                struct swerve_egress egress);
#endif

#endif

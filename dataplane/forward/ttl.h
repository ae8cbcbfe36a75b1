/*
 * Reads and lowers the TTL of a classified packet. Labels follow the uniform model of RFC 3443: a
 * pushed label copies the TTL, and a popped one hands it down. Freestanding.
 */
#ifndef SWERVE_TTL_H
#define SWERVE_TTL_H

#include "packet.h"

SWERVE_INLINE void swerve_read_ttl_and_class(struct swerve_packet *packet)
{
    const uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;

    if (packet->ethertype == SWERVE_ETHERTYPE_IPV4 &&
        SWERVE_BOUNDED(swerve_packet_has(packet, header, SWERVE_IPV4_BYTES))) {
        packet->ttl = header[SWERVE_IPV4_TTL];
        packet->traffic_class = header[1] >> 5;
    } else if (packet->ethertype == SWERVE_ETHERTYPE_IPV6 &&
               SWERVE_BOUNDED(swerve_packet_has(packet, header, SWERVE_IPV6_BYTES))) {
        packet->ttl = header[SWERVE_IPV6_TTL];
        packet->traffic_class = (header[0] >> 1) & 7;
    } else if (SWERVE_BOUNDED(swerve_packet_has(packet, header, SWERVE_MPLS_BYTES))) {
        packet->ttl = header[SWERVE_MPLS_TTL];
        packet->traffic_class = (header[2] >> 1) & 7;
    }
}

/* RFC 1812 section 5.3.1: a router does not forward a packet whose TTL would reach 0. */
SWERVE_INLINE bool swerve_ttl_runs_out(const struct swerve_packet *packet)
{
    return packet->ttl <= 1;
}

SWERVE_INLINE uint8_t swerve_lower_ttl(uint8_t a, uint8_t b)
{
    return a < b ? a : b;
}

/*
 * Prepares for popping the top label: the header under it gets `ttl`, unless its own is lower.
 * Returns that header's ethertype. Returns 0 if it is neither a label nor IP, or if its TTL is 0,
 * since such a packet must not be sent on.
 */
SWERVE_INLINE uint32_t swerve_expose_inner(const struct swerve_packet *packet, uint8_t ttl)
{
    uint8_t *inner = packet->data + SWERVE_ETHERNET_BYTES + SWERVE_MPLS_BYTES;

    if (!swerve_packet_has(packet, inner, SWERVE_MPLS_BYTES))
        return 0;
    if (!swerve_is_bottom_of_stack(inner - SWERVE_MPLS_BYTES)) {
        if (!inner[SWERVE_MPLS_TTL])
            return 0;
        inner[SWERVE_MPLS_TTL] = swerve_lower_ttl(inner[SWERVE_MPLS_TTL], ttl);
        return SWERVE_ETHERTYPE_MPLS;
    }
    if (inner[0] >> 4 == 4 && swerve_packet_has(packet, inner, SWERVE_IPV4_BYTES) &&
        inner[SWERVE_IPV4_TTL]) {
        swerve_ipv4_set_ttl(inner, swerve_lower_ttl(inner[SWERVE_IPV4_TTL], ttl));
        return SWERVE_ETHERTYPE_IPV4;
    }
    if (inner[0] >> 4 == 6 && swerve_packet_has(packet, inner, SWERVE_IPV6_BYTES) &&
        inner[SWERVE_IPV6_TTL]) {
        inner[SWERVE_IPV6_TTL] = swerve_lower_ttl(inner[SWERVE_IPV6_TTL], ttl);
        return SWERVE_ETHERTYPE_IPV6;
    }
    return 0;
}

/*
 * Lowers the TTL to `ttl` in the header that will lie under the hop's header, and returns its
 * ethertype, or 0 if the packet is malformed. `pushed` is nonzero if that header has labels.
 *
 * If labels replace the packet's top label, they carry the TTL, and what lies under them is left
 * alone. The result then only tells whether more labels follow: any other payload counts as IPv4.
 */
SWERVE_INLINE uint32_t swerve_decrement_ttl(const struct swerve_packet *packet, uint32_t pushed,
                                            uint8_t ttl)
{
    uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;

    if (packet->ethertype == SWERVE_ETHERTYPE_IPV4 &&
        SWERVE_BOUNDED(swerve_packet_has(packet, header, SWERVE_IPV4_BYTES))) {
        swerve_ipv4_decrement_ttl(header);
        return SWERVE_ETHERTYPE_IPV4;
    }
    if (packet->ethertype == SWERVE_ETHERTYPE_IPV6 &&
        SWERVE_BOUNDED(swerve_packet_has(packet, header, SWERVE_IPV6_BYTES))) {
        header[SWERVE_IPV6_TTL] = ttl;
        return SWERVE_ETHERTYPE_IPV6;
    }
    if (!pushed)
        return swerve_expose_inner(packet, ttl);
    if (!SWERVE_BOUNDED(swerve_packet_has(packet, header, SWERVE_MPLS_BYTES)))
        return 0;
    return swerve_is_bottom_of_stack(header) ? SWERVE_ETHERTYPE_IPV4 : SWERVE_ETHERTYPE_MPLS;
}

#endif

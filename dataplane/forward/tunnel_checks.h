/*
 * Recognises the network's own tunnels. It reads only the outer IP header, of the family that
 * packet->ethertype names, and changes nothing. Freestanding.
 *
 * A network tunnel is IP-in-IP whose source and destination are both among the tables' tunnel
 * addresses. Every edge port keeps such packets out, so one on a core port is a router's repair.
 */
#ifndef SWERVE_TUNNEL_CHECKS_H
#define SWERVE_TUNNEL_CHECKS_H

#include "../tables/tunnel_addresses.h"
#include "packet.h"

struct swerve_outer_header {
    uint64_t source, destination; /* from swerve_tunnel_key() */
    enum swerve_family family;
    uint32_t protocol;
    bool is_plain; /* it has no IPv4 options, and is not an IPv4 fragment */
};

/* An IPv6 extension header may hide a tunnel from Swerve, and not from Linux. */
SWERVE_INLINE bool swerve_may_hide_tunnel(enum swerve_family family, uint32_t protocol)
{
    return swerve_is_tunnel_protocol(protocol) ||
           (family == SWERVE_IPV6 && swerve_is_ipv6_extension(protocol));
}

/* A cheap test, for any frame, of whether it could be a network tunnel or a forged one. */
SWERVE_INLINE bool swerve_may_be_tunnel(const struct swerve_packet *packet)
{
    const uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;

    if (!swerve_packet_has(packet, header, SWERVE_IPV4_BYTES))
        return false;

    uint32_t ethertype = swerve_load_be16(packet->data + SWERVE_ETHERNET_TYPE);

    if (ethertype == SWERVE_ETHERTYPE_IPV4)
        return swerve_may_hide_tunnel(SWERVE_IPV4, header[SWERVE_IPV4_PROTOCOL]);
    return ethertype == SWERVE_ETHERTYPE_IPV6 &&
           swerve_may_hide_tunnel(SWERVE_IPV6, header[SWERVE_IPV6_PROTOCOL]);
}

/* Returns false if the frame has no whole IP header. */
SWERVE_INLINE bool swerve_read_outer_header(const struct swerve_packet *packet,
                                            struct swerve_outer_header *outer)
{
    const uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;

    if (packet->ethertype == SWERVE_ETHERTYPE_IPV4 &&
        swerve_packet_has(packet, header, SWERVE_IPV4_BYTES)) {
        *outer = (struct swerve_outer_header){
            swerve_tunnel_key(header + SWERVE_IPV4_SOURCE, SWERVE_IPV4),
            swerve_tunnel_key(header + SWERVE_IPV4_DESTINATION, SWERVE_IPV4), SWERVE_IPV4,
            header[SWERVE_IPV4_PROTOCOL], swerve_ipv4_is_plain(header)};
        return true;
    }
    if (packet->ethertype == SWERVE_ETHERTYPE_IPV6 &&
        swerve_packet_has(packet, header, SWERVE_IPV6_BYTES)) {
        *outer = (struct swerve_outer_header){
            swerve_tunnel_key(header + SWERVE_IPV6_SOURCE, SWERVE_IPV6),
            swerve_tunnel_key(header + SWERVE_IPV6_DESTINATION, SWERVE_IPV6), SWERVE_IPV6,
            header[SWERVE_IPV6_PROTOCOL], true};
        return true;
    }
    return false;
}

/* The destination's role, or SWERVE_TUNNEL_NONE unless both addresses are the network's. */
SWERVE_INLINE uint32_t swerve_outer_role(const struct swerve_tables *tables,
                                         const struct swerve_outer_header *outer)
{
    if (!SWERVE_OPTIONALLY_APART(swerve_address_role)(tables, outer->source))
        return SWERVE_TUNNEL_NONE;
    return SWERVE_OPTIONALLY_APART(swerve_address_role)(tables, outer->destination);
}

SWERVE_INLINE bool swerve_is_network_tunnel(const struct swerve_tables *tables,
                                            const struct swerve_packet *packet)
{
    struct swerve_outer_header outer;

    return swerve_read_outer_header(packet, &outer) && swerve_is_tunnel_protocol(outer.protocol) &&
           swerve_outer_role(tables, &outer);
}

/* For a packet from an edge port: whether a router further on might take it for a repair. */
SWERVE_INLINE bool swerve_is_forged_tunnel(const struct swerve_tables *tables,
                                           const struct swerve_packet *packet)
{
    struct swerve_outer_header outer;

    return swerve_read_outer_header(packet, &outer) &&
           swerve_may_hide_tunnel(outer.family, outer.protocol) &&
           swerve_outer_role(tables, &outer);
}

/*
 * What to do with a packet from a core port. The result is SWERVE_TUNNEL_NONE unless it is a
 * network tunnel, and SWERVE_TUNNEL_OTHER for one that is to be routed like any other packet: one
 * in transit, one that only the kernel can parse, or one that a tunnel device claims.
 */
SWERVE_INLINE uint32_t swerve_tunnel_role(const struct swerve_tables *tables,
                                          const struct swerve_packet *packet)
{
    struct swerve_outer_header outer;

    if (!swerve_read_outer_header(packet, &outer) || !swerve_is_tunnel_protocol(outer.protocol))
        return SWERVE_TUNNEL_NONE;

    uint32_t role = swerve_outer_role(tables, &outer);

    if (role == SWERVE_TUNNEL_NONE || role == SWERVE_TUNNEL_OTHER)
        return role;

    uint64_t claim =
        swerve_claim(swerve_claim_kind(outer.family, swerve_carried_family(outer.protocol)),
                     swerve_claim_digest(outer.destination), swerve_claim_digest(outer.source));

    if (!outer.is_plain || swerve_is_claimed(tables, claim, role == SWERVE_TUNNEL_END))
        return SWERVE_TUNNEL_OTHER;
    return role;
}

/* Whether swerve_end_tunnels() has work to do for a packet with this role. */
SWERVE_INLINE bool swerve_role_is_ours(uint32_t role)
{
    return role != SWERVE_TUNNEL_NONE && role != SWERVE_TUNNEL_OTHER;
}

#endif

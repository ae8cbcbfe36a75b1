/*
 * Puts nested IP-in-IP headers on a packet. The tables hold each header's version and addresses.
 * Every layer takes the packet's TTL, its DSCP and its ECN field (RFC 6040, normal mode).
 * Freestanding.
 *
 * An IPv4 header has Don't Fragment set, and so needs no identification (RFC 6864). An IPv6 header
 * gets a flow label from the inner flow, by which any router can spread the flows (RFC 6438).
 */
#ifndef SWERVE_IP_WRITE_H
#define SWERVE_IP_WRITE_H

#include "../../forward/egress.h"
#include "../../forward/flow_hash.h"

/* What the headers take from the packet that they carry. */
struct swerve_tunnel_payload {
    uint32_t length, protocol;
    uint32_t ttl, tos, flow_label;
};

/* The family of the headers of a hop that has tunnels. */
SWERVE_INLINE enum swerve_family swerve_tunnel_family(const struct swerve_tables *tables,
                                                      struct swerve_hop hop)
{
    return *(const uint8_t *)swerve_hop_header(tables, hop) >> 4 == 4 ? SWERVE_IPV4 : SWERVE_IPV6;
}

/* Completes a header that has its addresses. `payload` describes all that follows it. */
SWERVE_INLINE void swerve_finish_ipv4_tunnel(uint8_t *header, struct swerve_tunnel_payload payload)
{
    swerve_store_be32(header, (uint32_t)SWERVE_IPV4_PLAIN << 24 | payload.tos << 16 |
                                  (SWERVE_IPV4_BYTES + payload.length));
    swerve_store_be32(header + SWERVE_IPV4_TTL, payload.ttl << 24 | payload.protocol << 16);
    swerve_ipv4_set_checksum(header, SWERVE_IPV4_BYTES);
}

SWERVE_INLINE void swerve_finish_ipv6_tunnel(uint8_t *header, struct swerve_tunnel_payload payload)
{
    swerve_store_be32(header, 6U << 28 | payload.tos << 20 | payload.flow_label);
    swerve_store_be32(header + SWERVE_IPV6_LENGTH,
                      payload.length << 16 | payload.protocol << 8 | payload.ttl);
}

/* Writes `size` bytes of headers of one family, outermost first. */
SWERVE_INLINE bool swerve_write_tunnels(const struct swerve_packet *packet, const uint32_t *words,
                                        uint32_t size, enum swerve_family family,
                                        struct swerve_tunnel_payload inner)
{
    const uint32_t bytes = family == SWERVE_IPV4 ? SWERVE_IPV4_BYTES : SWERVE_IPV6_BYTES;
    uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;

    for (uint32_t depth = 0; depth < SWERVE_MAX_TUNNELS; depth++, header += bytes) {
        struct swerve_tunnel_payload payload = inner;

        if (!swerve_packet_has(packet, header, bytes))
            break;
        size = swerve_unseen(size - bytes);
        payload.length += size;
        if (size)
            payload.protocol = swerve_tunnel_protocol(family);
        for (uint32_t i = 0; i < bytes / sizeof *words; i++)
            ((swerve_raw32 *)header)[i] = *words++;
        if (family == SWERVE_IPV4)
            swerve_finish_ipv4_tunnel(header, payload);
        else
            swerve_finish_ipv6_tunnel(header, payload);
        if (!size)
            return true;
    }
    return false;
}

/* The length comes from the packet's own header, since the frame may be padded. */
SWERVE_INLINE bool swerve_describe_payload(const struct swerve_packet *packet,
                                           const uint8_t *header, uint32_t ethertype,
                                           struct swerve_tunnel_payload *payload)
{
    if (!swerve_packet_has(packet, header, SWERVE_IPV4_BYTES))
        return false;

    enum swerve_family family = ethertype == SWERVE_ETHERTYPE_IPV4 ? SWERVE_IPV4 : SWERVE_IPV6;

    *payload = (struct swerve_tunnel_payload){.length = swerve_ip_length(header, family),
                                              .protocol = swerve_tunnel_protocol(family),
                                              .ttl = (uint8_t)(packet->ttl - 1),
                                              .tos = swerve_ip_tos(header, family)};
    return ethertype != SWERVE_ETHERTYPE_MPLS;
}

SWERVE_INLINE bool swerve_ip_is_fast(struct swerve_egress egress)
{
    (void)egress;
    return false;
}

SWERVE_INLINE uint32_t swerve_ip_write(const struct swerve_router *router,
                                       const struct swerve_packet *packet,
                                       struct swerve_egress egress, uint32_t inner)
{
    const struct swerve_tables *tables = router->tables;
    /* swerve_headers_nest() has seen to it that only one of the two has a header. */
    struct swerve_hop hop = egress.hop.header_words ? egress.hop : egress.under;
    const uint32_t *words = swerve_hop_header(tables, hop);
    uint32_t size = hop.header_words * (uint32_t)sizeof *words;
    const uint8_t *carried = packet->data + SWERVE_ETHERNET_BYTES + size;
    struct swerve_tunnel_payload payload;

    if (!swerve_describe_payload(packet, carried, inner, &payload))
        return 0;
    if (swerve_tunnel_family(tables, hop) == SWERVE_IPV4)
        return swerve_write_tunnels(packet, words, size, SWERVE_IPV4, payload)
                   ? SWERVE_ETHERTYPE_IPV4
                   : 0;

    /* A label of 0 would mean that there is none. */
    payload.flow_label =
        (uint32_t)swerve_hash_ip(packet, carried, tables->hash_seed) % SWERVE_IPV6_FLOW_LABEL + 1;
    return swerve_write_tunnels(packet, words, size, SWERVE_IPV6, payload) ? SWERVE_ETHERTYPE_IPV6
                                                                           : 0;
}

#endif

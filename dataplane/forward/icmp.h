/*
 * Turns a packet that cannot be forwarded into an ICMP error: time exceeded, or too big (RFC 792,
 * RFC 1191, RFC 4443, RFC 3032 sections 2.3 and 3). The kernel cannot send these errors, as it does
 * not know about the labels. The error goes back, unlabelled, to the neighbour that sent the
 * packet. Freestanding.
 */
#ifndef SWERVE_ICMP_H
#define SWERVE_ICMP_H

#include "classify.h"
#include "flow_hash.h"

enum {
    SWERVE_ICMP_BYTES = 8,
    /*
     * The most bytes of the offending packet to quote, each a multiple of 4. RFC 4443 asks for as
     * many as fit in an error of 1280 bytes.
     */
    SWERVE_ICMP_QUOTE = 128,
    SWERVE_ICMPV6_QUOTE = 1232,
    SWERVE_ICMP_TTL = 64,
    SWERVE_ICMP_INTERVAL_NS = 1000000, /* between errors, on each processor */
    SWERVE_ICMP_BURST = 50,
};

/* A token bucket, kept as the time at which it will be full again. Takes a token if it can. */
SWERVE_INLINE bool swerve_icmp_within_rate(struct swerve_counters *counters)
{
    uint64_t now = swerve_nanoseconds();

    if (counters->icmp_clock < now)
        counters->icmp_clock = now;
    if (counters->icmp_clock - now >= (uint64_t)SWERVE_ICMP_BURST * SWERVE_ICMP_INTERVAL_NS)
        return false;
    counters->icmp_clock += SWERVE_ICMP_INTERVAL_NS;
    return true;
}

/* RFC 1812 section 4.3.2.7: no error about a later fragment or about another error. */
SWERVE_INLINE bool swerve_ipv4_deserves_error(const struct swerve_port *port, const uint8_t *header)
{
    const uint32_t error_types = 1 << 3 | 1 << 4 | 1 << 5 | 1 << 11 | 1 << 12;
    uint32_t type = header[SWERVE_IPV4_BYTES];

    if (header[SWERVE_IPV4_PROTOCOL] == SWERVE_PROTOCOL_ICMP && type < 32 &&
        (error_types >> type) & 1)
        return false;
    return header[0] == SWERVE_IPV4_PLAIN &&
           !(swerve_load_be16(header + SWERVE_IPV4_FRAGMENT) & SWERVE_IPV4_OFFSET) &&
           !swerve_ipv4_is_special(header + SWERVE_IPV4_SOURCE) && port->ipv4[0];
}

/*
 * RFC 4443 section 2.4 (e): no error about another error. An extension header may hide that the
 * packet is an ICMPv6 error. If such a packet's hop limit has run out, it is left to the kernel,
 * which parses further. If it is too big, it cannot be an error, as errors fit every link.
 */
SWERVE_INLINE bool swerve_ipv6_deserves_error(const struct swerve_port *port, const uint8_t *header,
                                              bool too_big)
{
    if (!too_big && swerve_is_ipv6_extension(header[SWERVE_IPV6_PROTOCOL]))
        return false;
    if (header[SWERVE_IPV6_PROTOCOL] == SWERVE_PROTOCOL_ICMPV6 && header[SWERVE_IPV6_BYTES] < 128)
        return false;
    return header[0] >> 4 == 6 && !swerve_ipv6_is_special(header + SWERVE_IPV6_SOURCE) &&
           port->ipv6[0];
}

/* The checksum of an error from `at` to the end of the frame, which is a multiple of 4 bytes. */
SWERVE_INLINE uint32_t swerve_icmp_checksum(const struct swerve_packet *packet, const uint8_t *at,
                                            uint32_t most_quoted, uint64_t sum)
{
    for (uint32_t i = 0;
         i < (32 + SWERVE_ICMP_BYTES + most_quoted) / 4 && swerve_packet_has(packet, at, 4);
         i++, at += 4)
        sum += swerve_load_be32(at);
    return ~swerve_checksum_fold(sum);
}

/* The type, the code, a checksum of 0, and the MTU. An MTU of 0 makes it time exceeded. */
SWERVE_INLINE uint64_t swerve_icmp_first_word(enum swerve_family family, uint32_t mtu)
{
    if (family == SWERVE_IPV4)
        return (mtu ? 0x0304ULL : 0x0b00ULL) << 48 | mtu;
    return (mtu ? 0x0200ULL : 0x0300ULL) << 48 | mtu;
}

/* `size` is that of the ICMP message. The error is time exceeded if `mtu` is 0, or else too big. */
SWERVE_INLINE void swerve_write_ipv4_error(const struct swerve_packet *packet,
                                           const struct swerve_port *port, uint32_t size,
                                           uint32_t mtu)
{
    uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES, *icmp = header + SWERVE_IPV4_BYTES,
            *quote = icmp + SWERVE_ICMP_BYTES;

    swerve_store_be32(header, 0x45c00000 | (SWERVE_IPV4_BYTES + size));
    swerve_store_be32(header + 4, SWERVE_IPV4_DONT_FRAGMENT);
    swerve_store_be32(header + SWERVE_IPV4_TTL, SWERVE_ICMP_TTL << 24 | SWERVE_PROTOCOL_ICMP << 16);
    swerve_store_be32(header + SWERVE_IPV4_SOURCE, swerve_load_be32(port->ipv4));
    swerve_store_be32(header + SWERVE_IPV4_DESTINATION,
                      swerve_load_be32(quote + SWERVE_IPV4_SOURCE));
    swerve_store_be16(header + SWERVE_IPV4_CHECKSUM,
                      ~swerve_checksum_fold(swerve_checksum_sum(header, SWERVE_IPV4_BYTES)));

    swerve_store_be64(icmp, swerve_icmp_first_word(SWERVE_IPV4, mtu));
    swerve_store_be16(icmp + 2, swerve_icmp_checksum(packet, icmp, SWERVE_ICMP_QUOTE, 0));
}

SWERVE_INLINE void swerve_write_ipv6_error(const struct swerve_packet *packet,
                                           const struct swerve_port *port, uint32_t size,
                                           uint32_t mtu)
{
    uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES, *icmp = header + SWERVE_IPV6_BYTES,
            *quote = icmp + SWERVE_ICMP_BYTES;

    swerve_store_be32(header, 6U << 28);
    swerve_store_be32(header + SWERVE_IPV6_LENGTH,
                      size << 16 | SWERVE_PROTOCOL_ICMPV6 << 8 | SWERVE_ICMP_TTL);
    for (uint32_t at = 0; at < 16; at += 8) {
        swerve_store_be64(header + SWERVE_IPV6_SOURCE + at, swerve_load_be64(port->ipv6 + at));
        swerve_store_be64(header + SWERVE_IPV6_DESTINATION + at,
                          swerve_load_be64(quote + SWERVE_IPV6_SOURCE + at));
    }
    swerve_store_be64(icmp, swerve_icmp_first_word(SWERVE_IPV6, mtu));
    /* The addresses of the pseudo-header lie just before the message. */
    swerve_store_be16(icmp + 2,
                      swerve_icmp_checksum(packet, header + SWERVE_IPV6_SOURCE, SWERVE_ICMPV6_QUOTE,
                                           size + SWERVE_PROTOCOL_ICMPV6));
}

/* The verdict for a packet about which no error may be sent. */
SWERVE_INLINE enum swerve_verdict swerve_unanswered(const struct swerve_packet *packet,
                                                    uint32_t excess)
{
    if (excess)
        return SWERVE_DROP_TOO_BIG;
    return packet->ethertype == SWERVE_ETHERTYPE_MPLS ? SWERVE_DROP_LABEL_TTL : SWERVE_KERNEL_TTL;
}

/* The offending packet is the frame's last `length` bytes. It stays in place, as the quote. */
SWERVE_INLINE bool swerve_write_error(const struct swerve_port *port, struct swerve_packet *packet,
                                      bool ipv4, uint32_t length, uint32_t mtu)
{
    uint64_t sender = swerve_load_mac(packet->data + SWERVE_ETHERNET_SOURCE);
    uint32_t before = SWERVE_ETHERNET_BYTES + (ipv4 ? SWERVE_IPV4_BYTES : SWERVE_IPV6_BYTES);
    uint32_t most = ipv4 ? SWERVE_ICMP_QUOTE : SWERVE_ICMPV6_QUOTE;
    uint32_t size = SWERVE_ICMP_BYTES + (length < most ? length & ~3U : most);
    uint32_t start = swerve_packet_length(packet) - length - before - SWERVE_ICMP_BYTES;

    if (!swerve_packet_move_head(packet, (int32_t)start))
        return false;
    if (!swerve_packet_truncate(packet, before + size))
        return false;
    if (ipv4 &&
        swerve_packet_has(packet, packet->data,
                          SWERVE_ETHERNET_BYTES + SWERVE_ICMP_BYTES + 2 * SWERVE_IPV4_BYTES))
        swerve_write_ipv4_error(packet, port, size, mtu);
    else if (swerve_packet_has(packet, packet->data,
                               SWERVE_ETHERNET_BYTES + SWERVE_ICMP_BYTES + 2 * SWERVE_IPV6_BYTES))
        swerve_write_ipv6_error(packet, port, size, mtu);
    else
        return false;
    swerve_write_ethernet(packet->data, sender, swerve_read_shared(port->mac),
                          ipv4 ? SWERVE_ETHERTYPE_IPV4 : SWERVE_ETHERTYPE_IPV6);
    return true;
}

SWERVE_INLINE bool swerve_deserves_error(const struct swerve_port *port,
                                         const struct swerve_packet *packet, const uint8_t *header,
                                         bool ipv4, bool too_big)
{
    if (ipv4)
        return swerve_ipv4_deserves_error(port, header);
    return swerve_packet_has(packet, header, SWERVE_IPV6_BYTES + 4) &&
           swerve_ipv6_deserves_error(port, header, too_big);
}

/*
 * Replaces the packet by an ICMP error, if one may be sent. `excess` is the number of bytes by
 * which the packet would exceed the MTU, or 0 if its TTL has run out.
 */
SWERVE_INLINE enum swerve_verdict swerve_answer(const struct swerve_router *router,
                                                struct swerve_packet *packet, uint32_t excess)
{
    const struct swerve_port *port = &router->tables->ports[packet->port % SWERVE_MAX_PORTS];
    bool labelled = packet->ethertype == SWERVE_ETHERTYPE_MPLS;
    const uint8_t *header = SWERVE_APART(swerve_find_payload)(packet);

    if (!header || !swerve_packet_has(packet, header, SWERVE_IPV4_BYTES + 4) ||
        !SWERVE_BOUNDED(swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES)))
        return swerve_unanswered(packet, excess);

    bool ipv4 = header[0] >> 4 == 4;
    uint32_t length = swerve_packet_bytes_from(packet, header);

    if (ipv4 && excess &&
        !(swerve_load_be16(header + SWERVE_IPV4_FRAGMENT) & SWERVE_IPV4_DONT_FRAGMENT))
        return router->tables->kernel_has_routes && !labelled ? SWERVE_KERNEL_FRAGMENT
                                                              : SWERVE_DROP_TOO_BIG;
    if (excess >= length || !swerve_deserves_error(port, packet, header, ipv4, excess))
        return swerve_unanswered(packet, excess);

    enum swerve_verdict ttl_drop = labelled ? SWERVE_DROP_LABEL_TTL : SWERVE_DROP_TTL;

    if (!swerve_icmp_within_rate(router->counters))
        return excess ? SWERVE_DROP_TOO_BIG : ttl_drop;
    if (!swerve_write_error(port, packet, ipv4, length, excess ? length - excess : 0))
        return excess ? SWERVE_DROP_TOO_BIG : ttl_drop;
    return excess ? SWERVE_ANSWERED_TOO_BIG : SWERVE_ANSWERED_TTL;
}

#ifdef __bpf__
SWERVE_INLINE enum swerve_verdict swerve_answer_apart(const struct swerve_router *router,
                                                      struct swerve_packet *packet,
                                                      uint32_t excess);
#endif

#endif

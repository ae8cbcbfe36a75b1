/* A packet that is being forwarded, and the layout of its headers. Freestanding. */
#ifndef SWERVE_PACKET_H
#define SWERVE_PACKET_H

#include "apart.h"
#include "router.h"

/* A name that ends in BYTES is a header's size. The name of a field is its offset in the header. */
enum {
    SWERVE_ETHERNET_SOURCE = 6,
    SWERVE_ETHERNET_TYPE = 12,
    SWERVE_ETHERNET_BYTES = 14,
    SWERVE_ETHERTYPE_IPV4 = 0x0800,
    SWERVE_ETHERTYPE_IPV6 = 0x86dd,
    SWERVE_ETHERTYPE_MPLS = 0x8847,
    SWERVE_ETHERTYPE_VLAN = 0x8100,
    SWERVE_VLAN_BYTES = 4,

    SWERVE_IPV4_LENGTH = 2,
    SWERVE_IPV4_FRAGMENT = 6,
    SWERVE_IPV4_TTL = 8,
    SWERVE_IPV4_PROTOCOL = 9,
    SWERVE_IPV4_CHECKSUM = 10,
    SWERVE_IPV4_SOURCE = 12,
    SWERVE_IPV4_DESTINATION = 16,
    SWERVE_IPV4_BYTES = 20,
    SWERVE_IPV4_PLAIN = 0x45, /* version 4 without options */
    SWERVE_IPV4_DONT_FRAGMENT = 0x4000,
    SWERVE_IPV4_IS_FRAGMENT = 0x3fff,
    SWERVE_IPV4_OFFSET = 0x1fff,

    SWERVE_IPV6_LENGTH = 4,
    SWERVE_IPV6_PROTOCOL = 6,
    SWERVE_IPV6_TTL = 7,
    SWERVE_IPV6_SOURCE = 8,
    SWERVE_IPV6_DESTINATION = 24,
    SWERVE_IPV6_BYTES = 40,
    SWERVE_IPV6_FLOW_LABEL = 0xfffff, /* in the first word */

    SWERVE_PROTOCOL_HOP_BY_HOP = 0,
    SWERVE_PROTOCOL_ICMP = 1,
    SWERVE_PROTOCOL_IPV4 = 4,
    SWERVE_PROTOCOL_TCP = 6,
    SWERVE_PROTOCOL_UDP = 17,
    SWERVE_PROTOCOL_IPV6 = 41,
    SWERVE_PROTOCOL_ICMPV6 = 58,
    SWERVE_PROTOCOL_SCTP = 132,

    /* RFC 3032:  | label: 20 | traffic class: 3 | bottom of stack: 1 | TTL: 8 | */
    SWERVE_MPLS_LABEL_SHIFT = 12,
    SWERVE_MPLS_CLASS_SHIFT = 9,
    SWERVE_MPLS_BOTTOM = 0x100,
    SWERVE_MPLS_TTL = 3,
    SWERVE_MPLS_BYTES = 4,
};

struct swerve_packet {
    /* Set by the back end. */
    uint8_t *data, *end; /* the Ethernet frame */
    void *buffer;        /* for the back end's own swerve_packet_move_head() */
    uint32_t port;       /* the input port; after SWERVE_SEND, the output port */
    uint32_t hash;       /* the flow's hash, if has_hash is set; otherwise it is computed */
    bool has_hash;

    /*
     * If a back end sets this, swerve_route() stops short of any rare and lengthy work. It returns
     * SWERVE_CONTINUE with the frame untouched, and the back end calls it again with this clear.
     * A loop over a burst is then small enough to keep all that it needs in registers.
     */
    union {
        bool fast_path_only;
        bool hurried; /* see released_names.h */
    };

    uint8_t virtual_router; /* set by swerve_enter_virtual_router() */

    /* Set by swerve_classify(). */
    uint16_t ethertype;
    uint32_t path_list;    /* of a labelled packet */
    struct swerve_key key; /* of an IP packet */

    /* Set by swerve_route(). */
    uint8_t ttl, traffic_class; /* as the packet arrived */
    uint32_t path_count;
    uint32_t adjacency;

    /* Set by a back end once the tables' `expires` has passed. All IP then goes to the kernel. */
    bool heartbeat_expired;
};

/* The number of bytes from `at` to the end of the frame. */
SWERVE_INLINE uint32_t swerve_packet_bytes_from(const struct swerve_packet *packet,
                                                const uint8_t *at)
{
    ptrdiff_t rest = packet->end - at;

#ifdef __bpf__
    /* The verifier refuses the 32-bit pointer arithmetic that this would be folded into. */
    __asm__("" : "+r"(rest));
#endif
    return (uint32_t)rest;
}

SWERVE_INLINE uint32_t swerve_packet_length(const struct swerve_packet *packet)
{
    return swerve_packet_bytes_from(packet, packet->data);
}

/* Whether the frame holds `size` bytes from `at` on. Every access follows such a check. */
SWERVE_INLINE bool swerve_packet_has(const struct swerve_packet *packet, const uint8_t *at,
                                     uint32_t size)
{
    return swerve_likely(at + size <= packet->end);
}

SWERVE_INLINE uint64_t swerve_load_mac(const uint8_t *bytes)
{
    return (uint64_t)swerve_load_be32(bytes) << 16 | swerve_load_be16(bytes + 4);
}

SWERVE_INLINE void swerve_write_ethernet(uint8_t *frame, uint64_t destination, uint64_t source,
                                         uint32_t ethertype)
{
    swerve_store_be64(frame, destination << 16);
    swerve_store_be64(frame + SWERVE_ETHERNET_SOURCE, source << 16 | ethertype);
}

/* RFC 1071. Folds a sum of 16- or 32-bit words. */
SWERVE_INLINE uint32_t swerve_checksum_fold(uint64_t sum)
{
    sum = (sum & 0xffffffff) + (sum >> 32);
    sum = (sum & 0xffff) + (sum >> 16);
    sum = (sum & 0xffff) + (sum >> 16);
    return (uint32_t)((sum & 0xffff) + (sum >> 16));
}

/* `size` must be a multiple of 4. */
SWERVE_INLINE uint64_t swerve_checksum_sum(const uint8_t *bytes, uint32_t size)
{
    uint64_t sum = 0;

    for (uint32_t at = 0; at < size; at += 4)
        sum += swerve_load_be32(bytes + at);
    return sum;
}

/* Computes the checksum of an IPv4 header of `size` bytes afresh. */
SWERVE_INLINE void swerve_ipv4_set_checksum(uint8_t *header, uint32_t size)
{
    swerve_store_be16(header + SWERVE_IPV4_CHECKSUM, 0);
    swerve_store_be16(header + SWERVE_IPV4_CHECKSUM,
                      ~swerve_checksum_fold(swerve_checksum_sum(header, size)));
}

/* Changes the 16-bit word at offset `at`, and the checksum by RFC 1624 equation 3. */
SWERVE_INLINE void swerve_ipv4_set_word(uint8_t *header, uint32_t at, uint32_t word)
{
    uint32_t sum = (swerve_load_be16(header + SWERVE_IPV4_CHECKSUM) ^ 0xffffU) +
                   (swerve_load_be16(header + at) ^ 0xffffU) + word;

    sum = (sum & 0xffff) + (sum >> 16);
    swerve_store_be16(header + at, word);
    swerve_store_be16(header + SWERVE_IPV4_CHECKSUM, ~(sum + (sum >> 16)));
}

SWERVE_INLINE void swerve_ipv4_set_ttl(uint8_t *header, uint8_t ttl)
{
    swerve_ipv4_set_word(header, SWERVE_IPV4_TTL,
                         (uint32_t)ttl << 8 | header[SWERVE_IPV4_PROTOCOL]);
}

/* RFC 1141. Lowering the TTL by one adds a constant to the checksum, in either byte order. */
SWERVE_INLINE void swerve_ipv4_decrement_ttl(uint8_t *header)
{
    swerve_raw16 *checksum = (swerve_raw16 *)(header + SWERVE_IPV4_CHECKSUM);
    uint32_t sum = *checksum + (uint32_t)SWERVE_BIG(16, 0x0100);

    header[SWERVE_IPV4_TTL]--;
    *checksum = (uint16_t)(sum + (sum >= 0xffff));
}

/* Whether the header has no options, and the packet is not a fragment. */
SWERVE_INLINE bool swerve_ipv4_is_plain(const uint8_t *header)
{
    return header[0] == SWERVE_IPV4_PLAIN &&
           !(swerve_load_be16(header + SWERVE_IPV4_FRAGMENT) & SWERVE_IPV4_IS_FRAGMENT);
}

/* Hop-by-hop options, routing, fragment, authentication or destination options. */
SWERVE_INLINE bool swerve_is_ipv6_extension(uint32_t protocol)
{
    const uint64_t extensions = 1 | 1ULL << 43 | 1ULL << 44 | 1ULL << 51 | 1ULL << 60;

    return protocol < 64 && (extensions >> protocol) & 1;
}

/* The length of the whole packet, as its header states it. */
SWERVE_INLINE uint32_t swerve_ip_length(const uint8_t *header, enum swerve_family family)
{
    return family == SWERVE_IPV4
               ? swerve_load_be16(header + SWERVE_IPV4_LENGTH)
               : swerve_load_be16(header + SWERVE_IPV6_LENGTH) + (uint32_t)SWERVE_IPV6_BYTES;
}

/* The DSCP and the ECN field together. */
SWERVE_INLINE uint32_t swerve_ip_tos(const uint8_t *header, enum swerve_family family)
{
    return family == SWERVE_IPV4 ? header[1] : swerve_load_be16(header) >> 4 & 0xff;
}

SWERVE_INLINE bool swerve_is_tunnel_protocol(uint32_t protocol)
{
    return protocol == SWERVE_PROTOCOL_IPV4 || protocol == SWERVE_PROTOCOL_IPV6;
}

/* The protocol of a tunnel that carries this family, and the reverse. */
SWERVE_INLINE uint32_t swerve_tunnel_protocol(enum swerve_family carried)
{
    return carried == SWERVE_IPV4 ? SWERVE_PROTOCOL_IPV4 : SWERVE_PROTOCOL_IPV6;
}

SWERVE_INLINE enum swerve_family swerve_carried_family(uint32_t protocol)
{
    return protocol == SWERVE_PROTOCOL_IPV4 ? SWERVE_IPV4 : SWERVE_IPV6;
}

/*
 * The header inside all IP-in-IP headers of the first one's family. A probe has the most: those of
 * a repair and of its return path.
 */
SWERVE_INLINE const uint8_t *swerve_skip_tunnels(const struct swerve_packet *packet,
                                                 const uint8_t *header)
{
    /* Every header that is skipped has at least an IPv4 header after it. */
    if (!swerve_packet_has(packet, header, 2 * SWERVE_IPV4_BYTES))
        return header;

    const bool ipv4 = header[0] >> 4 == 4;
    const uint32_t size = ipv4 ? SWERVE_IPV4_BYTES : SWERVE_IPV6_BYTES;

    for (uint32_t depth = 0; depth < 2 * SWERVE_MAX_TUNNELS; depth++, header += size) {
        if (!swerve_packet_has(packet, header, size + SWERVE_IPV4_BYTES))
            break;
        if (!swerve_is_tunnel_protocol(header[ipv4 ? SWERVE_IPV4_PROTOCOL : SWERVE_IPV6_PROTOCOL]))
            break;
        if (ipv4 ? !swerve_ipv4_is_plain(header) : header[0] >> 4 != 6)
            break;
    }
    return header;
}

#if defined(__bpf__) && defined(SWERVE_ALL_APART)
SWERVE_INLINE const uint8_t *swerve_skip_tunnels_apart(const struct swerve_packet *packet,
                                                       const uint8_t *header);
#endif

SWERVE_INLINE bool swerve_is_bottom_of_stack(const uint8_t *entry)
{
    return entry[2] & SWERVE_MPLS_BOTTOM >> 8;
}

/* The first byte past a label stack, or NULL if its bottom is missing or too deep to look for. */
SWERVE_INLINE uint8_t *swerve_skip_labels(const struct swerve_packet *packet, uint8_t *at)
{
    for (uint32_t depth = 0; depth < SWERVE_MAX_STACK; depth++) {
        if (!swerve_packet_has(packet, at, SWERVE_MPLS_BYTES))
            break;
        at += SWERVE_MPLS_BYTES;
        if (swerve_is_bottom_of_stack(at - SWERVE_MPLS_BYTES))
            return at;
    }
    return NULL;
}

/* The header under all labels of a classified packet, or NULL if the stack has no bottom. */
SWERVE_INLINE uint8_t *swerve_find_payload(const struct swerve_packet *packet)
{
    uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;

    return packet->ethertype == SWERVE_ETHERTYPE_MPLS ? swerve_skip_labels(packet, header) : header;
}

#ifdef __bpf__
SWERVE_INLINE uint8_t *swerve_find_payload_apart(const struct swerve_packet *packet);
#endif

#endif

/*
 * Pushes an SR-MPLS label stack (RFC 3032). The tables hold the entries as they go on the wire,
 * with only the labels set. The traffic class, the TTL and the bottom-of-stack bit come from the
 * packet. Freestanding.
 */
#ifndef SWERVE_MPLS_WRITE_H
#define SWERVE_MPLS_WRITE_H

#include "../../forward/egress.h"
#include "../../forward/packet.h"

/* The traffic class and the TTL of a new label stack entry, in network byte order. */
SWERVE_INLINE uint32_t swerve_label_class_and_ttl(const struct swerve_packet *packet)
{
    return SWERVE_BIG(32, (uint32_t)packet->traffic_class << SWERVE_MPLS_CLASS_SHIFT |
                              (packet->ttl - 1U));
}

/*
 * Writes up to four labels with two stores and no loop. The stores always cover the 16 bytes that
 * end where the labels do. The surplus falls on the Ethernet header, which is written afterwards.
 */
SWERVE_INLINE bool swerve_write_few_labels(const struct swerve_router *router,
                                           const struct swerve_packet *packet,
                                           struct swerve_hop hop, bool at_bottom)
{
    /* The mask changes nothing, but shows the BPF verifier that there are 1 to 4 labels. */
    uint32_t size = SWERVE_MPLS_BYTES * (((hop.label_count - 1U) & 3) + 1);
    const swerve_raw64 *labels = swerve_tables_at(router->tables, hop.labels + size - 16, 0, 0);
    uint8_t *at = packet->data + (size + SWERVE_ETHERNET_BYTES - 16);
    uint64_t rest = swerve_label_class_and_ttl(packet) * 0x100000001ULL;

    if (!SWERVE_BOUNDED(swerve_packet_has(packet, at, 16)))
        return false;
    ((swerve_raw64 *)at)[0] = labels[0] | rest;
    ((swerve_raw64 *)at)[1] =
        labels[1] | rest | at_bottom * SWERVE_BIG(64, (uint64_t)SWERVE_MPLS_BOTTOM);
    return true;
}

/* `rest` is the remainder of each entry. Its bottom-of-stack bit goes only into the last one. */
SWERVE_INLINE bool swerve_write_many_labels(const struct swerve_router *router,
                                            const struct swerve_packet *packet,
                                            struct swerve_egress egress, uint32_t rest)
{
    uint32_t count = (uint32_t)egress.hop.label_count + egress.under.label_count;
    uint32_t under = egress.under.labels - SWERVE_MPLS_BYTES * egress.hop.label_count;
    uint8_t *at = packet->data + SWERVE_ETHERNET_BYTES;

    for (uint32_t i = 0;
         SWERVE_BOUNDED(i < SWERVE_MAX_LABELS && swerve_packet_has(packet, at, SWERVE_MPLS_BYTES));
         i++, at += SWERVE_MPLS_BYTES) {
        /*
         * Picks the hop's labels or those under them by multiplying. The BPF verifier would follow
         * a branch, or a mask, both ways for every label.
         */
        uint32_t is_in_hop = swerve_unseen(swerve_unseen(i - egress.hop.label_count) >> 31);
        uint32_t labels = under + (egress.hop.labels - under) * is_in_hop;
        uint32_t entry =
            *(const uint32_t *)swerve_tables_at(router->tables, labels, i, SWERVE_MPLS_BYTES) |
            rest;

        if (swerve_equal_unseen(i + 1, count)) {
            *(swerve_raw32 *)at = entry;
            return true;
        }
        *(swerve_raw32 *)at = entry & ~SWERVE_BIG(32, (uint32_t)SWERVE_MPLS_BOTTOM);
    }
    return false;
}

/* With SWERVE_ALL_APART, every header that is not fast is already written in a global function. */
#if defined(__bpf__) && defined(SWERVE_ALL_APART)
#define swerve_write_many_labels_apart swerve_write_many_labels
#elif defined(__bpf__)
SWERVE_INLINE bool swerve_write_many_labels_apart(const struct swerve_router *router,
                                                  const struct swerve_packet *packet,
                                                  struct swerve_egress egress, uint32_t rest);
#endif

SWERVE_INLINE bool swerve_mpls_is_fast(struct swerve_egress egress)
{
    return swerve_egress_words(egress) <= 4 && !egress.under.label_count;
}

SWERVE_INLINE bool swerve_write_labels(const struct swerve_router *router,
                                       const struct swerve_packet *packet,
                                       struct swerve_egress egress, bool at_bottom)
{
    if (swerve_likely(swerve_mpls_is_fast(egress)))
        return swerve_write_few_labels(router, packet, egress.hop, at_bottom);
    return SWERVE_APART(swerve_write_many_labels)(
        router, packet, egress,
        swerve_label_class_and_ttl(packet) |
            SWERVE_BIG(32, at_bottom ? (uint32_t)SWERVE_MPLS_BOTTOM : 0));
}

SWERVE_INLINE uint32_t swerve_mpls_write(const struct swerve_router *router,
                                         const struct swerve_packet *packet,
                                         struct swerve_egress egress, uint32_t inner)
{
    bool at_bottom = inner != SWERVE_ETHERTYPE_MPLS;
    bool written = swerve_write_labels(router, packet, egress, at_bottom);

    return written ? SWERVE_ETHERTYPE_MPLS : 0;
}

#endif

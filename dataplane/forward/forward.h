/*
 * The forwarding function, compiled for XDP, for DPDK and for the tracer. Freestanding. The
 * file that includes it supplies what access.h declares.
 *
 * swerve_forward() is the whole of it. A back end that works on bursts runs its three stages
 * itself: swerve_classify(), the FIB lookup, and swerve_route(); with vlan.h around them.
 */
#ifndef SWERVE_FORWARD_H
#define SWERVE_FORWARD_H

#include "classify.h"
#include "flow_hash.h"
#include "icmp.h"
#include "loop_guard.h"
#include "repair.h"
#include "vlan.h"

/* Lowers the TTL in the header that will lie under the new labels, and returns its ethertype. */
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
    /* A swap leaves the payload alone, and need only know whether more labels follow. */
    if (!swerve_packet_has(packet, header, SWERVE_MPLS_BYTES))
        return 0;
    return swerve_load_be32(header) & SWERVE_MPLS_BOTTOM ? SWERVE_ETHERTYPE_IPV4
                                                         : SWERVE_ETHERTYPE_MPLS;
}

/* All of a new label entry but the label and the bottom bit, as on the wire. */
SWERVE_INLINE uint32_t swerve_label_class_and_ttl(const struct swerve_packet *packet)
{
    return SWERVE_BIG(32, (uint32_t)packet->traffic_class << SWERVE_MPLS_CLASS_SHIFT |
                              (packet->ttl - 1U));
}

/*
 * Up to four labels take two stores and no loop. The stores end where the labels do, so what they
 * write in excess falls on the Ethernet header, which is written afterwards.
 */
SWERVE_INLINE bool swerve_write_few_labels(const struct swerve_router *router,
                                           const struct swerve_packet *packet,
                                           struct swerve_hop hop, bool at_bottom)
{
    uint32_t size = SWERVE_MPLS_BYTES * (((hop.label_count - 1U) & 3) + 1);
    const swerve_raw64 *labels = swerve_tables_at(router->tables, hop.labels + size - 16, 0, 0);
    uint8_t *at = packet->data + (size + SWERVE_ETHERNET_BYTES - 16);
    uint64_t rest = swerve_label_class_and_ttl(packet) * 0x100000001ULL;

    if (!SWERVE_BOUNDED(swerve_packet_has(packet, at, 16)))
        return false;
    ((swerve_raw64 *)at)[0] = labels[0] | rest;
    ((swerve_raw64 *)at)[1] = labels[1] | rest | SWERVE_BIG(64, at_bottom ? SWERVE_MPLS_BOTTOM : 0);
    return true;
}

/* `rest` has the bottom bit if the last label is to. */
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
        /* No branch or mask, which the BPF verifier would follow both ways for every label. */
        uint32_t labels =
            under + (egress.hop.labels - under) * swerve_unseen((i - egress.hop.label_count) >> 31);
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

SWERVE_INLINE bool swerve_write_labels(const struct swerve_router *router,
                                       const struct swerve_packet *packet,
                                       struct swerve_egress egress, bool at_bottom)
{
    if (swerve_likely(egress.hop.label_count <= 4 && !egress.under.label_count))
        return swerve_write_few_labels(router, packet, egress.hop, at_bottom);
    return SWERVE_APART(swerve_write_many_labels)(
        router, packet, egress,
        swerve_label_class_and_ttl(packet) |
            SWERVE_BIG(32, at_bottom ? (uint32_t)SWERVE_MPLS_BOTTOM : 0));
}

/* The bytes that the labels add to the frame, or take from it. */
SWERVE_INLINE int32_t swerve_growth(const struct swerve_packet *packet, struct swerve_egress egress)
{
    return SWERVE_MPLS_BYTES * (egress.hop.label_count + egress.under.label_count -
                                (packet->ethertype == SWERVE_ETHERTYPE_MPLS));
}

/* The bytes by which the packet would overrun the MTU of its way out; 0 or less if it fits. */
SWERVE_INLINE int32_t swerve_excess(const struct swerve_tables *tables,
                                    const struct swerve_packet *packet, struct swerve_egress egress)
{
    uint32_t out =
        tables->adjacencies[egress.hop.adjacency % SWERVE_MAX_ADJACENCIES].port % SWERVE_MAX_PORTS;
    int32_t length = (int32_t)swerve_packet_length(packet) - SWERVE_ETHERNET_BYTES;
    int32_t excess =
        length + swerve_growth(packet, egress) - swerve_read_shared(tables->ports[out].mtu);

    if (packet->ethertype != SWERVE_ETHERTYPE_IPV6)
        return excess;

    /* The kernel may have a lower MTU for IPv6 than for the link. Labels do not count against it.
     */
    int32_t ipv6_mtu = swerve_read_shared(tables->ipv6_mtus[out]);

    return swerve_unlikely(ipv6_mtu) && length - ipv6_mtu > excess ? length - ipv6_mtu : excess;
}

/* Push, swap and pop are one operation: remove the top label if any, then push the hop's. */
SWERVE_INLINE enum swerve_verdict swerve_rewrite(const struct swerve_router *router,
                                                 struct swerve_packet *packet,
                                                 struct swerve_egress egress,
                                                 enum swerve_verdict success)
{
    struct swerve_hop hop = egress.hop;
    uint32_t pushed = (uint32_t)hop.label_count + egress.under.label_count;
    const struct swerve_adjacency *adjacency =
        &router->tables->adjacencies[hop.adjacency % SWERVE_MAX_ADJACENCIES];
    uint32_t out = adjacency->port % SWERVE_MAX_PORTS;
    const struct swerve_port *port = &router->tables->ports[out];
    int32_t growth = swerve_growth(packet, egress);
    int32_t excess = swerve_excess(router->tables, packet, egress);

    if (swerve_unlikely(packet->fast_path_only && (excess > 0 || pushed > 4)))
        return SWERVE_CONTINUE;
    if (swerve_unlikely(excess > 0))
        return SWERVE_APART(swerve_answer)(router, packet, (uint32_t)excess);

    uint32_t inner = swerve_decrement_ttl(packet, pushed, (uint8_t)(packet->ttl - 1));

    if (swerve_unlikely(!inner))
        return SWERVE_DROP_BAD_LABEL_STACK;
    if ((growth && !swerve_packet_move_head(packet, -growth)) ||
        (pushed && !swerve_write_labels(router, packet, egress, inner != SWERVE_ETHERTYPE_MPLS)) ||
        !SWERVE_BOUNDED(swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES)))
        return SWERVE_DROP_NO_HEADROOM;
    swerve_write_ethernet(packet->data,
                          swerve_read_shared(adjacency->mac) ^ (uint64_t)hop.virtual_router
                                                                   << SWERVE_VIRTUAL_MAC_SHIFT,
                          swerve_read_shared(port->mac), pushed ? SWERVE_ETHERTYPE_MPLS : inner);
    packet->adjacency = hop.adjacency;
    packet->port = out;
    return success;
}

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

SWERVE_INLINE uint32_t swerve_entrance_of(const struct swerve_tables *tables,
                                          const struct swerve_packet *packet)
{
    if (packet->virtual_router)
        return SWERVE_FROM_EDGE + (uint32_t)packet->virtual_router;
    return tables->ports[packet->port % SWERVE_MAX_PORTS].core ? SWERVE_FROM_CORE
                                                               : SWERVE_FROM_EDGE;
}

SWERVE_INLINE bool swerve_repair_needs_review(const struct swerve_router *router,
                                              const struct swerve_packet *packet,
                                              struct swerve_egress primary,
                                              struct swerve_egress egress)
{
    return packet->ethertype != SWERVE_ETHERTYPE_MPLS &&
           (swerve_unseen(
                swerve_is_live(router->live, SWERVE_LIVE_OR_DAMPED + primary.hop.adjacency)) |
            swerve_unseen(swerve_repair_may_loop(router->tables, egress.hop)));
}

/* Has the last word on the way that swerve_find_repair() has found for an IP packet. */
SWERVE_INLINE enum swerve_verdict swerve_review_repair(const struct swerve_router *router,
                                                       const struct swerve_packet *packet,
                                                       struct swerve_egress primary,
                                                       struct swerve_egress *egress)
{
    if (egress->hop.adjacency == primary.hop.adjacency)
        return SWERVE_FORWARDED;
    if (swerve_repair_may_loop(router->tables, egress->hop) &&
        swerve_repair_loops(router, packet, egress->hop))
        return SWERVE_KERNEL_LOOP;
    /* A damped link works, so it carries what is too big for the repair's labels. */
    if (swerve_is_live(router->live, SWERVE_LIVE_OR_DAMPED + primary.hop.adjacency) &&
        swerve_excess(router->tables, packet, *egress) > 0) {
        *egress = primary;
        return SWERVE_FORWARDED;
    }
    return SWERVE_REPAIRED;
}

/* For a packet whose path list is SWERVE_NO_ROUTE or SWERVE_LOCAL. */
SWERVE_INLINE enum swerve_verdict swerve_leave_to_kernel(const struct swerve_tables *tables,
                                                         struct swerve_packet *packet)
{
    if (!tables->knows_own_addresses)
        return packet->path_list == SWERVE_LOCAL ? SWERVE_KERNEL_LOCAL : SWERVE_KERNEL_NO_ROUTE;
    if (packet->fast_path_only)
        return SWERVE_CONTINUE;
    if (packet->path_list == SWERVE_LOCAL && swerve_loop_echo(tables, packet))
        return SWERVE_ANSWERED_ECHO;
    return swerve_kernel_verdict(tables, packet,
                                 packet->path_list == SWERVE_LOCAL ? SWERVE_KERNEL_TRANSIT
                                                                   : SWERVE_KERNEL_NO_ROUTE);
}

/* The last stage: choose a hop from the packet's path list and rewrite the packet for it. */
SWERVE_INLINE enum swerve_verdict swerve_route(const struct swerve_router *router,
                                               struct swerve_packet *packet)
{
    const struct swerve_tables *tables = router->tables;

    if (swerve_unlikely(packet->path_list < SWERVE_FIRST_PATH_LIST))
        return swerve_leave_to_kernel(tables, packet);
    swerve_read_ttl_and_class(packet);
    if (swerve_unlikely(packet->ttl <= 1))
        return packet->fast_path_only ? SWERVE_CONTINUE
                                      : SWERVE_APART(swerve_answer)(router, packet, 0);

    struct swerve_path_list list = swerve_path_list_at(tables, packet->path_list);
    uint32_t choice = 0;

    packet->path_count = 1;
    if (swerve_unlikely(list.path_count != 1)) {
        if (swerve_unlikely(!list.path_count && list.path_size)) {
            if (packet->fast_path_only)
                return SWERVE_CONTINUE;
            list = swerve_selected_list(tables, list, swerve_entrance_of(tables, packet));
        }
        packet->path_count = list.path_count;
        if (!list.path_count)
            return SWERVE_DROP_BLACKHOLE;
        choice = swerve_hash_choice(packet->has_hash
                                        ? packet->hash
                                        : SWERVE_APART(swerve_flow_hash)(packet, tables->hash_seed),
                                    list.path_count);
    }

    const struct swerve_egress primary = {.hop = swerve_path_at(router, list, choice)->hops[0]};
    struct swerve_egress egress = primary;
    enum swerve_verdict success = SWERVE_FORWARDED;

    if (!swerve_is_live(router->live, egress.hop.adjacency)) {
        success = swerve_find_repair(router, packet, list, choice, &egress);
        if (swerve_unlikely(success > SWERVE_REPAIRED))
            return success;
        if (swerve_unlikely(swerve_repair_needs_review(router, packet, primary, egress))) {
            if (packet->fast_path_only)
                return SWERVE_CONTINUE;
            success = SWERVE_APART(swerve_review_repair)(router, packet, primary, &egress);
            if (success > SWERVE_REPAIRED)
                return success;
        }
    }
    return swerve_rewrite(router, packet, egress, success);
}

SWERVE_INLINE uint32_t swerve_look_up_ipv6(const struct swerve_tables *tables,
                                           struct swerve_key key)
{
    return swerve_fib_lookup(&tables->fibs[SWERVE_IPV6], tables->heap, key);
}

SWERVE_INLINE enum swerve_verdict swerve_forward_untagged(const struct swerve_router *router,
                                                          struct swerve_packet *packet)
{
    const struct swerve_tables *tables = router->tables;

    if (swerve_unlikely(tables->virtual_routers))
        swerve_enter_virtual_router(tables, packet);

    enum swerve_verdict verdict = swerve_classify(tables, packet);

    if (verdict != SWERVE_CONTINUE)
        return verdict;
    if (packet->ethertype == SWERVE_ETHERTYPE_IPV4)
        packet->path_list =
            swerve_fib_lookup_bits(&tables->fibs[SWERVE_IPV4], tables->heap, packet->key, 32);
    else if (packet->ethertype == SWERVE_ETHERTYPE_IPV6)
        packet->path_list = SWERVE_APART(swerve_look_up_ipv6)(tables, packet->key);
    return swerve_route(router, packet);
}

SWERVE_INLINE enum swerve_verdict swerve_forward(const struct swerve_router *router,
                                                 struct swerve_packet *packet)
{
    const struct swerve_tables *tables = router->tables;
    uint32_t tag = tables->has_vlans ? swerve_untag(tables, packet) : 0;
    enum swerve_verdict verdict = swerve_forward_untagged(router, packet);

    return tables->has_vlans ? swerve_retag(tables, packet, verdict, tag) : verdict;
}

/* A back end calls this once for each packet. */
SWERVE_INLINE void swerve_count(struct swerve_counters *counters, enum swerve_verdict verdict,
                                uint32_t adjacency)
{
    if (verdict < SWERVE_VERDICTS)
        counters->verdicts[verdict]++;
    if (swerve_verdict_action(verdict) == SWERVE_SEND)
        counters->adjacencies[adjacency % SWERVE_MAX_ADJACENCIES]++;
}

#endif

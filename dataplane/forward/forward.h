/*
 * The forwarding function, compiled for XDP, for DPDK and for the tracer. Freestanding. The file
 * that includes it supplies what access.h declares.
 *
 * swerve_forward() does everything for one frame. A back end that works on bursts runs its three
 * stages itself, between swerve_untag() and swerve_retag():
 *
 *   1. swerve_classify()
 *   2. the FIB lookup
 *   3. swerve_route(), which checks the TTL (ttl.h), chooses an egress (choose.h), checks the MTU
 *      (mtu.h), and applies the choice (apply.h). A failed check leads to icmp.h or punt.h.
 *
 * In tables with tunnels, a frame that swerve_may_be_tunnel() picks out has a stage before these,
 * in tunnel.h. Such a back end gives it to swerve_forward_untagged() instead.
 */
#ifndef SWERVE_FORWARD_H
#define SWERVE_FORWARD_H

#include "apply.h"
#include "choose.h"
#include "classify.h"
#include "flow_hash.h"
#include "icmp.h"
#include "punt.h"
#include "repair.h"
#include "tunnel.h"
#include "vlan.h"

SWERVE_INLINE uint32_t swerve_entrance_of(const struct swerve_tables *tables,
                                          const struct swerve_packet *packet)
{
    if (packet->virtual_router)
        return SWERVE_FROM_EDGE + (uint32_t)packet->virtual_router;
    return tables->ports[packet->port % SWERVE_MAX_PORTS].core ? SWERVE_FROM_CORE
                                                               : SWERVE_FROM_EDGE;
}

/* The steps of swerve_choose(), with each fact taken from the frame only when it is needed. */
SWERVE_INLINE enum swerve_verdict swerve_choose_for_frame(const struct swerve_router *router,
                                                          struct swerve_packet *packet,
                                                          struct swerve_choice *choice)
{
    const struct swerve_tables *tables = router->tables;
    struct swerve_path_list list = swerve_path_list_at(tables, packet->path_list);
    uint32_t hash = 0;

    packet->path_count = 1;
    if (swerve_unlikely(list.path_count != 1)) {
        if (swerve_unlikely(!list.path_count)) {
            if (packet->fast_path_only && swerve_list_kind_of(list) == SWERVE_LIST_SELECTOR)
                return SWERVE_CONTINUE;
            list = swerve_choose_list(tables, list, swerve_entrance_of(tables, packet));
        }
        packet->path_count = list.path_count;
        if (!list.path_count)
            return SWERVE_DROP_BLACKHOLE;
        hash = packet->has_hash ? packet->hash
                                : SWERVE_APART(swerve_flow_hash)(packet, tables->hash_seed);
    }

    enum swerve_verdict verdict =
        swerve_choose_path(router, list, hash, packet->ethertype == SWERVE_ETHERTYPE_MPLS, choice);

    if (swerve_likely(verdict == SWERVE_FORWARDED))
        return verdict;
    /* A burst has set its tunnels aside before it takes the fast path. */
    if (!packet->fast_path_only && swerve_has_tunnels(tables)) {
        enum swerve_verdict for_tunnel =
            SWERVE_OPTIONALLY_APART(swerve_choose_for_tunnel)(router, packet, choice);

        if (for_tunnel != SWERVE_CONTINUE)
            return for_tunnel;
    }
    if (swerve_likely(verdict != SWERVE_CONTINUE))
        return verdict;
    return swerve_repair_frame(router, packet, choice);
}

/* Checks the MTU, and applies the egress. Returns `success` if the frame is ready to be sent. */
SWERVE_INLINE enum swerve_verdict swerve_rewrite(const struct swerve_router *router,
                                                 struct swerve_packet *packet,
                                                 struct swerve_egress egress,
                                                 enum swerve_verdict success)
{
    uint32_t port = swerve_egress_port(router->tables, egress);
    int32_t excess = swerve_excess(router->tables, packet, port, egress);

    if (swerve_unlikely(packet->fast_path_only && (excess > 0 || !swerve_header_is_fast(egress))))
        return SWERVE_CONTINUE;
    if (swerve_likely(excess <= 0))
        return swerve_apply(router, packet, port, egress, success);
    if (swerve_may_fragment(router->tables, packet, egress))
        return SWERVE_OPTIONALLY_APART(swerve_punt_to_fragment)(router, packet, egress);
    return SWERVE_APART(swerve_answer)(router, packet, (uint32_t)excess);
}

/* For a packet whose path list is SWERVE_NO_ROUTE or SWERVE_LOCAL. */
SWERVE_INLINE enum swerve_verdict swerve_leave_to_kernel(const struct swerve_tables *tables,
                                                         struct swerve_packet *packet)
{
    bool is_local = packet->path_list == SWERVE_LOCAL;

    if (!tables->knows_own_addresses)
        return is_local ? SWERVE_KERNEL_LOCAL : SWERVE_KERNEL_NO_ROUTE;
    if (packet->fast_path_only)
        return SWERVE_CONTINUE;
    if (!is_local)
        return swerve_kernel_verdict(tables, packet, SWERVE_KERNEL_NO_ROUTE);
    if (swerve_loop_echo(tables, packet))
        return SWERVE_ANSWERED_ECHO;
    return swerve_kernel_verdict(tables, packet, SWERVE_KERNEL_TRANSIT);
}

/* The last stage, for a classified packet whose path list has been looked up. */
SWERVE_INLINE enum swerve_verdict swerve_route(const struct swerve_router *router,
                                               struct swerve_packet *packet)
{
    if (swerve_unlikely(packet->path_list < SWERVE_FIRST_PATH_LIST))
        return swerve_leave_to_kernel(router->tables, packet);
    swerve_read_ttl_and_class(packet);
    if (swerve_unlikely(swerve_ttl_runs_out(packet)))
        return packet->fast_path_only ? SWERVE_CONTINUE
                                      : SWERVE_APART(swerve_answer)(router, packet, 0);

    struct swerve_choice choice;
    enum swerve_verdict verdict = swerve_choose_for_frame(router, packet, &choice);

    if (verdict == SWERVE_REPAIRED &&
        swerve_unlikely(swerve_repair_needs_review(router, packet, &choice))) {
        if (packet->fast_path_only)
            return SWERVE_CONTINUE;
        verdict = SWERVE_OPTIONALLY_APART(swerve_review_repair)(router, packet, choice.primary,
                                                                &choice.egress);
    }
    if (swerve_unlikely(verdict > SWERVE_REPAIRED))
        return verdict;
    return swerve_rewrite(router, packet, choice.egress, verdict);
}

SWERVE_INLINE uint32_t swerve_look_up_ipv6(const struct swerve_tables *tables,
                                           struct swerve_key key)
{
    return swerve_fib_lookup(&tables->fibs[SWERVE_IPV6], tables->heap, key);
}

#ifdef __bpf__
SWERVE_INLINE uint32_t swerve_look_up_ipv6_apart(const struct swerve_tables *tables,
                                                 struct swerve_key key);
#endif

SWERVE_INLINE enum swerve_verdict swerve_forward_untagged(const struct swerve_router *router,
                                                          struct swerve_packet *packet)
{
    const struct swerve_tables *tables = router->tables;

    if (swerve_unlikely(tables->virtual_routers))
        swerve_enter_virtual_router(tables, packet);

    enum swerve_verdict verdict = SWERVE_CONTINUE;

    if (swerve_has_tunnels(tables) && swerve_unlikely(swerve_may_be_tunnel(packet)))
        verdict = SWERVE_OPTIONALLY_APART(swerve_receive_tunnel)(router, packet);
    if (verdict == SWERVE_CONTINUE)
        verdict = swerve_classify(tables, packet);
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

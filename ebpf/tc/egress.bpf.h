/*
 * The program for packets that leave by a port. They have passed routing, the firewall and NAT.
 * It diverts those whose next hop has failed, and keeps forged tunnels out of the network.
 */
#ifndef EBPF_TC_EGRESS_BPF_H
#define EBPF_TC_EGRESS_BPF_H

#include "ebpf/tc/carriers.bpf.h"
#include "ebpf/tc/decide.bpf.h"
#include "ebpf/tc/detour.bpf.h"

enum {
    /* Enough for the loop guard's digest in either family. */
    DIGEST_BYTES = SWERVE_ETHERNET_BYTES + SWERVE_IPV6_BYTES + 8,
    FAMILY_PACKET = 17, /* AF_PACKET */
    ICMP_REDIRECT = 5,
    ICMPV6_REDIRECT = 137
};

/* Checking here covers every way in, with or without a program, and sees the addresses after NAT.
 */
GLOBAL(is_forged(struct __sk_buff *context))
{
    const struct swerve_tables *found = find_tables();
    uint32_t input = port_at(context->ingress_ifindex);

    if (!found || !context->ingress_ifindex || (input < NO_PORT && found->ports[input].core))
        return false;
    pull_headers(context, DIGEST_BYTES);

    struct swerve_packet packet = packet_of(context, 0, ethertype_of(context));

    return swerve_is_forged_tunnel(found, &packet);
}

/* The kernel may tell a host that Swerve's gateway is a better next hop. It must not hear that. */
GLOBAL(redirects_to_gateway(struct __sk_buff *context, const struct summary *summary))
{
    static const uint8_t ipv4[4] __attribute__((aligned(4))) = TC_GATEWAY_IPV4;
    static const uint8_t ipv6[16] __attribute__((aligned(8))) = TC_GATEWAY_IPV6;
    uint8_t target[16] __attribute__((aligned(8)));

    if (!summary)
        return false;
    if (summary->protocol == SWERVE_PROTOCOL_ICMP && summary->transport[0] == ICMP_REDIRECT)
        return load_bytes(context, SWERVE_IPV4_BYTES + 4, target, sizeof ipv4) &&
               swerve_load_be32(target) == swerve_load_be32(ipv4);
    if (summary->protocol == SWERVE_PROTOCOL_ICMPV6 && summary->transport[0] == ICMPV6_REDIRECT)
        return load_bytes(context, SWERVE_IPV6_BYTES + 8, target, sizeof ipv6) &&
               swerve_load_be64(target) == swerve_load_be64(ipv6) &&
               swerve_load_be64(target + 8) == swerve_load_be64(ipv6 + 8);
    return false;
}

/* Whether the sender has named the port, as with `ping -I`, or as the daemon does for its probes.
 */
SWERVE_INLINE bool sender_chose_port(const struct __sk_buff *context)
{
    const struct bpf_sock *socket = context->sk;

    return socket && (socket->family == FAMILY_PACKET || socket->bound_dev_if == context->ifindex);
}

/* Whether the packet is one that Swerve may divert. A steered one has passed the rules already. */
GLOBAL(may_divert(struct __sk_buff *context, const struct summary *summary, uint32_t is_steered))
{
    if (!summary || !summary->is_ordinary)
        return false;
    if (context->ingress_ifindex)
        return is_steered || !match_rules(context, summary);
    if (is_link_local_protocol(summary) || sender_chose_port(context))
        return false;
    return is_steered || !(match_rules(context, summary) & (RULE_MATCHES | RULE_IS_UNKNOWN));
}

/* The last checks of a repair that decide() has chosen. It returns a verdict as that does. */
GLOBAL(confirm(struct __sk_buff *context, struct decision *decision, uint32_t ttl))
{
    struct swerve_router router;

    if (!decision || !find_router(&router))
        return SWERVE_FORWARDED;
    pull_headers(context, DIGEST_BYTES);

    struct swerve_packet packet = packet_of(context, 0, ethertype_of(context));

    if (swerve_has_tunnels(router.tables)) {
        enum swerve_verdict verdict =
            swerve_choose_for_tunnel_apart(&router, &packet, &decision->choice);

        /* A network tunnel is a repair already, and may only take another primary. */
        if (verdict == SWERVE_DROP_PROBE)
            return SWERVE_DROP_PROBE;
        if (verdict > SWERVE_REPAIRED && verdict != SWERVE_CONTINUE)
            return SWERVE_KERNEL_NO_LIVE_PATH;
    }

    struct swerve_hop hop = decision->choice.egress.hop;
    const struct swerve_adjacency *adjacency =
        &router.tables->adjacencies[hop.adjacency % SWERVE_MAX_ADJACENCIES];

    if (!hop.header_words && adjacency->port == decision->port && adjacency->mac == decision->mac)
        return SWERVE_FORWARDED;
    packet.ttl = (uint8_t)ttl;
    if (swerve_repair_may_loop(router.tables, hop) &&
        swerve_has_come_back(router.counters, &packet))
        return SWERVE_KERNEL_LOOP;
    return SWERVE_REPAIRED;
}

/*
 * For a packet that Swerve's own route has brought here, and that gets no repair after all. It is
 * treated as it would have been without that route.
 */
GLOBAL(give_back(struct __sk_buff *context, const struct summary *summary, uint32_t port))
{
    struct bpf_fib_lookup route;
    uint32_t input = context->ingress_ifindex;

    if (!summary)
        return TC_ACT_SHOT;

    long result = ask_kernel(context, summary, input ? input : context->ifindex, &route);

    if (result != BPF_FIB_LKUP_RET_SUCCESS && result != BPF_FIB_LKUP_RET_NO_NEIGH) {
        if (!input)
            return take_detour(context, JOB_REJECT, port, 0);
        count(SWERVE_DROP_NO_LIVE_PATH, 0);
        return TC_ACT_SHOT;
    }

    struct bpf_redir_neigh next_hop = {.nh_family = route.family};

    __builtin_memcpy(next_hop.ipv6_nh, route.ipv6_dst, sizeof next_hop.ipv6_nh);
    return (int)bpf_redirect_neigh(route.ifindex, &next_hop, sizeof next_hop, 0);
}

/*
 * The last resort for the router's own packets may lead to any core port. The firewall's verdict
 * for that port counts only if it is the primary's or the repair's.
 */
SWERVE_INLINE bool firewall_saw_right_port(const struct swerve_tables *found,
                                           const struct decision *decision)
{
    struct swerve_egress primary = {.hop = decision->choice.primary};

    return decision->port == swerve_egress_port(found, decision->choice.egress) ||
           decision->port == swerve_egress_port(found, primary);
}

GLOBAL(review(struct __sk_buff *context, uint32_t port, uint64_t mac))
{
    const struct swerve_tables *found = find_tables();
    bool is_steered = mac == TC_GATEWAY_MAC;
    struct summary summary;

    if (!found || !summarize(context, &summary))
        return is_steered ? TC_ACT_SHOT : NEXT;
    if (redirects_to_gateway(context, &summary))
        return TC_ACT_SHOT;
    if (is_steered && context->ingress_ifindex)
        context->mark &= ~TC_MARK_MASK;

    struct decision decision = question_for(context, &summary, port, mac);
    uint32_t verdict = SWERVE_FORWARDED;

    if (may_divert(context, &summary, is_steered))
        verdict = (uint32_t)decide(&decision);
    if (verdict == SWERVE_REPAIRED)
        verdict = (uint32_t)confirm(context, &decision, summary.ttl);
    if (verdict == SWERVE_REPAIRED) {
        if (!is_steered || context->ingress_ifindex || firewall_saw_right_port(found, &decision))
            return take_detour(context, JOB_REPAIR, port, decision.hash);
        verdict = SWERVE_DROP_NO_LIVE_PATH;
    }
    if (verdict != SWERVE_FORWARDED)
        count(verdict, 0);
    if (swerve_verdict_action(verdict) == SWERVE_DROP)
        return TC_ACT_SHOT;
    return is_steered ? give_back(context, &summary, port) : NEXT;
}

int swerve_egress(struct __sk_buff *context);

SEC("tc")
int swerve_egress(struct __sk_buff *context)
{
    const struct swerve_tables *found = find_tables();
    uint32_t ethertype = ethertype_of(context), port = port_at(context->ifindex);

    if (!found || port >= NO_PORT)
        return NEXT;
    check_own_carrier(context, port);
    /* A tagged frame was seen on its VLAN's interface, and the segmenter's frames are finished. */
    if (!is_ip(ethertype) || context->vlan_present ||
        context->ingress_ifindex == setup.segmenter_out)
        return NEXT;
    pull_headers(context, SWERVE_ETHERNET_BYTES + SWERVE_IPV4_BYTES);

    struct swerve_packet packet = packet_of(context, port, ethertype);

    if (!swerve_packet_has(&packet, packet.data, SWERVE_ETHERNET_BYTES))
        return NEXT;

    uint64_t mac = swerve_load_mac(packet.data);

    if (swerve_unlikely(swerve_may_be_tunnel(&packet)) && swerve_has_tunnels(found) &&
        is_forged(context)) {
        count(SWERVE_DROP_FORGED_TUNNEL, 0);
        return TC_ACT_SHOT;
    }
    if (swerve_likely(!swerve_read_shared(found->is_degraded) && mac != TC_GATEWAY_MAC))
        return NEXT;
    return review(context, port, mac);
}

#endif

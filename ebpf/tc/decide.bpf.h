/*
 * Decides whether a packet that Linux is forwarding needs a repair, and which. The choice itself is
 * that of choose.h. All three programs ask here, and so come to the same answer.
 */
#ifndef EBPF_TC_DECIDE_BPF_H
#define EBPF_TC_DECIDE_BPF_H

#include "ebpf/tc/context.bpf.h"

enum {
    PROTOCOL_OSPF = 89,
    BFD_PORT = 3784,
    FIRST_NEIGHBOR_DISCOVERY = 133,
    LAST_NEIGHBOR_DISCOVERY = 137,
    NO_PATH = SWERVE_MAX_PATHS
};

/* What the programs need of an IP packet's headers. */
struct summary {
    struct swerve_key source, destination;
    uint32_t family;
    uint8_t protocol, ttl;
    uint8_t transport[4]; /* the ports, or an ICMP type and code; zeros in a later fragment */
    /* As on XDP, the kernel keeps packets with options, and those with special addresses. */
    bool is_ordinary;
};

/* It reads from the IP header on, since the interface may have no Ethernet header. */
SWERVE_INLINE bool load_bytes(const struct __sk_buff *context, uint32_t offset, void *to,
                              uint32_t size)
{
    return bpf_skb_load_bytes_relative(context, offset, to, size, BPF_HDR_START_NET) == 0;
}

GLOBAL(summarize(struct __sk_buff *context, struct summary *summary))
{
    uint8_t header[SWERVE_IPV6_BYTES] __attribute__((aligned(8)));

    if (!summary)
        return false;
    *summary = (struct summary){.family = SWERVE_IPV4};
    if (ethertype_of(context) == SWERVE_ETHERTYPE_IPV4) {
        if (!load_bytes(context, 0, header, SWERVE_IPV4_BYTES))
            return false;
        summary->source = swerve_key_ipv4(header + SWERVE_IPV4_SOURCE);
        summary->destination = swerve_key_ipv4(header + SWERVE_IPV4_DESTINATION);
        summary->protocol = header[SWERVE_IPV4_PROTOCOL];
        summary->ttl = header[SWERVE_IPV4_TTL];
        summary->is_ordinary = header[0] == SWERVE_IPV4_PLAIN &&
                               !swerve_ipv4_is_special(header + SWERVE_IPV4_SOURCE) &&
                               !swerve_ipv4_is_special(header + SWERVE_IPV4_DESTINATION);
        if (!(swerve_load_be16(header + SWERVE_IPV4_FRAGMENT) & SWERVE_IPV4_OFFSET))
            load_bytes(context, SWERVE_IPV4_BYTES, summary->transport, sizeof summary->transport);
        return true;
    }
    if (!load_bytes(context, 0, header, SWERVE_IPV6_BYTES))
        return false;
    summary->family = SWERVE_IPV6;
    summary->source = swerve_key_ipv6(header + SWERVE_IPV6_SOURCE);
    summary->destination = swerve_key_ipv6(header + SWERVE_IPV6_DESTINATION);
    summary->protocol = header[SWERVE_IPV6_PROTOCOL];
    summary->ttl = header[SWERVE_IPV6_TTL];
    summary->is_ordinary = summary->protocol != SWERVE_PROTOCOL_HOP_BY_HOP &&
                           !swerve_ipv6_is_special(header + SWERVE_IPV6_SOURCE) &&
                           !swerve_ipv6_is_special(header + SWERVE_IPV6_DESTINATION);
    load_bytes(context, SWERVE_IPV6_BYTES, summary->transport, sizeof summary->transport);
    return true;
}

/*
 * Whether one of the router's own packets tests or serves a single link. If it were repaired, the
 * routing daemon would take the failed link for a working one. On an unnumbered link such a packet
 * goes to the neighbour's loopback, which does have a repair.
 */
SWERVE_INLINE bool is_link_local_protocol(const struct summary *summary)
{
    uint32_t port = (uint32_t)summary->transport[2] << 8 | summary->transport[3];
    uint32_t type = summary->transport[0];

    if (summary->protocol == SWERVE_PROTOCOL_UDP && (port == BFD_PORT || port == SWERVE_ECHO_PORT))
        return true;
    if (summary->protocol == SWERVE_PROTOCOL_ICMPV6 && type >= FIRST_NEIGHBOR_DISCOVERY &&
        type <= LAST_NEIGHBOR_DISCOVERY)
        return true;
    return summary->protocol == PROTOCOL_OSPF || summary->ttl <= 1;
}

/* What a policy rule may select a packet by. */
struct selectors {
    struct swerve_key source, destination;
    uint32_t family, mark, ifindex;
};

/* Flags for how a packet relates to the operator's rules. */
enum rule_match {
    RULE_MATCHES = 1,
    RULE_NEEDS_SOURCE = 2, /* it selects by source, and matches in all other respects */
    RULE_IS_UNKNOWN = 4
};

SWERVE_INLINE bool key_differs(struct swerve_key key, struct swerve_key prefix,
                               struct swerve_key mask)
{
    return ((key.high ^ prefix.high) & mask.high) | ((key.low ^ prefix.low) & mask.low);
}

GLOBAL(match_rule(const struct selectors *packet, uint32_t index))
{
    const struct tc_rule *rule = &setup.rules[index % TC_MAX_RULES];

    if (!packet || rule->family != packet->family ||
        key_differs(packet->destination, rule->destination, rule->destination_mask))
        return 0;
    if ((packet->mark ^ rule->mark) & rule->mark_mask)
        return 0;
    if (rule->ifindex && rule->ifindex != packet->ifindex)
        return 0;
    if (rule->stands_for_many)
        return RULE_IS_UNKNOWN;
    if (!rule->source_mask.high)
        return RULE_MATCHES;
    return RULE_NEEDS_SOURCE |
           (key_differs(packet->source, rule->source, rule->source_mask) ? 0 : RULE_MATCHES);
}

/* Returns flags of enum rule_match. */
GLOBAL(match_rules(struct __sk_buff *context, const struct summary *summary))
{
    if (!summary)
        return 0;

    struct selectors packet = {summary->source, summary->destination, summary->family,
                               context->mark, context->ingress_ifindex};
    int flags = 0;

    if (!packet.ifindex)
        packet.ifindex = LOOPBACK_IFINDEX;
    for (uint32_t i = 0; i < TC_MAX_RULES && i < setup.rule_count; i++)
        flags |= match_rule(&packet, i);
    return flags;
}

struct decision {
    /* The question. Before the kernel has routed the packet, `port` is NO_PORT. */
    struct swerve_key destination;
    uint32_t family, hash;
    uint32_t port;
    uint64_t mac; /* of the next hop that the kernel has chosen */

    struct swerve_choice choice; /* the answer */
};

enum path_fact {
    PATH_IS_LIVE = 1,
    PATH_IS_KERNELS = 2
};

GLOBAL(describe_path(const struct decision *decision, uint32_t index))
{
    struct swerve_router router;

    if (!decision || !find_router(&router))
        return 0;

    uint32_t primary = swerve_path_at(&router, decision->choice.list, index)->hops[0].adjacency;
    const struct swerve_adjacency *adjacency =
        &router.tables->adjacencies[primary % SWERVE_MAX_ADJACENCIES];
    bool is_kernels = adjacency->port == decision->port && adjacency->mac == decision->mac;

    return (swerve_is_live(router.live, primary) ? PATH_IS_LIVE : 0) |
           (is_kernels ? PATH_IS_KERNELS : 0);
}

/*
 * The path that the kernel has chosen. If it has chosen another next hop or none, that stands for
 * as long as any primary is live, and this returns NO_PATH. Otherwise the flow's hash chooses.
 */
GLOBAL(find_path(const struct decision *decision))
{
    int facts = 0;

    if (!decision)
        return NO_PATH;

    uint32_t count = decision->choice.list.path_count;

    for (uint32_t i = 0; i < SWERVE_MAX_PATHS && !swerve_equal_unseen(i, count); i++) {
        facts |= describe_path(decision, i);
        if (facts & PATH_IS_KERNELS)
            return (int)i;
    }
    return facts & PATH_IS_LIVE ? NO_PATH : (int)swerve_hash_choice(decision->hash, count);
}

/*
 * Returns SWERVE_REPAIRED if the packet is to take `choice.egress`, and SWERVE_FORWARDED if its
 * primary works. Any other verdict says why the kernel's choice has to stand.
 */
GLOBAL(decide(struct decision *decision))
{
    struct swerve_router router;

    if (!decision || !find_router(&router))
        return SWERVE_FORWARDED;

    const struct swerve_tables *found = router.tables;
    uint32_t list = decision->family == SWERVE_IPV4
                        ? swerve_fib_lookup_bits(&found->fibs[SWERVE_IPV4], found->heap,
                                                 decision->destination, 32)
                        : swerve_look_up_ipv6_apart(found, decision->destination);

    if (list < SWERVE_FIRST_PATH_LIST)
        return SWERVE_FORWARDED;
    decision->choice.list = swerve_path_list_at(found, list);
    if (!decision->choice.list.path_count)
        return SWERVE_FORWARDED;

    uint32_t path = (uint32_t)find_path(decision);

    if (path >= NO_PATH)
        return SWERVE_FORWARDED;

    struct swerve_packet_facts facts = {
        .path_list = list, .hash = swerve_hash_for_choice(path, decision->choice.list.path_count)};
    enum swerve_verdict verdict = swerve_choose(&router, &facts, &decision->choice);

    if (verdict == SWERVE_FORWARDED)
        return SWERVE_FORWARDED;
    if (has_expired(swerve_read_shared(found->expires)))
        return SWERVE_KERNEL_NO_DAEMON;
    return verdict == SWERVE_REPAIRED ? SWERVE_REPAIRED : SWERVE_KERNEL_NO_LIVE_PATH;
}

SWERVE_INLINE struct decision question_for(struct __sk_buff *context, const struct summary *summary,
                                           uint32_t port, uint64_t mac)
{
    return (struct decision){.destination = summary->destination,
                             .family = summary->family,
                             .hash = bpf_get_hash_recalc(context),
                             .port = port,
                             .mac = mac};
}

/* Asks what Linux alone would do with a packet that came in by this interface. */
SWERVE_INLINE long ask_kernel(struct __sk_buff *context, const struct summary *summary,
                              uint32_t ifindex, struct bpf_fib_lookup *route)
{
    const uint32_t families[] = {[SWERVE_IPV4] = 2, [SWERVE_IPV6] = 10}; /* AF_INET, AF_INET6 */

    /* Any short length will do. Without one, a packet that is too big would get no route. */
    *route = (struct bpf_fib_lookup){
        .family = (uint8_t)(summary->family == SWERVE_IPV4 ? families[0] : families[1]),
        .tot_len = SWERVE_IPV6_BYTES,
        .ifindex = ifindex};
    /* An IPv4 address shares its place with the first four bytes of an IPv6 one. */
    swerve_store_be64((uint8_t *)route->ipv6_src, summary->source.high);
    swerve_store_be64((uint8_t *)route->ipv6_src + 8, summary->source.low);
    swerve_store_be64((uint8_t *)route->ipv6_dst, summary->destination.high);
    swerve_store_be64((uint8_t *)route->ipv6_dst + 8, summary->destination.low);
    return bpf_fib_lookup(context, route, sizeof *route, 0);
}

#endif

/*
 * The program at the far end of the segmenter. Each packet is now a single frame with finished
 * checksums, as it would be on XDP, so the shared forwarding function can do the work.
 */
#ifndef EBPF_TC_SEGMENTER_BPF_H
#define EBPF_TC_SEGMENTER_BPF_H

#include "ebpf/tc/decide.bpf.h"
#include "ebpf/tc/detour.bpf.h"

enum {
    ICMP_UNREACHABLE = 3,
    ICMPV6_UNREACHABLE = 1
};

/* The ports that a job's frame came by and is to leave by. */
struct trip {
    uint32_t input, output;
    uint32_t adjacency;
};

/* Makes the whole frame writable, and resizable whatever it holds. */
GLOBAL(prepare(struct __sk_buff *context))
{
    uint32_t length = context->len;

    if (bpf_skb_pull_data(context, length))
        return false;
    /* A NIC's sum of the whole frame would go stale. Resizing makes the kernel forget it. */
    if (bpf_csum_update(context, 0) >= 0) {
        bpf_skb_change_tail(context, length + 1, 0);
        bpf_skb_change_tail(context, length, 0);
    }
    /* The kernel resizes only IP packets, and keeps IPv6 ones at 40 bytes or more. */
    return set_protocol(context, SWERVE_ETHERTYPE_IPV4);
}

GLOBAL(receive_labelled(struct __sk_buff *context, struct trip *trip))
{
    struct swerve_router router;

    if (!trip || !find_router(&router))
        return SWERVE_DROP_TRANSMIT;

    struct swerve_packet packet = packet_of(context, trip->input, 0);

    /* Linux forwards all IP, so the classification stops at the IP header. */
    packet.heartbeat_expired = true;

    enum swerve_verdict verdict = swerve_classify(router.tables, &packet);

    if (verdict == SWERVE_CONTINUE && packet.ethertype == SWERVE_ETHERTYPE_MPLS)
        verdict = swerve_route(&router, &packet);
    trip->output = packet.port;
    trip->adjacency = packet.adjacency;
    return verdict == SWERVE_KERNEL_NO_DAEMON ? SWERVE_KERNEL_TRANSIT : (int)verdict;
}

GLOBAL(receive_ip(struct __sk_buff *context, struct trip *trip))
{
    struct swerve_router router;

    if (!trip || !find_router(&router))
        return SWERVE_DROP_TRANSMIT;

    struct swerve_packet packet = packet_of(context, trip->input, frame_ethertype(context));
    uint32_t family = packet.ethertype == SWERVE_ETHERTYPE_IPV4 ? SWERVE_IPV4 : SWERVE_IPV6;
    bool forwards = !(router.tables->not_forwarded[trip->input % SWERVE_MAX_PORTS] >> family & 1);

    if (forwards && swerve_loop_echo(router.tables, &packet))
        return SWERVE_ANSWERED_ECHO;

    enum swerve_verdict verdict = swerve_end_tunnels(&router, &packet);

    trip->output = packet.port;
    trip->adjacency = packet.adjacency;
    return verdict == SWERVE_CONTINUE ? SWERVE_KERNEL_TRANSIT : (int)verdict;
}

GLOBAL(encapsulate(struct __sk_buff *context, const struct swerve_choice *choice,
                   struct trip *trip))
{
    struct swerve_router router;

    if (!choice || !trip || !find_router(&router))
        return SWERVE_DROP_TRANSMIT;

    struct swerve_packet packet = packet_of(context, trip->input, frame_ethertype(context));
    struct swerve_egress egress = choice->egress;

    trip->output = swerve_egress_port(router.tables, egress);
    trip->adjacency = egress.hop.adjacency;
    swerve_read_ttl_and_class(&packet);
    /* The kernel has lowered the TTL already, and a header is given one less than this. */
    packet.ttl += packet.ttl < UINT8_MAX;
    if (swerve_excess(router.tables, &packet, trip->output % SWERVE_MAX_PORTS, egress) <= 0) {
        enum swerve_verdict verdict = swerve_encapsulate(
            &router, &packet, trip->output % SWERVE_MAX_PORTS, egress, packet.ethertype);

        return verdict == SWERVE_FORWARDED ? SWERVE_REPAIRED : (int)verdict;
    }
    /* A damped link works, so it carries the packets that are too big for the repair. */
    if (swerve_is_live_or_damped(router.live, choice->primary.adjacency))
        return SWERVE_CONTINUE;
    /* The slow path listens on all ports, but this one is sure to be up. */
    packet.port = trip->input = trip->output;
    return (int)swerve_punt_oversized(&router, &packet, trip->output % SWERVE_MAX_PORTS, egress);
}

/* It decides again, since the tables may have changed while the packet was queued. */
GLOBAL(repair(struct __sk_buff *context, struct trip *trip))
{
    struct swerve_router router;
    struct summary summary;

    if (!trip || !find_router(&router) || !summarize(context, &summary))
        return SWERVE_DROP_TRANSMIT;
    if (!prepare(context))
        return SWERVE_DROP_NO_HEADROOM;

    struct swerve_packet packet = packet_of(context, trip->input, frame_ethertype(context));

    if (!swerve_packet_has(&packet, packet.data, SWERVE_ETHERNET_BYTES))
        return SWERVE_DROP_TRUNCATED;

    struct decision decision = {.destination = summary.destination,
                                .family = summary.family,
                                .hash = context->cb[NOTE_HASH],
                                .port = trip->input,
                                .mac = swerve_load_mac(packet.data)};
    int verdict = decide(&decision);

    if (verdict != SWERVE_REPAIRED)
        return decision.mac == TC_GATEWAY_MAC ? SWERVE_DROP_NO_LIVE_PATH : SWERVE_CONTINUE;
    if (swerve_has_tunnels(router.tables) &&
        swerve_verdict_action(swerve_choose_for_tunnel_apart(&router, &packet, &decision.choice)) ==
            SWERVE_DROP &&
        swerve_is_network_tunnel(router.tables, &packet))
        return SWERVE_DROP_NO_LIVE_PATH;
    verdict = encapsulate(context, &decision.choice, trip);
    if (verdict != SWERVE_CONTINUE)
        return verdict;
    decision.choice.egress = (struct swerve_egress){.hop = decision.choice.primary};
    verdict = encapsulate(context, &decision.choice, trip);
    return verdict == SWERVE_CONTINUE ? SWERVE_DROP_TOO_BIG : verdict;
}

/* Gives an ICMP error another type. RFC 1624 equation 3. */
SWERVE_INLINE void set_icmp_type(const struct swerve_packet *packet, uint8_t *icmp, uint32_t type)
{
    if (!swerve_packet_has(packet, icmp, SWERVE_ICMP_BYTES))
        return;

    uint32_t sum =
        (swerve_load_be16(icmp + 2) ^ 0xffffU) + (swerve_load_be16(icmp) ^ 0xffffU) + (type << 8);

    swerve_store_be16(icmp, type << 8);
    swerve_store_be16(icmp + 2, ~swerve_checksum_fold(sum));
}

/*
 * Tells the router's own socket that there is no route, as the kernel would have. The error claims
 * to come from the destination, since Linux would drop one from an address of its own.
 */
GLOBAL(reject(struct __sk_buff *context))
{
    struct swerve_packet packet = packet_of(context, 0, frame_ethertype(context));
    const uint8_t *header = packet.data + SWERVE_ETHERNET_BYTES;
    bool ipv4 = packet.ethertype == SWERVE_ETHERTYPE_IPV4;
    struct swerve_port sender = {.mac = TC_GATEWAY_MAC};

    if (!swerve_packet_has(&packet, header, SWERVE_IPV4_BYTES + 4))
        return SWERVE_DROP_NO_LIVE_PATH;
    for (uint32_t i = 0; i < sizeof sender.ipv4; i++)
        sender.ipv4[i] = header[SWERVE_IPV4_DESTINATION + i];
    if (swerve_packet_has(&packet, header, SWERVE_IPV6_BYTES))
        for (uint32_t i = 0; i < sizeof sender.ipv6; i++)
            sender.ipv6[i] = header[SWERVE_IPV6_DESTINATION + i];
    if (!swerve_deserves_error(&sender, &packet, header, ipv4, false))
        return SWERVE_DROP_NO_LIVE_PATH;
    if (!swerve_write_error(&sender, &packet, ipv4, swerve_packet_bytes_from(&packet, header), 0))
        return SWERVE_DROP_NO_LIVE_PATH;
    if (ipv4)
        set_icmp_type(&packet, packet.data + SWERVE_ETHERNET_BYTES + SWERVE_IPV4_BYTES,
                      ICMP_UNREACHABLE);
    else
        set_icmp_type(&packet, packet.data + SWERVE_ETHERNET_BYTES + SWERVE_IPV6_BYTES,
                      ICMPV6_UNREACHABLE);
    return SWERVE_KERNEL_NO_ROUTE;
}

/* SWERVE_CONTINUE means that the frame is to go on as the kernel had routed it. */
SWERVE_INLINE uint32_t do_job(struct __sk_buff *context, enum job job, struct trip *trip)
{
    if (job == JOB_REPAIR)
        return (uint32_t)repair(context, trip);
    if (!prepare(context))
        return SWERVE_DROP_NO_HEADROOM;
    if (job == JOB_REJECT)
        return (uint32_t)reject(context);
    if (frame_ethertype(context) == SWERVE_ETHERTYPE_MPLS)
        return (uint32_t)receive_labelled(context, trip);
    return (uint32_t)receive_ip(context, trip);
}

int swerve_segmenter(struct __sk_buff *context);

SEC("tc")
int swerve_segmenter(struct __sk_buff *context)
{
    enum job job = context->cb[NOTE_JOB];
    struct trip trip = {context->cb[NOTE_PORT], context->cb[NOTE_PORT], 0};

    if (job < JOB_RECEIVE || job >= JOB_DONE)
        return TC_ACT_SHOT;

    uint32_t verdict = do_job(context, job, &trip);
    enum swerve_action action =
        verdict == SWERVE_CONTINUE ? SWERVE_SEND_BACK : swerve_verdict_action(verdict);

    if (action != SWERVE_DROP && !set_protocol(context, frame_ethertype(context))) {
        verdict = SWERVE_DROP_NO_HEADROOM;
        action = SWERVE_DROP;
    }
    count(verdict, trip.adjacency);
    if (action == SWERVE_DROP)
        return TC_ACT_SHOT;

    uint32_t port = action == SWERVE_SEND ? trip.output : trip.input;

    context->cb[NOTE_JOB] = action == SWERVE_TO_KERNEL ? JOB_DONE : 0;
    context->priority = context->cb[NOTE_PRIORITY];
    return (int)bpf_redirect(setup.ifindexes[port % SWERVE_MAX_PORTS],
                             action == SWERVE_TO_KERNEL ? BPF_F_INGRESS : 0);
}

#endif

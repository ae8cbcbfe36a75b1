/*
 * The program for packets that come in. It takes the neighbours' repairs out of the stream, and
 * makes sure that the kernel has a route for the packets that this router will have to repair.
 */
#ifndef EBPF_TC_INGRESS_BPF_H
#define EBPF_TC_INGRESS_BPF_H

#include "ebpf/tc/carriers.bpf.h"
#include "ebpf/tc/decide.bpf.h"
#include "ebpf/tc/detour.bpf.h"

enum {
    /* Enough to recognise an echo in either family. */
    HEADER_BYTES = SWERVE_ETHERNET_BYTES + SWERVE_IPV6_BYTES + 4
};

/* A cheap test that nearly all packets fail. */
SWERVE_INLINE bool may_be_for_swerve(struct __sk_buff *context, uint32_t ethertype)
{
    struct swerve_packet packet = packet_of(context, 0, ethertype);
    const uint8_t *header = packet.data + SWERVE_ETHERNET_BYTES;
    bool ipv4 = ethertype == SWERVE_ETHERTYPE_IPV4;

    if (!is_ip(ethertype))
        return ethertype == SWERVE_ETHERTYPE_MPLS;
    /* An echo and a tunnel are both longer, but their headers may have to be pulled in first. */
    if (!swerve_packet_has(&packet, packet.data, HEADER_BYTES))
        return context->len >= HEADER_BYTES;

    uint32_t protocol = ipv4 ? header[SWERVE_IPV4_PROTOCOL] : header[SWERVE_IPV6_PROTOCOL];

    return swerve_is_tunnel_protocol(protocol) || swerve_is_echo(&packet, header);
}

SWERVE_INLINE bool has_own_label(const struct swerve_tables *found,
                                 const struct swerve_packet *packet)
{
    const uint8_t *entry = packet->data + SWERVE_ETHERNET_BYTES;

    if (!swerve_packet_has(packet, entry, SWERVE_MPLS_BYTES))
        return false;

    uint32_t label = swerve_load_be32(entry) >> SWERVE_MPLS_LABEL_SHIFT;

    return swerve_label_lookup(found, label) != SWERVE_NO_ROUTE || swerve_is_context(found, label);
}

/* For a frame on a core port. */
GLOBAL(is_for_swerve(struct __sk_buff *context, uint32_t port))
{
    const struct swerve_tables *found = find_tables();

    if (!found || context->pkt_type != PACKET_HOST)
        return false;
    if (context->cb[NOTE_JOB] == JOB_DONE) {
        context->cb[NOTE_JOB] = 0;
        return false;
    }
    pull_headers(context, HEADER_BYTES);

    struct swerve_packet packet = packet_of(context, port, ethertype_of(context));

    if (packet.ethertype == SWERVE_ETHERTYPE_MPLS)
        return has_own_label(found, &packet);

    const uint8_t *header = packet.data + SWERVE_ETHERNET_BYTES;

    if (swerve_is_echo(&packet, header))
        return (header[0] >> 4 == 4 ? header[SWERVE_IPV4_TTL] : header[SWERVE_IPV6_TTL]) ==
               SWERVE_ECHO_TTL;
    return swerve_has_tunnels(found) && swerve_role_is_ours(swerve_tunnel_role(found, &packet));
}

/*
 * Gives the daemon's own echoes and probes a protocol of their own as they come back. A packet
 * socket for IP would make the kernel copy every packet that it forwards.
 */
GLOBAL(take_own_echo(struct __sk_buff *context))
{
    struct summary summary;
    struct bpf_fib_lookup route;

    if (!is_ip(ethertype_of(context)) || !summarize(context, &summary) ||
        summary.protocol != SWERVE_PROTOCOL_UDP || summary.ttl == SWERVE_ECHO_TTL)
        return false;
    if (swerve_load_be16(summary.transport + 2) != SWERVE_ECHO_PORT ||
        swerve_load_be16(summary.transport) - (uint32_t)SWERVE_ECHO_FIRST_SOURCE_PORT >=
            SWERVE_ECHO_SOURCE_PORTS ||
        summary.source.high != summary.destination.high ||
        summary.source.low != summary.destination.low)
        return false;

    long result = ask_kernel(context, &summary, context->ifindex, &route);

    return (result == BPF_FIB_LKUP_RET_NOT_FWDED || result == BPF_FIB_LKUP_RET_FWD_DISABLED) &&
           set_protocol(context, TC_ECHO_PROTOCOL);
}

/*
 * Marks a packet that needs a repair, if the kernel would not bring it to an egress program. A
 * policy rule then routes it to the repair's port, so that the firewall sees where it really goes.
 */
GLOBAL(steer(struct __sk_buff *context))
{
    const struct swerve_tables *found = find_tables();
    struct summary summary;
    struct bpf_fib_lookup route;

    if (!found || context->mark || !summarize(context, &summary) || !summary.is_ordinary)
        return 0;

    struct decision decision = question_for(context, &summary, NO_PORT, 0);

    if (decide(&decision) != SWERVE_REPAIRED)
        return 0;

    uint32_t port = swerve_egress_port(found, decision.choice.egress);

    switch (ask_kernel(context, &summary, context->ifindex, &route)) {
    case BPF_FIB_LKUP_RET_NOT_FWDED:
        context->mark = tc_mark(TC_STEER_AFTER_MAIN, port);
        break;
    case BPF_FIB_LKUP_RET_BLACKHOLE:
    case BPF_FIB_LKUP_RET_UNREACHABLE:
    case BPF_FIB_LKUP_RET_PROHIBIT:
    case BPF_FIB_LKUP_RET_NO_NEIGH:
        context->mark = tc_mark(TC_STEER_BEFORE_MAIN, port);
        break;
    default:
        /*
         * The egress program cannot always tell whether a rule has chosen the route, as NAT hides
         * the source. The kernel can, since it tries the operator's rules before Swerve's.
         */
        if (match_rules(context, &summary))
            context->mark = tc_mark(TC_STEER_BEFORE_MAIN, port);
        break;
    }
    return 0;
}

int swerve_ingress(struct __sk_buff *context);

SEC("tc")
int swerve_ingress(struct __sk_buff *context)
{
    const struct swerve_tables *found = find_tables();
    uint32_t ethertype = ethertype_of(context), port = port_at(context->ifindex);

    /* A tagged frame comes by again, on its VLAN's interface. */
    if (!found || context->vlan_present)
        return NEXT;
    if (port < NO_PORT && swerve_unlikely(may_be_for_swerve(context, ethertype))) {
        if (found->ports[port].core && is_for_swerve(context, port))
            return take_detour(context, JOB_RECEIVE, port, 0);
        if (take_own_echo(context))
            return NEXT;
    }
    scan_carriers_if_due();
    if (swerve_unlikely(swerve_read_shared(found->is_degraded)) && is_ip(ethertype))
        steer(context);
    return NEXT;
}

#endif

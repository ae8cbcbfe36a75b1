/*
 * What a router does with the network's own tunnels (tunnel_checks.h) when they arrive: it ends
 * them, sends them across a link, or keeps forged ones out. Freestanding.
 *
 * A node segment is a tunnel to that router. An adjacency segment is a tunnel to the far end's
 * address on the link, which the near end sends across that link whatever its routes say.
 */
#ifndef SWERVE_TUNNEL_H
#define SWERVE_TUNNEL_H

#include "apply.h"
#include "echo.h"
#include "ip_checks.h"
#include "loop_guard.h"
#include "own_addresses.h"
#include "tunnel_checks.h"

/* RFC 3168 section 5. */
enum {
    SWERVE_NOT_ECT,
    SWERVE_ECT_1,
    SWERVE_ECT_0,
    SWERVE_CE,
    SWERVE_ECN_MASK = 3
};

/* RFC 6040 figure 4, for an inner packet that is not dropped. */
SWERVE_INLINE uint32_t swerve_merge_ecn(uint32_t inner, uint32_t outer)
{
    /* The outer field counts if it is ECT(1) or CE, which are the odd values. */
    bool takes_outer = outer & 1 && inner != SWERVE_NOT_ECT && inner != SWERVE_CE;

    return takes_outer ? outer : inner;
}

/* Gives the packet that has come out of a tunnel the lower of the two TTLs, and the ECN mark. */
SWERVE_INLINE enum swerve_verdict swerve_hand_down(const struct swerve_packet *packet,
                                                   enum swerve_family family, uint32_t room,
                                                   uint8_t ttl, uint32_t outer_ecn)
{
    uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;

    if (!swerve_packet_has(packet, header,
                           family == SWERVE_IPV4 ? SWERVE_IPV4_BYTES : SWERVE_IPV6_BYTES))
        return SWERVE_DROP_BAD_TUNNEL;
    if (header[0] >> 4 != (family == SWERVE_IPV4 ? 4 : 6) ||
        swerve_ip_length(header, family) > room)
        return SWERVE_DROP_BAD_TUNNEL;

    uint32_t ecn = swerve_ip_tos(header, family) & SWERVE_ECN_MASK;
    uint32_t change = ecn ^ swerve_merge_ecn(ecn, outer_ecn);

    if (outer_ecn == SWERVE_CE && ecn == SWERVE_NOT_ECT)
        return SWERVE_DROP_CONGESTED_TUNNEL;
    if (family == SWERVE_IPV4) {
        swerve_ipv4_set_word(header, 0, swerve_load_be16(header) ^ change);
        swerve_ipv4_set_ttl(header, swerve_lower_ttl(header[SWERVE_IPV4_TTL], ttl));
    } else {
        header[1] ^= (uint8_t)(change << 4);
        header[SWERVE_IPV6_TTL] = swerve_lower_ttl(header[SWERVE_IPV6_TTL], ttl);
    }
    return SWERVE_CONTINUE;
}

/* Removes an outer header that has been checked. */
SWERVE_INLINE enum swerve_verdict swerve_remove_layer(struct swerve_packet *packet,
                                                      enum swerve_family family)
{
    const bool ipv4 = family == SWERVE_IPV4;
    const uint32_t size = ipv4 ? SWERVE_IPV4_BYTES : SWERVE_IPV6_BYTES;
    const uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;

    if (!SWERVE_BOUNDED(swerve_packet_has(packet, header, size)))
        return SWERVE_DROP_BAD_TUNNEL;

    uint32_t room = swerve_ip_length(header, family) - size;
    uint32_t ecn = swerve_ip_tos(header, family) & SWERVE_ECN_MASK;
    uint32_t protocol = header[ipv4 ? SWERVE_IPV4_PROTOCOL : SWERVE_IPV6_PROTOCOL];
    uint8_t ttl = header[ipv4 ? SWERVE_IPV4_TTL : SWERVE_IPV6_TTL];

    if (room < SWERVE_IPV4_BYTES || !swerve_move_addresses(packet, (int32_t)size))
        return SWERVE_DROP_BAD_TUNNEL;
    packet->ethertype =
        protocol == SWERVE_PROTOCOL_IPV4 ? SWERVE_ETHERTYPE_IPV4 : SWERVE_ETHERTYPE_IPV6;
    swerve_store_be16(packet->data + SWERVE_ETHERNET_TYPE, packet->ethertype);
    if (protocol == SWERVE_PROTOCOL_IPV4)
        return swerve_hand_down(packet, SWERVE_IPV4, room, ttl, ecn);
    return swerve_hand_down(packet, SWERVE_IPV6, room, ttl, ecn);
}

/* For a network tunnel that meets a failure. A lost probe is not lost traffic. */
SWERVE_INLINE enum swerve_verdict swerve_lost_tunnel_verdict(const struct swerve_packet *packet)
{
    const uint8_t *carried = swerve_skip_tunnels(packet, packet->data + SWERVE_ETHERNET_BYTES);

    return swerve_is_echo(packet, carried) ? SWERVE_DROP_PROBE : SWERVE_DROP_NO_LIVE_PATH;
}

#if defined(__bpf__) && defined(SWERVE_ALL_APART)
SWERVE_INLINE enum swerve_verdict
swerve_lost_tunnel_verdict_apart(const struct swerve_packet *packet);
#endif

/*
 * Sends a tunnel across the link at whose far end it ends. If the kernel has to refuse the packet,
 * for its TTL or because forwarding is off, this returns SWERVE_CONTINUE and changes nothing.
 */
SWERVE_INLINE enum swerve_verdict swerve_cross_link(const struct swerve_router *router,
                                                    struct swerve_packet *packet,
                                                    uint32_t adjacency, bool is_as_it_arrived)
{
    const struct swerve_tables *tables = router->tables;
    const struct swerve_egress egress = {.hop = {.adjacency = (uint16_t)adjacency}};
    uint32_t port = swerve_egress_port(tables, egress);
    uint32_t family = packet->ethertype == SWERVE_ETHERTYPE_IPV4 ? SWERVE_IPV4 : SWERVE_IPV6;

    swerve_read_ttl_and_class(packet);
    if (swerve_ttl_runs_out(packet) ||
        swerve_read_shared(tables->not_forwarded[packet->port % SWERVE_MAX_PORTS]) >> family & 1)
        return SWERVE_CONTINUE;
    /* The two ends of the link disagree about which of them has the address. */
    if (is_as_it_arrived && swerve_is_u_turn(tables, packet, egress.hop))
        return SWERVE_DROP_BAD_TUNNEL;
    if (!swerve_is_live_or_damped(router->live, adjacency) &&
        !swerve_is_live(router->live, adjacency))
        return SWERVE_OPTIONALLY_APART(swerve_lost_tunnel_verdict)(packet);
    if (swerve_excess(tables, packet, port, egress) > 0)
        return SWERVE_DROP_TOO_BIG;
    return swerve_apply(router, packet, port, egress, SWERVE_FORWARDED);
}

/*
 * Deals with the outermost header. It sets `has_ended` if it removes that header, and otherwise
 * leaves it alone. The result is that of swerve_end_tunnels().
 */
SWERVE_INLINE enum swerve_verdict swerve_end_tunnel(const struct swerve_router *router,
                                                    struct swerve_packet *packet,
                                                    bool is_as_it_arrived, bool *has_ended)
{
    uint32_t role = swerve_tunnel_role(router->tables, packet);

    if (!swerve_role_is_ours(role))
        return SWERVE_CONTINUE;

    bool ipv4 = packet->ethertype == SWERVE_ETHERTYPE_IPV4;
    enum swerve_verdict verdict =
        ipv4 ? swerve_classify_ipv4(packet) : swerve_classify_ipv6(packet);

    if (verdict != SWERVE_CONTINUE && swerve_verdict_action(verdict) == SWERVE_DROP)
        return verdict;
    if (role != SWERVE_TUNNEL_END)
        return swerve_cross_link(router, packet, role - SWERVE_TUNNEL_CROSS, is_as_it_arrived);
    *has_ended = true;
    return ipv4 ? swerve_remove_layer(packet, SWERVE_IPV4)
                : swerve_remove_layer(packet, SWERVE_IPV6);
}

#if defined(__bpf__) && defined(SWERVE_ALL_APART)
SWERVE_INLINE enum swerve_verdict swerve_end_tunnel_apart(const struct swerve_router *router,
                                                          struct swerve_packet *packet,
                                                          bool is_as_it_arrived, bool *has_ended);
#endif

/*
 * Removes the headers of all tunnels that end here, from an IP packet that came by a core port.
 *
 *   SWERVE_CONTINUE    route what the frame now holds; packet->ethertype is up to date
 *   SWERVE_FORWARDED   the frame is ready to cross a link; packet->port and adjacency say which
 *   anything else      a drop
 */
SWERVE_INLINE enum swerve_verdict swerve_end_tunnels(const struct swerve_router *router,
                                                     struct swerve_packet *packet)
{
    for (uint32_t ended = 0; ended <= SWERVE_MAX_TUNNELS; ended++) {
        bool has_ended = false;
        enum swerve_verdict verdict =
            SWERVE_OPTIONALLY_APART(swerve_end_tunnel)(router, packet, !ended, &has_ended);

        if (verdict != SWERVE_CONTINUE || !has_ended)
            return verdict;
    }
    return SWERVE_DROP_BAD_TUNNEL;
}

/* Whether a forged tunnel would go no further than this router's kernel. */
SWERVE_INLINE bool swerve_tunnel_is_local(const struct swerve_tables *tables,
                                          const struct swerve_packet *packet)
{
    const uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;
    struct swerve_outer_header outer;

    if (!swerve_read_outer_header(packet, &outer))
        return false;
    if (!tables->knows_own_addresses)
        return swerve_outer_role(tables, &outer) == SWERVE_TUNNEL_END;
    if (outer.family == SWERVE_IPV4)
        return swerve_is_own_address(tables, (uint32_t)outer.destination);
    return SWERVE_BOUNDED(swerve_packet_has(packet, header, SWERVE_IPV6_BYTES)) &&
           swerve_is_own_address(tables, swerve_ipv6_digest(header + SWERVE_IPV6_DESTINATION));
}

/*
 * The step before swerve_classify(), for a frame that swerve_may_be_tunnel() has picked out. A
 * forged tunnel is stopped whatever its MAC address, since the kernel may forward for others too.
 */
SWERVE_INLINE enum swerve_verdict swerve_receive_tunnel(const struct swerve_router *router,
                                                        struct swerve_packet *packet)
{
    const struct swerve_tables *tables = router->tables;
    const struct swerve_port *port = &tables->ports[packet->port % SWERVE_MAX_PORTS];

    if (!SWERVE_BOUNDED(swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES)))
        return SWERVE_CONTINUE;
    packet->ethertype = swerve_load_be16(packet->data + SWERVE_ETHERNET_TYPE);
    if (port->core)
        return swerve_load_mac(packet->data) == swerve_read_shared(port->mac)
                   ? swerve_end_tunnels(router, packet)
                   : SWERVE_CONTINUE;
    if (!swerve_is_forged_tunnel(tables, packet))
        return SWERVE_CONTINUE;
    return swerve_tunnel_is_local(tables, packet) ? SWERVE_KERNEL_LOCAL : SWERVE_DROP_FORGED_TUNNEL;
}

#if defined(__bpf__) && defined(SWERVE_ALL_APART)
SWERVE_INLINE enum swerve_verdict swerve_receive_tunnel_apart(const struct swerve_router *router,
                                                              struct swerve_packet *packet);
#endif

/*
 * For a packet whose primary is not live. A network tunnel is a repair already, so it may only take
 * another primary. Returns SWERVE_CONTINUE, and changes nothing, for any other packet.
 */
SWERVE_INLINE enum swerve_verdict swerve_choose_for_tunnel(const struct swerve_router *router,
                                                           const struct swerve_packet *packet,
                                                           struct swerve_choice *choice)
{
    if (!swerve_is_network_tunnel(router->tables, packet))
        return SWERVE_CONTINUE;

    enum swerve_verdict verdict = swerve_choose_other_primary(router, choice);

    if (verdict == SWERVE_DROP_NO_LIVE_PATH)
        return SWERVE_OPTIONALLY_APART(swerve_lost_tunnel_verdict)(packet);
    return verdict;
}

#if defined(__bpf__) && defined(SWERVE_ALL_APART)
SWERVE_INLINE enum swerve_verdict swerve_choose_for_tunnel_apart(const struct swerve_router *router,
                                                                 const struct swerve_packet *packet,
                                                                 struct swerve_choice *choice);
#endif

#endif

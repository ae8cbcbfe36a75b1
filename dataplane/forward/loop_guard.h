/*
 * Keeps a repair from looping, on a router that follows the kernel. Freestanding.
 *
 * Where a repair's labels end, the packet follows the other routers' own routes. Those may lead
 * back here in two cases: the repair has no labels and the plan is stale, or this router has a
 * route in hold-down that the others have replaced. A tunnel counts as no labels, since the packet
 * is plain IP again where it ends. Probes cannot detect either case, so the guard watches for the
 * packet itself. A packet that comes back goes to the kernel, which does with it what Linux alone
 * would have done.
 */
#ifndef SWERVE_LOOP_GUARD_H
#define SWERVE_LOOP_GUARD_H

#include "access.h"

/* Whether the repair leads to the very neighbour that sent the packet. */
SWERVE_INLINE bool swerve_is_u_turn(const struct swerve_tables *tables,
                                    const struct swerve_packet *packet, struct swerve_hop hop)
{
    const struct swerve_adjacency *adjacency =
        &tables->adjacencies[hop.adjacency % SWERVE_MAX_ADJACENCIES];

    return adjacency->port == packet->port &&
           SWERVE_BOUNDED(swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES)) &&
           swerve_load_mac(packet->data + SWERVE_ETHERNET_SOURCE) ==
               swerve_read_shared(adjacency->mac);
}

SWERVE_INLINE uint64_t swerve_digest_add(uint64_t digest, uint64_t word)
{
    digest = (digest ^ word) * 0x9e3779b97f4a7c15;
    return digest ^ digest >> 29;
}

/* A hash of what no router changes: the length, the addresses, and the first 8 bytes of payload. */
SWERVE_INLINE uint64_t swerve_packet_digest(const struct swerve_packet *packet)
{
    const uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;
    uint64_t digest = 0;

    if (packet->ethertype == SWERVE_ETHERTYPE_IPV4 &&
        swerve_packet_has(packet, header, SWERVE_IPV4_BYTES)) {
        digest = swerve_digest_add(digest, swerve_load_be64(header) << 16);
        digest = swerve_digest_add(digest, swerve_load_be64(header + SWERVE_IPV4_SOURCE));
        if (swerve_packet_has(packet, header, SWERVE_IPV4_BYTES + 8))
            digest = swerve_digest_add(digest, swerve_load_be64(header + SWERVE_IPV4_BYTES));
    } else if (swerve_packet_has(packet, header, SWERVE_IPV6_BYTES)) {
        digest = swerve_digest_add(digest, swerve_load_be16(header + SWERVE_IPV6_LENGTH));
        for (uint32_t at = SWERVE_IPV6_SOURCE; at < SWERVE_IPV6_BYTES; at += 8)
            digest = swerve_digest_add(digest, swerve_load_be64(header + at));
        if (swerve_packet_has(packet, header, SWERVE_IPV6_BYTES + 8))
            digest = swerve_digest_add(digest, swerve_load_be64(header + SWERVE_IPV6_BYTES));
    }
    return digest;
}

/*
 * Whether this processor has lately repaired the same packet with a higher TTL. A looping packet
 * comes back by the same port on each lap, and so to the same processor from its second lap on.
 */
SWERVE_INLINE bool swerve_has_come_back(struct swerve_counters *counters,
                                        const struct swerve_packet *packet)
{
    uint64_t digest = swerve_packet_digest(packet);
    uint32_t *slot = &counters->repaired[(digest >> 32) % SWERVE_REMEMBERED_REPAIRS];
    uint32_t before = *slot, now = (uint32_t)digest << 8 | packet->ttl;
    bool has_come_back = before >> 8 == now >> 8 && before > now;

    /*
     * Forget a packet that has come back. Otherwise, if the TTL of a flow of identical packets
     * dropped once, all its later packets would seem to loop.
     */
    *slot = has_come_back ? 0 : now;
    return has_come_back;
}

/*
 * Whether an IP packet's repair must be checked by swerve_repair_loops(). It is written without
 * branches, to spare the BPF verifier.
 */
SWERVE_INLINE uint32_t swerve_repair_may_loop(const struct swerve_tables *tables,
                                              struct swerve_hop hop)
{
    uint32_t has_no_header = (swerve_unseen(hop.header_words) - 1) >> 31;
    uint32_t is_tunnel = (0 - swerve_unseen(hop.header >> SWERVE_OFFSET_BITS)) >> 31;

    return tables->kernel_has_routes &
           (has_no_header | is_tunnel | swerve_read_shared(tables->in_hold_down));
}

SWERVE_INLINE bool swerve_repair_loops(const struct swerve_router *router,
                                       const struct swerve_packet *packet, struct swerve_hop hop)
{
    if (!hop.header_words && swerve_is_u_turn(router->tables, packet, hop))
        return true;
    return swerve_has_come_back(router->counters, packet);
}

#endif

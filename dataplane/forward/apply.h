/* Rewrites a frame for the egress that has been chosen for it. Freestanding. */
#ifndef SWERVE_APPLY_H
#define SWERVE_APPLY_H

#include "access.h"
#include "header.h"
#include "mtu.h"
#include "ttl.h"

/* Removes the `above` labels over the context label, which takes over the top label's TTL. */
SWERVE_INLINE bool swerve_pop_to_context(struct swerve_packet *packet, uint32_t above)
{
    if (!swerve_move_addresses(packet, (int32_t)(SWERVE_MPLS_BYTES * above)))
        return false;
    if (!swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES + SWERVE_MPLS_BYTES))
        return false;
    swerve_store_be16(packet->data + SWERVE_ETHERNET_TYPE, SWERVE_ETHERTYPE_MPLS);
    packet->data[SWERVE_ETHERNET_BYTES + SWERVE_MPLS_TTL] = packet->ttl;
    return true;
}

/*
 * Puts on the hop's header, in place of the top label if there is one, and writes the MAC
 * addresses. The header gets packet->ttl less one; what lies under it is left alone, and has this
 * `ethertype`. `port` is the egress's. Returns SWERVE_FORWARDED, or the reason for a drop.
 */
SWERVE_INLINE enum swerve_verdict swerve_encapsulate(const struct swerve_router *router,
                                                     struct swerve_packet *packet, uint32_t port,
                                                     struct swerve_egress egress,
                                                     uint32_t ethertype)
{
    const struct swerve_tables *tables = router->tables;
    const struct swerve_adjacency *adjacency =
        &tables->adjacencies[egress.hop.adjacency % SWERVE_MAX_ADJACENCIES];
    int32_t growth = swerve_growth(packet->ethertype, egress);

    if (growth && !swerve_packet_move_head(packet, -growth))
        return SWERVE_DROP_NO_HEADROOM;
    if (swerve_egress_words(egress)) {
        /* NOLINTBEGIN(bugprone-branch-clone): the two calls differ in BPF */
        ethertype =
            swerve_likely(swerve_header_is_fast(egress))
                ? swerve_write_header(router, packet, egress, ethertype)
                : SWERVE_OPTIONALLY_APART(swerve_write_header)(router, packet, egress, ethertype);
        /* NOLINTEND(bugprone-branch-clone) */
        if (swerve_unlikely(!ethertype))
            return SWERVE_DROP_NO_HEADROOM;
    }
    if (!SWERVE_BOUNDED(swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES)))
        return SWERVE_DROP_NO_HEADROOM;

    uint64_t virtual_router = (uint64_t)egress.hop.virtual_router << SWERVE_VIRTUAL_MAC_SHIFT;
    uint64_t destination = swerve_read_shared(adjacency->mac) ^ virtual_router;

    swerve_write_ethernet(packet->data, destination, swerve_read_shared(tables->ports[port].mac),
                          ethertype);
    packet->adjacency = egress.hop.adjacency;
    packet->port = port;
    return SWERVE_FORWARDED;
}

/*
 * Push, swap and pop are one operation: remove the top label if there is one, and then put on the
 * hop's header. The TTL has been checked, and so has the MTU of `port`, which is the egress's.
 * Returns `success`, or the reason for a drop.
 */
SWERVE_INLINE enum swerve_verdict swerve_apply(const struct swerve_router *router,
                                               struct swerve_packet *packet, uint32_t port,
                                               struct swerve_egress egress,
                                               enum swerve_verdict success)
{
    bool pushes_labels = swerve_egress_encapsulation(egress) == SWERVE_ENCAPSULATION_MPLS;
    uint32_t ethertype = swerve_decrement_ttl(packet, pushes_labels, (uint8_t)(packet->ttl - 1));

    if (swerve_unlikely(!ethertype))
        return SWERVE_DROP_BAD_LABEL_STACK;

    enum swerve_verdict verdict = swerve_encapsulate(router, packet, port, egress, ethertype);

    return verdict == SWERVE_FORWARDED ? success : verdict;
}

#endif

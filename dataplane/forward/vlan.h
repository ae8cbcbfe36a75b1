/*
 * VLAN sub-interfaces (IEEE 802.1Q). Each is a port of its own: a frame loses its tag before it is
 * classified, and gains one after it is routed. Freestanding.
 */
#ifndef SWERVE_VLAN_H
#define SWERVE_VLAN_H

#include "access.h"

/*
 * If the frame belongs to a sub-interface of its port, removes the tag and changes the packet's
 * port to the sub-interface. Returns the tag, or 0.
 */
SWERVE_INLINE uint32_t swerve_untag(const struct swerve_tables *tables,
                                    struct swerve_packet *packet)
{
    uint32_t page = tables->vlan_pages[packet->port % SWERVE_MAX_PORTS];

    if (!page ||
        !swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES + SWERVE_VLAN_BYTES) ||
        swerve_load_be16(packet->data + SWERVE_ETHERNET_TYPE) != SWERVE_ETHERTYPE_VLAN)
        return 0;

    uint32_t tag = swerve_load_be16(packet->data + SWERVE_ETHERNET_BYTES);
    uint32_t entry =
        *(const uint16_t *)swerve_tables_at(tables, page, tag % SWERVE_VLANS, sizeof(uint16_t));

    if (!entry)
        return 0;
    if (!swerve_move_addresses(packet, SWERVE_VLAN_BYTES))
        return 0;
    packet->port = entry - 1;
    return tag;
}

SWERVE_INLINE bool swerve_tag(struct swerve_packet *packet, uint32_t tag)
{
    if (!swerve_move_addresses(packet, -SWERVE_VLAN_BYTES))
        return false;
    if (!swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES + SWERVE_VLAN_BYTES))
        return false;
    swerve_store_be32(packet->data + SWERVE_ETHERNET_TYPE,
                      (uint32_t)SWERVE_ETHERTYPE_VLAN << 16 | tag);
    return true;
}

/* A frame for the kernel gets its original tag back. A frame to be sent gets its port's tag. */
SWERVE_INLINE enum swerve_verdict swerve_retag(const struct swerve_tables *tables,
                                               struct swerve_packet *packet,
                                               enum swerve_verdict verdict, uint32_t came_with)
{
    enum swerve_action action = swerve_verdict_action(verdict);
    uint32_t vlan = tables->vlans[packet->port % SWERVE_MAX_PORTS];
    uint32_t tag = action == SWERVE_TO_KERNEL ? came_with : vlan;
    /*
     * The same as `!tag`. If the BPF verifier could predict this branch, it would follow all of
     * forwarding twice: once for tagged frames, and once for untagged ones.
     */
    bool is_untagged = swerve_unseen(tag ^ vlan) == vlan;

    if (is_untagged || action == SWERVE_DROP)
        return verdict;
    return swerve_tag(packet, tag) ? verdict : SWERVE_DROP_NO_HEADROOM;
}

#endif

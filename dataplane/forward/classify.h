/* The first stage of forwarding: check the headers and find what to look up. Freestanding. */
#ifndef SWERVE_CLASSIFY_H
#define SWERVE_CLASSIFY_H

#include "access.h"
#include "ip_checks.h"
#include "own_addresses.h"
#include "ttl.h"

/* With penultimate-hop popping a router seldom meets even one label of its own. */
enum {
    SWERVE_MAX_OWN_LABELS = 4
};

/* Leaves the frame as it would have come had the previous router popped the label. */
SWERVE_INLINE bool swerve_pop_own_label(struct swerve_packet *packet, uint8_t ttl)
{
    packet->ethertype = (uint16_t)swerve_expose_inner(packet, ttl);
    if (!packet->ethertype || !swerve_move_addresses(packet, SWERVE_MPLS_BYTES))
        return false;
    swerve_store_be16(packet->data + SWERVE_ETHERNET_TYPE, packet->ethertype);
    return true;
}

/* Stops at the first label that is not this router's own, or at the IP header. */
SWERVE_INLINE enum swerve_verdict swerve_classify_labels(const struct swerve_tables *tables,
                                                         struct swerve_packet *packet)
{
    for (uint32_t popped = 0; popped <= SWERVE_MAX_OWN_LABELS; popped++) {
        if (!swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES + SWERVE_MPLS_BYTES))
            return SWERVE_DROP_TRUNCATED;

        uint32_t entry = swerve_load_be32(packet->data + SWERVE_ETHERNET_BYTES);

        packet->path_list = swerve_label_lookup(tables, entry >> SWERVE_MPLS_LABEL_SHIFT);
        if (swerve_likely(packet->path_list >= SWERVE_FIRST_PATH_LIST))
            return SWERVE_CONTINUE;
        /* A context label that has come to the top has served, and is popped like the router's own.
         */
        if (packet->path_list == SWERVE_NO_ROUTE &&
            !swerve_is_context(tables, entry >> SWERVE_MPLS_LABEL_SHIFT))
            return SWERVE_KERNEL_UNKNOWN_LABEL;
        if (popped == SWERVE_MAX_OWN_LABELS || !swerve_pop_own_label(packet, (uint8_t)entry))
            break;
        if (packet->ethertype != SWERVE_ETHERTYPE_MPLS)
            return SWERVE_CONTINUE;
    }
    return SWERVE_DROP_BAD_LABEL_STACK;
}

/*
 * Labels that come from outside are never followed. A kernel that has routes may have labels of its
 * own there, and decides for itself; elsewhere Swerve's own labels are dropped.
 */
SWERVE_INLINE enum swerve_verdict swerve_classify_edge_label(const struct swerve_tables *tables,
                                                             const struct swerve_packet *packet)
{
    if (!swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES + SWERVE_MPLS_BYTES))
        return SWERVE_DROP_TRUNCATED;

    uint32_t label =
        swerve_load_be32(packet->data + SWERVE_ETHERNET_BYTES) >> SWERVE_MPLS_LABEL_SHIFT;

    if (tables->kernel_has_routes || swerve_label_lookup(tables, label) == SWERVE_NO_ROUTE)
        return SWERVE_KERNEL_UNKNOWN_LABEL;
    return SWERVE_DROP_LABEL_ON_EDGE;
}

/* Whether a well-formed IP packet is Swerve's to forward. */
SWERVE_INLINE enum swerve_verdict swerve_admit_ip(const struct swerve_tables *tables,
                                                  const struct swerve_packet *packet,
                                                  enum swerve_family family)
{
    const uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;
    uint32_t not_forwarded =
        swerve_read_shared(tables->not_forwarded[packet->port % SWERVE_MAX_PORTS]);

    if (swerve_unlikely(packet->heartbeat_expired))
        return SWERVE_KERNEL_NO_DAEMON;
    if (swerve_unlikely(not_forwarded >> family & 1))
        return swerve_kernel_verdict(tables, packet, SWERVE_KERNEL_NOT_FORWARDING);
    /* Linux drops these as martians unless accept_local is set. It has no such rule for IPv6. */
    if (family == SWERVE_IPV4 &&
        SWERVE_BOUNDED(swerve_packet_has(packet, header, SWERVE_IPV4_BYTES)) &&
        swerve_unlikely(
            swerve_is_own_address(tables, swerve_load_be32(header + SWERVE_IPV4_SOURCE))))
        return swerve_kernel_verdict(tables, packet, SWERVE_KERNEL_OWN_SOURCE);
    return SWERVE_CONTINUE;
}

SWERVE_INLINE enum swerve_verdict swerve_classify_ip(const struct swerve_tables *tables,
                                                     struct swerve_packet *packet,
                                                     enum swerve_family family)
{
    enum swerve_verdict verdict =
        family == SWERVE_IPV4 ? swerve_classify_ipv4(packet) : swerve_classify_ipv6(packet);

    return verdict == SWERVE_CONTINUE ? swerve_admit_ip(tables, packet, family) : verdict;
}

/* A frame for a virtual router gets the port's own address, by which the kernel too will take it.
 */
SWERVE_INLINE void swerve_enter_virtual_router(const struct swerve_tables *tables,
                                               struct swerve_packet *packet)
{
    const struct swerve_port *port = &tables->ports[packet->port % SWERVE_MAX_PORTS];

    if (!port->core || !swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES))
        return;

    uint64_t difference = (swerve_load_be64(packet->data) >> 16) ^ swerve_read_shared(port->mac);
    uint64_t number = difference >> SWERVE_VIRTUAL_MAC_SHIFT;

    if (number << SWERVE_VIRTUAL_MAC_SHIFT == difference && number <= tables->virtual_routers) {
        packet->virtual_router = (uint8_t)number;
        packet->data[0] ^= (uint8_t)(difference >> 40);
    }
}

/* After SWERVE_CONTINUE, a labelled packet has its path list and an IP packet has its key. */
SWERVE_INLINE enum swerve_verdict swerve_classify(const struct swerve_tables *tables,
                                                  struct swerve_packet *packet)
{
    const struct swerve_port *port = &tables->ports[packet->port % SWERVE_MAX_PORTS];

    if (!swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES))
        return SWERVE_DROP_TRUNCATED;
    if (swerve_unlikely(swerve_load_be64(packet->data) >> 16 != swerve_read_shared(port->mac)))
        return SWERVE_KERNEL_OTHER_MAC;

    packet->ethertype = swerve_load_be16(packet->data + SWERVE_ETHERNET_TYPE);
    if (packet->ethertype == SWERVE_ETHERTYPE_MPLS) {
        /* A router that forwards nothing does not carry its neighbours' repairs either. */
        if (swerve_read_shared(tables->not_forwarded[packet->port % SWERVE_MAX_PORTS]) ==
            (1 << SWERVE_IPV4 | 1 << SWERVE_IPV6))
            return SWERVE_KERNEL_NOT_FORWARDING;

        enum swerve_verdict verdict = port->core ? swerve_classify_labels(tables, packet)
                                                 : swerve_classify_edge_label(tables, packet);

        if (verdict != SWERVE_CONTINUE || packet->ethertype == SWERVE_ETHERTYPE_MPLS)
            return verdict;
    }
    if (packet->ethertype == SWERVE_ETHERTYPE_IPV4)
        return swerve_classify_ip(tables, packet, SWERVE_IPV4);
    if (packet->ethertype == SWERVE_ETHERTYPE_IPV6)
        return swerve_classify_ip(tables, packet, SWERVE_IPV6);
    return SWERVE_KERNEL_OTHER_PROTOCOL;
}

#endif

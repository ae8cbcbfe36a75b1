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

/* Pops the top label, with the same result as if the previous router had popped it. */
SWERVE_INLINE bool swerve_pop_own_label(struct swerve_packet *packet, uint8_t ttl)
{
    packet->ethertype = (uint16_t)swerve_expose_inner(packet, ttl);
    if (!packet->ethertype)
        return false;
    if (!swerve_move_addresses(packet, SWERVE_MPLS_BYTES))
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
        /* A context label at the top has done its job, and is popped like a local label. */
        if (packet->path_list == SWERVE_NO_ROUTE &&
            !swerve_is_context(tables, entry >> SWERVE_MPLS_LABEL_SHIFT))
            return SWERVE_KERNEL_UNKNOWN_LABEL;
        if (popped == SWERVE_MAX_OWN_LABELS)
            break;
        if (!swerve_pop_own_label(packet, (uint8_t)entry))
            break;
        if (packet->ethertype != SWERVE_ETHERTYPE_MPLS)
            return SWERVE_CONTINUE;
    }
    return SWERVE_DROP_BAD_LABEL_STACK;
}

/*
 * Swerve never switches a label that arrives on an edge port. A kernel that has routes may use the
 * same label for its own purposes, so it gets the packet. Otherwise, a packet with one of Swerve's
 * labels is dropped.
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

/* Returns SWERVE_CONTINUE if Swerve, and not the kernel, should forward this valid IP packet. */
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
    /*
     * Linux drops a packet from one of its own addresses as a martian, unless accept_local is set.
     * It has no such rule for IPv6.
     */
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

/*
 * If the frame is addressed to a virtual router, records which one, and puts the port's own MAC
 * address in its place. The kernel will then accept the frame too, should it get it.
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

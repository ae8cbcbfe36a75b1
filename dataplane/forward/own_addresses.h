/*
 * The router's own addresses, as a small hash table with linear probing. Freestanding.
 *
 * A slot holds an IPv4 address itself, or a 32-bit digest of an IPv6 address. A rare false match
 * does no harm: a match only hands the packet to the kernel, which knows its addresses exactly.
 */
#ifndef SWERVE_OWN_ADDRESSES_H
#define SWERVE_OWN_ADDRESSES_H

#include "packet.h"

enum {
    SWERVE_OWN_ADDRESS_TRIES = 4
};

/* Never 0, which marks an empty slot. */
SWERVE_INLINE uint32_t swerve_ipv6_digest(const uint8_t *address)
{
    const uint64_t golden = 0x9e3779b97f4a7c15;

    return (uint32_t)(((swerve_load_be64(address) * golden + swerve_load_be64(address + 8)) *
                       golden) >>
                      32) |
           1;
}

SWERVE_INLINE uint32_t swerve_own_address_slot(uint32_t digest, uint32_t attempt)
{
    return (((digest * 0x9e3779b1U) >> (32 - SWERVE_OWN_ADDRESS_BITS)) + attempt) %
           SWERVE_OWN_ADDRESS_SLOTS;
}

SWERVE_INLINE bool swerve_is_own_address(const struct swerve_tables *tables, uint32_t digest)
{
    uint32_t matches = 0;

    if (swerve_likely(
            !swerve_read_shared(tables->own_addresses[swerve_own_address_slot(digest, 0)])))
        return false;
    /* Without a branch, which the BPF verifier would follow both ways for every slot. */
    for (uint32_t attempt = 0; attempt < SWERVE_OWN_ADDRESS_TRIES; attempt++) {
        uint32_t slot = swerve_own_address_slot(digest, attempt);
        uint64_t difference = swerve_read_shared(tables->own_addresses[slot]) ^ digest;

        matches |= swerve_unseen((uint32_t)((difference - 1) >> 63));
    }
    return matches;
}

/* Returns false if all the slots that the digest may use are taken. */
SWERVE_INLINE bool swerve_add_own_address(uint32_t slots[SWERVE_OWN_ADDRESS_SLOTS], uint32_t digest)
{
    for (uint32_t attempt = 0; attempt < SWERVE_OWN_ADDRESS_TRIES; attempt++) {
        uint32_t *slot = &slots[swerve_own_address_slot(digest, attempt)];

        if (!*slot || *slot == digest) {
            *slot = digest;
            return true;
        }
    }
    return false;
}

/*
 * Whether an IP packet is for the router itself. A neighbour's BFD echo, which has one address as
 * both source and destination, counts too: it must not queue behind transit traffic.
 */
SWERVE_INLINE bool swerve_is_for_router(const struct swerve_tables *tables,
                                        const struct swerve_packet *packet)
{
    const uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;
    uint32_t source = 0, destination = 0;

    if (packet->ethertype == SWERVE_ETHERTYPE_IPV4 &&
        swerve_packet_has(packet, header, SWERVE_IPV4_BYTES)) {
        source = swerve_load_be32(header + SWERVE_IPV4_SOURCE);
        destination = swerve_load_be32(header + SWERVE_IPV4_DESTINATION);
    } else if (swerve_packet_has(packet, header, SWERVE_IPV6_BYTES)) {
        source = swerve_ipv6_digest(header + SWERVE_IPV6_SOURCE);
        destination = swerve_ipv6_digest(header + SWERVE_IPV6_DESTINATION);
    }
    return source == destination || swerve_is_own_address(tables, destination);
}

#if defined(__bpf__) && defined(SWERVE_ALL_APART)
SWERVE_INLINE bool swerve_is_for_router_apart(const struct swerve_tables *tables,
                                              const struct swerve_packet *packet);
#endif

/* The verdict for an IP packet that goes to the kernel: `reason`, unless it is for this router. */
SWERVE_INLINE enum swerve_verdict swerve_kernel_verdict(const struct swerve_tables *tables,
                                                        const struct swerve_packet *packet,
                                                        enum swerve_verdict reason)
{
    return SWERVE_OPTIONALLY_APART(swerve_is_for_router)(tables, packet) ? SWERVE_KERNEL_LOCAL
                                                                         : reason;
}

#endif

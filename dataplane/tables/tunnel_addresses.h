/*
 * The addresses between which the network's own tunnels run, and the tunnels that the operator has
 * set up in the kernel. Freestanding.
 *
 *   an address:  | key: 48 | role: 16 |                     in an array that is sorted
 *   a claim:     | kinds: 4 | local: 30 | remote: 30 |      digests of keys; 0 matches any address
 */
#ifndef SWERVE_TUNNEL_ADDRESSES_H
#define SWERVE_TUNNEL_ADDRESSES_H

#include "tables.h"

/* What this router does with a tunnel to an address. If an address has several, the lowest wins. */
enum {
    SWERVE_TUNNEL_NONE,           /* it is not one of the network's addresses */
    SWERVE_TUNNEL_END,            /* the router's own: remove the header */
    SWERVE_TUNNEL_CROSS,          /* plus an adjacency: the far end of that link */
    SWERVE_TUNNEL_OTHER = 0xffff, /* forward it as IP, but never repair it */
};

enum {
    SWERVE_TUNNEL_ADDRESS_BITS = 20, /* of the number of addresses */
    SWERVE_CLAIM_DIGEST_BITS = 30,
};

/* An IPv4 address is its own key. An IPv6 address has a 47-bit digest, with the 48th bit set. */
SWERVE_INLINE uint64_t swerve_tunnel_key(const uint8_t *address, enum swerve_family family)
{
    if (family == SWERVE_IPV4)
        return swerve_load_be32(address);

    uint64_t high = swerve_hash_mix(0, swerve_load_be64(address));

    return swerve_hash_mix(high, swerve_load_be64(address + 8)) >> 17 | 1ULL << 47;
}

SWERVE_INLINE uint64_t swerve_tunnel_address(uint64_t key, uint32_t role)
{
    return key << 16 | role;
}

SWERVE_INLINE bool swerve_has_tunnels(const struct swerve_tables *tables)
{
    return swerve_read_shared(tables->tunnel_addresses) != 0;
}

/* A binary search without branches. */
SWERVE_INLINE uint32_t swerve_address_role(const struct swerve_tables *tables, uint64_t key)
{
    const uint64_t *entry;
    uint64_t array = swerve_read_shared(tables->tunnel_addresses);
    uint32_t entries = (uint32_t)array, first = 0, span = (uint32_t)(array >> 32);

    for (uint32_t round = 0; round < SWERVE_TUNNEL_ADDRESS_BITS && span > 1;
         round++, span -= span / 2) {
        entry = swerve_tables_at(tables, entries, first + span / 2, sizeof *entry);
        first += span / 2 * swerve_unseen((uint32_t)(((*entry >> 16) - key - 1) >> 63));
    }
    entry = swerve_tables_at(tables, entries, first, sizeof *entry);
    return span && *entry >> 16 == key ? (uint16_t)*entry : SWERVE_TUNNEL_NONE;
}

#if defined(__bpf__) && defined(SWERVE_ALL_APART)
SWERVE_INLINE uint32_t swerve_address_role_apart(const struct swerve_tables *tables, uint64_t key);
#endif

/* The bit in a claim for tunnels of one family that carry another. */
SWERVE_INLINE uint32_t swerve_claim_kind(enum swerve_family outer, enum swerve_family inner)
{
    return 1U << (2 * outer + inner);
}

/* Never 0. */
SWERVE_INLINE uint32_t swerve_claim_digest(uint64_t key)
{
    return (uint32_t)(swerve_hash_mix(0, key) >> (64 - SWERVE_CLAIM_DIGEST_BITS)) | 1;
}

SWERVE_INLINE uint64_t swerve_claim(uint32_t kinds, uint32_t local, uint32_t remote)
{
    return ((uint64_t)kinds << SWERVE_CLAIM_DIGEST_BITS | local) << SWERVE_CLAIM_DIGEST_BITS |
           remote;
}

/* 1 if the value is 0, and otherwise 0. The BPF verifier would follow a comparison both ways. */
SWERVE_INLINE uint32_t swerve_is_zero(uint32_t value)
{
    return swerve_unseen((uint32_t)(((uint64_t)swerve_unseen(value) - 1) >> 63));
}

/*
 * Whether a tunnel device of the kernel takes a packet. `packet` is a claim with one kind and both
 * digests. A claim without a local address counts only if `is_local` is set.
 */
SWERVE_INLINE bool swerve_is_claimed(const struct swerve_tables *tables, uint64_t packet,
                                     bool is_local)
{
    const uint32_t bits = SWERVE_CLAIM_DIGEST_BITS, mask = (1U << bits) - 1;
    uint32_t matches = 0;

    if (swerve_likely(!swerve_read_shared(tables->tunnel_claims[0])))
        return false;
    for (uint32_t i = 0; i < SWERVE_MAX_TUNNEL_CLAIMS; i++) {
        uint64_t claim = swerve_read_shared(tables->tunnel_claims[i]), other = claim ^ packet;
        uint32_t has_kind = swerve_is_zero((uint32_t)((packet & ~claim) >> 2 * bits));
        uint32_t has_local = swerve_is_zero((uint32_t)(other >> bits) & mask) |
                             (swerve_is_zero((uint32_t)(claim >> bits) & mask) & is_local);
        uint32_t has_remote =
            swerve_is_zero((uint32_t)other & mask) | swerve_is_zero((uint32_t)claim & mask);

        matches |= has_kind & has_local & has_remote;
    }
    return matches;
}

#endif

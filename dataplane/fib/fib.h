/*
 * The FIB's lookup: longest-prefix match in a multibit trie. Freestanding.
 *
 * The first 16 bits of an address index the root, an array of references. A reference is either a
 * leaf, which is the lookup's result, or it points to a block (block.h). A block maps the next byte
 * of the address to another reference.
 *
 *   10.1.36.7    root[10.1] --> block, byte 36 --> block, byte 7 --> leaf
 *
 * The trie is leaf-pushed: a short prefix's value is copied into every block beneath it, so a
 * lookup never backtracks. Values have 16 bits. In the forwarding tables they are path-list
 * indexes, and 0 means that there is no route.
 */
#ifndef SWERVE_FIB_H
#define SWERVE_FIB_H

#include "block.h"

enum swerve_family {
    SWERVE_IPV4,
    SWERVE_IPV6,
    SWERVE_FAMILIES,
};

enum {
    SWERVE_FIB_ROOT_BITS = 16,
    SWERVE_FIB_ROOT_SLOTS = 1 << SWERVE_FIB_ROOT_BITS,
    SWERVE_NO_ROUTE = 0,
};

struct swerve_fib {
    uint32_t root[SWERVE_FIB_ROOT_SLOTS];
};

/* An address as a 128-bit number. An IPv4 address occupies the leading 32 bits. */
struct swerve_key {
    uint64_t high, low;
};

SWERVE_INLINE struct swerve_key swerve_key_ipv4(const uint8_t *address)
{
    return (struct swerve_key){(uint64_t)swerve_load_be32(address) << 32, 0};
}

SWERVE_INLINE struct swerve_key swerve_key_ipv6(const uint8_t *address)
{
    return (struct swerve_key){swerve_load_be64(address), swerve_load_be64(address + 8)};
}

/* Removes the leading bits, 1 to 63 of them, and returns them. */
SWERVE_INLINE uint32_t swerve_key_take(struct swerve_key *key, uint32_t bits)
{
    uint32_t taken = (uint32_t)(key->high >> (64 - bits));

    key->high = key->high << bits | key->low >> (64 - bits);
    key->low <<= bits;
    return taken;
}

/* `address_bits` is 32 or 128. Passing a constant lets the compiler unroll the loop. */
SWERVE_INLINE uint32_t swerve_fib_lookup_bits(const struct swerve_fib *fib, const uint8_t *heap,
                                              struct swerve_key key, uint32_t address_bits)
{
    uint32_t reference = swerve_read_shared(fib->root[swerve_key_take(&key, SWERVE_FIB_ROOT_BITS)]);

    for (uint32_t bits = SWERVE_FIB_ROOT_BITS; bits < address_bits && !swerve_is_leaf(reference);
         bits += 8)
        reference = swerve_block_step(heap, reference, swerve_key_take(&key, 8));
    return reference;
}

SWERVE_INLINE uint32_t swerve_fib_lookup(const struct swerve_fib *fib, const uint8_t *heap,
                                         struct swerve_key key)
{
    return swerve_fib_lookup_bits(fib, heap, key, 128);
}

#endif

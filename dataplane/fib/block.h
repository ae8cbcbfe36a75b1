/*
 * The R3D3 block: a compressed map from one byte of an address to a reference. docs/fib.md has a
 * worked example. Freestanding.
 *
 * Terms:
 *   position   a value of the address byte, 0 to 255
 *   run        consecutive positions that map to the same reference, which is stored once
 *   boundary   a position, 1 to 255, at which a new run begins
 *   rank       the number of boundaries at or below a position; this is the index of its run
 *   class      the number of boundaries in the block
 *
 * A block has one entry for each run, followed by the set of boundaries. The set is a bitmap
 * ("plain"), or for few boundaries an Elias-Fano code ("EF", succinct/elias_fano.h). Entries are
 * stored backwards from the start of the set, so both parts can be found without knowing the class.
 *
 *                                     v the reference points here
 *   plain        ... entry 1, entry 0 | 11 words, each: | rank before it: 8 | bitmap: 24 |
 *   narrow EF    ... entry 1, entry 0 | upper: 3 bytes | lower: up to 8 nibbles
 *   wide EF      ... entry 1, entry 0 | upper: 8 bytes | lower: up to 48 nibbles
 *
 * A reference is 32 bits:   | kind: 2 | width: 2 | offset in the heap: 28 |
 *
 * Invariants:
 * - A reference of kind 0 is a leaf: it is the lookup's result itself.
 * - An entry is a reference truncated to 2^width bytes. Only 4-byte entries can point to a block.
 * - Blocks are little-endian and unaligned, and never change once readers can reach them.
 */
#ifndef SWERVE_BLOCK_H
#define SWERVE_BLOCK_H

#include "succinct/elias_fano.h"

enum swerve_block_kind {
    SWERVE_LEAF,
    SWERVE_BLOCK_WIDE_EF,
    SWERVE_BLOCK_PLAIN,
    SWERVE_BLOCK_NARROW_EF,
};

enum {
    SWERVE_OFFSET_BITS = 28,
    SWERVE_KIND_SHIFT = 30,

    SWERVE_BLOCK_POSITIONS = 256,
    SWERVE_PLAIN_WORD_POSITIONS = 24,
    SWERVE_PLAIN_BYTES = 44,
    SWERVE_BLOCK_MAX_BYTES = SWERVE_PLAIN_BYTES + 4 * SWERVE_BLOCK_POSITIONS,

    /* These limits let one 64-bit load fetch all of `upper`, and another any bucket of `lower`. */
    SWERVE_EF_LOW_BITS = 4,
    SWERVE_EF_NARROW_CLASS = 8,
    SWERVE_EF_NARROW_UPPER = 3,
    SWERVE_EF_MAX_CLASS = 48,
    SWERVE_EF_WIDE_UPPER = 8,
    SWERVE_EF_MAX_BUCKET = 15,
};

SWERVE_INLINE uint32_t swerve_reference_kind(uint32_t reference)
{
    return reference >> SWERVE_KIND_SHIFT;
}

SWERVE_INLINE bool swerve_is_leaf(uint32_t reference)
{
    return reference < 1U << SWERVE_KIND_SHIFT;
}

SWERVE_INLINE bool swerve_is_elias_fano(uint32_t reference)
{
    return swerve_reference_kind(reference) & 1;
}

SWERVE_INLINE uint32_t swerve_reference_width(uint32_t reference)
{
    return (reference >> SWERVE_OFFSET_BITS) & 3;
}

SWERVE_INLINE uint32_t swerve_reference_offset(uint32_t reference)
{
    return reference & ((1U << SWERVE_OFFSET_BITS) - 1);
}

SWERVE_INLINE uint32_t swerve_ef_upper_bytes(uint32_t reference)
{
    return swerve_reference_kind(reference) == SWERVE_BLOCK_NARROW_EF ? SWERVE_EF_NARROW_UPPER
                                                                      : SWERVE_EF_WIDE_UPPER;
}

/* Counts how many of the lowest `count` nibbles are at most `limit`. `count` is up to 15. */
SWERVE_INLINE uint32_t swerve_count_nibbles_at_most(uint64_t nibbles, uint32_t count,
                                                    uint32_t limit)
{
    uint64_t limits = SWERVE_EACH_BYTE(limit | 0x10);
    uint64_t even = (limits - (nibbles & SWERVE_EACH_BYTE(0x0f))) & SWERVE_EACH_BYTE(0x10);
    uint64_t odd = (limits - ((nibbles >> 4) & SWERVE_EACH_BYTE(0x0f))) & SWERVE_EACH_BYTE(0x10);

    return swerve_popcount(((even >> 4) | odd) & ((1ULL << ((4 * count) & 63)) - 1));
}

SWERVE_INLINE uint32_t swerve_ef_rank(const uint8_t *heap, uint32_t reference, uint32_t position)
{
    uint32_t block = swerve_reference_offset(reference),
             upper_bytes = swerve_ef_upper_bytes(reference);
    struct swerve_ef_bucket bucket = swerve_ef_find_bucket(
        swerve_load_part(swerve_heap_at(heap, block), upper_bytes), position >> SWERVE_EF_LOW_BITS);
    uint32_t odd = bucket.before & 1;
    uint64_t nibbles = swerve_load_part(
        swerve_heap_at(heap, block + upper_bytes + bucket.before / 2), (odd + bucket.size + 1) / 2);

    return bucket.before +
           swerve_count_nibbles_at_most(nibbles >> (4 * odd), bucket.size, position & 15);
}

/* Divides a position by 24, to find its word. It is a macro so that it also works on vectors. */
#define SWERVE_PLAIN_WORD(position) (((position)*171) >> 12)

SWERVE_INLINE uint32_t swerve_plain_rank(const uint8_t *heap, uint32_t reference, uint32_t position)
{
    uint32_t index = SWERVE_PLAIN_WORD(position);
    uint32_t word =
        swerve_load_le32(swerve_heap_at(heap, swerve_reference_offset(reference) + 4 * index));

    return (word >> SWERVE_PLAIN_WORD_POSITIONS) +
           swerve_popcount(word << ((31 + SWERVE_PLAIN_WORD_POSITIONS * index - position) & 31));
}

SWERVE_INLINE uint32_t swerve_block_rank(const uint8_t *heap, uint32_t reference, uint32_t position)
{
    return swerve_is_elias_fano(reference) ? swerve_ef_rank(heap, reference, position)
                                           : swerve_plain_rank(heap, reference, position);
}

/* One step of a lookup: returns what the block at `reference` has for this address byte. */
SWERVE_INLINE uint32_t swerve_block_step(const uint8_t *heap, uint32_t reference, uint32_t position)
{
    uint32_t width = swerve_reference_width(reference),
             rank = swerve_block_rank(heap, reference, position);
    uint32_t entry = swerve_load_le32(
        swerve_heap_at(heap, swerve_reference_offset(reference) - ((rank + 1) << width)));

    return entry & (uint32_t)((1ULL << (8 << width)) - 1);
}

/* An encoded block that is not yet in the heap. If `size` is 0, `reference` is a leaf. */
struct swerve_block_code {
    uint32_t reference; /* as if the bytes were at offset 0 */
    uint32_t size;
    uint8_t bytes[SWERVE_BLOCK_MAX_BYTES];
};

/*
 * Compresses an array that has a reference for each position. The Elias-Fano form is used only if
 * there are at most `sparse_limit` boundaries.
 */
void swerve_block_encode(const uint32_t references[SWERVE_BLOCK_POSITIONS], uint32_t sparse_limit,
                         struct swerve_block_code *code);

struct swerve_block_span {
    uint32_t offset, size;
};

/* Returns the range of the heap that a block occupies. */
struct swerve_block_span swerve_block_span(const uint8_t *heap, uint32_t reference);

#endif

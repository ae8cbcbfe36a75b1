/*
 * The Elias-Fano code of a small, sorted set of positions. The FIB's blocks (block.h) and the
 * general bit vector (r3d3.h) both use it. Freestanding.
 *
 * Each position is split into high and low bits. Positions with the same high bits form a bucket.
 * The code has two parts, each filled from the least significant bit:
 *
 *   upper   the size of each bucket in unary: a 1 for each of its positions, then a 0
 *   lower   the low bits of every position, in order
 *
 *   {3, 9, 10, 14} of 16, with 2 low bits:   upper  1 0  0  1 1 0  1 0     lower  3 1 2 2
 *
 * Callers choose the split so that `upper` fits in one 64-bit word.
 */
#ifndef SWERVE_ELIAS_FANO_H
#define SWERVE_ELIAS_FANO_H

#include "../../base/bits.h"

struct swerve_ef_bucket {
    uint32_t before; /* the number of positions in earlier buckets */
    uint32_t size;
};

/* Bucket n begins after the nth 0 of `upper`. Bits past the end of `upper` are ignored. */
SWERVE_INLINE struct swerve_ef_bucket swerve_ef_find_bucket(uint64_t upper, uint32_t bucket)
{
    uint32_t begin = swerve_select((~upper << 1) | 1, bucket) & 63;

    return (struct swerve_ef_bucket){begin - bucket, swerve_trailing_ones(upper >> begin)};
}

/* Returns the high bits of position number `rank`, counting from 0. */
SWERVE_INLINE uint32_t swerve_ef_high_bits(uint64_t upper, uint32_t rank)
{
    return swerve_select(upper, rank) - rank;
}

/* ORs a value of at most 8 bits into memory, at a bit offset. */
SWERVE_INLINE void swerve_put_bits(uint8_t *bytes, uint64_t bit, uint32_t value)
{
    value <<= bit % 8;
    bytes[bit / 8] |= (uint8_t)value;
    if (value > UINT8_MAX)
        bytes[bit / 8 + 1] |= (uint8_t)(value >> 8);
}

/* Encodes ascending positions into zeroed memory. `upper` and `lower` are bit offsets into it. */
SWERVE_INLINE void swerve_ef_encode(const uint8_t *positions, uint32_t count, uint32_t low_bits,
                                    uint8_t *bytes, uint64_t upper, uint64_t lower)
{
    for (uint32_t i = 0; i < count; i++) {
        swerve_put_bits(bytes, upper + ((uint32_t)positions[i] >> low_bits) + i, 1);
        swerve_put_bits(bytes, lower + i * low_bits, positions[i] & ((1U << low_bits) - 1));
    }
}

#endif

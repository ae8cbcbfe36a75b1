/*
 * The Elias-Fano code of a small set of positions, shared by the FIB's blocks (block.h) and the
 * general bit vector (r3d3.h). Freestanding.
 *
 * Positions with the same high bits form a bucket. `upper` has, for each bucket in turn, a 1 for
 * each of its positions and then a 0. `lower` has the low bits of every position, in order. Both
 * fill from the least significant bit. Here `upper` never exceeds one word.
 *
 *   {3, 9, 10, 14} of 16, with 2 low bits:   upper  1 0  0  1 1 0  1 0     lower  3 1 2 2
 */
#ifndef SWERVE_ELIAS_FANO_H
#define SWERVE_ELIAS_FANO_H

#include "../../base/bits.h"

struct swerve_ef_bucket {
    uint32_t before; /* the positions in earlier buckets */
    uint32_t size;
};

/* Bits past the end of `upper` do not matter. */
SWERVE_INLINE struct swerve_ef_bucket swerve_ef_find_bucket(uint64_t upper, uint32_t bucket)
{
    uint32_t begin = swerve_select((~upper << 1) | 1, bucket) & 63;

    return (struct swerve_ef_bucket){begin - bucket, swerve_trailing_ones(upper >> begin)};
}

/* The high bits of the position that has `rank` others below it. */
SWERVE_INLINE uint32_t swerve_ef_high_bits(uint64_t upper, uint32_t rank)
{
    return swerve_select(upper, rank) - rank;
}

/* Sets bits in zeroed memory. The value has at most 8 bits. */
SWERVE_INLINE void swerve_put_bits(uint8_t *bytes, uint64_t bit, uint32_t value)
{
    value <<= bit % 8;
    bytes[bit / 8] |= (uint8_t)value;
    if (value > UINT8_MAX)
        bytes[bit / 8 + 1] |= (uint8_t)(value >> 8);
}

/* Writes ascending positions into zeroed memory, with the two parts at these bit offsets. */
SWERVE_INLINE void swerve_ef_encode(const uint8_t *positions, uint32_t count, uint32_t low_bits,
                                    uint8_t *bytes, uint64_t upper, uint64_t lower)
{
    for (uint32_t i = 0; i < count; i++) {
        swerve_put_bits(bytes, upper + ((uint32_t)positions[i] >> low_bits) + i, 1);
        swerve_put_bits(bytes, lower + i * low_bits, positions[i] & ((1U << low_bits) - 1));
    }
}

#endif

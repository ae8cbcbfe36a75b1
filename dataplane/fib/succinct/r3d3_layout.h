/*
 * The layout of an R3D3 vector, which r3d3_build.c writes and r3d3_query.c reads.
 *
 * The bits are cut into blocks of equal size. A block's class is the number of its set bits, as in
 * the RRR bit vector of Raman, Raman and Rao. Three arrays describe the blocks:
 *
 *   classes       each block's class, in a field of fixed width
 *   codes         each block's code, packed end to end
 *   superblocks   for every 16th block, the rank before it and the bit offset of its code
 *
 * The class alone decides how a block is coded, and so how long its code is. A query therefore
 * starts at a superblock, and adds up classes and code lengths until it reaches its block.
 *
 * A code takes one of three forms:
 * - nothing, if the block's bits are all equal;
 * - the Elias-Fano code of the set bits, or of the clear bits if those are fewer ("inverted");
 * - the block's own bits ("plain"), if Elias-Fano would be no shorter.
 */
#ifndef SWERVE_R3D3_LAYOUT_H
#define SWERVE_R3D3_LAYOUT_H

#include "elias_fano.h"
#include "r3d3.h"

enum {
    SWERVE_R3D3_SUPERBLOCK = 16,
    SWERVE_R3D3_MAX_BLOCK = 256
};

/* How the blocks of one class are coded. */
struct swerve_r3d3_form {
    uint16_t bits; /* the code's length, which equals the block's size in the plain form */
    uint8_t low_bits;
    uint8_t upper_bits; /* `lower` follows them */
};

struct swerve_r3d3_superblock {
    uint32_t rank; /* the set bits before its first block */
    uint32_t code; /* the bit offset of that block's code */
};

struct swerve_r3d3 {
    uint32_t block_shift; /* log2 of the block size */
    uint32_t superblock_count;
    size_t bytes;
    struct swerve_r3d3_superblock *superblocks;
    uint8_t *classes; /* block_shift + 1 bits each */
    uint8_t *codes;
    struct swerve_r3d3_form forms[SWERVE_R3D3_MAX_BLOCK + 1]; /* indexed by class */
};

static inline bool swerve_r3d3_is_inverted(const struct swerve_r3d3 *vector, uint32_t class)
{
    return 2 * class > 1U << vector->block_shift;
}

#endif

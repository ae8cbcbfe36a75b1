/* What building and querying an R3D3 vector share. */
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
    uint16_t bits; /* of the code; the block's size if it is stored as it is */
    uint8_t low_bits;
    uint8_t upper_bits; /* `lower` follows them */
};

struct swerve_r3d3_superblock {
    uint32_t rank, code; /* before its first block; the code's place is in bits */
};

struct swerve_r3d3 {
    uint32_t block_shift;
    uint32_t superblock_count;
    size_t bytes;
    struct swerve_r3d3_superblock *superblocks;
    uint8_t *classes; /* block_shift + 1 bits each */
    uint8_t *codes;
    struct swerve_r3d3_form forms[SWERVE_R3D3_MAX_BLOCK + 1];
};

static inline bool swerve_r3d3_is_inverted(const struct swerve_r3d3 *vector, uint32_t class)
{
    return 2 * class > 1U << vector->block_shift;
}

#endif

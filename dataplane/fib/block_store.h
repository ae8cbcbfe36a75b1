/* Stores the FIB's encoded blocks in a heap. Small blocks that are equal share one copy. */
#ifndef SWERVE_BLOCK_STORE_H
#define SWERVE_BLOCK_STORE_H

#include "heap.h"

struct swerve_block_census {
    uint32_t elias_fano, plain; /* distinct blocks */
    uint32_t elias_fano_bytes, plain_bytes;
    uint32_t shared; /* uses of a block beyond its first */
};

/* Zero-initialise one, and set its heap. */
struct swerve_block_store {
    struct swerve_heap *heap;
    struct swerve_stored_block *slots;
    uint32_t capacity;
    struct swerve_block_census census;
};

bool swerve_block_acquire(struct swerve_block_store *store, const struct swerve_block_code *code,
                          uint32_t *reference, struct swerve_error *error);

/* Retires the block with its last use. A leaf needs no release, but may be given one. */
void swerve_block_release(struct swerve_block_store *store, uint32_t reference);

void swerve_block_store_free(struct swerve_block_store *store);

#endif

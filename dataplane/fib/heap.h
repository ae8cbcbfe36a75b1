/*
 * The allocator for the forwarding tables, which refer to their memory by offset. One thread
 * allocates, while others forward packets.
 *
 * Memory that is given up is only retired, since a reader may still be in it. The writer waits
 * until every reader that was running has finished its packet or burst, then calls
 * swerve_heap_reclaim().
 */
#ifndef SWERVE_HEAP_H
#define SWERVE_HEAP_H

#include "../base/error.h"
#include "block.h"

#define SWERVE_HEAP_MIN_BYTES (1U << 16)
#define SWERVE_HEAP_MAX_BYTES (1U << SWERVE_OFFSET_BITS)

enum {
    SWERVE_MAX_MIRRORS = 8
};

struct swerve_heap;

/* `bytes` is zeroed, is followed by SWERVE_HEAP_SLACK more, and stays the caller's. */
struct swerve_heap *swerve_heap_create(uint8_t *bytes, uint32_t capacity,
                                       struct swerve_error *error);
void swerve_heap_free(struct swerve_heap *heap);
uint8_t *swerve_heap_bytes(const struct swerve_heap *heap);

/* Zeroed memory that is never given up. The alignment is a power of two. The offset is never 0. */
bool swerve_heap_take(struct swerve_heap *heap, uint32_t size, uint32_t alignment, uint32_t *offset,
                      struct swerve_error *error);

/* Copies in up to SWERVE_BLOCK_MAX_BYTES, unaligned. Retiring it later cannot fail. */
bool swerve_heap_store(struct swerve_heap *heap, const void *bytes, uint32_t size, uint32_t *offset,
                       struct swerve_error *error);

/* The same for any size but 0, for the caller to fill. It is not zeroed, and is not in the mirrors.
 */
bool swerve_heap_allocate(struct swerve_heap *heap, uint32_t size, uint32_t *offset,
                          struct swerve_error *error);

/* Gives up all that one of those two calls returned. */
void swerve_heap_retire(struct swerve_heap *heap, uint32_t offset, uint32_t size);

/* Makes all retired memory free for reuse. */
void swerve_heap_reclaim(struct swerve_heap *heap);

/*
 * A mirror is a copy of the whole image that the heap is part of, `distance` bytes away, for
 * another NUMA node. Later stores and publications go to it too. There are up to
 * SWERVE_MAX_MIRRORS.
 */
void swerve_heap_add_mirror(struct swerve_heap *heap, ptrdiff_t distance);

/* Sets a word of the image, after all that was stored before. */
void swerve_heap_publish(const struct swerve_heap *heap, uint32_t *word, uint32_t value);

struct swerve_heap_usage {
    uint32_t capacity;
    uint32_t extent; /* from the start to the end of the last part in use, holes included */
    uint32_t live, retired;
};

struct swerve_heap_usage swerve_heap_usage(const struct swerve_heap *heap);

/* Whether it has ever refused memory for want of room. This tells a full table from bad input. */
bool swerve_heap_has_overflowed(const struct swerve_heap *heap);

#endif

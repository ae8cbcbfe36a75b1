/*
 * Changes a FIB while it is being read.
 *
 * A block is never altered. A change writes new blocks from the one that it touches up to the root,
 * and publishes them with one store to the root. So a reader needs no lock, and gets for each
 * address either the answer from before the call or the one from after it. The old blocks are
 * retired to the heap, from which the caller reclaims them (heap.h).
 */
#ifndef SWERVE_FIB_WRITER_H
#define SWERVE_FIB_WRITER_H

#include "block_store.h"
#include "route.h"

struct swerve_fib_writer;

/*
 * The FIB is zeroed. A block with up to `sparse_limit` boundaries takes the Elias-Fano form, which
 * is smaller and slower. That is from 0 to SWERVE_EF_MAX_CLASS, or SWERVE_DEFAULT_SPARSE_LIMIT.
 */
struct swerve_fib_writer *swerve_fib_writer_create(struct swerve_fib *fib, struct swerve_heap *heap,
                                                   enum swerve_family family, uint32_t sparse_limit,
                                                   struct swerve_error *error);

#define SWERVE_DEFAULT_SPARSE_LIMIT UINT32_MAX

/* The FIB stays as it is. */
void swerve_fib_writer_free(struct swerve_fib_writer *writer);

/* Adds, replaces and removes routes, in order. After an error, a full heap for one, none has
 * happened. */
bool swerve_fib_update(struct swerve_fib_writer *writer, const struct swerve_route *changes,
                       size_t count, struct swerve_error *error);

/*
 * The same in two steps, for changing several FIBs together. Readers see nothing of what is staged
 * until the commit, which cannot fail. The changes must last until then. With nothing staged, as
 * after a failure to stage, the other two do nothing.
 */
bool swerve_fib_stage(struct swerve_fib_writer *writer, const struct swerve_route *changes,
                      size_t count, struct swerve_error *error);
void swerve_fib_commit(struct swerve_fib_writer *writer);
void swerve_fib_abandon(struct swerve_fib_writer *writer);

/* The longest prefix that holds the address. Its value is SWERVE_NO_ROUTE if there is none. */
struct swerve_route swerve_fib_match(const struct swerve_fib_writer *writer,
                                     const struct swerve_prefix *address);

/* Adds 1 to counts[value] for each prefix. There is a count for each of the 65,536 values. */
void swerve_fib_count_values(const struct swerve_fib_writer *writer, uint32_t *counts);

struct swerve_fib_stats {
    size_t prefixes;
    size_t bytes; /* the root and the blocks in use: all that lookups can touch */
    struct swerve_block_census blocks;
};

struct swerve_fib_stats swerve_fib_stats(const struct swerve_fib_writer *writer);

#endif

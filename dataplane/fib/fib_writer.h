/*
 * Changes a FIB while other threads read it. There is one writer.
 *
 * Updates are copy-on-write. A change encodes a new copy of the block that it touches and of each
 * block above it, then publishes them with one store to the root. Readers therefore need no lock,
 * and for each address get either the old answer or the new one. The replaced blocks are retired,
 * and the caller reclaims them after a grace period (heap.h).
 */
#ifndef SWERVE_FIB_WRITER_H
#define SWERVE_FIB_WRITER_H

#include "block_store.h"
#include "route.h"

struct swerve_fib_writer;

/*
 * `fib` must be zeroed. Blocks with up to `sparse_limit` boundaries use the Elias-Fano form, which
 * is smaller but slower. The limit is from 0 to SWERVE_EF_MAX_CLASS, or
 * SWERVE_DEFAULT_SPARSE_LIMIT.
 */
struct swerve_fib_writer *swerve_fib_writer_create(struct swerve_fib *fib, struct swerve_heap *heap,
                                                   enum swerve_family family, uint32_t sparse_limit,
                                                   struct swerve_error *error);

#define SWERVE_DEFAULT_SPARSE_LIMIT UINT32_MAX

/* Frees only the writer. The FIB can still be read. */
void swerve_fib_writer_free(struct swerve_fib_writer *writer);

/*
 * Adds, replaces and removes routes, in the order given. After an error, such as a full heap, none
 * of the changes has been made.
 */
bool swerve_fib_update(struct swerve_fib_writer *writer, const struct swerve_route *changes,
                       size_t count, struct swerve_error *error);

/*
 * swerve_fib_update() in two phases, so that several FIBs can be changed all or nothing. Staging
 * does everything that can fail, but readers see nothing until the commit. `changes` must stay
 * valid until the commit or the abandon. Both do nothing if staging failed or was not done.
 */
bool swerve_fib_stage(struct swerve_fib_writer *writer, const struct swerve_route *changes,
                      size_t count, struct swerve_error *error);
void swerve_fib_commit(struct swerve_fib_writer *writer);
void swerve_fib_abandon(struct swerve_fib_writer *writer);

/* While changes are staged: the value that change number `index` replaces, or SWERVE_NO_ROUTE. */
uint16_t swerve_fib_replaced_value(const struct swerve_fib_writer *writer, size_t index);

/* Whether any longer prefix lies within this one. */
bool swerve_fib_has_longer(const struct swerve_fib_writer *writer,
                           const struct swerve_prefix *prefix);

/* Returns the longest matching route. Its value is SWERVE_NO_ROUTE if there is none. */
struct swerve_route swerve_fib_match(const struct swerve_fib_writer *writer,
                                     const struct swerve_prefix *address);

/* Adds 1 to counts[value] for each prefix. `counts` has 65,536 elements. */
void swerve_fib_count_values(const struct swerve_fib_writer *writer, uint32_t *counts);

struct swerve_fib_stats {
    size_t prefixes;
    size_t bytes; /* the root and the blocks in use: all that lookups can touch */
    struct swerve_block_census blocks;
};

struct swerve_fib_stats swerve_fib_stats(const struct swerve_fib_writer *writer);

#endif

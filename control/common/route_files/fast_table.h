/* The fast FIB of one family on its own, for the `fib` commands, tests and benchmarks. */
#ifndef ROUTE_FILES_FAST_TABLE_H
#define ROUTE_FILES_FAST_TABLE_H

#include "dataplane/fib/fib_writer.h"

struct fast_table {
    struct swerve_fib *fib;
    uint8_t *bytes; /* the heap's */
    struct swerve_heap *heap;
    struct swerve_fib_writer *writer;
};

/*
 * Reserves address space for the largest heap; only the used part takes memory. Close it even after
 * a failure.
 */
bool fast_table_open(struct fast_table *table, enum swerve_family family, uint32_t sparse_limit,
                     struct swerve_error *error);
void fast_table_close(struct fast_table *table);

/* Applies changes one at a time, as a router would. No other thread may be reading the table. */
bool fast_table_replay(struct fast_table *table, const struct swerve_route *changes, size_t count,
                       struct swerve_error *error);

#endif

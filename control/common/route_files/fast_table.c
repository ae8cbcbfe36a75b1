#include "control/common/route_files/fast_table.h"

#include "dataplane/base/pages.h"

#define IMAGE_BYTES (sizeof(struct swerve_fib) + SWERVE_HEAP_MAX_BYTES + SWERVE_HEAP_SLACK)

bool fast_table_open(struct fast_table *table, enum swerve_family family, uint32_t sparse_limit,
                     struct swerve_error *error)
{
    *table = (struct fast_table){.fib = swerve_pages_map(IMAGE_BYTES, SWERVE_ANY_NODE, error)};
    if (!table->fib)
        return false;
    table->bytes = (uint8_t *)(table->fib + 1);
    table->heap = swerve_heap_create(table->bytes, SWERVE_HEAP_MAX_BYTES, error);
    table->writer =
        table->heap ? swerve_fib_writer_create(table->fib, table->heap, family, sparse_limit, error)
                    : NULL;
    return table->writer != NULL;
}

void fast_table_close(struct fast_table *table)
{
    swerve_fib_writer_free(table->writer);
    swerve_heap_free(table->heap);
    swerve_pages_unmap(table->fib, IMAGE_BYTES);
    *table = (struct fast_table){0};
}

bool fast_table_replay(struct fast_table *table, const struct swerve_route *changes, size_t count,
                       struct swerve_error *error)
{
    for (size_t i = 0; i < count; i++) {
        if (!swerve_fib_update(table->writer, &changes[i], 1, error))
            return false;
        swerve_heap_reclaim(table->heap);
    }
    return true;
}

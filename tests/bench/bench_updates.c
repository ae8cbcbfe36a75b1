/* A day of real updates, one at a time, under lookups on another thread; and ten times the table.
 */
#include <malloc.h>

#include "dataplane/fib/fib_batch.h"
#include "tests/bench/workload.h"
#include "tests/support/reader.h"

enum {
    ADDRESSES = 1 << 20,
    BULK = 256,
    RETIRED_LIMIT = 32 << 10,
    COPIES = 10,
    ROUNDS = 3
};

struct lookups {
    const struct fast_table *table;
    enum swerve_family family;
    const uint32_t *addresses;
    size_t next;
};

static void look_up_bulk(void *context)
{
    struct lookups *lookups = context;
    const struct swerve_fib_kernel *kernel = swerve_fib_kernels()[0];
    uint32_t values[BULK];

    if (lookups->family == SWERVE_IPV4)
        kernel->ipv4(lookups->table->fib, lookups->table->bytes, lookups->addresses + lookups->next,
                     values, BULK);
    else
        kernel->ipv6(lookups->table->fib, lookups->table->bytes,
                     (const uint8_t *)(lookups->addresses + 4 * lookups->next), values, BULK);
    lookups->next = (lookups->next + BULK) % ADDRESSES;
}

/* With the holes between its blocks. */
static double footprint(const struct fast_table *table)
{
    return (double)sizeof *table->fib + swerve_heap_usage(table->heap).extent;
}

static void replay(enum swerve_family family)
{
    struct workload workload;
    struct fast_table table, fresh;

    workload_read(&workload, family);
    workload_build(&workload, SWERVE_DEFAULT_SPARSE_LIMIT, &table);

    struct lookups lookups = {&table, family,
                              workload_addresses(&workload, INSIDE_PREFIXES, ADDRESSES), 0};
    struct reader reader = {.burst = look_up_bulk, .context = &lookups};
    size_t first = workload.count;

    bench_require(
        routes_read_updates(&workload.file,
                            bench_data(family == SWERVE_IPV4 ? "routes/ris-2026-ipv4.updates.xz"
                                                             : "routes/ris-2026-ipv6.updates.xz"),
                            &bench_error));
    workload.routes = workload.file.changes[family].items;
    workload.count = workload.file.changes[family].count;
    reader_start(&reader);

    uint64_t start = clock_now();

    for (size_t i = first; i < workload.count; i++) {
        bench_require(swerve_fib_update(table.writer, &workload.routes[i], 1, &bench_error));
        if (swerve_heap_usage(table.heap).retired > RETIRED_LIMIT) {
            reader_wait(&reader);
            swerve_heap_reclaim(table.heap);
        }
    }

    double seconds = (double)(clock_now() - start) / SECOND;

    reader_stop(&reader);
    workload_build(&workload, SWERVE_DEFAULT_SPARSE_LIMIT, &fresh);
    printf("%zu %s updates\n", workload.count - first, family_names[family]);
    report_at_least("thousands a second", (double)(workload.count - first) / seconds / 1e3, 200);
    report_figure("millions of lookups a second meanwhile",
                  (double)reader.bursts * BULK / seconds / 1e6);
    report_at_most("size afterwards, with holes / that of a fresh build",
                   footprint(&table) / footprint(&fresh), 1.25);
    fast_table_close(&table);
    fast_table_close(&fresh);
}

/* Copy i has i as its first bits and other next hops, so that no block is shared between copies. */
static struct workload multiplied(const struct workload *workload, uint32_t copies)
{
    struct swerve_route *routes =
        POOL_ARRAY(&bench_pool, struct swerve_route, copies * workload->count);

    for (size_t i = 0; i < copies * workload->count; i++) {
        uint64_t copy = i / workload->count;

        routes[i] = workload->routes[i % workload->count];
        swerve_store_be64(routes[i].prefix.bytes,
                          copy << 60 | swerve_load_be64(routes[i].prefix.bytes) >> 4);
        routes[i].prefix.length += 4;
        routes[i].value = (uint16_t)(routes[i].value + 16 * copy);
    }
    return (struct workload){
        .family = workload->family, .routes = routes, .count = copies * workload->count};
}

static double allocated(void)
{
    struct mallinfo2 now = mallinfo2();

    return (double)(now.uordblks + now.hblkhd);
}

static void scale(enum swerve_family family)
{
    double seconds[2][ROUNDS], size[2], memory[2];
    struct workload real;

    workload_read(&real, family);

    const struct workload tables[] = {multiplied(&real, 1), multiplied(&real, COPIES)};

    for (size_t round = 0; round < 2 * ROUNDS; round++) {
        struct fast_table table;

        malloc_trim(0); /* or the small table would have pages at hand, and the large one not */

        double before = allocated();
        uint64_t start = clock_now();

        workload_build(&tables[round % 2], SWERVE_DEFAULT_SPARSE_LIMIT, &table);
        seconds[round % 2][round / 2] = (double)(clock_now() - start);
        size[round % 2] = footprint(&table);
        memory[round % 2] = allocated() - before + footprint(&table);
        fast_table_close(&table);
    }
    printf("%zu %s prefixes against a tenth of them, as a factor\n", tables[1].count,
           family_names[family]);
    report_figure("time to build", results_percentile(seconds[1], ROUNDS, 0.5) /
                                       results_percentile(seconds[0], ROUNDS, 0.5));
    report_figure("size", size[1] / size[0]);
    report_figure("memory, with the writer's", memory[1] / memory[0]);
}

int main(void)
{
    for (enum swerve_family family = 0; family < SWERVE_FAMILIES; family++)
        replay(family);
    for (enum swerve_family family = 0; family < SWERVE_FAMILIES; family++)
        scale(family);
    return 0;
}

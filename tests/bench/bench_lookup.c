/* The fast layout against DPDK's tables: size, time to build, and lookups in bulk on one processor.
 */
#include <string.h>

#include "dataplane/fib/fib_batch.h"
#include "tests/bench/dpdk_peers.h"

enum {
    ADDRESSES = 1 << 22,
    BULK = 256,
    BUILD_ROUNDS = 5
};

static uint8_t *addresses;
static size_t address_size;

/* It fills in one of the two arrays for a bulk of addresses. */
struct table {
    void (*look_up)(const struct table *table, void *bulk);
    void *peer;
    const struct fast_table *own;
    const struct swerve_fib_kernel *kernel;
};

static uint32_t narrow[BULK];
static uint64_t wide[BULK];

static void look_up_own(const struct table *table, void *bulk)
{
    if (address_size == 4)
        table->kernel->ipv4(table->own->fib, table->own->bytes, bulk, narrow, BULK);
    else
        table->kernel->ipv6(table->own->fib, table->own->bytes, bulk, narrow, BULK);
}

static void look_up_fib(const struct table *table, void *bulk)
{
    rte_fib_lookup_bulk(table->peer, bulk, wide, BULK);
}

static void look_up_fib6(const struct table *table, void *bulk)
{
    rte_fib6_lookup_bulk(table->peer, bulk, wide, BULK);
}

static void look_up_lpm(const struct table *table, void *bulk)
{
    rte_lpm_lookup_bulk(table->peer, bulk, narrow, BULK);
}

static void look_up_lpm_by_four(const struct table *table, void *bulk)
{
    for (size_t i = 0; i < BULK; i += 4) {
        xmm_t four;

        memcpy(&four, (uint32_t *)bulk + i, sizeof four);
        rte_lpm_lookupx4(table->peer, four, narrow + i, 0);
    }
}

static double run_table(void *context)
{
    const struct table *table = context;

    for (size_t i = 0; i < ADDRESSES; i += BULK)
        table->look_up(table, addresses + i * address_size);
    return 0;
}

/* Of all its answers. rte_lpm keeps flags in the top byte. */
static uint64_t digest(const struct table *table)
{
    uint64_t hash = 0;

    memset(narrow, 0, sizeof narrow);
    memset(wide, 0, sizeof wide);
    for (size_t i = 0; i < ADDRESSES; i += BULK) {
        table->look_up(table, addresses + i * address_size);
        for (size_t j = 0; j < BULK; j++)
            hash = swerve_hash_mix(hash + 1, (narrow[j] & 0xffffff) + wide[j]);
    }
    return hash;
}

struct field {
    struct table tables[16];
    struct contestant contestants[16];
    size_t count;
};

static void enter(struct field *field, const char *name, struct table table)
{
    field->tables[field->count] = table;
    field->contestants[field->count] = (struct contestant){
        .name = name, .run = run_table, .context = &field->tables[field->count]};
    field->count++;
}

/* The first entry is Swerve as it comes. */
static void enter_swerve(struct field *field, const struct workload *workload)
{
    static const uint32_t limits[] = {SWERVE_DEFAULT_SPARSE_LIMIT, 0, SWERVE_EF_MAX_CLASS};
    const struct swerve_fib_kernel *const *kernels = swerve_fib_kernels();

    printf("%s, %zu prefixes: bytes a prefix\n", family_names[workload->family], workload->count);
    for (size_t i = 0; i < ARRAY_SIZE(limits); i++) {
        struct fast_table *own = POOL_ARRAY(&bench_pool, struct fast_table, 1);
        const char *setting =
            i ? pool_printf(&bench_pool, "sparse limit %u", limits[i]) : "default";

        workload_build(workload, limits[i], own);

        struct swerve_fib_stats stats = swerve_fib_stats(own->writer);
        const char *what = pool_printf(&bench_pool, "%s, %.0f%% of blocks Elias-Fano", setting,
                                       100.0 * stats.blocks.elias_fano /
                                           (stats.blocks.elias_fano + stats.blocks.plain));

        if (i)
            report_figure(what, (double)stats.bytes / (double)stats.prefixes);
        else
            report_at_most(what, (double)stats.bytes / (double)stats.prefixes,
                           workload->family == SWERVE_IPV4 ? 1.6 : 8);
        for (size_t k = 0; kernels[k] && (!i || !k); k++)
            enter(field, pool_printf(&bench_pool, "Swerve, %s, %s", setting, kernels[k]->name),
                  (struct table){look_up_own, NULL, own, kernels[k]});
    }
}

static void race_field(struct field *field, const struct workload *workload, enum pattern pattern)
{
    addresses = workload_addresses(workload, pattern, ADDRESSES);
    address_size = swerve_address_bits(workload->family) / 8U;
    for (size_t i = 1; i < field->count; i++)
        bench_require(
            digest(&field->tables[i]) == digest(field->tables) ||
            swerve_fail_check(&bench_error, "%s gives other answers", field->contestants[i].name));
    race_run(pool_printf(&bench_pool, "%s lookups of %s", family_names[workload->family],
                         pattern_names[pattern]),
             field->contestants, field->count, ADDRESSES);
}

static struct rte_fib *compare_building(const struct workload *workload)
{
    double own[BUILD_ROUNDS], peer[BUILD_ROUNDS];
    struct rte_fib *fib = NULL;

    for (size_t round = 0; round < BUILD_ROUNDS; round++) {
        struct fast_table table;
        uint64_t start = clock_now();

        workload_build(workload, SWERVE_DEFAULT_SPARSE_LIMIT, &table);
        own[round] = (double)(clock_now() - start) / SECOND;
        fast_table_close(&table);
        rte_fib_free(fib);
        fib = peer_fib(workload, RTE_FIB_DIR24_8_2B, &peer[round]);
    }
    puts("Building the IPv4 table, milliseconds");
    report_figure("Swerve", 1000 * results_percentile(own, BUILD_ROUNDS, 0.5));
    report_figure("rte_fib", 1000 * results_percentile(peer, BUILD_ROUNDS, 0.5));
    report_at_most("Swerve / rte_fib", own[BUILD_ROUNDS / 2] / peer[BUILD_ROUNDS / 2], 1);
    return fib;
}

static void race_ipv4(void)
{
    static struct field field;
    struct workload workload;
    double ignored;

    workload_read(&workload, SWERVE_IPV4);
    enter_swerve(&field, &workload);

    struct contestant *peers = field.contestants + field.count;
    struct rte_lpm *lpm = peer_lpm(&workload);

    enter(&field, "rte_fib, 2-byte next hops",
          (struct table){.look_up = look_up_fib, .peer = compare_building(&workload)});
    enter(&field, "rte_lpm, in bulk", (struct table){.look_up = look_up_lpm, .peer = lpm});
    enter(&field, "rte_lpm, four at a time",
          (struct table){.look_up = look_up_lpm_by_four, .peer = lpm});
    enter(&field, "rte_fib, 1-byte next hops (at most 127)",
          (struct table){.look_up = look_up_fib,
                         .peer = peer_fib(&workload, RTE_FIB_DIR24_8_1B, &ignored)});
    for (enum pattern pattern = 0; pattern < PATTERNS; pattern++) {
        race_field(&field, &workload, pattern);
        report_at_least("Swerve / the best of the first three peers",
                        race_ratio(field.contestants, peers, 3), 2);
        report_at_least("Swerve / the best of all four", race_ratio(field.contestants, peers, 4),
                        2);
    }
}

static void race_ipv6(void)
{
    static struct field field;
    struct workload workload;

    workload_read(&workload, SWERVE_IPV6);
    enter_swerve(&field, &workload);
    enter(&field, "rte_fib6",
          (struct table){.look_up = look_up_fib6, .peer = peer_fib6(&workload)});
    race_field(&field, &workload, UNIFORM);
    report_figure("Swerve / rte_fib6",
                  race_ratio(field.contestants, field.contestants + field.count - 1, 1));
    race_field(&field, &workload, INSIDE_PREFIXES);
    report_at_least("Swerve / rte_fib6",
                    race_ratio(field.contestants, field.contestants + field.count - 1, 1), 1.5);
}

int main(void)
{
    peers_start();
    race_ipv4();
    race_ipv6();
    return 0;
}

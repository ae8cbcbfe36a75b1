/* The R3D3 bit vector and the XBW layout against sdsl-lite's RRR-63, on one processor. */
#include <stdlib.h>

#include "dataplane/fib/succinct/r3d3.h"
#include "dataplane/fib/succinct/xbw.h"
#include "tests/bench/sdsl_peer.h"
#include "tests/bench/workload.h"

enum {
    BITS = 1 << 28,
    QUERIES = 1 << 17,
    LOOKUPS = 1 << 14,
    BLOCK_BITS = 256
};

static const uint32_t *queries;
static uint64_t own_sum, peer_sum;

static double own_rank(void *vector)
{
    own_sum = 0;
    for (size_t i = 0; i < QUERIES; i++)
        own_sum += swerve_r3d3_rank(vector, queries[i]);
    return 0;
}

static double own_select(void *vector)
{
    own_sum = 0;
    for (size_t i = 0; i < QUERIES; i++)
        own_sum += swerve_r3d3_select(vector, true, queries[i]);
    return 0;
}

static double own_lookup(void *xbw)
{
    own_sum = 0;
    for (size_t i = 0; i < LOOKUPS; i++)
        own_sum += swerve_xbw_lookup(xbw, (struct swerve_key){(uint64_t)queries[i] << 32, 0});
    return 0;
}

static double peer_rank(void *vector)
{
    peer_sum = sdsl_vector_rank(vector, queries, QUERIES);
    return 0;
}

static double peer_select(void *vector)
{
    peer_sum = sdsl_vector_select(vector, queries, QUERIES);
    return 0;
}

static double peer_lookup(void *xbw)
{
    peer_sum = sdsl_xbw_lookup(xbw, queries, LOOKUPS);
    return 0;
}

static void duel(const char *title, double (*own)(void *), void *own_table, double (*peer)(void *),
                 void *peer_table, double operations, double target)
{
    struct contestant both[] = {{.name = "R3D3-256", .run = own, .context = own_table},
                                {.name = "RRR-63", .run = peer, .context = peer_table}};

    race_run(title, both, 2, operations);
    bench_require(own_sum == peer_sum ||
                  swerve_fail_check(&bench_error, "%s: the answers differ", title));
    report_at_least("R3D3 / RRR", race_ratio(both, both + 1, 1), target);
}

static void draw_queries(uint32_t limit)
{
    uint32_t *drawn = POOL_ARRAY(&bench_pool, uint32_t, QUERIES);
    uint64_t seed = 2;

    for (size_t i = 0; i < QUERIES; i++)
        drawn[i] = random_below(&seed, limit);
    queries = drawn;
}

static void race_vectors(uint32_t percent)
{
    uint64_t *words = POOL_ARRAY(&bench_pool, uint64_t, BITS / 64), seed = 1;

    for (uint32_t bit = 0; bit < BITS; bit++)
        words[bit / 64] |= (uint64_t)(random_below(&seed, 100) < percent) << bit % 64;

    struct swerve_r3d3 *own = swerve_r3d3_create(words, BITS, BLOCK_BITS, &bench_error);
    struct sdsl_vector *peer = sdsl_vector_create(words, BITS);

    bench_require(own);
    printf("2^28 random bits, %u%% set: size in per cent of the plain bits\n", percent);
    report_figure("R3D3-256", 800.0 * (double)swerve_r3d3_bytes(own) / BITS);
    report_figure("RRR-63", 800.0 * (double)sdsl_vector_bytes(peer) / BITS);
    draw_queries(BITS);
    duel("rank", own_rank, own, peer_rank, peer, QUERIES, 1);
    draw_queries(swerve_r3d3_rank(own, BITS));
    duel("select", own_select, own, peer_select, peer, QUERIES, 1);
    swerve_r3d3_free(own);
}

static struct swerve_xbw *build_xbw(struct workload *workload, enum swerve_family family)
{
    workload_read(workload, family);
    bench_require(
        swerve_routes_settle(workload->file.changes[family].items, &workload->count, &bench_error));

    struct swerve_xbw *xbw =
        swerve_xbw_create(workload->routes, workload->count, BLOCK_BITS, &bench_error);

    bench_require(xbw);

    struct swerve_xbw_stats stats = swerve_xbw_stats(xbw);

    printf("XBW of the %s table\n", family_names[family]);
    report_figure("bytes a prefix", (double)stats.bytes / (double)workload->count);
    report_at_most("size / the entropy bound", (double)stats.bytes / stats.bound_bytes, 1.25);
    return xbw;
}

int main(void)
{
    struct workload workload;
    struct swerve_xbw_trie trie;

    bench_pin();
    race_vectors(1);
    race_vectors(10);
    swerve_xbw_free(build_xbw(&workload, SWERVE_IPV6));

    struct swerve_xbw *own = build_xbw(&workload, SWERVE_IPV4);

    bench_require(swerve_xbw_flatten(workload.routes, workload.count, &trie, &bench_error));

    struct sdsl_xbw *peer = sdsl_xbw_create(trie.inner, trie.values, trie.leaf_count);

    report_at_most("size / that over RRR-63",
                   (double)swerve_xbw_stats(own).bytes / (double)sdsl_xbw_bytes(peer), 1.4);
    for (enum pattern pattern = 0; pattern < PATTERNS; pattern++) {
        queries = workload_addresses(&workload, pattern, LOOKUPS);
        duel(pool_printf(&bench_pool, "XBW lookups of %s", pattern_names[pattern]), own_lookup, own,
             peer_lookup, peer, LOOKUPS, 2);
    }
    free(trie.inner);
    free(trie.values);
    swerve_xbw_free(own);
    return 0;
}

#include "tests/bench/dpdk_peers.h"

#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_malloc.h>
#include <rte_mbuf.h>
#include <sched.h>
#include <string.h>

#include "control/common/base/text.h"
#include "dataplane/base/pages.h"

#define HEAP_BYTES ((size_t)2 << 30)
#define HUGE_PAGE ((size_t)2 << 20)

static int heap_socket;

static void require_dpdk(bool ok, const char *what)
{
    if (ok)
        return;
    swerve_fail_system(&bench_error, 0, "%s: %s", what, rte_strerror(rte_errno));
    bench_fail();
}

/* Transparent huge pages, as Swerve's own tables have. They need no root and no reservation. */
void peers_start(void)
{
    const char *words[] = {"bench",
                           "--no-huge",
                           "--no-pci",
                           "--iova-mode=va",
                           "--no-shconf",
                           "--no-telemetry",
                           "-m128",
                           "--log-level=error",
                           "--force-max-simd-bitwidth=512",
                           pool_printf(&bench_pool, "--lcores=(0,1)@%d", sched_getcpu())};
    rte_iova_t addresses[HEAP_BYTES / HUGE_PAGE];
    void *memory = swerve_pages_map(HEAP_BYTES, SWERVE_ANY_NODE, &bench_error);
    const char *setting =
        text_read_file(&bench_pool, "/sys/kernel/mm/transparent_hugepage/enabled", &bench_error);

    bench_require(memory);
    require_dpdk(rte_eal_init(ARRAY_SIZE(words), (char **)words) >= 0, "cannot start the EAL");
    for (size_t page = 0; page < ARRAY_SIZE(addresses); page++)
        addresses[page] = (uintptr_t)memory + page * HUGE_PAGE;
    require_dpdk(rte_malloc_heap_create("peers") == 0 &&
                     rte_malloc_heap_memory_add("peers", memory, HEAP_BYTES, addresses,
                                                ARRAY_SIZE(addresses), HUGE_PAGE) == 0,
                 "cannot make a heap");
    heap_socket = rte_malloc_heap_get_socket("peers");
    printf("All tables are in %s pages.\n",
           setting && !strstr(setting, "[never]") ? "transparent huge" : "small");
}

static const char *next_name(void)
{
    static int count;

    return pool_printf(&bench_pool, "peer%d", count++);
}

struct rte_mempool *peers_make_mbufs(uint32_t count)
{
    struct rte_mempool *mbufs =
        rte_pktmbuf_pool_create(next_name(), count, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, heap_socket);

    require_dpdk(mbufs, "cannot make mbufs");
    return mbufs;
}

struct rte_fib *peer_fib(const struct workload *workload, enum rte_fib_dir24_8_nh_sz size,
                         double *load_seconds)
{
    struct rte_fib_conf settings = {
        .type = RTE_FIB_DIR24_8, .max_routes = (int)workload->count, .dir24_8 = {size, 64}};
    struct rte_fib *fib = rte_fib_create(next_name(), heap_socket, &settings);
    uint64_t start = clock_now();

    require_dpdk(fib, "cannot make an rte_fib");
    for (const struct swerve_route *route = workload->routes;
         route < workload->routes + workload->count; route++)
        require_dpdk(rte_fib_add(fib, swerve_load_be32(route->prefix.bytes), route->prefix.length,
                                 route->value) == 0,
                     "cannot load the rte_fib");
    *load_seconds = (double)(clock_now() - start) / SECOND;
    return fib;
}

/*
 * rte_lpm searches all of its rules at each addition, which would take minutes. So it builds each
 * /7 in a table of its own, from which the entries are copied. Lookups read nothing else.
 */
struct rte_lpm *peer_lpm(const struct workload *workload)
{
    enum {
        PIECE_BITS = 7,
        PIECE_ENTRIES = RTE_LPM_TBL24_NUM_ENTRIES >> PIECE_BITS
    };
    struct rte_lpm_config settings = {.max_rules = (uint32_t)workload->count, .number_tbl8s = 1};
    struct rte_lpm *whole = rte_lpm_create(next_name(), heap_socket, &settings),
                   *piece = rte_lpm_create(next_name(), heap_socket, &settings);

    require_dpdk(whole && piece, "cannot make an rte_lpm");
    for (size_t i = 0; i < workload->count; i++) {
        const struct swerve_prefix *prefix = &workload->routes[i].prefix;
        uint32_t address = swerve_load_be32(prefix->bytes),
                 first = (address >> 8) / PIECE_ENTRIES * PIECE_ENTRIES;

        require_dpdk(prefix->length >= PIECE_BITS && prefix->length <= 24 &&
                         rte_lpm_add(piece, address, prefix->length, workload->routes[i].value) ==
                             0,
                     "cannot load the rte_lpm");
        if (i + 1 == workload->count ||
            (swerve_load_be32(workload->routes[i + 1].prefix.bytes) ^ address) >>
                (32 - PIECE_BITS)) {
            memcpy(whole->tbl24 + first, piece->tbl24 + first,
                   PIECE_ENTRIES * sizeof whole->tbl24[0]);
            rte_lpm_delete_all(piece);
        }
    }
    rte_lpm_free(piece);
    return whole;
}

/* With the narrowest entries that can number its groups. */
struct rte_fib6 *peer_fib6(const struct workload *workload)
{
    struct rte_fib6_conf settings = {.type = RTE_FIB6_TRIE,
                                     .max_routes = (int)workload->count,
                                     .trie = {RTE_FIB6_TRIE_4B, 2 * (uint32_t)workload->count}};
    struct rte_fib6 *fib = rte_fib6_create(next_name(), heap_socket, &settings);

    require_dpdk(fib, "cannot make an rte_fib6");
    for (const struct swerve_route *route = workload->routes;
         route < workload->routes + workload->count; route++)
        require_dpdk(rte_fib6_add(fib, route->prefix.bytes, route->prefix.length, route->value) ==
                         0,
                     "cannot load the rte_fib6");
    return fib;
}

#include "tests/bench/forwarding.h"

#include <string.h>

#include "dataplane/forward/own_addresses.h"

/* Adjacencies from here on are those of the repairs. */
enum {
    FIRST_REPAIR = 32
};

void forwarding_fill(struct swerve_builder *builder, struct swerve_tables *tables,
                     const struct workload *workload, size_t prefixes)
{
    struct swerve_route *routes = memcpy(POOL_ARRAY(&bench_pool, struct swerve_route, prefixes),
                                         workload->routes, prefixes * sizeof *routes);
    uint16_t lists[1 + BENCH_NEXT_HOPS] = {0};

    bench_require(swerve_builder_start(
        builder, tables,
        (struct swerve_builder_spec){BENCH_HEAP, BENCH_NEXT_HOPS, SWERVE_DEFAULT_SPARSE_LIMIT},
        &bench_error));
    /* With all the checks that a daemon turns on when it follows the kernel. */
    tables->kernel_has_routes = tables->probes_repairs = tables->knows_own_addresses = true;
    tables->expires = UINT64_MAX;
    for (uint32_t port = 0; port < BENCH_PORTS; port++) {
        tables->ports[port] =
            (struct swerve_port){.mac = BENCH_PORT_MAC, .mtu = BENCH_MTU, .core = true};
        swerve_add_own_address(tables->own_addresses, 0xc0000201 + port); /* from 192.0.2.1 */
    }
    for (uint32_t hop = 1; hop <= BENCH_NEXT_HOPS; hop++) {
        struct swerve_path_spec path = {
            .hops = {{.adjacency = hop},
                     {.adjacency = SWERVE_PROBED(FIRST_REPAIR + hop, hop),
                      .label_count = 3,
                      .labels = {16000 + hop, 15000, 16100 + hop}}},
            .hop_count = 2};

        tables->adjacencies[hop] =
            (struct swerve_adjacency){BENCH_NEIGHBOR_MAC(hop), hop % BENCH_PORTS};
        tables->adjacencies[FIRST_REPAIR + hop] =
            (struct swerve_adjacency){BENCH_NEIGHBOR_MAC(hop + 1), (hop + 1) % BENCH_PORTS};
        bench_require(swerve_builder_add_path_list(builder, &path, 1, &lists[hop], &bench_error));
    }
    for (size_t i = 0; i < prefixes; i++)
        routes[i].value = lists[1 + (routes[i].value - 1) % BENCH_NEXT_HOPS];
    bench_require(swerve_fib_update(builder->fibs[SWERVE_IPV4], routes, prefixes, &bench_error));
    forwarding_set_primaries(tables, true);
}

void forwarding_set_primaries(struct swerve_tables *tables, bool up)
{
    swerve_publish(tables->live[0], up ? UINT64_MAX : UINT64_MAX << FIRST_REPAIR);
}

void forwarding_write_frame(uint8_t *frame, uint32_t destination)
{
    uint8_t *header = frame + SWERVE_ETHERNET_BYTES;

    swerve_write_ethernet(frame, BENCH_PORT_MAC, BENCH_NEIGHBOR_MAC(0), SWERVE_ETHERTYPE_IPV4);
    swerve_store_be64(header, (uint64_t)(0x45000000 + BENCH_FRAME - SWERVE_ETHERNET_BYTES) << 32);
    swerve_store_be32(header + SWERVE_IPV4_TTL, 64 << 24 | SWERVE_PROTOCOL_UDP << 16);
    swerve_store_be32(header + SWERVE_IPV4_SOURCE, 0xc6120001); /* 198.18.0.1 */
    swerve_store_be32(header + SWERVE_IPV4_DESTINATION, destination);
    swerve_store_be16(header + SWERVE_IPV4_CHECKSUM,
                      ~swerve_checksum_fold(swerve_checksum_sum(header, SWERVE_IPV4_BYTES)));
}

double forwarding_time_failover(struct swerve_tables *tables,
                                enum swerve_verdict (*send_one)(void *context), void *context)
{
    enum {
        TRIES = 2001
    };
    double times[TRIES];

    for (size_t i = 0; i < TRIES; i++) {
        bool ok = send_one(context) == SWERVE_FORWARDED;
        uint64_t start = clock_now();

        forwarding_set_primaries(tables, false);
        ok &= send_one(context) == SWERVE_REPAIRED;
        times[i] = (double)(clock_now() - start);
        forwarding_set_primaries(tables, true);
        bench_require(
            ok || swerve_fail_check(&bench_error, "the packet after a failure was not repaired"));
    }
    return SECOND / results_percentile(times, TRIES, 0.5);
}

void forwarding_race_failover(struct contestant *both)
{
    race_run("A failure made known and the next packet repaired", both, 2, 1);
    report_figure("time with the full table / with 1,000 prefixes", race_ratio(both, both + 1, 1));
}

const uint32_t *forwarding_addresses(const struct workload *workload,
                                     const struct swerve_tables *tables, enum pattern pattern,
                                     size_t count)
{
    uint32_t *addresses = workload_addresses(workload, pattern, 2 * count);
    size_t kept = 0;

    for (size_t i = 0; i < 2 * count; i++)
        if (swerve_fib_lookup(&tables->fibs[SWERVE_IPV4], tables->heap,
                              (struct swerve_key){(uint64_t)addresses[i] << 32, 0}))
            addresses[kept++] = addresses[i];
    bench_require(kept >= count ||
                  swerve_fail(&bench_error, "the table covers less than half of the addresses"));
    return addresses;
}

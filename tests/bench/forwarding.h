/* The router and the traffic of the forwarding benchmarks. */
#ifndef BENCH_FORWARDING_H
#define BENCH_FORWARDING_H

#include "dataplane/forward/verdict.h"
#include "dataplane/tables/builder.h"
#include "tests/bench/workload.h"

/* Next hop n of the table, from 1, is on port n % 4. Its repair is by a neighbour on the next port.
 */
enum {
    BENCH_PORTS = 4,
    BENCH_NEXT_HOPS = 16,
    BENCH_HEAP = 1 << 22,
    BENCH_FRAME = 64,
    BENCH_MTU = 1500
};

#define BENCH_PORT_MAC UINT64_C(0x020000000001)
#define BENCH_NEIGHBOR_MAC(next_hop) (UINT64_C(0x020000000100) + (next_hop))

/* With the first `prefixes` routes of the table. */
void forwarding_fill(struct swerve_builder *builder, struct swerve_tables *tables,
                     const struct workload *workload, size_t prefixes);

/* Takes every primary down, or brings it back, with one store. */
void forwarding_set_primaries(struct swerve_tables *tables, bool up);

/* A UDP frame to this address. */
void forwarding_write_frame(uint8_t *frame, uint32_t destination);

/* Times the store that takes the primaries down, with the first packet after it. Returns 1 /
 * seconds. */
double forwarding_time_failover(struct swerve_tables *tables,
                                enum swerve_verdict (*send_one)(void *context), void *context);

/* Races two such timings, of a small table and a large one. */
void forwarding_race_failover(struct contestant *both);

/* Addresses of the pattern that have a route, so that every packet is forwarded. */
const uint32_t *forwarding_addresses(const struct workload *workload,
                                     const struct swerve_tables *tables, enum pattern pattern,
                                     size_t count);

#endif

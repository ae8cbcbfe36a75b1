/* The full routing table, and addresses to look up in it. */
#ifndef BENCH_WORKLOAD_H
#define BENCH_WORKLOAD_H

#include "control/common/route_files/fast_table.h"
#include "control/common/route_files/table.h"
#include "tests/bench/race.h"

enum pattern {
    UNIFORM,
    INSIDE_PREFIXES,
    PATTERNS
};
extern const char *const pattern_names[PATTERNS], *const family_names[SWERVE_FAMILIES];

struct workload {
    enum swerve_family family;
    struct route_table file;
    const struct swerve_route *routes;
    size_t count;
};

void workload_read(struct workload *workload, enum swerve_family family);

/* In the form that swerve_fib_kernel takes. Uniform IPv6 addresses are in 2000::/3. */
void *workload_addresses(const struct workload *workload, enum pattern pattern, size_t count);

void workload_build(const struct workload *workload, uint32_t sparse_limit,
                    struct fast_table *table);

#endif

#include "tests/bench/workload.h"

#include <string.h>

#include "dataplane/base/pages.h"
#include "tests/support/routing_tables.h"

const char *const pattern_names[PATTERNS] = {"uniform addresses",
                                             "addresses inside random prefixes"};
const char *const family_names[SWERVE_FAMILIES] = {"IPv4", "IPv6"};

void workload_read(struct workload *workload, enum swerve_family family)
{
    *workload = (struct workload){.family = family};
    bench_require(routes_read(&workload->file,
                              bench_data(family == SWERVE_IPV4 ? "routes/ris-2026-ipv4.txt.xz"
                                                               : "routes/ris-2026-ipv6.txt.xz"),
                              NULL, &bench_error));
    workload->routes = workload->file.changes[family].items;
    workload->count = workload->file.changes[family].count;
}

void *workload_addresses(const struct workload *workload, enum pattern pattern, size_t count)
{
    static const struct swerve_prefix whole[SWERVE_FAMILIES] = {{SWERVE_IPV4, 0, {0}},
                                                                {SWERVE_IPV6, 3, {0x20}}};
    size_t size = swerve_address_bits(workload->family) / 8U;
    uint8_t *addresses = swerve_pages_map(count * size, SWERVE_ANY_NODE, &bench_error);
    uint64_t seed = 1;

    bench_require(addresses);
    for (size_t i = 0; i < count; i++) {
        const struct swerve_prefix *prefix =
            pattern == UNIFORM
                ? &whole[workload->family]
                : &workload->routes[random_below(&seed, (uint32_t)workload->count)].prefix;
        struct swerve_prefix address = random_address_in(prefix, &seed);
        uint32_t number = swerve_load_be32(address.bytes);

        memcpy(addresses + i * size,
               workload->family == SWERVE_IPV4 ? (void *)&number : address.bytes, size);
    }
    return addresses;
}

void workload_build(const struct workload *workload, uint32_t sparse_limit,
                    struct fast_table *table)
{
    bench_require(
        fast_table_open(table, workload->family, sparse_limit, &bench_error) &&
        swerve_fib_update(table->writer, workload->routes, workload->count, &bench_error));
}

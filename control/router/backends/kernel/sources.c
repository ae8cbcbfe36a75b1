#include "control/router/backends/kernel/sources.h"

void sources_learn(struct route_sources *sources, struct netlink *netlink,
                   const struct swerve_prefix *prefix)
{
    struct swerve_prefix address;

    if (!prefix->length || !routing_find_source(netlink, prefix, &address))
        return;

    uint32_t known = index_add(&sources->pool, &sources->prefixes, prefix, sizeof *prefix,
                               sources->addresses.count);

    if (known == NONE)
        VECTOR_PUSH(&sources->pool, sources->addresses, address);
    else
        sources->addresses.items[known] = address;
    if (address.length)
        sources->latest[prefix->family] = address;
}

struct swerve_prefix sources_find(const struct route_sources *sources,
                                  const struct netlink_interfaces *interfaces,
                                  const struct swerve_prefix *prefix)
{
    uint32_t known = index_find(&sources->prefixes, prefix, sizeof *prefix);
    struct swerve_prefix address =
        known == NONE ? sources->latest[prefix->family] : sources->addresses.items[known];

    VECTOR_EACH (entry, interfaces->addresses)
        if (address.length && swerve_address_equal(&entry->address, &address))
            return address;
    return (struct swerve_prefix){0};
}

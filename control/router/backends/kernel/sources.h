/*
 * The source addresses that the kernel's routes prefer, as with FRR's `set src`. They are kept for
 * when those routes have gone, so that a socket opened during a repair gets its usual address.
 */
#ifndef KERNEL_SOURCES_H
#define KERNEL_SOURCES_H

#include "control/common/base/index.h"
#include "control/common/footprint/routing.h"

/* Zero-initialise one. */
struct route_sources {
    struct pool pool;
    VECTOR(struct swerve_prefix) addresses;
    struct index prefixes; /* to an index in `addresses` */
    /* The latest of each family stands in for a default route's. */
    struct swerve_prefix latest[SWERVE_FAMILIES];
};

/* Asks the kernel. If it has no route, the earlier answer stands. */
void sources_learn(struct route_sources *sources, struct netlink *netlink,
                   const struct swerve_prefix *prefix);

/* The result has a length of 0 if there is none, or if the router no longer has the address. */
struct swerve_prefix sources_find(const struct route_sources *sources,
                                  const struct netlink_interfaces *interfaces,
                                  const struct swerve_prefix *prefix);

#endif

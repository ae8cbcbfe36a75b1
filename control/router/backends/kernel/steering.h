/*
 * The rules and routes that bring a packet to an egress program when the kernel has no route of its
 * own for it. They all lead to real ports, so that a firewall sees an interface that it knows.
 * docs/kernel.md lists them.
 */
#ifndef KERNEL_STEERING_H
#define KERNEL_STEERING_H

#include "control/router/backends/kernel/sources.h"
#include "control/router/forwarder/generation.h"

struct steering_entries {
    struct pool pool;
    VECTOR(struct routing_entry) all;
    struct index known;
};

/* Zero-initialise one. */
struct steering {
    struct steering_entries entries; /* those in the kernel */
    struct route_sources sources;
    /* The caller sets this while routes may be missing because of a failure. */
    bool wants_default;
};

/*
 * Adds and removes entries to suit the generation and its failures. With `renews` it adds all of
 * them again, since the kernel drops those of an interface that is set down. It goes on after a
 * failure, and reports the first.
 */
bool steering_update(struct steering *steering, struct netlink *netlink,
                     const struct generation *generation,
                     const struct netlink_interfaces *interfaces, bool renews,
                     struct swerve_error *error);

/* The entries stay in the kernel. */
void steering_free(struct steering *steering);

#endif

/*
 * Keeps the kernel's entries for failed neighbours. Without an entry, the kernel holds on to the
 * packets for that neighbour, and they never reach the egress program that would repair them.
 */
#ifndef KERNEL_NEIGHBORS_H
#define KERNEL_NEIGHBORS_H

#include "control/router/forwarder/generation.h"

/* The entries are ordinary stale ones, and so expire by themselves unless this is repeated. */
void neighbors_keep_failed(struct netlink *netlink, const struct generation *generation);

#endif

/*
 * Stands in for the kernel of a router that follows it. The kernel has converged, so its next hops
 * are the plan's primaries. Its routes get their paths from the same code as in the daemon.
 */
#ifndef VERIFY_KERNEL_MODEL_H
#define VERIFY_KERNEL_MODEL_H

#include "control/common/config/compile.h"
#include "control/planner/topology/topology.h"

/*
 * Adds a route for every prefix. With `as_bgp`, the plan is taken not to know the prefixes, which
 * then stand for BGP routes that each router forwards towards their exit.
 */
bool kernel_model_add_routes(struct compiled *compiled, const struct topology *topology,
                             bool as_bgp, struct swerve_error *error);

#endif

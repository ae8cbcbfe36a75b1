/* The labels that a plan uses: those of destinations, of policies, and of the scheme. */
#ifndef CORE_LABELS_H
#define CORE_LABELS_H

#include "control/planner/topology/topology.h"

/* The label of a destination in the SRGB of the router that reads it (RFC 8660 section 2.4). */
static inline uint32_t plan_node_label(const struct topology *topology, uint32_t reader,
                                       uint32_t destination)
{
    return topology->routers.items[reader].srgb_first +
           topology->destinations.items[destination].sid;
}

/*
 * Finds `count` consecutive labels that no router uses. The labels of policies are reserved just
 * below them.
 */
bool plan_free_labels(const struct topology *topology, uint64_t count, uint32_t *first,
                      struct swerve_error *error);

#endif

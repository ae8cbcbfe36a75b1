/*
 * What the tables make of a kernel route. The kernel's next hops are the primaries. One that the
 * plan also has for that very prefix gets the plan's repairs, and any other its link's backup path.
 */
#ifndef ROUTES_KERNEL_PATHS_H
#define ROUTES_KERNEL_PATHS_H

#include "control/router/forwarder/generation.h"
#include "control/router/routes/kernel_table.h"

/* A neighbour for each path, which a greater weight repeats. */
struct exits {
    uint32_t count;
    uint32_t neighbors[SWERVE_MAX_PATHS];
};

/* The neighbour that a next hop leads to, or NONE if only the kernel can send there. */
uint32_t kernel_neighbor(struct generation *generation, const struct route_hop *hop);

/* Returns false if only the kernel can forward it. */
bool kernel_exits(struct generation *generation, const struct kernel_way *way, struct exits *exits);

/* The FIB's value for a prefix that has this way. It fails when the tables are full. */
bool kernel_path_list(struct generation *generation, const struct kernel_table *table,
                      const struct swerve_prefix *prefix, uint32_t way, uint16_t *list,
                      struct swerve_error *error);

/* Whether the kernel reaches the destination by the planned primaries, and by no others. */
bool kernel_agrees(struct generation *generation, struct kernel_table *table,
                   const struct config_destination *destination);

#endif

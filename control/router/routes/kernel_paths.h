/* Finds the neighbours that the kernel's next hops lead to, and gives them groups in the tables. */
#ifndef ROUTES_KERNEL_PATHS_H
#define ROUTES_KERNEL_PATHS_H

#include "control/router/forwarder/generation.h"
#include "control/router/routes/kernel_table.h"

/* A neighbour for each path. A next hop with a greater weight has several paths. */
struct primaries {
    uint32_t count;
    uint32_t neighbors[SWERVE_MAX_PATHS];
};

/* The neighbour that a next hop leads to, or NONE if only the kernel can send there. */
uint32_t kernel_neighbor(struct generation *generation, const struct route_hop *hop);

/* Returns false if only the kernel can forward by these next hops. */
bool kernel_primaries(struct generation *generation, const struct stored_set *set,
                      struct primaries *primaries);

/* Adds or replaces a group's path list, as the functions of path_lists.h do. */
bool kernel_path_list(struct generation *generation, const struct kernel_table *table,
                      struct group_key key, uint16_t *list, struct swerve_error *error);

/*
 * Adds so many prefixes to a group, and gives their value in the FIB. If the group is new, `*list`
 * may name a list for it to take over. This fails when the tables are full.
 */
bool kernel_join_group(struct generation *generation, const struct kernel_table *table,
                       struct group_key key, uint32_t prefixes, uint16_t *list,
                       struct swerve_error *error);

/* Whether the kernel reaches the destination by the planned primaries, and by no others. */
bool kernel_agrees(struct generation *generation, const struct kernel_table *table,
                   const struct config_destination *destination);

#endif

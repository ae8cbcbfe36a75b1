/*
 * Next-hop groups. All prefixes that have the same set of next hops, and the same destination in
 * the plan or none, share one group, and so one path list. Replacing that list changes them all
 * with one store. A group lasts for as long as any prefix has it.
 */
#ifndef ROUTES_GROUPS_H
#define ROUTES_GROUPS_H

#include "control/common/base/pool.h"
#include "dataplane/tables/builder.h"

struct group_key {
    uint32_t set;         /* in the kernel's table; see next_hop_sets.h */
    uint32_t destination; /* or NONE */
};

struct next_hop_group {
    uint32_t tag; /* 0 in an empty slot */
    struct group_key key;
    uint32_t prefixes;
    uint16_t list; /* the value in the FIB, to which the group has a reference; or SWERVE_LOCAL */
};

/* Zero-initialise one. Adding or removing a group moves the others. */
struct next_hop_groups {
    struct next_hop_group *slots;
    uint32_t count, capacity;
};

#define EACH_GROUP(group, groups)                                        \
    for (struct next_hop_group *group = (groups)->slots;                 \
         group && group < (groups)->slots + (groups)->capacity; group++) \
        if (group->tag)

/* NULL if there is none. */
struct next_hop_group *groups_find(const struct next_hop_groups *groups, struct group_key key);

/* The key must be new. The group has no prefixes yet, and takes over a reference to the list. */
struct next_hop_group *groups_add(struct next_hop_groups *groups, struct group_key key,
                                  uint16_t list);

/* One prefix leaves the group. */
void groups_leave(struct next_hop_groups *groups, struct group_key key,
                  struct swerve_builder *builder);

/* Removes all groups, and frees their memory. */
void groups_clear(struct next_hop_groups *groups, struct swerve_builder *builder);

#endif

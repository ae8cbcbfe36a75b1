/*
 * Lists the differences between two topologies that can affect paths. Routers are matched by name.
 */
#ifndef TOPOLOGY_CHANGES_H
#define TOPOLOGY_CHANGES_H

#include "control/planner/topology/topology.h"

enum change_kind {
    CHANGE_GONE,
    CHANGE_DRAINED,
    CHANGE_OVERLOADED,
    CHANGE_NEW,
    CHANGE_RESTORED, /* it is no longer drained or overloaded */
    CHANGE_COST
};

/* Ends with NULL. */
extern const char *const change_kind_names[];

/* A change to a router, or to both directions of a link. */
struct change {
    enum change_kind kind;
    const char *from, *to; /* `to` is NULL for a router */
    uint32_t index;        /* of a parallel link */
    /*
     * Indexes in the earlier topology: the router, or the link's two adjacencies. NONE if it is
     * new.
     */
    uint32_t router, adjacencies[2];
};

typedef VECTOR(struct change) change_list;

/* The links of a new or removed router are not listed. The names point into the two topologies. */
change_list topology_list_changes(struct pool *pool, const struct topology *before,
                                  const struct topology *now);

#endif

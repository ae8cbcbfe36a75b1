/* What differs between two topologies, as far as paths go. Routers are matched by name. */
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

/* Of a router, or of both directions between two routers. */
struct change {
    enum change_kind kind;
    const char *from, *to; /* `to` is NULL for a router */
    uint32_t index;        /* of a parallel link */
    /* In the earlier topology: the router, or the adjacency each way. NONE for what is new. */
    uint32_t router, adjacencies[2];
};

typedef VECTOR(struct change) change_list;

/* The links of a router that is new or gone are not listed. The names stay the topologies'. */
change_list topology_list_changes(struct pool *pool, const struct topology *before,
                                  const struct topology *now);

#endif

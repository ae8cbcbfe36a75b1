/* What may fail together with an adjacency. */
#ifndef CORE_RISKS_H
#define CORE_RISKS_H

#include "control/planner/topology/graph.h"

/* A repair always protects against the link's failure. These flags add other failures to that. */
enum protection {
    PROTECT_LINK = 0,
    PROTECT_NODE = 1,
    PROTECT_SRLG = 2,
};

/* Indexed by enum protection, and ending with NULL. */
extern const char *const protection_names[];

/* Adds the adjacency's link to the failure, or its whole LAN, and what `protect` adds to that. */
void plan_add_risks(const struct graph *graph, struct failure *failure,
                    const struct adjacency *adjacency, uint32_t protect);

#endif

/* Trees of shortest paths under lengths that are not the IGP's. */
#ifndef SHARED_LANE_PATHS_H
#define SHARED_LANE_PATHS_H

#include "control/planner/topology/spf.h"

struct lane_paths {
    struct graph graph;
    struct spf spf;

    /* After lane_paths_from(), for each node of the graph. */
    uint64_t *distances;
    uint32_t *lanes;        /* that it is reached by; NONE for the source, and if it is not */
    uint32_t *order, count; /* the nodes that are reached, each after the one before it */
};

/* A lane of length NONE is left out. */
struct lane_paths *lane_paths_create(struct pool *pool, const struct topology *topology,
                                     const uint32_t *lengths);
void lane_paths_from(struct lane_paths *paths, uint32_t source);

#endif

/* Trees of shortest paths under lengths that are not the IGP's. */
#ifndef SHARED_PATH_TREE_H
#define SHARED_PATH_TREE_H

#include "control/planner/topology/spf.h"

struct path_tree {
    struct graph graph;
    struct spf spf;

    /* After path_tree_from(), for each node of the graph. */
    uint64_t *distances;
    uint32_t *directions;   /* that it is reached by; NONE for the source, and if it is not */
    uint32_t *order, count; /* the nodes that are reached, each after the one before it */
};

/* A link direction of length NONE is left out. */
struct path_tree *path_tree_create(struct pool *pool, const struct topology *topology,
                                   const uint32_t *lengths);
void path_tree_from(struct path_tree *paths, uint32_t source);

#endif

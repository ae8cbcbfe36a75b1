/* Shortest-path trees under arbitrary link lengths, in place of the IGP's costs. */
#ifndef SHARED_PATH_TREE_H
#define SHARED_PATH_TREE_H

#include "control/planner/topology/spf.h"

struct path_tree {
    struct graph graph;
    struct spf spf;

    /* path_tree_from() fills in these, for each node of the graph. */
    uint64_t *distances;
    uint32_t *directions;   /* the link direction into it; NONE for the source or if unreachable */
    uint32_t *order, count; /* the reachable nodes, each after its parent */
};

/* `lengths` has an entry for each link direction. NONE leaves that direction out. */
struct path_tree *path_tree_create(struct pool *pool, const struct topology *topology,
                                   const uint32_t *lengths);
void path_tree_from(struct path_tree *paths, uint32_t source);

#endif

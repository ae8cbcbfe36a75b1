/*
 * Finds as many arc-disjoint arborescences into a destination as the network allows (Edmonds'
 * theorem). This is Tarjan's method: a tree may take an arc only if the arc's tail keeps enough
 * disjoint paths for the trees that are still to be built.
 *
 * A bridge, whose loss cuts some router off, would allow only one tree. So all trees may share a
 * bridge.
 */
#ifndef ARBORESCENCES_PACKING_H
#define ARBORESCENCES_PACKING_H

#include "control/planner/core/planner.h"

enum {
    MAX_ARBORESCENCES = SWERVE_MAX_REPAIRS
};

struct arborescences {
    uint32_t count;
    /* For each tree, each router's outgoing adjacency. It is NONE at a root, or if unreachable. */
    uint32_t *next[MAX_ARBORESCENCES];
};

void arborescences_find(struct pool *pool, const struct routing *routing, uint32_t destination,
                        struct arborescences *trees);

#endif

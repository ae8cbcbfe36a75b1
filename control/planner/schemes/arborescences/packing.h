/*
 * As many arc-disjoint arborescences into a destination as the network allows (Edmonds' theorem),
 * by Tarjan's method: a tree may take an arc if that leaves its tail enough paths for the trees to
 * come.
 *
 * A link whose loss cuts some router off would allow only one. All trees may share such a link.
 */
#ifndef ARBORESCENCES_PACKING_H
#define ARBORESCENCES_PACKING_H

#include "control/planner/core/planner.h"

enum {
    MAX_ARBORESCENCES = SWERVE_MAX_REPAIRS
};

struct arborescences {
    uint32_t count;
    uint32_t
        *next[MAX_ARBORESCENCES]; /* each router's adjacency; NONE at the root, and out of reach */
};

void arborescences_find(struct pool *pool, const struct routing *routing, uint32_t destination,
                        struct arborescences *trees);

#endif

/* Regular and random networks. All links cost 1. */
#ifndef TOPOLOGY_GENERATE_H
#define TOPOLOGY_GENERATE_H

#include "control/planner/topology/topology.h"

enum shape {
    SHAPE_HYPERCUBE,
    SHAPE_RING,
    SHAPE_TORUS,
    SHAPE_FAT_TREE,
    SHAPE_RANDOM
};

/*
 * `sizes` has one number, except for a torus (its two sides) and a random network (the number of
 * routers, and their degree).
 */
struct topology *topology_generate(enum shape shape, const uint32_t *sizes, uint64_t seed,
                                   struct swerve_error *error);

#endif

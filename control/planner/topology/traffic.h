/* Demands and what it costs to carry them. */
#ifndef TOPOLOGY_TRAFFIC_H
#define TOPOLOGY_TRAFFIC_H

#include "control/planner/topology/topology.h"

/* Returns the capacity of each link direction, in bits a second. */
double *traffic_capacities(struct pool *pool, const struct topology *topology);

/* Demands sorted by target. Those for router r run from first[r] up to first[r + 1]. */
struct demands_by_target {
    struct demand *demands;
    uint32_t *first;
    double total;
};

struct demands_by_target traffic_sort(struct pool *pool, const struct topology *topology);

/*
 * Makes a demand for every pair by a gravity model, in no particular unit (Kwong, section VII-A).
 */
struct demands_by_target traffic_by_gravity(struct pool *pool, const struct topology *topology,
                                            uint64_t seed);

/* Fortz and Thorup's cost of a link's load. Its slope rises from 1 to 5000 as the link fills. */
double traffic_congestion(double rate, double capacity);

#endif

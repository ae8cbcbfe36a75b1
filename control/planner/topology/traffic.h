/* Demands and what it costs to carry them. */
#ifndef TOPOLOGY_TRAFFIC_H
#define TOPOLOGY_TRAFFIC_H

#include "control/planner/topology/topology.h"

/* The capacity of each link direction. */
double *traffic_capacities(struct pool *pool, const struct topology *topology);

/* The demands for each router, as a stretch of one array. */
struct demands_by_target {
    struct demand *demands;
    uint32_t *first; /* one more than there are routers */
    double total;
};

struct demands_by_target traffic_sort(struct pool *pool, const struct topology *topology);

/* A demand for every pair, in no particular unit (Kwong, section VII-A). */
struct demands_by_target traffic_by_gravity(struct pool *pool, const struct topology *topology,
                                            uint64_t seed);

/* Fortz and Thorup's cost of a link direction: its slope rises from 1 to 5000 as the link direction
 * fills. */
double traffic_congestion(double rate, double capacity);

#endif

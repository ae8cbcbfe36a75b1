/* How equal-cost paths spread the traffic for one destination. */
#ifndef TRAFFIC_ECMP_H
#define TRAFFIC_ECMP_H

#include "control/planner/core/routing.h"

struct ecmp {
    const struct routing *routing;
    uint32_t destination;
    struct ecmp_node {
        uint64_t onward, round;
        uint32_t first_primary, primary_count;
        double rate;
    } * nodes;
    uint32_t *primaries, primary_count;
    uint32_t *order, count;
    uint64_t round;
};

struct ecmp *ecmp_create(struct pool *pool, const struct routing *routing);
void ecmp_set_destination(struct ecmp *ecmp, uint32_t destination);

/* Injects traffic at a router. */
void ecmp_put(struct ecmp *ecmp, uint32_t router, double rate);

/* Propagates all injected traffic, and adds it to `rates`, for each link direction. */
void ecmp_drain(struct ecmp *ecmp, double *rates);

#endif

/*
 * Standby next hops for a routing to one destination that need not follow shortest paths (Kwong,
 * definition III.3 and section V-D).
 */
#ifndef PROTECTION_ROUTING_STANDBYS_H
#define PROTECTION_ROUTING_STANDBYS_H

#include "control/planner/core/routing.h"

/* An adjacency's role for one destination. The primaries must not form a cycle. */
struct route_entry {
    uint32_t standby; /* an adjacency, or NONE */
    bool is_primary;
    bool survives_node; /* the standby also serves when the next hop has failed */
};

/* Costs are compared field by field, in this order. */
struct routing_cost {
    uint32_t unprotected; /* Ω, the unprotected routers; with duplex, also those upstream of one */
    uint32_t bare;        /* primaries without any standby */
    double length;        /* Γ: the sum of the routers' distances */
};

struct standbys {
    const struct routing *routing;
    const struct topology *topology;
    uint32_t destination;
    bool duplex;
    struct route_entry *entries;

    /* After standbys_sort(). */
    uint32_t *order, count; /* the routers that have a route, each after its next hops */
    struct standby_node {
        uint32_t primaries;
        double distance;
        bool is_exposed;

        uint64_t round; /* in which it was last found upstream of a failure */
        uint32_t waiting, cut, standby;
    } * nodes;
    uint32_t *upstream, *queue;
    uint64_t round;
};

struct standbys *standbys_create(struct pool *pool, const struct routing *routing, bool duplex);

/* Whether traffic for the destination may be sent over the adjacency. */
static inline bool standbys_may_use(const struct standbys *standbys, uint32_t index)
{
    const struct adjacency *adjacency = &standbys->topology->adjacencies.items[index];

    return routing_onward(standbys->routing, adjacency->to, standbys->destination) < UNREACHABLE &&
           !routing_delivers(standbys->routing, adjacency->from, standbys->destination);
}

/* Sorts the routers topologically by their primaries. False if those have a cycle. */
bool standbys_sort(struct standbys *standbys);

/* Call this after standbys_sort(). It gives each primary the best standby that cannot loop. */
struct routing_cost standbys_assign(struct standbys *standbys);

#endif

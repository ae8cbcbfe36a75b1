/*
 * Standby next hops for a routing to one destination that need not follow shortest paths (Kwong,
 * definition III.3 and section V-D).
 */
#ifndef PROTECTION_ROUTING_STANDBYS_H
#define PROTECTION_ROUTING_STANDBYS_H

#include "control/planner/core/routing.h"

/* What an adjacency is for the destination. The primaries have no cycle. */
struct route_entry {
    uint32_t standby; /* an adjacency, or NONE */
    bool is_primary;
    bool survives_node; /* the standby also serves when the next hop has failed */
};

/* Ordered as listed. */
struct routing_cost {
    uint32_t unprotected; /* Ω: routers; for duplex, also those whose traffic passes one */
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

/* Whether traffic for the destination may be handed over it. */
static inline bool standbys_may_use(const struct standbys *standbys, uint32_t index)
{
    const struct adjacency *adjacency = &standbys->topology->adjacencies.items[index];

    return routing_onward(standbys->routing, adjacency->to, standbys->destination) < UNREACHABLE &&
           !routing_delivers(standbys->routing, adjacency->from, standbys->destination);
}

/* False if the primaries have a cycle. */
bool standbys_sort(struct standbys *standbys);

/* After a sort. Gives each primary the best standby that it can have without any loop. */
struct routing_cost standbys_assign(struct standbys *standbys);

#endif

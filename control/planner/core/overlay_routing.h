/*
 * The shortest paths from virtual routers, as an IGP would find them. Once a path reaches a
 * physical router, it stays on physical routers. A virtual router reaches even its own host only
 * over its virtual links.
 */
#ifndef CORE_OVERLAY_ROUTING_H
#define CORE_OVERLAY_ROUTING_H

#include "control/planner/core/routing.h"

/* Set `pool` and `routing`, and leave the rest zero. It is for one thread. */
struct overlay_routing {
    struct pool *pool;
    const struct routing *routing;
    const struct overlay *overlay;
    VECTOR(struct virtual_node {
        uint64_t *distances; /* to each destination */
        uint32_t first_link;
        uint64_t round; /* in which it was last changed, or visited */
    })
    nodes;
    VECTOR(uint32_t) next_links; /* of the same virtual router; NONE after the last */
    uint64_t round;
};

/* This may be called repeatedly, with any overlay. The overlay must outlive its use here. */
void overlay_routing_compute(struct overlay_routing *routing, const struct overlay *overlay);

static inline uint64_t overlay_routing_distance(const struct overlay_routing *routing,
                                                uint32_t member, uint32_t destination)
{
    return routing->nodes.items[member].distances[destination];
}

/* The distance from the link's far end to the destination. */
static inline uint64_t overlay_routing_beyond(const struct overlay_routing *routing,
                                              const struct virtual_link *link, uint32_t destination)
{
    return link->to == NONE ? routing_onward(routing->routing, link->hosts[1], destination)
                            : overlay_routing_distance(routing, link->to, destination);
}

static inline bool overlay_routing_is_next_hop(const struct overlay_routing *routing,
                                               const struct virtual_link *link,
                                               uint32_t destination)
{
    return link->cost + overlay_routing_beyond(routing, link, destination) ==
           overlay_routing_distance(routing, link->from, destination);
}

/* What the shortest paths from a virtual router to a destination pass through. */
struct overlay_probe {
    bool returns; /* no path exists, or one passes `router`, so no IGP would use this alternate */
    bool meets_failure; /* some path crosses the failure, on a virtual link or a physical one */
    bool shows_failure; /* some path crosses it on a physical link, where an IGP can see that */
};

struct overlay_probe overlay_routing_probe(struct overlay_routing *routing, uint32_t member,
                                           uint32_t router, uint32_t destination,
                                           const struct failure *failure);

#endif

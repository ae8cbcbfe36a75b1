/*
 * The shortest paths from virtual routers, as an IGP would find them. Once one reaches a physical
 * router, it stays physical. Not even a virtual router's own host is nearer than its links make it.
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

/* Again and again, for any overlay. That must outlast its use. */
void overlay_routing_compute(struct overlay_routing *routing, const struct overlay *overlay);

static inline uint64_t overlay_routing_distance(const struct overlay_routing *routing,
                                                uint32_t member, uint32_t destination)
{
    return routing->nodes.items[member].distances[destination];
}

/* From the link's far end. */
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

/* Of all shortest paths from a virtual router. */
struct overlay_probe {
    bool returns; /* there is none, or one passes the physical `router`: no IGP would use it */
    bool meets_failure; /* one does, on a virtual link or a physical one */
    bool shows_failure; /* on a physical one, where an IGP sees it */
};

struct overlay_probe overlay_routing_probe(struct overlay_routing *routing, uint32_t member,
                                           uint32_t router, uint32_t destination,
                                           const struct failure *failure);

#endif

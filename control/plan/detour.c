#include "control/plan/detour.h"

uint32_t detour_find(struct detour *detour, uint32_t destination, uint32_t max_stack,
                     enum unprotected *reason)
{
    uint32_t last = detour_post_convergence(detour, destination);

    if (last == NONE || detour_stack_depth(detour, last, destination) <= max_stack)
        return last;
    *reason = UNPROTECTED_STACK_DEPTH;
    return detour_within_stack(detour, destination, max_stack);
}

struct repair detour_repair(const struct detour *detour, uint32_t last, struct pool *pool,
                            segment_list *segments)
{
    const struct detour_step *waypoint = &detour->waypoints.items[last];
    struct repair repair = {.first_segment = segments->count, .segment_count = waypoint->segments};

    for (uint32_t i = 0; i < repair.segment_count; i++)
        VECTOR_PUSH(pool, *segments, {0});
    for (; waypoint->segments; waypoint = &detour->waypoints.items[waypoint->previous])
        segments->items[repair.first_segment + waypoint->segments - 1] =
            (struct segment){waypoint->router, waypoint->adjacency};
    repair.adjacency = waypoint->adjacency;
    return repair;
}

#include "control/planner/core/detour.h"

static bool meets_only_swerve(const struct detour *detour, uint32_t last, uint32_t destination)
{
    const struct routing *routing = detour->routing;
    const struct detour_step *steps = detour->waypoints.items;

    if (!routing->has_unequipped)
        return true;
    for (const struct detour_step *step = &steps[last]; step->segments;
         step = &steps[step->previous])
        if (step->adjacency == NONE
                ? !routing_carries_labels(routing, steps[step->previous].router, step->router)
                : !detour_may_cross(detour, &routing->topology->adjacencies.items[step->adjacency]))
            return false;
    return detour_may_end(detour, steps[last].router, destination);
}

uint32_t detour_find(struct detour *detour, uint32_t destination, uint32_t max_stack,
                     enum unprotected *reason)
{
    uint32_t last = detour_post_convergence(detour, destination);

    if (last == NONE)
        return NONE;
    if (!meets_only_swerve(detour, last, destination))
        *reason = UNPROTECTED_NO_ALTERNATE;
    else if (detour_stack_depth(detour, last, destination) > max_stack)
        *reason = UNPROTECTED_STACK_DEPTH;
    else
        return last;
    return detour_within_stack(detour, destination, max_stack);
}

struct repair detour_trace_back(const struct detour_step *steps, uint32_t last, struct pool *pool,
                                segment_list *segments)
{
    const struct detour_step *waypoint = &steps[last];
    struct repair repair = {.first_segment = segments->count, .segment_count = waypoint->segments};

    for (uint32_t i = 0; i < repair.segment_count; i++)
        VECTOR_PUSH(pool, *segments, {0});
    for (; waypoint->segments; waypoint = &steps[waypoint->previous])
        segments->items[repair.first_segment + waypoint->segments - 1] =
            (struct segment){waypoint->router, waypoint->adjacency};
    repair.adjacency = waypoint->adjacency;
    return repair;
}

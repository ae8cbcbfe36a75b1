/*
 * Finds the cheapest repair that fits a router's label stack and needs nothing of routers that lack
 * Swerve. It may leave the post-convergence path.
 *
 * This is Bellman-Ford over segments: round k finds the routers that k segments reach more cheaply
 * than fewer did. Its time is quadratic in the number of routers, so it runs only where the
 * post-convergence repair cannot be used.
 */
#include "control/planner/core/detour.h"

/* Within a round, a cheaper waypoint for a router overwrites the earlier one. */
static void offer(struct detour *detour, struct detour_step waypoint)
{
    uint32_t *best = &detour->cheapest[waypoint.router];

    if (waypoint.router == detour->source ||
        (*best != NONE && detour->waypoints.items[*best].cost <= waypoint.cost))
        return;
    if (*best != NONE && detour->waypoints.items[*best].segments == waypoint.segments)
        detour->waypoints.items[*best] = waypoint;
    else
        *best = detour_add_waypoint(detour, waypoint);
}

static void extend(struct detour *detour, uint32_t index)
{
    const struct routing *routing = detour->routing;
    const struct topology *topology = routing->topology;
    struct detour_step from = detour->waypoints.items[index];
    const struct router *router = &topology->routers.items[from.router];

    if (router->overloaded || router->lacks_swerve)
        return;
    for (uint32_t to = 0; to < topology->routers.count; to++) {
        uint64_t distance = routing_distance(routing, from.router, to);

        if (distance < UNREACHABLE && routing_carries_labels(routing, from.router, to) &&
            routing_avoids(routing, detour->failure, from.router, to))
            offer(detour,
                  (struct detour_step){to, NONE, index, from.segments + 1, from.cost + distance});
    }
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[i];

        if (failure_spares(detour->failure, &routing->graph, adjacency) &&
            detour_may_cross(detour, adjacency))
            offer(detour, (struct detour_step){adjacency->to, i, index, from.segments + 1,
                                               from.cost + adjacency->cost});
    }
}

static void search(struct detour *detour, uint32_t max_stack)
{
    detour->first_limited = detour->waypoints.count;
    for (uint32_t router = 0; router < detour->routing->topology->routers.count; router++)
        detour->cheapest[router] = NONE;
    for (uint32_t i = 0; i < detour->first_hop_count; i++)
        offer(detour, detour->waypoints.items[i]);
    for (uint32_t i = detour->first_limited;
         i < detour->waypoints.count && detour->waypoints.items[i].segments < max_stack; i++)
        extend(detour, i);
    detour->limited_end = detour->waypoints.count;
}

uint32_t detour_within_stack(struct detour *detour, uint32_t destination, uint32_t max_stack)
{
    const struct routing *routing = detour->routing;
    uint64_t best_cost = UNREACHABLE;
    uint32_t best = NONE;

    if (detour->first_limited == NONE)
        search(detour, max_stack);
    /* Waypoints are in order of their segments, so the fewest win a tie. */
    for (uint32_t i = detour->first_limited; i < detour->limited_end; i++) {
        const struct detour_step *waypoint = &detour->waypoints.items[i];
        const struct owner *owner =
            topology_owner(routing->topology, destination, waypoint->router);
        uint64_t cost =
            waypoint->cost +
            (owner ? owner->metric : routing_onward(routing, waypoint->router, destination));

        if (cost < best_cost &&
            (owner || (detour_stack_depth(detour, i, destination) <= max_stack &&
                       detour_may_end(detour, waypoint->router, destination) &&
                       routing_avoids(routing, detour->failure, waypoint->router, destination)))) {
            best = i;
            best_cost = cost;
        }
    }
    return best;
}

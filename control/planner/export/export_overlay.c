/* Gives a router's document the routes of its virtual routers. */
#include "control/planner/export/hop.h"
#include "control/planner/export/steps.h"

static config_paths export_paths(const struct planner *planner, struct config *config,
                                 uint32_t member, uint32_t destination)
{
    const struct overlay_routing *routing = planner->overlay;
    const struct overlay *overlay = routing->overlay;
    config_paths paths = {0};

    for (uint32_t i = routing->nodes.items[member].first_link;
         i != NONE && paths.count < SWERVE_MAX_PATHS; i = routing->next_links.items[i]) {
        const struct virtual_link *link = &overlay->links.items[i];
        struct repair next_hop = {.adjacency = link->adjacency,
                                  .virtual_router =
                                      link->to == NONE ? NULL : &overlay->routers.items[link->to]};

        if (!overlay_routing_is_next_hop(routing, link, destination))
            continue;
        VECTOR_PUSH(&config->pool, paths, config_new_path(config, 1));
        VECTOR_LAST(paths)->hops[0] =
            plan_export_hop(planner, config, &next_hop, NULL, destination);
    }
    return paths;
}

void plan_export_overlay(const struct planner *planner, struct config *config,
                         const uint32_t *indexes)
{
    const struct topology *topology = planner->topology;

    for (uint32_t member = 0; planner->overlay && member < topology->overlay.routers.count;
         member++) {
        const struct virtual_router *router = &topology->overlay.routers.items[member];

        if (router->host != planner->plan.router)
            continue;

        struct config_virtual_router entry = {.number = router->number,
                                              .name = pool_string(&config->pool, router->name)};

        for (uint32_t destination = 0; destination < topology->destinations.count; destination++) {
            config_paths paths = export_paths(planner, config, member, destination);

            if (paths.count && indexes[destination] != NONE &&
                !routing_delivers(planner->routing, router->host, destination))
                VECTOR_PUSH(&config->pool, entry.routes, {indexes[destination], paths});
        }
        VECTOR_PUSH(&config->pool, config->repairs.virtual_routers, entry);
    }
}

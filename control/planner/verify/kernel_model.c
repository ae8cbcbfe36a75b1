#include "control/planner/verify/kernel_model.h"

#include <string.h>

/* `planned` is the destination whose repairs the route may have, or NONE. */
static bool make_list(struct compiled *compiled, const struct config_destination *destination,
                      uint32_t planned, uint16_t *list, struct swerve_error *error)
{
    uint32_t adjacencies[SWERVE_MAX_PATHS];

    *list = SWERVE_LOCAL;
    if (!destination->paths.count)
        return true;
    for (uint32_t i = 0; i < destination->paths.count; i++)
        adjacencies[i] = destination->paths.items[i].hops[0].adjacency;
    return path_list_for_next_hops(compiled, planned, adjacencies, destination->paths.count, list,
                                   error);
}

static void add_route(struct compiled *compiled, struct swerve_prefix prefix, uint16_t list)
{
    VECTOR_PUSH(&compiled->pool, compiled->routes[prefix.family], {prefix, list});
}

/* The routers on the way have such a route too, though their documents do not name it. */
static bool add_others_routes(struct compiled *compiled, const struct topology *topology,
                              struct swerve_error *error)
{
    VECTOR_EACH (route, topology->routes) {
        VECTOR_EACH (destination, compiled->config->repairs.destinations) {
            uint16_t list;

            if (strcmp(destination->name, topology_name(topology, route->exit)) != 0)
                continue;
            if (!make_list(compiled, destination, NONE, &list, error))
                return false;
            add_route(compiled, route->prefix, list);
        }
    }
    return true;
}

/* Of two routes for one prefix, the later wins. */
bool kernel_model_add_routes(struct compiled *compiled, const struct topology *topology,
                             bool as_bgp, struct swerve_error *error)
{
    const struct config *config = compiled->config;

    if (!add_others_routes(compiled, topology, error))
        return false;
    VECTOR_EACH (destination, config->repairs.destinations) {
        uint32_t planned = as_bgp ? NONE : VECTOR_INDEX(config->repairs.destinations, destination);
        uint16_t list;

        if (config_is_label_only(destination))
            continue;
        if (!make_list(compiled, destination, planned, &list, error))
            return false;
        VECTOR_EACH (prefix, destination->prefixes)
            add_route(compiled, *prefix, list);
        VECTOR_EACH (prefix, destination->resolved_prefixes)
            add_route(compiled, *prefix, list);
    }
    VECTOR_EACH (port, config->settings.ports)
        VECTOR_EACH (address, port->addresses)
            add_route(compiled, swerve_prefix_subnet(*address), SWERVE_LOCAL);
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        if (!swerve_fib_update(compiled->builder->fibs[family], compiled->routes[family].items,
                               compiled->routes[family].count, error))
            return false;
    return true;
}

/* Gives a router's document the addresses that tunnels run between. */
#include "control/planner/export/steps.h"

void plan_export_tunnel_addresses(const struct planner *planner, struct config *config)
{
    const struct topology *topology = planner->topology;
    enum swerve_family family = plan_tunnel_family(topology, planner->options);
    struct config_tunnels *tunnels = &config->repairs.tunnels;
    uint32_t self = planner->plan.router;

    for (uint32_t router = 0; router < topology->routers.count; router++) {
        struct swerve_prefix source = topology_tunnel_source(topology, router, family);

        if (router == self)
            tunnels->source = source;
        else
            VECTOR_PUSH(&config->pool, tunnels->other_ends, source);
        VECTOR_EACH (link, topology->routers.items[router].links) {
            struct swerve_prefix end = topology_tunnel_end(topology, *link, router, family);

            if (end.length && router == self)
                VECTOR_PUSH(&config->pool, tunnels->own_ends, end);
            else if (end.length)
                VECTOR_PUSH(&config->pool, tunnels->other_ends, end);
        }
    }

    const struct adjacency *adjacency =
        topology->adjacencies.items + topology->routers.items[self].first_adjacency;

    for (uint32_t i = 0; i < config->repairs.adjacencies.count; i++)
        config->repairs.adjacencies.items[i].tunnel_end =
            topology_tunnel_end(topology, adjacency[i].far_link, adjacency[i].to, family);
}

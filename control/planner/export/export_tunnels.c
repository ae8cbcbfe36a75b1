/* Gives a router's document the addresses that tunnels run between. */
#include "control/planner/export/steps.h"

void plan_export_tunnel_addresses(const struct planner *planner, struct config *config)
{
    const struct topology *topology = planner->topology;
    enum swerve_family family = plan_tunnel_family(topology, planner->options);
    struct config_tunnels *tunnels = &config->repairs.tunnels;
    uint32_t self = planner->plan.router;
    struct pool scratch = {0};
    tunnel_end_list ends = topology_list_tunnel_ends(&scratch, topology, family);

    VECTOR_EACH (end, ends) {
        if (end->router != self)
            VECTOR_PUSH(&config->pool, tunnels->other_ends, end->address);
        else if (end->link != NONE)
            VECTOR_PUSH(&config->pool, tunnels->own_ends, end->address);
        else
            tunnels->source = end->address;
    }
    pool_free(&scratch);

    const struct adjacency *adjacency =
        topology->adjacencies.items + topology->routers.items[self].first_adjacency;

    for (uint32_t i = 0; i < config->repairs.adjacencies.count; i++)
        config->repairs.adjacencies.items[i].tunnel_end =
            topology_tunnel_end(topology, adjacency[i].far_link, adjacency[i].to, family);
}

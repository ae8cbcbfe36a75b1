#include "control/planner/export/hop.h"

void plan_export_tunnel(const struct topology *topology, struct config *config,
                        const struct segment *segment)
{
    enum swerve_family family = config->repairs.tunnels.source.family;

    VECTOR_PUSH(&config->pool, config->repairs.tunnel_ends,
                segment->adjacency == NONE
                    ? topology_tunnel_source(topology, segment->router, family)
                    : topology_tunnel_end(topology,
                                          topology->adjacencies.items[segment->adjacency].far_link,
                                          segment->router, family));
}

static struct config_hop export_tunnelled(const struct planner *planner, struct config *config,
                                          uint32_t adjacency, const struct repair *repair,
                                          const struct segment *segments, uint32_t destination)
{
    struct config_hop hop = {.adjacency = adjacency,
                             .first_tunnel = config->repairs.tunnel_ends.count,
                             .tunnel_count = repair->segment_count};

    for (uint32_t i = 0; i < repair->segment_count; i++) {
        const struct segment *segment = &segments[repair->first_segment + i];

        plan_export_tunnel(planner->topology, config, segment);
        if (!routing_delivers(planner->routing, segment->router, destination))
            config_add_via(config, &hop, topology_name(planner->topology, segment->router));
    }
    return hop;
}

struct config_hop plan_export_hop(const struct planner *planner, struct config *config,
                                  const struct repair *repair, const struct segment *segments,
                                  uint32_t destination)
{
    const struct topology *topology = planner->topology;
    uint32_t reader = topology->adjacencies.items[repair->adjacency].to;
    struct config_hop hop = {
        .adjacency =
            repair->adjacency - topology->routers.items[planner->plan.router].first_adjacency,
        .first_segment = config->repairs.segments.count,
        .segment_count = repair->segment_count,
        .context = repair->label,
        .virtual_router = repair->virtual_router ? repair->virtual_router->number : 0,
    };

    if (plan_uses_tunnels(planner->options))
        return export_tunnelled(planner, config, hop.adjacency, repair, segments, destination);
    if (repair->form == REPAIR_BY_LABEL) {
        if (repair->label)
            VECTOR_PUSH(&config->pool, config->repairs.segments, repair->label);
        return (struct config_hop){.adjacency = hop.adjacency,
                                   .first_segment = hop.first_segment,
                                   .segment_count = repair->label != 0};
    }

    for (uint32_t i = 0; i < repair->segment_count; i++) {
        const struct segment *segment = &segments[repair->first_segment + i];

        VECTOR_PUSH(&config->pool, config->repairs.segments,
                    segment->adjacency == NONE
                        ? plan_node_label(topology, reader, segment->router)
                        : topology->adjacencies.items[segment->adjacency].label);
        reader = segment->router;
        if (!routing_delivers(planner->routing, reader, destination))
            config_add_via(config, &hop, topology_name(topology, reader));
    }
    if (routing_needs_label(planner->routing, reader, destination) &&
        !topology->routers.items[planner->plan.router].lacks_swerve)
        hop.label = plan_node_label(topology, reader, destination);
    return hop;
}

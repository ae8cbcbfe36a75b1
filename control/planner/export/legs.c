#include "control/planner/export/legs.h"

void leg_reader_init(struct pool *pool, const struct routing *routing, const struct config *config,
                     struct leg_reader *reader)
{
    const struct topology *topology = routing->topology;

    *reader = (struct leg_reader){.routing = routing};
    VECTOR_EACH (destination, topology->destinations)
        index_add(pool, &reader->destinations, &destination->sid, sizeof destination->sid,
                  VECTOR_INDEX(topology->destinations, destination));
    if (config->repairs.tunnels.source.length)
        reader->ends =
            topology_list_tunnel_ends(pool, topology, config->repairs.tunnels.source.family);
    VECTOR_EACH (end, reader->ends)
        index_add(pool, &reader->addresses, &end->address, sizeof end->address,
                  VECTOR_INDEX(reader->ends, end));
}

/* The document has the router's adjacencies in the topology's order, and may have others after. */
uint32_t leg_own_adjacency(const struct topology *topology, uint32_t router, uint32_t adjacency)
{
    uint32_t index = topology->routers.items[router].first_adjacency + adjacency;

    return index < topology->routers.items[router].adjacency_end ? index : NONE;
}

/*
 * Where the shortest paths to a shared prefix end: at one router, or at the prefix's own node if
 * there are several. The first owner that a packet meets delivers it, even if the path continues to
 * an owner with a lower metric.
 */
static uint32_t end_of_paths(const struct routing *routing, uint32_t from, uint32_t index)
{
    const struct destination *destination = &routing->topology->destinations.items[index];
    uint32_t found = NONE;

    for (uint32_t i = 0; i < destination->owner_count; i++) {
        uint32_t owner = destination->owners[i].router;
        /* routing_passes() would pin the trees of every owner of every shared prefix. */
        uint64_t through =
            routing_distance(routing, from, owner) + routing_onward(routing, owner, index);

        if (owner != from && through != routing_distance(routing, from, index))
            continue;
        if (found != NONE)
            return index;
        found = owner;
    }
    return found;
}

bool leg_read(const struct leg_reader *reader, uint32_t router, uint32_t label, struct leg *leg)
{
    const struct topology *topology = reader->routing->topology;

    if (router >= topology->routers.count)
        return false;

    const struct router *own = &topology->routers.items[router];
    uint32_t sid = label - own->srgb_first;
    uint32_t destination = index_find(&reader->destinations, &sid, sizeof sid);

    *leg = (struct leg){router, destination, NONE};
    if (destination != NONE && destination >= topology->routers.count)
        leg->to = end_of_paths(reader->routing, router, destination);
    for (uint32_t i = own->first_adjacency; i < own->adjacency_end; i++)
        if (topology->adjacencies.items[i].label == label)
            *leg = (struct leg){router, topology->adjacencies.items[i].to, i};
    return leg->to != NONE;
}

bool leg_read_tunnel(const struct leg_reader *reader, uint32_t router,
                     const struct swerve_prefix *address, struct leg *leg)
{
    const struct topology *topology = reader->routing->topology;
    const struct router *own = &topology->routers.items[router];
    uint32_t index = index_find(&reader->addresses, address, sizeof *address);

    if (index == NONE)
        return false;

    const struct tunnel_end *end = &reader->ends.items[index];

    if (end->link == NONE) {
        *leg = (struct leg){router, end->router, NONE};
        return routing_distance(reader->routing, router, end->router) < UNREACHABLE;
    }
    for (uint32_t i = own->first_adjacency; i < own->adjacency_end; i++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[i];

        *leg = (struct leg){router, adjacency->to, i};
        if (adjacency->to == end->router && adjacency->far_link == end->link)
            return true;
    }
    return false;
}

uint32_t legs_read(const struct leg_reader *reader, uint32_t router, const struct config *config,
                   const struct config_hop *hop, struct leg legs[MAX_LEGS])
{
    const struct topology *topology = reader->routing->topology;
    uint32_t first = leg_own_adjacency(topology, router, hop->adjacency);
    uint32_t count = hop->segment_count + (hop->label != 0);

    if (first == NONE)
        return 0;
    legs[0] = (struct leg){router, topology->adjacencies.items[first].to, first};
    for (uint32_t i = 0; i < count; i++) {
        uint32_t label = i < hop->segment_count
                             ? config->repairs.segments.items[hop->first_segment + i]
                             : hop->label;

        if (!leg_read(reader, legs[i].to, label, &legs[i + 1]))
            return 0;
    }
    for (uint32_t i = 0; i < hop->tunnel_count; i++)
        if (!leg_read_tunnel(reader, legs[i].to,
                             &config->repairs.tunnel_ends.items[hop->first_tunnel + i],
                             &legs[i + 1]))
            return 0;
    return 1 + count + hop->tunnel_count;
}

bool legs_avoid(const struct routing *routing, const struct failure *failure,
                const struct leg *legs, uint32_t count)
{
    for (const struct leg *leg = legs; leg < legs + count; leg++)
        if (leg->adjacency == NONE
                ? !routing_avoids(routing, failure, leg->from, leg->to)
                : !failure_spares(failure, &routing->graph,
                                  &routing->topology->adjacencies.items[leg->adjacency]))
            return false;
    return true;
}

#include "control/planner/topology/tunnel_addresses.h"

#include "control/planner/topology/build.h"

enum swerve_family topology_tunnel_family(const struct topology *topology)
{
    for (uint32_t i = 0; i < topology->given_prefixes; i++)
        if (topology->prefixes.items[i].prefix.family == SWERVE_IPV4)
            return SWERVE_IPV4;
    return topology->given_prefixes ? SWERVE_IPV6 : SWERVE_IPV4;
}

struct swerve_prefix topology_tunnel_source(const struct topology *topology, uint32_t router,
                                            enum swerve_family family)
{
    struct swerve_prefix source = {0};

    VECTOR_EACH (index, topology->destinations.items[router].prefixes) {
        const struct swerve_prefix *prefix = &topology->prefixes.items[*index].prefix;
        struct swerve_prefix first = swerve_address_add(swerve_prefix_host(*prefix), 1);

        if (prefix->family != family)
            continue;
        if (prefix->length == swerve_address_bits(family))
            return *prefix;
        if (!source.length && topology_routes_by(topology, prefix, &first))
            source = first;
    }
    /* A longer prefix may have taken each first address, but the router always has some other. */
    return source.length ? source : topology_host_address(topology, router, family);
}

struct swerve_prefix topology_tunnel_end(const struct topology *topology, uint32_t link,
                                         uint32_t router, enum swerve_family family)
{
    struct swerve_prefix address =
        swerve_prefix_host(topology_end(topology, link, router)->addresses[family]);
    bool is_advertised = index_find(&topology->prefix_index, &address, sizeof address) != NONE;

    return topology_is_routable(&address) && !is_advertised ? address : (struct swerve_prefix){0};
}

tunnel_end_list topology_list_tunnel_ends(struct pool *pool, const struct topology *topology,
                                          enum swerve_family family)
{
    tunnel_end_list ends = {0};

    for (uint32_t router = 0; router < topology->routers.count; router++) {
        VECTOR_PUSH(pool, ends, {topology_tunnel_source(topology, router, family), router, NONE});
        VECTOR_EACH (link, topology->routers.items[router].links) {
            struct swerve_prefix address = topology_tunnel_end(topology, *link, router, family);

            if (address.length)
                VECTOR_PUSH(pool, ends, {address, router, *link});
        }
    }
    return ends;
}

bool topology_tunnel_may_cross(const struct topology *topology, const struct adjacency *adjacency,
                               enum swerve_family family)
{
    const struct link *link = &topology->links.items[adjacency->far_link];

    if (!topology_tunnel_end(topology, adjacency->far_link, adjacency->to, family).length)
        return false;
    if (!topology->routers.items[adjacency->from].lacks_swerve)
        return true;
    /* On a link that is known only by its subnet or by a contact, the addresses are guesses. */
    return !topology_end(topology, adjacency->far_link, adjacency->to)->contact.length &&
           (link->given & 1U << family || !link->subnet.length);
}

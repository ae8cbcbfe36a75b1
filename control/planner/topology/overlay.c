/* Adds and checks virtual routers and virtual links. */
#include "control/planner/topology/build.h"
#include "dataplane/tables/tables.h"

bool topology_add_virtual_router(struct topology *topology, const char *name, uint32_t host,
                                 struct swerve_error *error)
{
    struct overlay *overlay = &topology->overlay;
    uint32_t number = 1;

    if (!text_check_name(name, TOPOLOGY_MAX_NAME, error))
        return false;
    if (overlay->routers.count == TOPOLOGY_MAX_VIRTUAL_ROUTERS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "'%s' is past the limit of %d virtual routers", name,
                              TOPOLOGY_MAX_VIRTUAL_ROUTERS);
    VECTOR_EACH (other, overlay->routers)
        number += other->host == host;
    if (number > SWERVE_MAX_VIRTUAL_ROUTERS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "'%s' is past the limit of %d virtual routers on one router", name,
                              SWERVE_MAX_VIRTUAL_ROUTERS);
    if (topology->routers.items[host].overloaded)
        return swerve_fail(error, "'%s' is overloaded, and so takes no virtual router",
                           topology_name(topology, host));
    if (index_find_name(&topology->router_names, name) != NONE ||
        index_find_name(&topology->virtual_names, name) != NONE)
        return swerve_fail(error, "the name '%s' is taken", name);
    index_add_name(&topology->pool, &topology->virtual_names, name, overlay->routers.count);
    VECTOR_PUSH(&topology->pool, overlay->routers,
                {pool_string(&topology->pool, name), host, number});
    return true;
}

static bool find_end(const struct topology *topology, const char *name, uint32_t *member,
                     uint32_t *host, struct swerve_error *error)
{
    *member = index_find_name(&topology->virtual_names, name);
    if (*member == NONE)
        return topology_find_router(topology, name, host, error);
    *host = topology->overlay.routers.items[*member].host;
    return true;
}

bool topology_add_virtual_link(struct topology *topology, const char *from, const char *to,
                               uint32_t index, uint32_t cost, struct swerve_error *error)
{
    struct virtual_link link = {.cost = cost, .index = index, .origin = topology->origin};

    if (topology->overlay.links.count == TOPOLOGY_MAX_VIRTUAL_LINKS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "this virtual link is past the limit of %d",
                              TOPOLOGY_MAX_VIRTUAL_LINKS);
    if (!find_end(topology, from, &link.from, &link.hosts[0], error))
        return false;
    if (!find_end(topology, to, &link.to, &link.hosts[1], error))
        return false;
    if (link.from == NONE && link.to == NONE)
        return swerve_fail(error, "neither '%s' nor '%s' is a virtual router", from, to);
    VECTOR_PUSH(&topology->pool, topology->overlay.links, link);
    return true;
}

/* A virtual link must cost more than its physical link, so that no shortest path changes. */
bool topology_place_overlay(struct topology *topology, struct swerve_error *error)
{
    VECTOR_EACH (link, topology->overlay.links) {
        const char *from = topology_name(topology, link->hosts[0]),
                   *to = topology_name(topology, link->hosts[1]);

        topology->origin = link->origin;
        link->adjacency =
            topology_find_adjacency(topology, link->hosts[0], link->hosts[1], link->index);
        if (link->adjacency == NONE)
            return swerve_fail_as(
                error, SWERVE_CODE_NOT_FOUND,
                "there is no link %u from '%s' to '%s' for a virtual link to lie on", link->index,
                from, to);
        if (link->cost <= topology->adjacencies.items[link->adjacency].cost)
            return swerve_fail(error, "cost %u must exceed the %u of the link from '%s' to '%s'",
                               link->cost, topology->adjacencies.items[link->adjacency].cost, from,
                               to);
    }
    return true;
}

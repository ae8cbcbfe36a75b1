/* Queries on a finished topology. */
#include "control/planner/topology/topology.h"

#include <math.h>

#include "control/common/base/suggest.h"

const char *const waypoint_kind_names[] = {"via", "service", "link", NULL};

void topology_free(struct topology *topology)
{
    if (topology)
        pool_free(&topology->pool);
}

bool topology_find_router(const struct topology *topology, const char *name, uint32_t *router,
                          struct swerve_error *error)
{
    struct suggestion suggestion = {.typed = name};

    *router = index_find_name(&topology->router_names, name);
    if (*router != NONE)
        return true;
    VECTOR_EACH (candidate, topology->routers)
        suggestion_offer(&suggestion, candidate->name);
    return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "there is no router named '%.80s'%s", name,
                          suggestion_text(&suggestion, ""));
}

uint32_t topology_find_adjacency(const struct topology *topology, uint32_t from, uint32_t to,
                                 uint32_t index)
{
    const struct router *router = &topology->routers.items[from];

    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++)
        if (topology->adjacencies.items[i].to == to &&
            topology->adjacencies.items[i].index == index)
            return i;
    return NONE;
}

uint32_t topology_count_links(const struct topology *topology)
{
    uint32_t count = 0;

    VECTOR_EACH (link, topology->links)
        count += link->lan == NONE;
    return count;
}

bool topology_is_live(const struct topology *topology)
{
    VECTOR_EACH (link, topology->links)
        if (link->subnet.length)
            return true;
    return false;
}

const struct label_range *topology_find_igp_labels(const struct topology *topology, uint32_t first,
                                                   uint64_t count)
{
    VECTOR_EACH (range, topology->igp_labels)
        if (count && range->last >= first && range->first < first + count)
            return range;
    return NULL;
}

const struct router *topology_find_unequipped(const struct topology *topology)
{
    VECTOR_EACH (router, topology->routers)
        if (router->lacks_swerve)
            return router;
    return NULL;
}

bool topology_is_geographic(const struct topology *topology)
{
    VECTOR_EACH (router, topology->routers)
        if (router->located && (fabs(router->x) > 180 || fabs(router->y) > 90))
            return false;
    return true;
}

const char *direction_origin(const struct topology *topology, uint32_t direction)
{
    return direction_has_cost(topology, direction)
               ? topology_name(topology, direction_end(topology, direction)->router)
               : topology->lans.items[topology->links.items[direction / 2].lan].name;
}

void topology_set_cost(struct topology *topology, uint32_t direction, uint32_t cost)
{
    struct link_end *end = direction_end(topology, direction);
    const struct router *router = &topology->routers.items[end->router];

    end->cost = cost;
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++)
        if (topology->adjacencies.items[i].link == direction / 2)
            topology->adjacencies.items[i].cost = cost;
}

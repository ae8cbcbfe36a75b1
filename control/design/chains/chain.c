#include "control/design/chains/chain.h"

#include <math.h>

#include "control/design/chains/chain_problem.h"
#include "control/planner/core/routing.h"

struct chain chain_find(struct pool *pool, const struct topology *topology,
                        const struct chain_request *request, const struct search *search)
{
    uint32_t directions = 2 * topology->links.count,
             *lengths = POOL_ARRAY(pool, uint32_t, directions);
    struct chain_problem problem = {
        pool, topology, request, search, directions, POOL_ARRAY(pool, uint32_t, directions), NULL};

    for (uint32_t direction = 0; direction < directions; direction++) {
        problem.max_uses[direction] =
            request->rate > 0
                ? (uint32_t)fmin(direction_capacity(topology, direction) / request->rate + 1e-9,
                                 CHAIN_MAX_SERVICES + 1)
                : 1;
        lengths[direction] =
            problem.max_uses[direction] ? chain_direction_cost(&problem, direction) : NONE;
    }
    problem.paths = path_tree_create(pool, topology, lengths);
    return (request->any_order ? chain_in_any_order : chain_in_order)(&problem);
}

/* Two directions across a LAN make one adjacency, or none if they return to the same router. */
static number_list list_adjacencies(struct pool *pool, const struct topology *topology,
                                    const struct chain *chain)
{
    number_list adjacencies = {0};

    for (uint32_t position = 0; position < chain->directions.count; position++) {
        uint32_t direction = chain->directions.items[position];
        const struct router *router =
            &topology->routers.items[direction_end(topology, direction)->router];

        position += topology->links.items[direction / 2].lan != NONE;
        for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++)
            if (topology->adjacencies.items[i].link == direction / 2 &&
                topology->adjacencies.items[i].far_link == chain->directions.items[position] / 2)
                VECTOR_PUSH(pool, adjacencies, i);
    }
    return adjacencies;
}

number_list chain_routers(struct pool *pool, const struct topology *topology,
                          const struct chain_request *request, const struct chain *chain)
{
    number_list adjacencies = list_adjacencies(pool, topology, chain), routers = {0};

    VECTOR_PUSH(pool, routers, request->source);
    VECTOR_EACH (index, adjacencies)
        VECTOR_PUSH(pool, routers, topology->adjacencies.items[*index].to);
    return routers;
}

/* Marks the positions in the walk at which a service is applied. */
static bool *find_stops(struct pool *pool, const struct chain_request *request,
                        const number_list *routers)
{
    bool *is_stop = POOL_ARRAY(pool, bool, routers->count);
    uint32_t position = 0;

    VECTOR_EACH (service, request->services) {
        position = request->any_order ? 0 : position;
        while (routers->items[position] != *service)
            position++;
        is_stop[position] = true;
    }
    return is_stop;
}

/* Whether these adjacencies are the only shortest path to the router at their end. */
static bool is_only_path(const struct routing *routing, const uint32_t *path, uint32_t count)
{
    const struct adjacency *adjacencies = routing->topology->adjacencies.items;
    uint32_t end = adjacencies[path[count - 1]].to;

    for (const uint32_t *step = path; step < path + count; step++) {
        const struct router *router = &routing->topology->routers.items[adjacencies[*step].from];

        for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++)
            if (routing_is_primary(routing, &adjacencies[i], end) != (i == *step))
                return false;
    }
    return true;
}

struct policy chain_policy(struct pool *pool, const struct topology *topology,
                           const struct chain_request *request, const struct chain *chain)
{
    number_list walk = list_adjacencies(pool, topology, chain),
                routers = chain_routers(pool, topology, request, chain);
    const bool *is_stop = find_stops(pool, request, &routers);
    struct policy policy = {.source = request->source, .destination = request->destination};
    struct routing routing;

    routing_compute(pool, topology, &routing);
    for (uint32_t position = 0, end; position < walk.count; position = end) {
        for (end = position; end < walk.count && (end == position || !is_stop[end]) &&
                             is_only_path(&routing, &walk.items[position], end + 1 - position);)
            end++;

        /*
         * A link waypoint already steers to the link's near end, so that needs no waypoint of its
         * own.
         */
        bool needs_link = end < walk.count && (end == position || !is_stop[end]) &&
                          !is_only_path(&routing, &walk.items[end], 1);

        if (needs_link) {
            const struct adjacency *link = &topology->adjacencies.items[walk.items[end++]];

            VECTOR_PUSH(pool, policy.waypoints, {WAYPOINT_LINK, link->from, link->to, link->index});
        }
        if (end < walk.count && (is_stop[end] || !needs_link))
            VECTOR_PUSH(pool, policy.waypoints,
                        {.kind = is_stop[end] ? WAYPOINT_SERVICE : WAYPOINT_VIA,
                         .router = routers.items[end]});
    }
    return policy;
}

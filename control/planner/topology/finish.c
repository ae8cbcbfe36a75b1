/* Checks a topology as a whole, and derives its ports, adjacencies and destinations. */
#include <stdlib.h>
#include <string.h>

#include "control/planner/topology/build.h"
#include "dataplane/tables/tables.h"

enum {
    MAX_PORT_NAME = 15
};

bool topology_is_port_name(const char *name)
{
    return text_is_simple(name, MAX_PORT_NAME, "._-");
}

static bool claim_port(struct pool *pool, struct index *used, const struct router *router,
                       const char *port, struct swerve_error *error)
{
    if (!topology_is_port_name(port))
        return swerve_fail(
            error,
            "port '%.80s' is not an interface name: up to %d letters, digits, '.', '_' or '-'",
            port, MAX_PORT_NAME);
    if (strcmp(port, "lo") == 0)
        return swerve_fail(error, "port 'lo' of '%s' is the loopback interface", router->name);
    if (index_add_name(pool, used, port, 0) != NONE)
        return swerve_fail(error, "'%s' has port '%s' twice", router->name, port);
    return true;
}

static bool assign_ports(struct topology *topology, const struct router *router,
                         struct pool *scratch, struct swerve_error *error)
{
    uint32_t self = VECTOR_INDEX(topology->routers, router), number = 0;
    struct index used = {0};

    topology->origin = router->origin;
    if (router->links.count + router->edge_ports.count >= SWERVE_MAX_PORTS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "'%s' has %u ports; the limit is %d",
                              router->name, router->links.count + router->edge_ports.count,
                              SWERVE_MAX_PORTS - 1);
    VECTOR_EACH (port, router->edge_ports)
        if (!claim_port(scratch, &used, router, *port, error))
            return false;
    VECTOR_EACH (link, router->links) {
        const char *port = topology_end(topology, *link, self)->port;

        topology->origin = topology->links.items[*link].origin;
        if (port && !claim_port(scratch, &used, router, port, error))
            return false;
    }
    VECTOR_EACH (link, router->links) {
        struct link_end *end = topology_end(topology, *link, self);

        while (!end->port) {
            const char *port =
                pool_printf(&topology->pool, "%s%u",
                            topology->links.items[*link].subnet.length ? "link" : "eth", ++number);

            if (index_find_name(&used, port) == NONE)
                end->port = port;
        }
    }
    return true;
}

static void add_adjacency(struct topology *topology, uint32_t from, uint32_t link,
                          uint32_t far_link, uint32_t to)
{
    const struct link_end *end = topology_end(topology, link, from);
    struct adjacency adjacency = {.from = from,
                                  .to = to,
                                  .link = link,
                                  .far_link = far_link,
                                  .lan = topology->links.items[link].lan,
                                  .cost = end->cost,
                                  .label = end->label,
                                  .label_is_given = end->label != 0};

    VECTOR_PUSH(&topology->pool, topology->routers.items[to].arrivals, topology->adjacencies.count);
    VECTOR_PUSH(&topology->pool, topology->adjacencies, adjacency);
}

/*
 * The key that orders parallel adjacencies, which must be the same at both ends. For a LAN it is
 * the later of the two routers' attachments.
 */
static uint32_t input_order(const struct adjacency *adjacency)
{
    return adjacency->link > adjacency->far_link ? adjacency->link : adjacency->far_link;
}

static bool derive_adjacencies(struct topology *topology, struct router *router,
                               struct swerve_error *error)
{
    uint32_t self = VECTOR_INDEX(topology->routers, router);

    router->first_adjacency = topology->adjacencies.count;
    VECTOR_EACH (own, router->links) {
        const struct link *link = &topology->links.items[*own];

        if (link->lan == NONE) {
            add_adjacency(topology, self, *own, *own,
                          link->ends[link->ends[0].router == self].router);
            continue;
        }
        VECTOR_EACH (other, topology->lans.items[link->lan].links)
            if (*other != *own)
                add_adjacency(topology, self, *own, *other,
                              topology->links.items[*other].ends[0].router);
    }
    router->adjacency_end = topology->adjacencies.count;

    topology->origin = router->origin;
    if (router->adjacency_end - router->first_adjacency >= SWERVE_MAX_ADJACENCIES)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "'%s' has %u adjacencies; the limit is %d",
                              router->name, router->adjacency_end - router->first_adjacency,
                              SWERVE_MAX_ADJACENCIES - 1);

    struct adjacency *all = topology->adjacencies.items;

    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++)
        for (uint32_t j = router->first_adjacency; j < router->adjacency_end; j++)
            all[i].index += all[j].to == all[i].to && input_order(&all[j]) < input_order(&all[i]);
    return true;
}

static int compare_owners(const void *left, const void *right)
{
    return (int)((const struct owner *)left)->router - (int)((const struct owner *)right)->router;
}

/* Prefixes with the same owners and metrics are routed alike, so they share a destination. */
static bool find_anycast(struct topology *topology, struct prefix *prefix, struct pool *scratch,
                         struct index *groups, uint32_t *found, struct swerve_error *error)
{
    const char *name = pool_string(&topology->pool, swerve_prefix_format(&prefix->prefix).text);

    qsort(prefix->owners.items, prefix->owners.count, sizeof(struct owner), compare_owners);
    *found = index_add(scratch, groups, prefix->owners.items,
                       prefix->owners.count * sizeof(struct owner), topology->destinations.count);
    if (*found == NONE) {
        if (groups->count > TOPOLOGY_MAX_ANYCAST)
            return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                                  "%s is past the limit of %d sets of routers that share a prefix",
                                  name, TOPOLOGY_MAX_ANYCAST);
        if (index_find_name(&topology->router_names, name) != NONE)
            return swerve_fail(error, "%s is both a shared prefix and a router's name", name);
        *found = topology->destinations.count;
        VECTOR_PUSH(&topology->pool, topology->destinations,
                    {.name = name,
                     .sid = NONE,
                     .owners = prefix->owners.items,
                     .owner_count = prefix->owners.count});
    }

    struct destination *destination = &topology->destinations.items[*found];

    if (destination->sid == NONE)
        destination->sid = prefix->sid;
    if (prefix->sid != NONE && prefix->sid != destination->sid)
        return swerve_fail(error,
                           "SID %u: %s is on the same routers as %s, and so shares its SID %u",
                           prefix->sid, name, destination->name, destination->sid);
    destination->sid_is_given = destination->sid != NONE;
    return true;
}

static bool derive_destinations(struct topology *topology, struct pool *scratch,
                                struct swerve_error *error)
{
    struct owner *selves = POOL_ARRAY(&topology->pool, struct owner, topology->routers.count);
    struct index groups = {0};

    for (uint32_t i = 0; i < topology->routers.count; i++) {
        selves[i].router = i;
        VECTOR_PUSH(&topology->pool, topology->destinations,
                    {.name = topology_name(topology, i),
                     .sid = topology->routers.items[i].sid,
                     .sid_is_given = topology->routers.items[i].sid != NONE,
                     .owners = &selves[i],
                     .owner_count = 1});
    }
    VECTOR_EACH (prefix, topology->prefixes) {
        uint32_t destination = prefix->owners.items[0].router;

        topology->origin = prefix->origin;
        if (prefix->owners.count == 1 && prefix->sid != NONE)
            return swerve_fail(error, "SID %u: a prefix on one router uses that router's SID",
                               prefix->sid);
        if (prefix->owners.count > 1 &&
            !find_anycast(topology, prefix, scratch, &groups, &destination, error))
            return false;
        VECTOR_PUSH(&topology->pool, topology->destinations.items[destination].prefixes,
                    VECTOR_INDEX(topology->prefixes, prefix));
    }
    return true;
}

/* A route's exit must not have a route for the same prefix, because that could form a loop. */
static bool check_routes(struct topology *topology, struct pool *scratch,
                         struct swerve_error *error)
{
    struct index exits = {0}, sources = {0};

    VECTOR_EACH (route, topology->routes) {
        struct swerve_prefix_text text = swerve_prefix_format(&route->prefix);
        const char *here = pool_printf(scratch, "%u %s", route->router, text.text);
        const char *there = pool_printf(scratch, "%u %s", route->exit, text.text);

        topology->origin = route->origin;
        if (index_find(&topology->prefix_index, &route->prefix, sizeof route->prefix) != NONE)
            return swerve_fail(error, "%s is both a prefix and a route", text.text);
        if (index_add_name(scratch, &sources, here, 0) != NONE)
            return swerve_fail(error, "'%s' has a route for %s already",
                               topology_name(topology, route->router), text.text);
        index_add_name(scratch, &exits, there, 0);
        if (index_find_name(&exits, here) != NONE || index_find_name(&sources, there) != NONE)
            return swerve_fail(error,
                               "an exit for %s has a route for it too; name the last exit in both",
                               text.text);
    }
    return true;
}

static void note_what_is_given(struct topology *topology)
{
    topology->given_prefixes = topology->prefixes.count;
    VECTOR_EACH (router, topology->routers)
        router->given =
            (router->sid != NONE ? GIVEN_SID : 0) | (router->srgb_first ? GIVEN_SRGB : 0);
}

bool topology_finish(struct topology *topology, struct swerve_error *error)
{
    struct pool scratch = {0};
    bool ok = topology->routers.count || swerve_fail(error, "there are no routers");

    note_what_is_given(topology);
    VECTOR_EACH (router, topology->routers) {
        ok = ok && assign_ports(topology, router, &scratch, error);
        ok = ok && derive_adjacencies(topology, router, error);
    }
    ok = ok && check_routes(topology, &scratch, error);
    ok = ok && topology_assign_addresses(topology, error);
    ok = ok && derive_destinations(topology, &scratch, error);
    ok = ok && topology_assign_segments(topology, error);
    ok = ok && topology_place_overlay(topology, error);
    ok = ok && topology_check_policies(topology, error);
    pool_free(&scratch);
    return ok;
}

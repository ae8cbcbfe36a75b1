#include "control/planner/topology/build.h"

#include "dataplane/tables/tables.h"

const struct swerve_prefix topology_unroutable[] = {
    {SWERVE_IPV4, 8, {0}},    {SWERVE_IPV4, 8, {127}}, {SWERVE_IPV4, 16, {169, 254}},
    {SWERVE_IPV4, 3, {224}},  {SWERVE_IPV6, 64, {0}},  {SWERVE_IPV6, 10, {0xfe, 0x80}},
    {SWERVE_IPV6, 8, {0xff}},
};

bool topology_is_routable(const struct swerve_prefix *prefix)
{
    for (size_t i = 0; i < ARRAY_SIZE(topology_unroutable); i++)
        if (swerve_prefix_contains(&topology_unroutable[i], prefix))
            return false;
    return true;
}

struct topology *topology_create(void)
{
    struct pool pool = {0};
    struct topology *topology = POOL_ARRAY(&pool, struct topology, 1);

    topology->pool = pool;
    topology->rate_unit = 1;
    return topology;
}

bool topology_add_router(struct topology *topology, const char *name, uint32_t *router,
                         struct swerve_error *error)
{
    *router = index_find_name(&topology->router_names, name);
    if (*router != NONE)
        return true;
    if (!text_check_name(name, TOPOLOGY_MAX_NAME, error))
        return false;
    if (index_find_name(&topology->lan_names, name) != NONE)
        return swerve_fail(error, "'%s' is a LAN, where a router is needed", name);
    if (topology->routers.count == TOPOLOGY_MAX_ROUTERS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "'%s' is past the limit of %d routers",
                              name, TOPOLOGY_MAX_ROUTERS);

    *router = topology->routers.count;
    index_add_name(&topology->pool, &topology->router_names, name, *router);
    VECTOR_PUSH(&topology->pool, topology->routers,
                {.name = pool_string(&topology->pool, name),
                 .sid = NONE,
                 .max_stack = SWERVE_MAX_LABELS,
                 .origin = topology->origin});
    return true;
}

bool topology_add_lan(struct topology *topology, const char *name, uint32_t *lan,
                      struct swerve_error *error)
{
    *lan = index_find_name(&topology->lan_names, name);
    if (*lan != NONE)
        return true;
    if (!text_check_name(name, TOPOLOGY_MAX_NAME, error))
        return false;
    if (index_find_name(&topology->router_names, name) != NONE)
        return swerve_fail(error, "'%s' is already a router; declare a LAN before its links", name);
    if (topology->lans.count == TOPOLOGY_MAX_LANS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "'%s' is past the limit of %d LANs", name,
                              TOPOLOGY_MAX_LANS);

    *lan = topology->lans.count;
    index_add_name(&topology->pool, &topology->lan_names, name, *lan);
    VECTOR_PUSH(&topology->pool, topology->lans, {.name = pool_string(&topology->pool, name)});
    return true;
}

bool topology_add_to_srlg(struct topology *topology, const char *name, uint32_t link,
                          struct swerve_error *error)
{
    if (!text_check_name(name, TOPOLOGY_MAX_NAME, error))
        return false;
    if (index_add_name(&topology->pool, &topology->srlg_names, name, topology->srlgs.count) == NONE)
        VECTOR_PUSH(&topology->pool, topology->srlgs, {.name = pool_string(&topology->pool, name)});

    uint32_t srlg = index_find_name(&topology->srlg_names, name);

    VECTOR_EACH (joined, topology->links.items[link].srlgs)
        if (*joined == srlg)
            return true;
    VECTOR_PUSH(&topology->pool, topology->links.items[link].srlgs, srlg);
    VECTOR_PUSH(&topology->pool, topology->srlgs.items[srlg].links, link);
    return true;
}

static bool join_lan(struct topology *topology, const struct link *link, struct swerve_error *error)
{
    struct link_group *lan = &topology->lans.items[link->lan];
    const char *name = topology_name(topology, link->ends[0].router);

    if (link->ends[0].label)
        return swerve_fail(error, "label %u: the adjacency labels on a LAN are assigned, not given",
                           link->ends[0].label);
    if (lan->links.count == TOPOLOGY_MAX_LAN_MEMBERS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "'%s' is past the limit of %d routers on a LAN", name,
                              TOPOLOGY_MAX_LAN_MEMBERS);
    VECTOR_EACH (member, lan->links)
        if (topology->links.items[*member].ends[0].router == link->ends[0].router)
            return swerve_fail(error, "'%s' is on LAN '%s' already", name, lan->name);
    VECTOR_PUSH(&topology->pool, lan->links, topology->links.count);
    return true;
}

bool topology_add_link(struct topology *topology, const struct link *link,
                       struct swerve_error *error)
{
    if (topology->links.count == TOPOLOGY_MAX_LINKS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "this link is past the limit of %d",
                              TOPOLOGY_MAX_LINKS);
    if (link->lan == NONE && link->ends[0].router == link->ends[1].router)
        return swerve_fail(error, "a link joins '%s' to itself",
                           topology_name(topology, link->ends[0].router));
    if (link->lan != NONE && !join_lan(topology, link, error))
        return false;

    struct link copy = *link;

    copy.origin = topology->origin;
    for (uint32_t side = 0; side < link_end_count(link); side++) {
        struct link_end *end = &copy.ends[side];

        copy.given |= (end->port ? GIVEN_PORTS : 0) | (end->label ? GIVEN_LABELS : 0) |
                      (end->addresses[SWERVE_IPV4].length ? GIVEN_IPV4 : 0) |
                      (end->addresses[SWERVE_IPV6].length ? GIVEN_IPV6 : 0);
        if (end->port)
            end->port = pool_string(&topology->pool, end->port);
        VECTOR_PUSH(&topology->pool, topology->routers.items[end->router].links,
                    topology->links.count);
    }
    VECTOR_PUSH(&topology->pool, topology->links, copy);
    return true;
}

void topology_add_igp_labels(struct topology *topology, uint32_t first, uint32_t count)
{
    if (!count)
        return;

    struct label_range added = {first, first + count - 1};

    /* Most routers have the same blocks, so joining ranges that touch keeps the list short. */
    VECTOR_EACH (range, topology->igp_labels) {
        if (added.first > range->last + 1 || range->first > added.last + 1)
            continue;
        range->first = added.first < range->first ? added.first : range->first;
        range->last = added.last > range->last ? added.last : range->last;
        return;
    }
    VECTOR_PUSH(&topology->pool, topology->igp_labels, added);
}

bool topology_set_address(struct link_end *end, const char *text, struct swerve_error *error)
{
    struct swerve_prefix address;

    if (!swerve_address_parse(text, &address, error))
        return false;
    if (!address.length || address.length == swerve_address_bits(address.family))
        return swerve_fail(error, "address '%s' needs the length of its subnet, such as /%u", text,
                           swerve_address_bits(address.family) - 1U);
    if (end->addresses[address.family].length)
        return swerve_fail(error, "'%s' is a second address of its family on one port", text);
    end->addresses[address.family] = address;
    return true;
}

bool topology_set_contact(struct link_end *end, const char *text, struct swerve_error *error)
{
    if (!swerve_address_parse(text, &end->contact, error))
        return false;
    if (end->contact.length != swerve_address_bits(end->contact.family))
        return swerve_fail(error, "contact '%s' is a prefix, and not an address", text);
    return true;
}

static bool check_prefix(const struct topology *topology, const struct swerve_prefix *prefix,
                         struct swerve_error *error)
{
    if (topology->prefixes.count + topology->routes.count >= TOPOLOGY_MAX_PREFIXES)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "%s is past the limit of %d prefixes and routes",
                              swerve_prefix_format(prefix).text, TOPOLOGY_MAX_PREFIXES);
    if (!topology_is_routable(prefix))
        return swerve_fail(error, "%s is not forwarded by routers",
                           swerve_prefix_format(prefix).text);
    return true;
}

bool topology_add_prefix(struct topology *topology, const struct swerve_prefix *prefix,
                         struct owner owner, uint32_t sid, struct swerve_error *error)
{
    if (index_find(&topology->prefix_index, prefix, sizeof *prefix) == NONE) {
        if (!check_prefix(topology, prefix, error))
            return false;
        index_add(&topology->pool, &topology->prefix_index, prefix, sizeof *prefix,
                  topology->prefixes.count);
        VECTOR_PUSH(&topology->pool, topology->prefixes,
                    {.prefix = *prefix, .sid = sid, .origin = topology->origin});
    }

    struct prefix *entry =
        &topology->prefixes.items[index_find(&topology->prefix_index, prefix, sizeof *prefix)];

    VECTOR_EACH (earlier, entry->owners)
        if (earlier->router == owner.router)
            return swerve_fail(error, "%s is on '%s' already", swerve_prefix_format(prefix).text,
                               topology_name(topology, owner.router));
    if (entry->sid == NONE)
        entry->sid = sid;
    if (sid != NONE && sid != entry->sid)
        return swerve_fail(error, "%s has SID %u already, not %u",
                           swerve_prefix_format(prefix).text, entry->sid, sid);
    VECTOR_PUSH(&topology->pool, entry->owners, owner);
    return true;
}

bool topology_add_route(struct topology *topology, uint32_t router,
                        const struct swerve_prefix *prefix, uint32_t exit,
                        struct swerve_error *error)
{
    if (router == exit)
        return swerve_fail(error, "a route leads from '%s' to itself",
                           topology_name(topology, router));
    if (!check_prefix(topology, prefix, error))
        return false;
    VECTOR_PUSH(&topology->pool, topology->routes, {router, exit, *prefix, topology->origin});
    return true;
}

bool topology_add_demand(struct topology *topology, struct demand demand,
                         struct swerve_error *error)
{
    if (topology->demands.count == TOPOLOGY_MAX_DEMANDS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "this demand is past the limit of %d",
                              TOPOLOGY_MAX_DEMANDS);
    /* A demand from a router to itself, or with no rate, loads no link. */
    if (demand.source != demand.target && demand.rate > 0)
        VECTOR_PUSH(&topology->pool, topology->demands, demand);
    return true;
}

void topology_note(struct topology *topology, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    VECTOR_PUSH(&topology->pool, topology->notes, pool_vprintf(&topology->pool, format, arguments));
    va_end(arguments);
}

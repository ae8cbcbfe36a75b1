#include "control/router/management/explain.h"

#include "control/router/routes/protection.h"
#include "dataplane/forward/echo.h"

struct explanation {
    struct forwarder *forwarder;
    const struct generation *generation;
    struct swerve_path_list list;
    uint32_t destination; /* of the plan, or NONE */
};

/* Its name in the plan, or else its address. */
static json_t *name_of(const struct generation *generation, uint32_t index)
{
    const struct config_adjacency *adjacency = generation_adjacency(generation, index);
    const struct neighbor *neighbor = &generation->links->neighbors[index];

    return json_string(
        adjacency ? adjacency->neighbor
                  : swerve_address_format(links_next_hop(generation->links, neighbor)).text);
}

static const char *interface_of(const struct generation *generation, uint32_t neighbor)
{
    return generation->links->ports[generation->links->neighbors[neighbor].port].name;
}

/* The plan's description of a repair, or NULL if the repair is just another equal-cost next hop. */
static const struct config_hop *find_planned_hop(const struct explanation *explanation,
                                                 const struct swerve_path *path,
                                                 struct swerve_egress repair)
{
    const struct generation *generation = explanation->generation;
    uint32_t primary = path->hops[0].adjacency;
    const struct config_path *planned =
        compiled_planned_path(&generation->compiled, explanation->destination, primary);
    const struct config_adjacency *adjacency = generation_adjacency(generation, primary);

    for (uint32_t i = 1; planned && i < path->hop_count && i < planned->hop_count; i++)
        if (path->hops[i].labels == repair.hop.labels &&
            path->hops[i].adjacency == repair.hop.adjacency)
            return &planned->hops[i];
    if (!path->backed_up || !adjacency || !adjacency->backup)
        return NULL;

    const struct swerve_path *backup =
        swerve_tables_at(generation->tables, generation->tables->backups[primary], 0, 0);

    for (uint32_t i = 0; i < adjacency->other_backup_count; i++)
        if (backup->hops[1 + i].header == repair.hop.header &&
            backup->hops[1 + i].adjacency == repair.hop.adjacency)
            return &adjacency->other_backups[i];
    if (adjacency->backup->adjacency == generation->planned[repair.hop.adjacency])
        return adjacency->backup;
    return NULL;
}

static json_t *repair_json(const struct explanation *explanation, const struct swerve_path *path,
                           struct swerve_egress repair, bool in_use)
{
    const struct generation *generation = explanation->generation;
    const struct config_hop *hop = find_planned_hop(explanation, path, repair);
    json_t *via = json_array();

    for (uint32_t i = 0; hop && i < hop->via_count; i++)
        json_array_append_new(
            via, json_string(generation->config->repairs.waypoints.items[hop->first_via + i]));
    return json_pack("{ss so so ss sb so si}", "interface",
                     interface_of(generation, repair.hop.adjacency), "to",
                     name_of(generation, repair.hop.adjacency), "via", via, "protects",
                     protects_names[hop ? hop->protects : PROTECTS_LINK], "in_use", in_use,
                     "tunnels", protection_tunnel_ends(generation->tables, repair.hop), "mtu",
                     protection_mtu(generation->tables, repair));
}

static json_t *why_not_ready(const struct generation *generation, struct swerve_hop repair)
{
    const char *neighbor = generation_adjacency(generation, repair.adjacency)->neighbor;

    if (!swerve_is_live(generation->tables->live, SWERVE_LIVE_OR_DAMPED + repair.adjacency))
        return json_sprintf("The repair leaves by the link to %s, which is down.", neighbor);
    if (!repair.label_count && generation->links->neighbors[repair.adjacency].has_left_routing)
        return json_sprintf("The repair relies on the routes of %s, and the kernel has lost all "
                            "routes to that router.",
                            neighbor);
    if (!repair.label_count)
        return json_sprintf("The repair's probes do not return from %s, which may not forward IP, "
                            "or may have a firewall that drops UDP port %d.",
                            neighbor, SWERVE_ECHO_PORT);
    if (protection_is_too_narrow(generation, repair))
        return json_sprintf("The tunnels of the repair by %s leave less than 1280 bytes for a "
                            "packet. A link on it needs a larger MTU.",
                            neighbor);
    if (swerve_hop_encapsulation(repair) == SWERVE_ENCAPSULATION_IP)
        return json_sprintf("The probes of the repair by %s do not return. A link or a router on "
                            "it is down, a firewall drops IP-in-IP, or a tunnel's end has neither "
                            "Swerve with this plan nor a tunnel device.",
                            neighbor);
    return json_sprintf(
        "The probes of the repair by %s do not return. A link or a router on it is "
        "down, a router on it does not run this plan, or a link has no room for the labels.",
        neighbor);
}

static json_t *why_unprotected(const struct explanation *explanation,
                               const struct swerve_path *path)
{
    static const char *const reasons[UNPROTECTED_REASONS] = {
        [UNPROTECTED_UNSTATED] = "The plan has no repair for this next hop.",
        [UNPROTECTED_NO_OTHER_PATH] = "There is no other path to the destination.",
        [UNPROTECTED_NO_ALTERNATE] = "There is another path, but the plan's scheme cannot use it.",
        [UNPROTECTED_STACK_DEPTH] = "Every repair needs more labels than the router can push.",
    };
    const struct generation *generation = explanation->generation;
    const struct swerve_tables *tables = generation->tables;
    uint32_t primary = path->hops[0].adjacency;
    const struct config_path *planned =
        compiled_planned_path(&generation->compiled, explanation->destination, primary);

    if (!generation_adjacency(generation, primary))
        return json_string("The next hop is not a router of the plan.");
    if (path->hop_count > 1)
        return why_not_ready(generation, path->hops[1]);
    if (path->backed_up && tables->backups[primary]) {
        const struct swerve_path *backup = swerve_tables_at(tables, tables->backups[primary], 0, 0);

        return why_not_ready(generation, backup->hops[0]);
    }
    return json_string(planned ? reasons[planned->unprotected]
                               : "The plan has no backup path for this link.");
}

static json_t *primary_json(const struct explanation *explanation, uint32_t index)
{
    const struct generation *generation = explanation->generation;
    const struct swerve_tables *tables = generation->tables;
    const struct swerve_path *path = protection_path_at(tables, explanation->list, index);
    uint32_t primary = path->hops[0].adjacency;
    struct swerve_egress repair;
    bool ready = protection_find_repair(tables, explanation->list, index, &repair);
    bool up = swerve_is_live(tables->live, SWERVE_LIVE_OR_DAMPED + primary);
    /* Traffic leaves a damped primary only for a repair whose own link is not damped. */
    bool in_use = !up || (!swerve_is_live(tables->live, primary) &&
                          swerve_is_live(tables->live, repair.hop.adjacency));

    return json_pack("{ss so sb so? so?}", "interface", interface_of(generation, primary), "to",
                     name_of(generation, primary), "up", up, "why",
                     ready ? NULL : why_unprotected(explanation, path), "repair",
                     ready ? repair_json(explanation, path, repair, in_use) : NULL);
}

/* A next hop with a weight above 1 is in the list several times in a row. It is reported once. */
static json_t *primaries_json(const struct explanation *explanation)
{
    const struct swerve_tables *tables = explanation->generation->tables;
    json_t *primaries = json_array();
    uint32_t last = NONE;

    for (uint32_t i = 0; i < explanation->list.path_count; i++) {
        uint32_t primary = protection_path_at(tables, explanation->list, i)->hops[0].adjacency;

        if (primary != last)
            json_array_append_new(primaries, primary_json(explanation, i));
        last = primary;
    }
    return primaries;
}

static const char *why_left_to_kernel(const struct forwarder *forwarder, struct kernel_match match)
{
    if (forwarder->abandoned)
        return "The tables are out of date or full, so the kernel forwards all IP.";
    if (match.next_hops->kind == NEXT_HOPS_LOCAL)
        return "The address is the router's own.";
    if (match.is_ruled)
        return "A policy rule may decide it, so the kernel forwards it.";
    switch (match.next_hops->kind) {
    case NEXT_HOPS_NONE:
        return "There is no route.";
    case NEXT_HOPS_BLACKHOLE:
        return "The route is a black hole.";
    case NEXT_HOPS_REJECT:
        return "The route is unreachable or prohibited.";
    case NEXT_HOPS_COMPLEX:
        return "The route has an encapsulation, an MTU, an expiry, a selector or a rival, so the "
               "kernel forwards it.";
    default:
        return match.next_hops->hops[0].gateway.length
                   ? "It leaves by an interface that is not a port, so the kernel forwards it."
                   : "The subnet is connected, so the kernel forwards it.";
    }
}

/* The kernel's own next hops, for a route that Swerve does not forward. */
static json_t *kernel_primaries_json(const struct forwarder *forwarder, struct kernel_match match,
                                     const char *why)
{
    json_t *primaries = json_array();

    for (uint32_t i = 0; i < match.next_hops->hop_count; i++) {
        const struct route_hop *hop = &match.next_hops->hops[i];
        const struct netlink_link *link = netlink_link_at(&forwarder->interfaces, hop->ifindex);

        json_array_append_new(
            primaries,
            json_pack("{so so? sb ss sn}", "interface", json_any_text(link ? link->name : ""), "to",
                      hop->gateway.length ? json_string(swerve_address_format(&hop->gateway).text)
                                          : NULL,
                      "up", link && link->up, "why", why, "repair"));
    }
    return primaries;
}

static json_t *answer(const struct swerve_prefix *prefix, json_t *primaries, const char *why,
                      bool held)
{
    return json_pack("{so? so ss? sb}", "prefix",
                     prefix ? json_string(swerve_prefix_format(prefix).text) : NULL, "primaries",
                     primaries, "why", why, "held", held);
}

static json_t *explain_kernel_route(const struct explanation *explanation,
                                    const struct swerve_prefix *address)
{
    const struct forwarder *forwarder = explanation->forwarder;
    struct kernel_match match = follower_match(forwarder->follower, forwarder->generation, address);
    const struct swerve_prefix *prefix =
        match.next_hops->kind == NEXT_HOPS_NONE ? NULL : &match.prefix;

    if (explanation->list.path_count && !forwarder->abandoned)
        return answer(prefix, primaries_json(explanation), NULL, match.is_held);

    const char *why = why_left_to_kernel(forwarder, match);

    return answer(prefix, kernel_primaries_json(forwarder, match, why), why, false);
}

json_t *explain_address(struct forwarder *forwarder, const char *text, struct swerve_error *error)
{
    const struct generation *generation = forwarder->generation;
    struct swerve_prefix address;

    if (!swerve_address_parse(text, &address, error))
        return NULL;
    if (!generation)
        return answer(NULL, json_array(), "The router has no configuration.", false);
    address = swerve_prefix_host(address);

    struct swerve_route route =
        swerve_fib_match(generation->compiled.builder->fibs[address.family], &address);
    uint32_t destination =
        index_find(&generation->compiled.prefixes, &route.prefix, sizeof route.prefix);
    struct explanation explanation = {forwarder, generation,
                                      protection_paths(generation->tables, route.value),
                                      destination == COMPILED_OWN ? NONE : destination};

    /* A route from a file has the paths of the destination that it is resolved through. */
    for (uint32_t i = 0; destination == NONE && i < generation->config->repairs.destinations.count;
         i++)
        if (generation->compiled.labelled_lists[i] == route.value)
            explanation.destination = i;
    if (forwarder->follower)
        return explain_kernel_route(&explanation, &address);
    if (route.value == SWERVE_NO_ROUTE)
        return answer(NULL, json_array(), "There is no route.", false);
    return answer(&route.prefix, primaries_json(&explanation),
                  explanation.list.path_count
                      ? NULL
                      : "The prefix is the router's own, or is left to the kernel.",
                  false);
}

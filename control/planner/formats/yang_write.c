/* Writes a topology as data of the swerve-topology module, with all that was assigned. */
#include <inttypes.h>

#include "control/common/yang/schema.h"
#include "control/planner/formats/readers.h"

/* Only a topology with no-swerve routers gets this version, so older releases can read the rest. */
enum {
    MARKED_FORMAT_VERSION = 2
};

static json_t *router_json(const struct router *router)
{
    json_t *entry = json_pack("{ss si s{si si} si}", "name", router->name, "sid", router->sid,
                              "srgb", "first", router->srgb_first, "last", router->srgb_last,
                              "max-stack-depth", router->max_stack);

    if (router->overloaded)
        json_object_set_new(entry, "overloaded", json_true());
    if (router->lacks_swerve)
        json_object_set_new(entry, "no-swerve", json_true());
    VECTOR_EACH (port, router->edge_ports)
        json_append_to(entry, "edge-port", json_string(*port));
    if (router->finds_edge_ports)
        json_object_set_new(entry, "find-edge-ports", json_true());
    /* RFC 7951 section 6.1: decimal and 64-bit numbers are strings. */
    if (router->located) {
        json_object_set_new(entry, "x", json_sprintf("%.6f", router->x));
        json_object_set_new(entry, "y", json_sprintf("%.6f", router->y));
    }
    return entry;
}

static json_t *end_json(const struct topology *topology, const struct link_end *end)
{
    json_t *entry = json_pack("{ss si ss s[ss]}", "router", topology_name(topology, end->router),
                              "cost", end->cost, "port", end->port, "address",
                              swerve_prefix_format(&end->addresses[SWERVE_IPV4]).text,
                              swerve_prefix_format(&end->addresses[SWERVE_IPV6]).text);

    if (end->capacity)
        json_object_set_new(entry, "capacity", json_sprintf("%" PRIu64, end->capacity));
    if (end->contact.length)
        json_object_set_new(entry, "contact",
                            json_string(swerve_address_format(&end->contact).text));
    if (end->label)
        json_object_set_new(entry, "label", json_integer(end->label));
    return entry;
}

static json_t *link_json(const struct topology *topology, const struct link *link)
{
    json_t *entry = json_pack("{si ss*}", "id", VECTOR_INDEX(topology->links, link), "lan",
                              link->lan == NONE ? NULL : topology->lans.items[link->lan].name);

    for (uint32_t side = 0; side < link_end_count(link); side++)
        json_append_to(entry, "end", end_json(topology, &link->ends[side]));
    if (link->subnet.length)
        json_object_set_new(entry, "subnet", json_string(swerve_prefix_format(&link->subnet).text));
    if (link->mtu)
        json_object_set_new(entry, "mtu", json_integer(link->mtu));
    VECTOR_EACH (srlg, link->srlgs)
        json_append_to(entry, "srlg", json_string(topology->srlgs.items[*srlg].name));
    return entry;
}

static json_t *prefix_json(const struct topology *topology, const struct prefix *prefix)
{
    json_t *entry = json_pack("{ss}", "prefix", swerve_prefix_format(&prefix->prefix).text);

    if (prefix->owners.count > 1)
        json_object_set_new(entry, "sid", json_integer(prefix->sid));
    VECTOR_EACH (owner, prefix->owners)
        json_append_to(entry, "owner",
                       json_pack("{ss si}", "router", topology_name(topology, owner->router),
                                 "metric", owner->metric));
    return entry;
}

static void add_overlay(json_t *root, const struct topology *topology)
{
    VECTOR_EACH (router, topology->overlay.routers)
        json_append_to(root, "virtual-router",
                       json_pack("{ss ss}", "name", router->name, "host",
                                 topology_name(topology, router->host)));
    VECTOR_EACH (link, topology->overlay.links)
        json_append_to(root, "virtual-link",
                       json_pack("{si ss ss si si}", "id",
                                 VECTOR_INDEX(topology->overlay.links, link), "from",
                                 virtual_link_end(topology, link, 0), "to",
                                 virtual_link_end(topology, link, 1), "index", link->index, "cost",
                                 link->cost));
}

static json_t *policy_json(const struct topology *topology, const struct policy *policy)
{
    json_t *entry =
        json_pack("{si ss ss ss*}", "id", VECTOR_INDEX(topology->policies, policy), "source",
                  topology_name(topology, policy->source), "destination",
                  topology_name(topology, policy->destination), "prefix",
                  policy->has_prefix ? swerve_prefix_format(&policy->prefix).text : NULL);

    VECTOR_EACH (waypoint, policy->waypoints) {
        json_t *row =
            json_pack("{si ss ss}", "position", VECTOR_INDEX(policy->waypoints, waypoint) + 1,
                      "kind", waypoint_kind_names[waypoint->kind], "router",
                      topology_name(topology, waypoint->router));

        if (waypoint->kind == WAYPOINT_LINK)
            json_object_update_new(row, json_pack("{ss si}", "to",
                                                  topology_name(topology, waypoint->far), "index",
                                                  waypoint->index));
        json_append_to(entry, "waypoint", row);
    }
    return entry;
}

json_t *topology_yang_json(const struct topology *topology)
{
    json_t *root =
        json_pack("{si}", "format-version",
                  topology_find_unequipped(topology) ? MARKED_FORMAT_VERSION : FORMAT_VERSION);

    VECTOR_EACH (router, topology->routers)
        json_append_to(root, "router", router_json(router));
    VECTOR_EACH (lan, topology->lans)
        json_append_to(root, "lan", json_string(lan->name));
    VECTOR_EACH (link, topology->links)
        json_append_to(root, "link", link_json(topology, link));
    VECTOR_EACH (prefix, topology->prefixes)
        json_append_to(root, "prefix", prefix_json(topology, prefix));
    VECTOR_EACH (route, topology->routes)
        json_append_to(root, "route",
                       json_pack("{ss ss ss}", "router", topology_name(topology, route->router),
                                 "prefix", swerve_prefix_format(&route->prefix).text, "exit",
                                 topology_name(topology, route->exit)));
    add_overlay(root, topology);
    VECTOR_EACH (policy, topology->policies)
        json_append_to(root, "policy", policy_json(topology, policy));
    return json_pack("{so}", "swerve-topology:topology", root);
}

bool topology_write_yang(const struct topology *topology, const char *path,
                         struct swerve_error *error)
{
    return json_write_file(path, topology_yang_json(topology), error);
}

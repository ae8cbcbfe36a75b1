/* Reads data of the swerve-topology module. */
#include <stdlib.h>
#include <string.h>

#include "control/common/yang/document.h"
#include "control/planner/formats/readers.h"

/* The schema has already checked that the router exists. */
static uint32_t router_at(const struct topology *topology, const struct lyd_node *parent,
                          const char *leaf)
{
    return index_find_name(&topology->router_names, yang_string(parent, leaf));
}

static bool read_router(struct topology *topology, const struct lyd_node *node,
                        struct swerve_error *error)
{
    uint32_t index;

    if (!topology_add_router(topology, yang_string(node, "name"), &index, error))
        return false;

    struct router *router = &topology->routers.items[index];
    const char *x = yang_string(node, "x"), *y = yang_string(node, "y");

    router->sid = yang_uint32(node, "sid", NONE);
    router->srgb_first = yang_uint32(yang_child(node, "srgb"), "first", 0);
    router->srgb_last = yang_uint32(yang_child(node, "srgb"), "last", 0);
    router->max_stack = yang_uint32(node, "max-stack-depth", router->max_stack);
    router->overloaded = strcmp(yang_string(node, "overloaded"), "true") == 0;
    router->lacks_swerve = strcmp(yang_string(node, "no-swerve"), "true") == 0;
    router->finds_edge_ports = strcmp(yang_string(node, "find-edge-ports"), "true") == 0;
    router->located = x && y;
    if (router->located) {
        router->x = strtod(x, NULL);
        router->y = strtod(y, NULL);
    }
    YANG_EACH (port, node, "edge-port")
        VECTOR_PUSH(&topology->pool, router->edge_ports,
                    pool_string(&topology->pool, lyd_get_value(port)));
    return true;
}

static bool read_lan(struct topology *topology, const struct lyd_node *node,
                     struct swerve_error *error)
{
    uint32_t lan;

    return topology_add_lan(topology, lyd_get_value(node), &lan, error);
}

static bool read_link(struct topology *topology, const struct lyd_node *node,
                      struct swerve_error *error)
{
    const char *lan = yang_string(node, "lan");
    struct link link = {.lan = lan ? index_find_name(&topology->lan_names, lan) : NONE};
    struct link_end *end = link.ends;

    link.mtu = yang_uint32(node, "mtu", 0);
    if (yang_string(node, "subnet") &&
        !swerve_prefix_parse(yang_string(node, "subnet"), &link.subnet, error))
        return false;
    YANG_EACH (entry, node, "end") {
        end->router = router_at(topology, entry, "router");
        end->cost = yang_uint32(entry, "cost", 0);
        end->capacity = yang_uint64(entry, "capacity", 0);
        end->port = yang_string(entry, "port");
        end->label = yang_uint32(entry, "label", 0);
        if (yang_string(entry, "contact") &&
            !topology_set_contact(end, yang_string(entry, "contact"), error))
            return false;
        YANG_EACH (address, entry, "address")
            if (!topology_set_address(end, lyd_get_value(address), error))
                return false;
        end++;
    }
    if (!topology_add_link(topology, &link, error))
        return false;
    YANG_EACH (srlg, node, "srlg")
        if (!topology_add_to_srlg(topology, lyd_get_value(srlg), topology->links.count - 1, error))
            return false;
    return true;
}

static bool read_prefix(struct topology *topology, const struct lyd_node *node,
                        struct swerve_error *error)
{
    struct swerve_prefix prefix;

    if (!swerve_prefix_parse(yang_string(node, "prefix"), &prefix, error))
        return false;
    YANG_EACH (entry, node, "owner") {
        struct owner owner = {router_at(topology, entry, "router"),
                              yang_uint32(entry, "metric", 0)};

        if (!topology_add_prefix(topology, &prefix, owner, yang_uint32(node, "sid", NONE), error))
            return false;
    }
    return true;
}

static bool read_route(struct topology *topology, const struct lyd_node *node,
                       struct swerve_error *error)
{
    struct swerve_prefix prefix;

    if (!swerve_prefix_parse(yang_string(node, "prefix"), &prefix, error))
        return false;
    return topology_add_route(topology, router_at(topology, node, "router"), &prefix,
                              router_at(topology, node, "exit"), error);
}

static bool read_virtual_router(struct topology *topology, const struct lyd_node *node,
                                struct swerve_error *error)
{
    return topology_add_virtual_router(topology, yang_string(node, "name"),
                                       router_at(topology, node, "host"), error);
}

static bool read_virtual_link(struct topology *topology, const struct lyd_node *node,
                              struct swerve_error *error)
{
    return topology_add_virtual_link(topology, yang_string(node, "from"), yang_string(node, "to"),
                                     yang_uint32(node, "index", 0), yang_uint32(node, "cost", 0),
                                     error);
}

static bool read_policy(struct topology *topology, const struct lyd_node *node,
                        struct swerve_error *error)
{
    const char *prefix = yang_string(node, "prefix");
    struct policy policy = {router_at(topology, node, "source"),
                            router_at(topology, node, "destination"), .has_prefix = prefix != NULL};
    struct waypoint waypoints[TOPOLOGY_MAX_WAYPOINTS];
    const struct lyd_node *entry;

    if (prefix && !swerve_prefix_parse(prefix, &policy.prefix, error))
        return false;
    policy.waypoints.items = waypoints;
    for (int64_t position = -1;
         (entry = yang_next_in_order(node, "waypoint", "position", &position));) {
        struct waypoint *waypoint = &waypoints[policy.waypoints.count++];

        *waypoint = (struct waypoint){.router = router_at(topology, entry, "router")};
        if (!text_to_choice(yang_string(entry, "kind"), "kind", waypoint_kind_names,
                            &waypoint->kind, error))
            return false;
        if (waypoint->kind == WAYPOINT_LINK) {
            waypoint->far = router_at(topology, entry, "to");
            waypoint->index = yang_uint32(entry, "index", 0);
        }
    }
    return topology_add_policy(topology, &policy, error);
}

static bool read_tree(struct reading *reading, const struct lyd_node *root,
                      struct swerve_error *error)
{
    static const struct {
        const char *name;
        bool (*read)(struct topology *, const struct lyd_node *, struct swerve_error *);
    } lists[] = {{"router", read_router},
                 {"lan", read_lan},
                 {"link", read_link},
                 {"prefix", read_prefix},
                 {"route", read_route},
                 {"virtual-router", read_virtual_router},
                 {"virtual-link", read_virtual_link},
                 {"policy", read_policy}};
    struct topology *topology = reading->topology;

    topology->format = "yang";
    if (!root)
        return swerve_fail(error, "there is no swerve-topology:topology in this document");
    for (size_t i = 0; i < ARRAY_SIZE(lists); i++) {
        YANG_EACH (node, root, lists[i].name) {
            topology->origin.node = node;
            if (!lists[i].read(topology, node, error))
                return false;
        }
    }
    if (!costs_apply_rule(reading, error))
        return false;
    return topology_finish(topology, error);
}

bool topology_read_yang(struct reading *reading, const char *path, struct swerve_error *error)
{
    struct yang_document document = {.path = path, .text = reading->text};
    struct ly_ctx *schema = yang_schema_load(error);
    bool ok = schema && yang_document_parse(&document, schema, error);

    if (ok && !read_tree(reading, yang_root(&document, "topology"), error))
        ok = yang_blame(&document, reading->topology->origin.node, error);

    yang_document_free(&document);
    yang_schema_free(schema);
    return ok;
}

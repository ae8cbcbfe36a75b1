/* Writes a struct config as RFC 7951 JSON. */
#include "control/common/base/json.h"
#include "control/common/config/config.h"
#include "control/common/yang/schema.h"

static void set_unless(json_t *object, const char *key, uint32_t value, uint32_t absent)
{
    if (value != absent)
        json_object_set_new(object, key, json_integer(value));
}

/* Takes over the container. */
static void set_unless_empty(json_t *object, const char *key, json_t *container)
{
    if (json_object_size(container))
        json_object_set(object, key, container);
    json_decref(container);
}

static json_t *interface_json(const struct config_port *port)
{
    json_t *entry = json_pack("{ss ss}", "name", port->name, "type", "iana-if-type:ethernetCsmacd");
    json_t *families[SWERVE_FAMILIES] = {json_object(), json_object()};
    json_t *role = json_pack("{ss}", "role", port->core ? "core" : "edge");
    json_t *dpdk = json_pack("{ss* ss*}", "device", port->device, "tap", port->tap);

    VECTOR_EACH (address, port->addresses)
        json_append_to(families[address->family], "address",
                       json_pack("{ss si}", "ip", swerve_address_format(address).text,
                                 "prefix-length", address->length));
    set_unless_empty(entry, "ietf-ip:ipv4", families[SWERVE_IPV4]);
    set_unless_empty(entry, "ietf-ip:ipv6", families[SWERVE_IPV6]);
    if (port->subnet.length)
        json_object_set_new(role, "subnet", json_string(swerve_prefix_format(&port->subnet).text));
    set_unless(dpdk, "mtu", port->mtu, 0);
    if (port->vlan)
        json_object_set_new(dpdk, "vlan",
                            json_pack("{ss si}", "parent", port->parent, "id", port->vlan));
    set_unless_empty(role, "dpdk", dpdk);
    json_object_set_new(entry, "swerve-router:port", role);
    return entry;
}

/* People count from 1. */
static uint32_t adjacency_id(uint32_t index)
{
    return index + 1;
}

static void add_segments(json_t *entry, const struct config *config, uint32_t first, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        json_append_to(entry, "segment",
                       json_pack("{si si}", "position", i + 1, "label",
                                 config->repairs.segments.items[first + i]));
}

static json_t *return_path_json(const struct config *config, const struct config_hop *hop)
{
    char text[SWERVE_MAX_LABELS * sizeof " 4294967295"];
    size_t length = 0;

    for (uint32_t i = 0; i < hop->return_count; i++)
        length += (size_t)snprintf(text + length, sizeof text - length, i ? " %u" : "%u",
                                   config->repairs.segments.items[hop->first_return + i]);
    return json_stringn(text, length);
}

static json_t *with_hop(json_t *entry, const struct config *config, const struct config_hop *hop)
{
    json_object_set_new(entry, "adjacency", json_integer(adjacency_id(hop->adjacency)));
    add_segments(entry, config, hop->first_segment, hop->segment_count);
    set_unless(entry, "label", hop->label, 0);
    if (hop->return_count)
        json_object_set_new(entry, "return-path", return_path_json(config, hop));
    if (hop->protects != PROTECTS_LINK)
        json_object_set_new(entry, "protects", json_string(protects_names[hop->protects]));
    for (uint32_t i = 0; i < hop->via_count; i++)
        json_append_to(entry, "via",
                       json_string(config->repairs.waypoints.items[hop->first_via + i]));
    set_unless(entry, "context", hop->context, 0);
    set_unless(entry, "virtual-router", hop->virtual_router, 0);
    return entry;
}

static json_t *with_repairs(json_t *entry, const struct config *config,
                            const struct config_hop *hops, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        json_append_to(entry, "repair",
                       with_hop(json_pack("{si}", "order", i + 1), config, &hops[i]));
    return entry;
}

static json_t *adjacency_json(const struct config *config, const struct config_adjacency *adjacency)
{
    json_t *entry = json_pack("{si ss ss si}", "id",
                              adjacency_id(VECTOR_INDEX(config->repairs.adjacencies, adjacency)),
                              "interface", config->settings.ports.items[adjacency->port].name,
                              "neighbor", adjacency->neighbor, "index", adjacency->index);

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        if (adjacency->addresses[family].length)
            json_append_to(entry, "address",
                           json_string(swerve_address_format(&adjacency->addresses[family]).text));
    set_unless(entry, "label", adjacency->label, 0);
    if (adjacency->bfd != BFD_AUTO)
        json_object_set_new(entry, "bfd", json_string(bfd_choice_names[adjacency->bfd]));
    if (adjacency->backup)
        json_object_set_new(entry, "backup-path",
                            with_hop(json_object(), config, adjacency->backup));
    return entry;
}

static json_t *path_json(const struct config *config, const struct config_path *path)
{
    json_t *entry = with_hop(json_object(), config, &path->hops[0]);

    with_repairs(entry, config, path->hops + 1, path->hop_count - 1);
    if (path->unprotected)
        json_object_set_new(entry, "unprotected",
                            json_string(unprotected_names[path->unprotected]));
    return entry;
}

static json_t *destination_json(const struct config *config,
                                const struct config_destination *destination)
{
    json_t *entry = json_pack("{ss}", "name", destination->name);

    set_unless(entry, "label", destination->label, 0);
    set_unless(entry, "arborescence", destination->arborescence, 0);
    if (destination->role)
        json_object_set_new(entry, "role", json_string(segment_role_names[destination->role]));
    VECTOR_EACH (prefix, destination->prefixes)
        json_append_to(entry, "prefix", json_string(swerve_prefix_format(prefix).text));
    VECTOR_EACH (prefix, destination->resolved_prefixes)
        json_append_to(entry, "resolved-prefix", json_string(swerve_prefix_format(prefix).text));
    VECTOR_EACH (path, destination->paths)
        json_append_to(entry, "path", path_json(config, path));
    return entry;
}

static json_t *virtual_router_json(const struct config *config,
                                   const struct config_virtual_router *router)
{
    json_t *entry = json_pack("{si ss*}", "number", router->number, "name", router->name);

    VECTOR_EACH (route, router->routes) {
        json_t *row = json_pack("{ss}", "destination",
                                config->repairs.destinations.items[route->destination].name);

        VECTOR_EACH (path, route->paths)
            json_append_to(
                row, "next-hop",
                with_hop(json_pack("{si}", "order", VECTOR_INDEX(route->paths, path) + 1), config,
                         path->hops));
        json_append_to(entry, "route", row);
    }
    return entry;
}

static json_t *policy_json(const struct config *config, const struct config_policy *policy)
{
    json_t *entry = json_pack("{ss ss ss}", "name", policy->name, "destination",
                              config->repairs.destinations.items[policy->destination].name, "via",
                              config->repairs.destinations.items[policy->via].name);

    if (policy->has_prefix)
        json_object_set_new(entry, "prefix",
                            json_string(swerve_prefix_format(&policy->prefix).text));
    add_segments(entry, config, policy->first_segment, policy->segment_count);
    return entry;
}

static json_t *settings_json(const struct config *config)
{
    json_t *router =
        json_pack("{si ss ss* si}", "format-version", ROUTER_FORMAT_VERSION, "name", config->name,
                  "plan-id", config->repairs.plan_id, "max-stack-depth", config->repairs.max_stack);
    json_t *dataplane = json_object(), *failover = json_object();

    /* The default is not stated, so that a new plan leaves a router's choice as it is. */
    json_object_set_new(dataplane, "type",
                        json_string(dataplane_names[config->settings.dataplane]));
    VECTOR_EACH (word, config->settings.eal_arguments)
        json_append_to(dataplane, "eal-argument",
                       json_pack("{si ss}", "position",
                                 VECTOR_INDEX(config->settings.eal_arguments, word) + 1, "value",
                                 *word));
    set_unless(dataplane, "idle-sleep", config->settings.idle_sleep_us, 0);
    set_unless(failover, "poll-interval", config->settings.poll_interval_us, NONE);
    set_unless(failover, "hold-time", config->settings.hold_time_ms, NONE);
    set_unless(failover, "max-hold-time", config->settings.max_hold_time_ms, NONE);
    set_unless_empty(router, "dataplane", dataplane);
    set_unless_empty(router, "failover", failover);
    if (config->settings.echo.interval_us) {
        json_t *echo = json_pack("{si}", "interval", config->settings.echo.interval_us);

        set_unless(echo, "multiplier", config->settings.echo.multiplier, NONE);
        json_object_set_new(router, "echo", echo);
    }
    if (config->settings.bfd.interval_us) {
        json_t *bfd = json_pack("{si}", "interval", config->settings.bfd.interval_us);

        set_unless(bfd, "multiplier", config->settings.bfd.multiplier, NONE);
        set_unless(bfd, "udp-port", config->settings.bfd.port, NONE);
        json_object_set_new(router, "bfd", bfd);
    }
    return router;
}

static json_t *routes_json(const struct config *config)
{
    json_t *routes = json_pack("{ss* ss* ss*}", "file", config->settings.route_file, "peer",
                               config->settings.route_peer, "unmapped",
                               config->settings.unmapped_to_kernel ? "kernel" : NULL);

    if (config->settings.follows_kernel)
        json_object_set_new(routes, "follow-kernel", json_true());
    set_unless(routes, "withdrawal-hold", config->settings.withdrawal_hold_ms, NONE);
    set_unless(routes, "convergence-delay", config->settings.convergence_delay_ms, NONE);
    set_unless(routes, "table-size", config->settings.table_mib, 0);
    set_unless(routes, "sparse-limit", config->settings.sparse_limit, SWERVE_DEFAULT_SPARSE_LIMIT);
    VECTOR_EACH (next_hop, config->settings.next_hops)
        json_append_to(
            routes, "next-hop",
            next_hop->destination == NONE
                ? json_pack("{ss si}", "name", next_hop->name, "adjacency",
                            adjacency_id(next_hop->adjacency))
                : json_pack("{ss ss}", "name", next_hop->name, "destination",
                            config->repairs.destinations.items[next_hop->destination].name));
    return routes;
}

static json_t *contexts_json(const struct config *config)
{
    json_t *contexts =
        json_pack("{si si sb}", "first-label", config->repairs.first_context, "last-label",
                  config->repairs.first_context + config->repairs.context_count - 1,
                  "keep-waypoints", config->repairs.keeps_waypoints);

    VECTOR_EACH (context, config->repairs.contexts) {
        json_t *entry = json_pack("{si si si}", "context", context->context, "adjacency",
                                  adjacency_id(context->adjacency), "top", context->top);

        json_append_to(
            contexts, "entry",
            with_repairs(entry, config, context->repairs.hops, context->repairs.hop_count));
    }
    return contexts;
}

json_t *config_to_json(const struct config *config)
{
    json_t *document = json_object(), *interfaces = json_object(), *router = settings_json(config);

    VECTOR_EACH (port, config->settings.ports)
        json_append_to(interfaces, "interface", interface_json(port));
    VECTOR_EACH (adjacency, config->repairs.adjacencies)
        json_append_to(router, "adjacency", adjacency_json(config, adjacency));
    VECTOR_EACH (destination, config->repairs.destinations)
        json_append_to(router, "destination", destination_json(config, destination));
    VECTOR_EACH (entry, config->repairs.virtual_routers)
        json_append_to(router, "virtual-router", virtual_router_json(config, entry));
    VECTOR_EACH (policy, config->repairs.policies)
        json_append_to(router, "policy", policy_json(config, policy));
    if (config->settings.finds_edge_ports)
        json_object_set_new(router, "find-edge-ports", json_true());
    if (config->repairs.repairs_labelled)
        json_object_set_new(router, "repair-labelled", json_true());
    if (config->repairs.backups_for_all)
        json_object_set_new(router, "backup-paths-for", json_string("all"));
    if (config->repairs.context_count)
        json_object_set_new(router, "contexts", contexts_json(config));
    set_unless_empty(router, "routes", routes_json(config));
    set_unless_empty(document, "ietf-interfaces:interfaces", interfaces);
    json_object_set_new(document, "swerve-router:router", router);
    return document;
}

bool config_write(const struct config *config, const char *path, struct swerve_error *error)
{
    return json_write_file(path, config_to_json(config), error);
}

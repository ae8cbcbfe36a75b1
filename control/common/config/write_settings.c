/* Writes the operator's half of a router's document. */
#include "control/common/config/writer.h"

static json_t *interface_json(const struct config_port *port)
{
    json_t *entry = json_pack("{ss ss}", "name", port->name, "type", "iana-if-type:ethernetCsmacd");
    json_t *families[SWERVE_FAMILIES] = {json_object(), json_object()};
    json_t *node = json_pack("{ss}", "role", port->core ? "core" : "edge");
    json_t *dpdk = json_pack("{ss* ss*}", "device", port->device, "tap", port->tap);

    VECTOR_EACH (address, port->addresses)
        json_append_to(families[address->family], "address",
                       json_pack("{ss si}", "ip", swerve_address_format(address).text,
                                 "prefix-length", address->length));
    set_unless_empty(entry, "ietf-ip:ipv4", families[SWERVE_IPV4]);
    set_unless_empty(entry, "ietf-ip:ipv6", families[SWERVE_IPV6]);
    if (port->subnet.length)
        json_object_set_new(node, "subnet", json_string(swerve_prefix_format(&port->subnet).text));
    set_unless(dpdk, "mtu", port->mtu, 0);
    if (port->vlan)
        json_object_set_new(dpdk, "vlan",
                            json_pack("{ss si}", "parent", port->parent, "id", port->vlan));
    set_unless_empty(node, "dpdk", dpdk);
    json_object_set_new(entry, "swerve-router:port", node);
    return entry;
}

static json_t *dataplane_json(const struct config_settings *settings)
{
    bool is_named = settings->names_dataplane || settings->dataplane != DATAPLANE_DEFAULT;
    json_t *dataplane =
        json_pack("{ss*}", "type", is_named ? dataplane_names[settings->dataplane] : NULL);

    VECTOR_EACH (word, settings->eal_arguments)
        json_append_to(dataplane, "eal-argument",
                       json_pack("{si ss}", "position",
                                 VECTOR_INDEX(settings->eal_arguments, word) + 1, "value", *word));
    set_unless(dataplane, "idle-sleep", settings->idle_sleep_us, 0);
    return dataplane;
}

static void write_failure_detection(json_t *router, const struct config_settings *settings)
{
    json_t *failover = json_object();

    set_unless(failover, "poll-interval", settings->poll_interval_us, NONE);
    set_unless(failover, "hold-time", settings->hold_time_ms, NONE);
    set_unless(failover, "max-hold-time", settings->max_hold_time_ms, NONE);
    set_unless_empty(router, "failover", failover);
    if (settings->echo.interval_us) {
        json_t *echo = json_pack("{si}", "interval", settings->echo.interval_us);

        set_unless(echo, "multiplier", settings->echo.multiplier, NONE);
        json_object_set_new(router, "echo", echo);
    }
    if (settings->bfd.interval_us) {
        json_t *bfd = json_pack("{si}", "interval", settings->bfd.interval_us);

        set_unless(bfd, "multiplier", settings->bfd.multiplier, NONE);
        set_unless(bfd, "udp-port", settings->bfd.port, NONE);
        json_object_set_new(router, "bfd", bfd);
    }
}

static json_t *next_hop_json(const struct config_next_hop *next_hop,
                             const struct config_repairs *repairs)
{
    if (next_hop->destination == NONE)
        return json_pack("{ss si}", "name", next_hop->name, "adjacency",
                         adjacency_id(next_hop->adjacency));
    return json_pack("{ss ss}", "name", next_hop->name, "destination",
                     repairs->destinations.items[next_hop->destination].name);
}

static json_t *routes_json(const struct config *config)
{
    const struct config_settings *settings = &config->settings;
    json_t *routes =
        json_pack("{ss* ss* ss*}", "file", settings->route_file, "peer", settings->route_peer,
                  "unmapped", settings->unmapped_to_kernel ? "kernel" : NULL);

    if (settings->follows_kernel)
        json_object_set_new(routes, "follow-kernel", json_true());
    set_unless(routes, "withdrawal-hold", settings->withdrawal_hold_ms, NONE);
    set_unless(routes, "convergence-delay", settings->convergence_delay_ms, NONE);
    set_unless(routes, "table-size", settings->table_mib, 0);
    set_unless(routes, "sparse-limit", settings->sparse_limit, SWERVE_DEFAULT_SPARSE_LIMIT);
    VECTOR_EACH (next_hop, settings->next_hops)
        json_append_to(routes, "next-hop", next_hop_json(next_hop, &config->repairs));
    return routes;
}

void write_settings(json_t *router, json_t *interfaces, const struct config *config)
{
    const struct config_settings *settings = &config->settings;

    VECTOR_EACH (port, settings->ports)
        json_append_to(interfaces, "interface", interface_json(port));
    set_unless_empty(router, "dataplane", dataplane_json(settings));
    write_failure_detection(router, settings);
    if (settings->finds_edge_ports)
        json_object_set_new(router, "find-edge-ports", json_true());
    set_unless_empty(router, "routes", routes_json(config));
}

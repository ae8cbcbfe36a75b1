/* Reads the operator's half of a router's document. */
#include <net/if.h>
#include <string.h>

#include "control/common/base/text.h"
#include "control/common/config/reader.h"

static bool check_interface_name(const char *name, struct swerve_error *error)
{
    if (!name || text_is_simple(name, IF_NAMESIZE - 1, "._-"))
        return true;
    return swerve_fail(
        error, "'%.80s' is not an interface name: up to %d letters, digits, '.', '_' or '-'", name,
        IF_NAMESIZE - 1);
}

static bool read_addresses(struct reader *reader, const struct lyd_node *family,
                           struct config_port *port, struct swerve_error *error)
{
    YANG_EACH (entry, family, "address") {
        struct swerve_prefix address;

        reader->culprit = entry;
        if (!swerve_address_parse(yang_string(entry, "ip"), &address, error))
            return false;
        address.length = (uint8_t)yang_uint32(entry, "prefix-length", address.length);
        VECTOR_PUSH(&reader->config->pool, port->addresses, address);
    }
    return true;
}

static bool is_supported(const struct lyd_node *node)
{
    static const char *const supported[] = {"name", "description", "type",   "port",
                                            "ipv4", "ipv6",        "address"};
    const char *name = node->schema->name;

    for (size_t i = 0; i < ARRAY_SIZE(supported); i++)
        if (strcmp(name, supported[i]) == 0)
            return true;
    if (node->flags & LYD_DEFAULT || lyd_is_default(node))
        return true;
    return strcmp(name, "forwarding") == 0 && strcmp(lyd_get_value(node), "true") == 0;
}

/* Swerve does not change the kernel's settings, so it refuses a document that appears to. */
static bool refuse_unsupported(struct reader *reader, const struct lyd_node *interface,
                               struct swerve_error *error)
{
    const struct lyd_node *parents[] = {interface, yang_child(interface, "ipv4"),
                                        yang_child(interface, "ipv6")};

    for (size_t i = 0; i < ARRAY_SIZE(parents); i++) {
        for (const struct lyd_node *child = lyd_child(parents[i]); child; child = child->next) {
            if (is_supported(child))
                continue;
            reader->culprit = child;
            return swerve_fail(error, "'%s' is not supported on an interface; set it in the kernel",
                               child->schema->name);
        }
    }
    return true;
}

static bool read_interface(struct reader *reader, const struct lyd_node *interface,
                           struct swerve_error *error)
{
    struct config_settings *settings = &reader->config->settings;
    const struct lyd_node *node = yang_child(interface, "port"), *dpdk = yang_child(node, "dpdk");

    if (!refuse_unsupported(reader, interface, error))
        return false;
    if (!node)
        return true;

    const char *subnet = yang_string(node, "subnet");
    struct config_port port = {
        .name = reader_copy_string(reader, interface, "name"),
        .core = yang_equals(node, "role", "core"),
        .device = reader_copy_string(reader, dpdk, "device"),
        .tap = reader_copy_string(reader, dpdk, "tap"),
        .mtu = yang_uint32(dpdk, "mtu", 0),
        .vlan = yang_uint32(yang_child(dpdk, "vlan"), "id", 0),
        .parent = reader_copy_string(reader, yang_child(dpdk, "vlan"), "parent"),
    };

    if (settings->ports.count == SWERVE_MAX_PORTS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "'%.80s' is past the limit of %d ports",
                              port.name, SWERVE_MAX_PORTS);
    if (subnet && !swerve_prefix_parse(subnet, &port.subnet, error))
        return false;
    if (port.subnet.length && !backend_capabilities[settings->dataplane].uses_kernel_interfaces)
        return swerve_fail(error,
                           "port '%.80s' has a subnet to be found by, but DPDK's ports have no "
                           "addresses until they are configured",
                           port.name);
    if (!check_interface_name(port.name, error) || !check_interface_name(port.tap, error))
        return false;
    if (!read_addresses(reader, yang_child(interface, "ipv4"), &port, error))
        return false;
    if (!read_addresses(reader, yang_child(interface, "ipv6"), &port, error))
        return false;
    VECTOR_PUSH(&reader->config->pool, settings->ports, port);
    return true;
}

/* A sub-interface may be listed before its parent, so this runs when all ports have been read. */
static bool check_parent(struct reader *reader, const struct lyd_node *interface,
                         struct swerve_error *error)
{
    const struct config *config = reader->config;
    uint32_t index = config_find_port(config, yang_string(interface, "name"));

    if (index == NONE || !config->settings.ports.items[index].vlan)
        return true;

    const struct config_port *port = &config->settings.ports.items[index];
    uint32_t parent = config_find_port(config, port->parent);

    if (parent == NONE || config->settings.ports.items[parent].vlan)
        return swerve_fail(error, "parent '%.80s' must be a port, and no sub-interface",
                           port->parent);
    for (const struct config_port *other = config->settings.ports.items; other < port; other++)
        if (other->vlan == port->vlan && strcmp(other->parent, port->parent) == 0)
            return swerve_fail(error, "'%s' is VLAN %u of '%s' already", other->name, port->vlan,
                               port->parent);
    return true;
}

static void read_dataplane(struct reader *reader, const struct lyd_node *dataplane)
{
    struct config_settings *settings = &reader->config->settings;
    const struct lyd_node *type = yang_child(dataplane, "type"), *argument;
    int64_t position = -1;

    settings->dataplane = yang_enum(dataplane, "type", dataplane_names);
    settings->names_dataplane = type && !(type->flags & LYD_DEFAULT);
    settings->idle_sleep_us = yang_uint32(dataplane, "idle-sleep", 0);
    while ((argument = yang_next_in_order(dataplane, "eal-argument", "position", &position)))
        VECTOR_PUSH(&reader->config->pool, settings->eal_arguments,
                    reader_copy_string(reader, argument, "value"));
}

static void read_failure_detection(struct config_settings *settings, const struct lyd_node *router)
{
    const struct lyd_node *failover = yang_child(router, "failover");
    const struct lyd_node *bfd = yang_child(router, "bfd"), *echo = yang_child(router, "echo");

    settings->poll_interval_us = yang_uint32(failover, "poll-interval", 0);
    settings->hold_time_ms = yang_uint32(failover, "hold-time", 0);
    settings->max_hold_time_ms = yang_uint32(failover, "max-hold-time", 0);
    settings->bfd.interval_us = yang_uint32(bfd, "interval", 0);
    settings->bfd.multiplier = yang_uint32(bfd, "multiplier", 0);
    settings->bfd.port = yang_uint32(bfd, "udp-port", 0);
    settings->echo.interval_us = yang_uint32(echo, "interval", 0);
    settings->echo.multiplier = yang_uint32(echo, "multiplier", 0);
}

static void read_routes(struct reader *reader, const struct lyd_node *routes)
{
    struct config_settings *settings = &reader->config->settings;

    settings->follows_kernel = yang_equals(routes, "follow-kernel", "true");
    settings->withdrawal_hold_ms = yang_uint32(routes, "withdrawal-hold", 0);
    settings->convergence_delay_ms = yang_uint32(routes, "convergence-delay", 0);
    settings->route_file = reader_copy_string(reader, routes, "file");
    settings->route_peer = reader_copy_string(reader, routes, "peer");
    settings->unmapped_to_kernel = yang_equals(routes, "unmapped", "kernel");
    settings->table_mib = yang_uint32(routes, "table-size", 0);
    settings->sparse_limit = yang_uint32(routes, "sparse-limit", SWERVE_DEFAULT_SPARSE_LIMIT);
}

bool read_settings(struct reader *reader, const struct lyd_node *router,
                   const struct lyd_node *interfaces, struct swerve_error *error)
{
    struct config_settings *settings = &reader->config->settings;

    read_dataplane(reader, yang_child(router, "dataplane"));
    read_failure_detection(settings, router);
    read_routes(reader, yang_child(router, "routes"));
    settings->finds_edge_ports = yang_equals(router, "find-edge-ports", "true");
    if (!reader_each(reader, interfaces, "interface", read_interface, error))
        return false;
    return reader_each(reader, interfaces, "interface", check_parent, error);
}

/* The targets are leafrefs, so libyang has checked that they exist. */
void read_route_next_hops(struct reader *reader, const struct lyd_node *router)
{
    YANG_EACH (entry, yang_child(router, "routes"), "next-hop") {
        const char *destination = yang_string(entry, "destination");
        struct config_next_hop next_hop = {
            .name = reader_copy_string(reader, entry, "name"),
            .destination = destination ? index_find_name(&reader->destinations, destination) : NONE,
            .adjacency = reader_find_adjacency(reader, yang_uint32(entry, "adjacency", NONE)),
        };

        VECTOR_PUSH(&reader->config->pool, reader->config->settings.next_hops, next_hop);
    }
}

#include "control/common/config/match.h"

#include <string.h>

#include "control/common/linux/interface.h"

/* The name of a port that has no interface starts with this, which Linux forbids in a name. */
#define UNMATCHED "/"

bool config_port_is_unmatched(const struct config_port *port)
{
    return *port->name == *UNMATCHED;
}

static bool is_on_subnet(const struct swerve_prefix *address, const struct swerve_prefix *subnet)
{
    return address->length == subnet->length && swerve_prefix_contains(subnet, address);
}

static void assign_interface(struct pool *pool, struct config_port *port, const char *name,
                             struct swerve_prefix address)
{
    port->name = pool_string(pool, name);
    port->addresses = (__typeof__(port->addresses)){0};
    VECTOR_PUSH(pool, port->addresses, address);
}

static void match_port(struct pool *pool, struct config *config, struct config_port *port,
                       const struct config *earlier, const struct netlink_interfaces *interfaces)
{
    VECTOR_EACH (entry, interfaces->addresses) {
        const struct netlink_link *link = netlink_link_at(interfaces, entry->ifindex);

        if (link && link->ethernet && is_on_subnet(&entry->address, &port->subnet) &&
            config_find_port(config, link->name) == NONE) {
            assign_interface(pool, port, link->name, entry->address);
            return;
        }
    }
    /* No interface is on the subnet now, so keep the one that was. */
    for (uint32_t i = 0; earlier && i < earlier->settings.ports.count; i++) {
        const struct config_port *before = &earlier->settings.ports.items[i];

        if (before->subnet.length && is_on_subnet(&before->subnet, &port->subnet) &&
            !config_port_is_unmatched(before) && config_find_port(config, before->name) == NONE)
            assign_interface(pool, port, before->name, *before->addresses.items);
    }
}

/*
 * On a subnet for two hosts, the plan may have guessed wrongly which end has which address. If the
 * neighbour's planned address turns out to be the port's own, the neighbour has the other one.
 */
static void correct_neighbor(const struct config_port *port, struct config_adjacency *adjacency)
{
    struct swerve_prefix *address = &adjacency->addresses[port->subnet.family];

    if (!port->subnet.length || config_port_is_unmatched(port) ||
        !swerve_prefix_is_pair(&port->subnet))
        return;
    if (!address->length || !swerve_address_equal(address, port->addresses.items))
        return;

    uint32_t last_byte = swerve_address_bits(address->family) / 8U - 1;
    uint32_t host_bits = (1U << (address->length - port->subnet.length)) - 1;

    address->bytes[last_byte] ^= (uint8_t)host_bits;
}

static bool is_own_subnet(const struct config *config, const struct swerve_prefix *address)
{
    VECTOR_EACH (destination, config->repairs.destinations)
        for (uint32_t i = 0; !destination->paths.count && i < destination->prefixes.count; i++)
            if (is_on_subnet(address, &destination->prefixes.items[i]))
                return true;
    return false;
}

/* The operator did not name this interface, so skip it if attaching XDP could make a commit fail.
 */
static bool can_be_port(const struct netlink_interfaces *interfaces,
                        const struct netlink_link *link, int socket)
{
    if (!link->ethernet || link->enslaved)
        return false;

    /* XDP attaches to the device beneath a VLAN interface. */
    const struct netlink_link *device =
        link->vlan ? netlink_link_at(interfaces, link->lower) : link;

    if (!device || device->vlan)
        return false;
    return device->xdp != XDP_MODE_OTHER && device->mtu <= XDP_PAGE_MTU &&
           interface_has_native_xdp(socket, device->name);
}

static void find_edge_ports(struct pool *pool, struct config *config,
                            const struct netlink_interfaces *interfaces, int socket)
{
    VECTOR_EACH (entry, interfaces->addresses) {
        const struct netlink_link *link = netlink_link_at(interfaces, entry->ifindex);

        if (config->settings.ports.count >= SWERVE_MAX_PORTS / 2)
            return;
        if (!link || config_find_port(config, link->name) != NONE)
            continue;
        if (is_own_subnet(config, &entry->address) && can_be_port(interfaces, link, socket))
            VECTOR_PUSH(pool, config->settings.ports, {.name = pool_string(pool, link->name)});
    }
}

const struct config *config_match(struct pool *pool, const struct config *config,
                                  const struct config *earlier,
                                  const struct netlink_interfaces *interfaces, int socket)
{
    struct config *copy = POOL_ARRAY(pool, struct config, 1);

    *copy = *config;
    copy->pool = (struct pool){0};
    copy->settings.ports = (__typeof__(copy->settings.ports)){0};
    copy->repairs.adjacencies = (__typeof__(copy->repairs.adjacencies)){0};
    VECTOR_EACH (port, config->settings.ports) {
        VECTOR_PUSH(pool, copy->settings.ports, *port);
        if (port->subnet.length)
            VECTOR_LAST(copy->settings.ports)->name =
                pool_printf(pool, UNMATCHED "%u", copy->settings.ports.count);
    }
    VECTOR_EACH (port, copy->settings.ports)
        if (port->subnet.length)
            match_port(pool, copy, port, earlier, interfaces);
    VECTOR_EACH (adjacency, config->repairs.adjacencies) {
        VECTOR_PUSH(pool, copy->repairs.adjacencies, *adjacency);
        if (copy->settings.ports.items)
            correct_neighbor(&copy->settings.ports.items[adjacency->port],
                             VECTOR_LAST(copy->repairs.adjacencies));
    }
    if (config->settings.finds_edge_ports &&
        backend_capabilities[config->settings.dataplane].finds_edge_ports)
        find_edge_ports(pool, copy, interfaces, socket);
    return copy;
}

bool config_matches_alike(const struct config *a, const struct config *b)
{
    bool alike = a->settings.ports.count == b->settings.ports.count;

    for (uint32_t i = 0; alike && i < a->settings.ports.count; i++)
        alike = strcmp(a->settings.ports.items[i].name, b->settings.ports.items[i].name) == 0;
    for (uint32_t i = 0; alike && i < a->repairs.adjacencies.count; i++)
        alike = memcmp(a->repairs.adjacencies.items[i].addresses,
                       b->repairs.adjacencies.items[i].addresses,
                       sizeof a->repairs.adjacencies.items->addresses) == 0;
    return alike;
}

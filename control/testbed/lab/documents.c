/* What the lab adds to a router's document: its host, its transit port, and the choice of data
 * plane. */
#include <string.h>

#include "control/planner/export/export.h"
#include "control/testbed/lab/internal.h"

enum {
    IDLE_SLEEP_US = 500
};

static bool is_host_prefix(const struct lab_router *router, const struct swerve_prefix *prefix)
{
    return memcmp(prefix, &router->host[prefix->family], sizeof *prefix) == 0;
}

/* Where a router's prefix is a single address, the host takes it over. */
static void release_host_prefixes(struct config_destination *destination,
                                  const struct lab_router *router)
{
    uint32_t kept = 0;

    VECTOR_EACH (prefix, destination->prefixes)
        if (!is_host_prefix(router, prefix))
            destination->prefixes.items[kept++] = *prefix;
    destination->prefixes.count = kept;
}

static bool has_destination(const struct config *config, const char *name)
{
    VECTOR_EACH (destination, config->repairs.destinations)
        if (strcmp(destination->name, name) == 0)
            return true;
    return false;
}

static bool add_host(struct config *config, const struct lab_router *router,
                     struct swerve_error *error)
{
    static const char *const gateways[] = {LAB_GATEWAY_IPV4 "/16", LAB_GATEWAY_IPV6 "/64"};
    struct config_port port = {.name = pool_string(&config->pool, router->host_port)};
    struct config_destination host = {.name = "host"};

    while (has_destination(config, host.name))
        host.name = pool_printf(&config->pool, "%s'", host.name);
    VECTOR_EACH (destination, config->repairs.destinations)
        release_host_prefixes(destination, router);
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        struct swerve_prefix gateway;

        if (!swerve_address_parse(gateways[family], &gateway, error))
            return false;
        VECTOR_PUSH(&config->pool, port.addresses, gateway);
        VECTOR_PUSH(&config->pool, host.prefixes, router->host[family]);
    }
    VECTOR_PUSH(&config->pool, host.paths, config_new_path(config, 1));
    VECTOR_LAST(host.paths)->hops[0].adjacency = config->repairs.adjacencies.count;
    VECTOR_PUSH(&config->pool, config->repairs.destinations, host);
    VECTOR_PUSH(&config->pool, config->repairs.adjacencies,
                {.port = config->settings.ports.count,
                 .neighbor = host.name,
                 .addresses = {router->host[SWERVE_IPV4], router->host[SWERVE_IPV6]}});
    VECTOR_PUSH(&config->pool, config->settings.ports, port);
    return true;
}

/*
 * An IGP advertises its interfaces' subnets, so the host port gets an address in each own prefix.
 */
static bool add_own_subnets(const struct lab *lab, uint32_t router, struct config *config,
                            struct swerve_error *error)
{
    VECTOR_EACH (prefix, lab->topology->prefixes) {
        struct swerve_prefix address = swerve_address_add(
            prefix->prefix, prefix->prefix.length + 1 < swerve_address_bits(prefix->prefix.family));
        bool owned = false;

        address.length = prefix->prefix.length;
        VECTOR_EACH (owner, prefix->owners)
            owned |= owner->router == router;
        if (owned && (!address.length ||
                      swerve_address_equal(&address, &lab->routers[router].host[address.family])))
            return swerve_fail(error, "a lab with an IGP cannot give '%s' an address in %s",
                               config->name, swerve_prefix_format(&prefix->prefix).text);
        if (owned)
            VECTOR_PUSH(&config->pool, VECTOR_LAST(config->settings.ports)->addresses, address);
    }
    return true;
}

/* The lab's ports have the topology's names and addresses, whatever the real ones have. */
static void name_ports(const struct topology *topology, uint32_t self, struct config *config)
{
    const struct router *router = &topology->routers.items[self];

    config->settings.finds_edge_ports = false;
    VECTOR_EACH (entry, config->repairs.adjacencies) {
        uint32_t to = index_find_name(&topology->router_names, entry->neighbor),
                 index = topology_find_adjacency(topology, self, to, entry->index);

        for (uint32_t family = 0;
             index != NONE && config->settings.ports.items[entry->port].subnet.length &&
             family < SWERVE_FAMILIES;
             family++)
            entry->addresses[family] = swerve_prefix_host(
                topology_end(topology, topology->adjacencies.items[index].far_link, to)
                    ->addresses[family]);
    }
    VECTOR_EACH (link, router->links) {
        const struct link_end *end = topology_end(topology, *link, self);
        uint32_t port = config_find_port(config, end->port);

        if (port == NONE || !config->settings.ports.items[port].subnet.length)
            continue;
        config->settings.ports.items[port].subnet = (struct swerve_prefix){0};
        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
            VECTOR_PUSH(&config->pool, config->settings.ports.items[port].addresses,
                        end->addresses[family]);
    }
}

/* BGP runs between loopbacks, which a plan from the IGP's database would have. */
static void add_loopbacks(const struct lab *lab, uint32_t self, struct config *config)
{
    VECTOR_EACH (destination, config->repairs.destinations) {
        uint32_t router = index_find_name(&lab->topology->router_names, destination->name);

        for (uint32_t family = 0; router != NONE && router != self && family < SWERVE_FAMILIES;
             family++)
            VECTOR_PUSH(&config->pool, destination->prefixes, lab_loopback(router, family));
    }
}

static void add_transit_port(struct config *config, const struct lab_router *router)
{
    struct config_port port = {.name = pool_string(&config->pool, router->transit_port)};

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        VECTOR_PUSH(&config->pool, port.addresses,
                    lab_transit_address(router->exit_rank, family, SIDE_EXIT));
    VECTOR_PUSH(&config->pool, config->settings.ports, port);
}

static bool write_document(struct lab *lab, uint32_t router, struct swerve_error *error)
{
    struct config *config = lab->plan->routers[router];

    /* The lab must not touch any hardware that the document names. */
    config->settings.dataplane = lab->options.dataplane;
    config->settings.names_dataplane = true;
    config->settings.eal_arguments.count = 0;
    config->settings.idle_sleep_us =
        backend_capabilities[config->settings.dataplane].uses_dpdk_devices ? IDLE_SLEEP_US : 0;
    config->settings.follows_kernel = lab->options.igp != IGP_NONE || lab_kernels_forward(lab);
    name_ports(lab->topology, router, config);
    if (lab_has_bgp(lab))
        add_loopbacks(lab, router, config);
    if (!add_host(config, &lab->routers[router], error))
        return false;
    if (config->settings.follows_kernel && !add_own_subnets(lab, router, config, error))
        return false;
    if (lab->routers[router].transit_port)
        add_transit_port(config, &lab->routers[router]);
    VECTOR_EACH (port, config->settings.ports) {
        port->device = lab->options.af_xdp
                           ? pool_printf(&config->pool, "net_af_xdp%u,iface=%s",
                                         VECTOR_INDEX(config->settings.ports, port), port->name)
                           : NULL;
        port->tap = NULL;
        port->mtu = 0;
    }
    if (lab->options.hold_time_ms != NONE)
        config->settings.hold_time_ms = config->settings.max_hold_time_ms =
            lab->options.hold_time_ms;
    return config_write(config, lab_router_file(&lab->pool, lab->folder, router, "json"), error);
}

/* A plan has return paths for its probes only if it was made to follow the kernel. */
static void add_return_paths(const struct lab *lab)
{
    struct pool pool = {0};
    struct routing routing;

    routing_compute(&pool, lab->topology, &routing);
    for (uint32_t i = 0; i < lab->topology->routers.count; i++)
        if (!lab->plan->routers[i]->settings.follows_kernel)
            plan_add_return_paths(&routing, i, lab->plan->routers[i]);
    pool_free(&pool);
}

bool lab_write_documents(struct lab *lab, struct swerve_error *error)
{
    if (lab->options.igp || lab_kernels_forward(lab))
        add_return_paths(lab);
    for (uint32_t i = 0; i < lab->topology->routers.count; i++)
        if (!write_document(lab, i, error))
            return false;
    return true;
}

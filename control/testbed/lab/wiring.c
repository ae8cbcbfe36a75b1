/*
 * Creates the lab's namespaces and links. Every name in an `ip` command is either generated here or
 * a validated port name, so none needs quoting.
 */
#include <sys/socket.h>
#include <unistd.h>

#include "control/common/linux/interface.h"
#include "control/common/linux/netns.h"
#include "control/testbed/lab/internal.h"
#include "control/testbed/lab/script.h"
#include "dataplane/forward/packet.h"

/* Well above the ifindexes that the kernel gives out by itself. */
enum {
    FIRST_IFINDEX = 1000,
    HOST_IFINDEX = FIRST_IFINDEX - 1
};

enum {
    LLC_BYTES = 3 /* before an IS-IS packet */
};

/*
 * Both ends get the same ifindex. The kernel then delays their carrier messages, as it does for
 * hardware. For an ordinary veth pair it sends them at once.
 */
static void add_veth(struct script *script, const char *near, const char *far,
                     const char *far_netns, uint32_t ifindex, uint32_t mtu)
{
    script_add(script,
               "link add name %s index %u mtu %u type veth peer name %s index %u mtu %u netns %s",
               near, ifindex, mtu, far, ifindex, mtu, far_netns);
}

static bool make_namespaces(const struct lab *lab, struct swerve_error *error)
{
    struct script script = {0};
    const struct lab_router *router = lab->routers;

    do
        script_add(&script, "netns add %s\nnetns add %s", router->netns, router->host_netns);
    while (++router < lab->routers + lab->topology->routers.count);
    if (lab->lan_netns)
        script_add(&script, "netns add %s", lab->lan_netns);
    if (lab->internet.netns)
        script_add(&script, "netns add %s", lab->internet.netns);
    return script_run(&script, NULL, error);
}

static bool set_defaults(const char *netns, bool forwarding, struct swerve_error *error)
{
    const char *const settings[][2] = {
        {"ipv4/ip_forward", forwarding ? "1" : "0"},
        {"ipv6/conf/all/forwarding", forwarding ? "1" : "0"},
        {"ipv4/conf/all/rp_filter", "0"},
        {"ipv4/conf/default/rp_filter", "0"},
        {"ipv6/conf/default/accept_dad", "0"},
        {"ipv6/conf/default/router_solicitations", "0"},
        {"ipv6/conf/default/keep_addr_on_down", "1"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(settings); i++)
        if (!netns_set(netns, settings[i][0], settings[i][1], error))
            return false;
    return true;
}

const char *lab_switch_port(struct pool *pool, const struct lab *lab, uint32_t link,
                            uint32_t router)
{
    return pool_printf(pool, "link%u%s", link,
                       lab->topology->links.items[link].ends[0].router == router ? "" : "far");
}

static bool is_bridged(const struct lab *lab, const struct link *link)
{
    return link->lan != NONE || lab->options.switched;
}

static bool make_links(struct lab *lab, uint32_t self, uint32_t core_mtu,
                       struct swerve_error *error)
{
    const struct lab_router *router = &lab->routers[self];
    uint32_t edge_mtu = lab->options.mtu ? lab->options.mtu : LAB_HOST_MTU;
    struct script script = {0};

    add_veth(&script, router->host_port, "eth0", router->host_netns, HOST_IFINDEX, edge_mtu);
    if (router->transit_port)
        add_veth(&script, router->transit_port,
                 pool_printf(&lab->pool, "exit%u", router->exit_rank), lab->internet.netns,
                 HOST_IFINDEX - 1 - router->exit_rank, edge_mtu);
    VECTOR_EACH (index, lab->topology->routers.items[self].links) {
        const struct link *link = &lab->topology->links.items[*index];
        /* Both ends of a switched link are in the bridges' namespace, and need an ifindex each. */
        uint32_t shift = link->ends[0].router == self ? 0 : lab->topology->links.count;

        if (is_bridged(lab, link))
            add_veth(&script, topology_end(lab->topology, *index, self)->port,
                     lab_switch_port(&lab->pool, lab, *index, self), lab->lan_netns,
                     FIRST_IFINDEX + *index + shift, core_mtu);
        else if (link->ends[0].router == self)
            add_veth(&script, link->ends[0].port, link->ends[1].port,
                     lab->routers[link->ends[1].router].netns, FIRST_IFINDEX + *index, core_mtu);
    }
    /* The plan's own edge ports exist, but carry no traffic. */
    VECTOR_EACH (port, lab->topology->routers.items[self].edge_ports)
        script_add(&script, "link add name %s type veth peer name edge%u netns %s", *port,
                   VECTOR_INDEX(lab->topology->routers.items[self].edge_ports, port),
                   router->host_netns);
    return script_run(&script, router->netns, error);
}

/*
 * Makes a veth behave like a physical port. With offloads on, it leaves checksums and VLAN tags to
 * hardware that does not exist, so frames that reach XDP or DPDK lack them. Also, a veth accepts
 * frames redirected by XDP only if it has a program, or if GRO is turned on while it is up.
 */
static bool set_veth_offloads(const struct lab *lab, const char *netns, const char *name,
                              bool without_program, struct swerve_error *error)
{
    /* Linux copes with offloads, and so must a back end that leaves the forwarding to it. */
    if (lab_kernels_forward(lab))
        return true;

    int socket = netns_socket(netns, AF_INET, SOCK_DGRAM, error);
    bool ok = socket >= 0 && interface_set_offload(socket, name, OFFLOAD_TX_CHECKSUM, false, error);

    ok = ok && interface_set_offload(socket, name, OFFLOAD_TX_VLAN, false, error);
    if (ok && without_program)
        ok = interface_set_offload(socket, name, OFFLOAD_GRO, true, error);
    if (socket >= 0)
        close(socket);
    return ok;
}

/* Under af_packet the kernel sees each frame on the veth as well as on the TAP, and must ignore it.
 */
static bool hide_from_kernel(struct lab *lab, const char *netns, const char *name,
                             struct swerve_error *error)
{
    if (!netns_set(netns, pool_printf(&lab->pool, "ipv6/conf/%s/disable_ipv6", name), "1", error))
        return false;
    if (!netns_set(netns, pool_printf(&lab->pool, "ipv4/conf/%s/forwarding", name), "0", error))
        return false;
    return netns_set(netns, pool_printf(&lab->pool, "ipv4/conf/%s/rp_filter", name), "1", error);
}

static bool configure_router(struct lab *lab, uint32_t self, struct swerve_error *error)
{
    const char *netns = lab->routers[self].netns;
    bool uses_taps = lab_uses_taps(lab, self);
    struct script script = {0};

    VECTOR_EACH (port, lab->plan->routers[self]->settings.ports) {
        if (!set_veth_offloads(lab, netns, port->name, false, error))
            return false;
        if (uses_taps && !hide_from_kernel(lab, netns, port->name, error))
            return false;
    }
    script_add(&script, "link set dev lo up");
    VECTOR_EACH (port, lab->plan->routers[self]->settings.ports) {
        script_add(&script, "link set dev %s up arp %s", port->name, uses_taps ? "off" : "on");
        for (uint32_t i = 0; !uses_taps && i < port->addresses.count; i++)
            script_add(&script, "address add %s dev %s",
                       swerve_prefix_format(&port->addresses.items[i]).text, port->name);
    }
    if (!script_run(&script, netns, error))
        return false;
    /* The kernel may forward without a program from the start, or with an IGP after a detach. */
    if (uses_taps || lab->options.without_swerve ||
        (lab->routers[self].runs_swerve && !lab->options.igp))
        return true;
    VECTOR_EACH (port, lab->plan->routers[self]->settings.ports)
        if (!set_veth_offloads(lab, netns, port->name, true, error))
            return false;
    return true;
}

static bool configure_host(const struct lab *lab, const struct lab_router *router,
                           struct swerve_error *error)
{
    struct script script = {0};

    script_add(&script, "link set dev lo up\nlink set dev eth0 up");
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        script_add(&script, "address add %s dev eth0",
                   swerve_prefix_format(&router->host[family]).text);
    for (uint32_t family = 0; router->customer.netns && family < SWERVE_FAMILIES; family++)
        script_add(&script, "address add %s dev lo",
                   swerve_prefix_format(&router->customer.addresses[family]).text);
    script_add(&script, "route add default via " LAB_GATEWAY_IPV4
                        " dev eth0 onlink\nroute add ::/0 via " LAB_GATEWAY_IPV6 " dev eth0");
    if (!script_run(&script, router->host_netns, error))
        return false;
    return set_veth_offloads(lab, router->host_netns, "eth0", true, error);
}

/* The routers' own prefixes are not in BGP, so the Internet has static routes to their hosts. */
static void add_exit(const struct lab *lab, uint32_t rank, uint32_t family, struct script *script)
{
    struct swerve_prefix own = lab_transit_address(rank, family, SIDE_TRANSIT),
                         gateway = lab_transit_address(rank, family, SIDE_EXIT);

    script_add(script, "address add %s dev exit%u", swerve_prefix_format(&own).text, rank);
    for (uint32_t i = 0; i < lab->topology->routers.count; i++)
        script_add(script, "route add %s via %s metric %u",
                   swerve_prefix_format(&lab->routers[i].host[family]).text,
                   swerve_address_format(&gateway).text, rank + 1);
}

static bool configure_internet(struct lab *lab, struct swerve_error *error)
{
    const char *netns = lab->internet.netns;
    struct script script = {0};

    if (!netns_set(netns, "ipv4/conf/all/ignore_routes_with_linkdown", "1", error))
        return false;
    if (!netns_set(netns, "ipv6/conf/all/ignore_routes_with_linkdown", "1", error))
        return false;
    script_add(&script, "link set dev lo up");
    for (uint32_t rank = 0; rank < lab->options.exits.count; rank++)
        script_add(&script, "link set dev exit%u up", rank);
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        struct swerve_prefix all = lab_range(RANGE_INTERNET, family);

        script_add(&script, "address add %s dev lo",
                   swerve_prefix_format(&lab->internet.addresses[family]).text);
        script_add(&script, "route add local %s dev lo", swerve_prefix_format(&all).text);
        for (uint32_t rank = 0; rank < lab->options.exits.count; rank++)
            add_exit(lab, rank, family, &script);
    }

    bool ok = script_run(&script, netns, error);

    for (uint32_t rank = 0; ok && rank < lab->options.exits.count; rank++)
        ok = set_veth_offloads(lab, netns, pool_printf(&lab->pool, "exit%u", rank), true, error);
    return ok;
}

/* Each LAN has a bridge, and so has each switched link. */
static bool configure_bridges(struct lab *lab, struct swerve_error *error)
{
    const struct topology *topology = lab->topology;
    VECTOR(const char *) ports = {0};
    struct script script = {0};

    script_add(&script, "link set dev lo up");
    for (uint32_t lan = 0; lan < topology->lans.count; lan++)
        script_add(&script, "link add name lan%u up type bridge mcast_snooping 0", lan);
    VECTOR_EACH (link, topology->links) {
        uint32_t index = VECTOR_INDEX(topology->links, link);
        const char *bridge = link->lan == NONE ? pool_printf(&lab->pool, "switch%u", index)
                                               : pool_printf(&lab->pool, "lan%u", link->lan);

        if (!is_bridged(lab, link))
            continue;
        if (link->lan == NONE)
            script_add(&script, "link add name %s up type bridge mcast_snooping 0", bridge);
        for (uint32_t side = 0; side < link_end_count(link); side++) {
            VECTOR_PUSH(&lab->pool, ports,
                        lab_switch_port(&lab->pool, lab, index, link->ends[side].router));
            script_add(&script, "link set dev %s master %s up", *VECTOR_LAST(ports), bridge);
        }
    }
    if (!script_run(&script, lab->lan_netns, error))
        return false;
    VECTOR_EACH (port, ports)
        if (!set_veth_offloads(lab, lab->lan_netns, *port, true, error))
            return false;
    return true;
}

bool lab_wire(struct lab *lab, struct swerve_error *error)
{
    uint32_t routers = lab->topology->routers.count;
    /*
     * Leave room for the deepest possible stack, because repairs nest when several links are cut.
     */
    uint32_t core_mtu = lab->options.without_swerve && lab->options.igp
                            ? LAB_LARGEST_LSP + LLC_BYTES
                            : LAB_HOST_MTU + SWERVE_MPLS_BYTES * SWERVE_MAX_STACK;
    bool ok = make_namespaces(lab, error);

    for (uint32_t i = 0; ok && i < routers; i++) {
        ok = set_defaults(lab->routers[i].netns, true, error);
        ok = ok && set_defaults(lab->routers[i].host_netns, false, error);
    }
    ok = ok && (!lab->internet.netns || set_defaults(lab->internet.netns, false, error));
    for (uint32_t i = 0; ok && i < routers; i++)
        ok = make_links(lab, i, lab->options.mtu ? lab->options.mtu : core_mtu, error);
    ok = ok && (!lab->internet.netns || configure_internet(lab, error));
    ok = ok && (!lab->lan_netns || configure_bridges(lab, error));
    for (uint32_t i = 0; ok && i < routers; i++) {
        ok = configure_router(lab, i, error);
        ok = ok && configure_host(lab, &lab->routers[i], error);
    }
    return ok;
}

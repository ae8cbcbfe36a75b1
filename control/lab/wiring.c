/* Makes the lab's namespaces and links. Every name in a command is generated, or a checked port
 * name. */
#include <sys/socket.h>
#include <unistd.h>

#include "control/lab/internal.h"
#include "control/lab/script.h"
#include "control/linux/interface.h"
#include "control/linux/netns.h"
#include "dataplane/packet.h"

/* Well above the ifindexes that the kernel gives out by itself. */
enum {
    FIRST_IFINDEX = 1000,
    HOST_IFINDEX = FIRST_IFINDEX - 1
};

enum {
    LLC_BYTES = 3 /* before an IS-IS packet */
};

/*
 * The ends get one ifindex. The kernel then delays their carrier messages as it does those of
 * hardware, where it would send them at once for an ordinary veth pair.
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

static bool make_links(struct lab *lab, uint32_t self, uint32_t core_mtu,
                       struct swerve_error *error)
{
    const struct lab_router *router = &lab->routers[self];
    struct script script = {0};

    add_veth(&script, router->host_port, "eth0", router->host_netns, HOST_IFINDEX, LAB_HOST_MTU);
    VECTOR_EACH (index, lab->topology->routers.items[self].links) {
        const struct link *link = &lab->topology->links.items[*index];

        if (link->lan != NONE)
            add_veth(&script, link->ends[0].port, pool_printf(&lab->pool, "link%u", *index),
                     lab->lan_netns, FIRST_IFINDEX + *index, core_mtu);
        else if (link->ends[0].router == self)
            add_veth(&script, link->ends[0].port, link->ends[1].port,
                     lab->routers[link->ends[1].router].netns, FIRST_IFINDEX + *index, core_mtu);
    }
    /* The plan's own edge ports lead nowhere. */
    VECTOR_EACH (port, lab->topology->routers.items[self].edge_ports)
        script_add(&script, "link add name %s type veth peer name edge%u netns %s", *port,
                   VECTOR_INDEX(lab->topology->routers.items[self].edge_ports, port),
                   router->host_netns);
    return script_run(&script, router->netns, error);
}

/*
 * A veth leaves checksums and VLAN tags to a device that is not there, and a frame that XDP or DPDK
 * takes up loses them. It accepts frames redirected by XDP only with a program, or with GRO
 * turned on while it is up.
 */
static bool act_like_a_wire(const char *netns, const char *name, bool without_program,
                            struct swerve_error *error)
{
    int socket = netns_socket(netns, AF_INET, SOCK_DGRAM, error);
    bool ok = socket >= 0 &&
              interface_set_offload(socket, name, OFFLOAD_TX_CHECKSUM, false, error) &&
              interface_set_offload(socket, name, OFFLOAD_TX_VLAN, false, error) &&
              (!without_program || interface_set_offload(socket, name, OFFLOAD_GRO, true, error));

    if (socket >= 0)
        close(socket);
    return ok;
}

/* Under af_packet the kernel sees each frame on the veth as well as on the TAP, and must ignore it.
 */
static bool silence_wire(struct lab *lab, const char *netns, const char *name,
                         struct swerve_error *error)
{
    return netns_set(netns, pool_printf(&lab->pool, "ipv6/conf/%s/disable_ipv6", name), "1",
                     error) &&
           netns_set(netns, pool_printf(&lab->pool, "ipv4/conf/%s/forwarding", name), "0", error) &&
           netns_set(netns, pool_printf(&lab->pool, "ipv4/conf/%s/rp_filter", name), "1", error);
}

static bool configure_router(struct lab *lab, uint32_t self, struct swerve_error *error)
{
    const char *netns = lab->routers[self].netns;
    bool dpdk = lab->options.dataplane == DATAPLANE_DPDK;
    struct script script = {0};

    VECTOR_EACH (port, lab->plan->routers[self]->ports)
        if (!act_like_a_wire(netns, port->name, false, error) ||
            (dpdk && !silence_wire(lab, netns, port->name, error)))
            return false;
    script_add(&script, "link set dev lo up");
    VECTOR_EACH (port, lab->plan->routers[self]->ports) {
        script_add(&script, "link set dev %s up arp %s", port->name, dpdk ? "off" : "on");
        for (uint32_t i = 0; !dpdk && i < port->addresses.count; i++)
            script_add(&script, "address add %s dev %s",
                       swerve_prefix_format(&port->addresses.items[i]).text, port->name);
    }
    return script_run(&script, netns, error);
}

static bool configure_host(const struct lab_router *router, struct swerve_error *error)
{
    struct script script = {0};

    script_add(&script, "link set dev lo up\nlink set dev eth0 up");
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        script_add(&script, "address add %s dev eth0",
                   swerve_prefix_format(&router->host[family]).text);
    script_add(&script, "route add default via " LAB_GATEWAY_IPV4
                        " dev eth0 onlink\nroute add ::/0 via " LAB_GATEWAY_IPV6 " dev eth0");
    return script_run(&script, router->host_netns, error) &&
           act_like_a_wire(router->host_netns, "eth0", true, error);
}

static bool configure_lans(struct lab *lab, struct swerve_error *error)
{
    struct script script = {0};

    script_add(&script, "link set dev lo up");
    for (uint32_t lan = 0; lan < lab->topology->lans.count; lan++) {
        script_add(&script, "link add name lan%u up type bridge mcast_snooping 0", lan);
        VECTOR_EACH (link, lab->topology->lans.items[lan].links)
            script_add(&script, "link set dev link%u master lan%u up", *link, lan);
    }
    if (!script_run(&script, lab->lan_netns, error))
        return false;
    VECTOR_EACH (link, lab->topology->links)
        if (link->lan != NONE &&
            !act_like_a_wire(
                lab->lan_netns,
                pool_printf(&lab->pool, "link%u", VECTOR_INDEX(lab->topology->links, link)), true,
                error))
            return false;
    return true;
}

bool lab_wire(struct lab *lab, struct swerve_error *error)
{
    uint32_t routers = lab->topology->routers.count;
    /* Room for the deepest stack there can be, as repairs nest when several links are cut. */
    uint32_t core_mtu = lab->options.without_swerve && lab->options.igp
                            ? LAB_LARGEST_LSP + LLC_BYTES
                            : LAB_HOST_MTU + SWERVE_MPLS_BYTES * SWERVE_MAX_STACK;
    bool ok = make_namespaces(lab, error);

    for (uint32_t i = 0; ok && i < routers; i++)
        ok = set_defaults(lab->routers[i].netns, true, error) &&
             set_defaults(lab->routers[i].host_netns, false, error);
    for (uint32_t i = 0; ok && i < routers; i++)
        ok = make_links(lab, i, core_mtu, error);
    ok = ok && (!lab->lan_netns || configure_lans(lab, error));
    for (uint32_t i = 0; ok && i < routers; i++)
        ok = configure_router(lab, i, error) && configure_host(&lab->routers[i], error);
    return ok;
}

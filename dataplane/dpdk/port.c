/* Sets up one Ethernet device, and the TAP that stands for it in the kernel. */
#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <rte_dev.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "internal.h"

static bool check(int status, const char *action, struct swerve_error *error)
{
    return status >= 0 || swerve_fail_system(error, -status, "cannot %s", action);
}

/* Probes the device, unless the EAL arguments have already done so. */
static bool find_device(const char *arguments, uint16_t *device, struct swerve_error *error)
{
    char name[RTE_ETH_NAME_MAX_LEN];

    snprintf(name, sizeof name, "%.*s", (int)strcspn(arguments, ","), arguments);
    if (rte_eth_dev_get_port_by_name(name, device) == 0)
        return true;

    /* A driver may give its port another name, so look for a port that was not there before. */
    bool known[RTE_MAX_ETHPORTS];

    for (uint16_t id = 0; id < RTE_MAX_ETHPORTS; id++)
        known[id] = rte_eth_dev_is_valid_port(id);
    rte_dev_probe(arguments);
    for (*device = 0; *device < RTE_MAX_ETHPORTS; ++*device)
        if (!known[*device] && rte_eth_dev_is_valid_port(*device))
            return true;
    return swerve_fail_system(error, 0, "no driver accepted it");
}

static bool configure_device(uint16_t device, uint16_t queues, struct rte_mempool *mbufs,
                             const struct swerve_dpdk_port_spec *spec, struct swerve_error *error)
{
    struct rte_eth_conf settings = {.rxmode.mtu = spec->kernel_backed ? 0 : spec->mtu};
    struct rte_eth_dev_info info;
    uint16_t receive = SWERVE_DPDK_DESCRIPTORS, transmit = SWERVE_DPDK_DESCRIPTORS;
    unsigned int socket = (unsigned int)rte_eth_dev_socket_id(device);

    if (!check(rte_eth_dev_info_get(device, &info), "query it", error))
        return false;
    if (info.max_rx_queues < queues || info.max_tx_queues < queues)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "it has %u queues, and each of the %u workers needs one",
                              RTE_MIN(info.max_rx_queues, info.max_tx_queues), queues);
    if (queues > 1) {
        settings.rx_adv_conf.rss_conf.rss_hf =
            info.flow_type_rss_offloads & (RTE_ETH_RSS_IP | RTE_ETH_RSS_TCP | RTE_ETH_RSS_UDP);
        settings.rxmode.mq_mode =
            settings.rx_adv_conf.rss_conf.rss_hf ? RTE_ETH_MQ_RX_RSS : RTE_ETH_MQ_RX_NONE;
    }
    if (!check(rte_eth_dev_configure(device, queues, queues, &settings), "configure it", error))
        return false;
    if (!check(rte_eth_dev_adjust_nb_rx_tx_desc(device, &receive, &transmit), "size its queues",
               error))
        return false;
    for (uint16_t queue = 0; queue < queues; queue++) {
        if (!check(rte_eth_rx_queue_setup(device, queue, receive, socket, NULL, mbufs),
                   "set up a receive queue", error))
            return false;
        if (!check(rte_eth_tx_queue_setup(device, queue, transmit, socket, NULL),
                   "set up a transmit queue", error))
            return false;
    }
    if (!check(rte_eth_dev_start(device), "start it", error))
        return false;
    /*
     * The kernel's neighbour discovery and routing protocols need multicast. Some virtual drivers
     * have no all-multicast mode.
     */
    if (rte_eth_allmulticast_enable(device) != 0)
        rte_eth_promiscuous_enable(device);
    return true;
}

bool swerve_dpdk_open_port(struct swerve_dpdk *engine, const struct swerve_dpdk_port_spec *spec,
                           struct swerve_error *error)
{
    struct swerve_dpdk_port *port = &engine->ports[engine->port_count];
    struct ifreq request = {.ifr_flags = (short)(IFF_TAP | IFF_NO_PI | IFF_TUN_EXCL)};

    *port = (struct swerve_dpdk_port){.device = SWERVE_DPDK_NO_DEVICE,
                                      .vlan = (uint16_t)spec->vlan,
                                      .parent = spec->vlan ? spec->parent : engine->port_count,
                                      .tap = open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC)};
    engine->port_count++;
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", spec->tap);
    if (port->tap < 0 || ioctl(port->tap, TUNSETIFF, &request) != 0)
        return swerve_fail_system(error, errno, "cannot make TAP interface %s", spec->tap);
    return true;
}

/* Gives the device's MAC address to the port, to its sub-interfaces, and to their TAPs. */
static bool assign_mac(struct swerve_dpdk *engine, uint32_t parent, uint16_t device,
                       struct swerve_error *error)
{
    struct ifreq request = {.ifr_hwaddr.sa_family = ARPHRD_ETHER};
    struct rte_ether_addr mac;

    if (!check(rte_eth_macaddr_get(device, &mac), "read its MAC address", error))
        return false;
    if (!rte_is_valid_assigned_ether_addr(&mac)) /* ring ports have none, and accept any */
        rte_eth_random_addr(mac.addr_bytes);
    memcpy(request.ifr_hwaddr.sa_data, &mac, sizeof mac);
    for (struct swerve_dpdk_port *port = engine->ports; port < engine->ports + engine->port_count;
         port++) {
        if (port->parent != parent)
            continue;
        if (ioctl(port->tap, SIOCSIFHWADDR, &request) != 0)
            return swerve_fail_system(error, errno, "cannot give its TAP its MAC address");
        port->mac = swerve_load_mac(mac.addr_bytes);
    }
    return true;
}

void swerve_dpdk_remove_device(uint16_t device)
{
    struct rte_eth_dev_info info = {0};

    rte_eth_dev_info_get(device, &info);
    rte_eth_dev_stop(device);
    rte_eth_dev_close(device);
    if (info.device)
        rte_dev_remove(info.device);
}

bool swerve_dpdk_start_device(const struct swerve_dpdk_port_spec *spec, struct rte_mempool *mbufs,
                              uint16_t *device, struct swerve_error *error)
{
    uint16_t found;

    if (!find_device(spec->device, &found, error))
        return false;
    *device = found;
    return configure_device(found, 1, mbufs, spec, error);
}

void swerve_dpdk_hear_virtual_routers(const struct swerve_dpdk *engine, uint32_t port)
{
    const struct swerve_tables *tables = engine->image ? engine->image->copies[0] : NULL;
    uint16_t device = swerve_dpdk_device(engine, port);

    if (tables && tables->virtual_routers && tables->ports[port].core &&
        device != SWERVE_DPDK_NO_DEVICE)
        rte_eth_promiscuous_enable(device);
}

static bool plug(struct swerve_dpdk *engine, uint32_t port,
                 const struct swerve_dpdk_port_spec *spec, struct swerve_error *error)
{
    uint16_t device = SWERVE_DPDK_NO_DEVICE;

    if (!find_device(spec->device, &device, error))
        return false;
    for (uint32_t other = 0; other < engine->port_count; other++)
        if (engine->ports[other].device == device)
            return swerve_fail(error, "two ports name it");

    bool ok = configure_device(device, engine->worker_count,
                               swerve_dpdk_mbufs_for(engine, spec->mtu), spec, error);

    if (ok)
        ok = assign_mac(engine, port, device, error);
    if (!ok) {
        swerve_dpdk_remove_device(device);
        return false;
    }
    swerve_publish(engine->ports[port].device, device);
    for (uint32_t other = 0; other < engine->port_count; other++)
        swerve_dpdk_hear_virtual_routers(engine, other);
    return true;
}

bool swerve_dpdk_plug(struct swerve_dpdk *engine, uint32_t port,
                      const struct swerve_dpdk_port_spec *spec, struct swerve_error *error)
{
    return plug(engine, port, spec, error) ||
           swerve_fail_within(error, "DPDK device '%s'", spec->device);
}

void swerve_dpdk_unplug(struct swerve_dpdk *engine, uint32_t port)
{
    uint16_t device = engine->ports[port].device;

    if (device == SWERVE_DPDK_NO_DEVICE)
        return;
    swerve_publish(engine->ports[port].device, SWERVE_DPDK_NO_DEVICE);
    swerve_dpdk_wait_for_readers(engine);
    swerve_dpdk_remove_device(device);
}

void swerve_dpdk_close_port(const struct swerve_dpdk_port *port)
{
    if (port->tap >= 0)
        close(port->tap);
    if (port->device != SWERVE_DPDK_NO_DEVICE) {
        rte_eth_dev_stop(port->device);
        rte_eth_dev_close(port->device);
    }
}

uint64_t swerve_dpdk_mac(const struct swerve_dpdk *engine, uint32_t port)
{
    return swerve_dpdk_device(engine, port) == SWERVE_DPDK_NO_DEVICE ? 0 : engine->ports[port].mac;
}

bool swerve_dpdk_link_is_up(const struct swerve_dpdk *engine, uint32_t port)
{
    uint16_t device = swerve_dpdk_device(engine, port);
    struct rte_eth_link link;

    if (device == SWERVE_DPDK_NO_DEVICE || rte_eth_link_get_nowait(device, &link) != 0)
        return false;
    return link.link_status == RTE_ETH_LINK_UP;
}

void swerve_dpdk_set_carrier(const struct swerve_dpdk *engine, uint32_t port, bool up)
{
    int carrier = up;

    ioctl(engine->ports[port].tap, TUNSETCARRIER, &carrier);
}

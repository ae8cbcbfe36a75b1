#include "control/common/linux/interface.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

static bool ask(int socket, unsigned long operation, const char *name, struct ifreq *request)
{
    snprintf(request->ifr_name, sizeof request->ifr_name, "%s", name);
    return ioctl(socket, operation, request) == 0;
}

static bool ask_ethtool(int socket, const char *name, uint32_t command, uint32_t *data)
{
    struct ethtool_value value = {command, *data};
    bool ok = ask(socket, SIOCETHTOOL, name, &(struct ifreq){.ifr_data = (void *)&value});

    *data = value.data;
    return ok;
}

int interface_socket(struct swerve_error *error)
{
    int descriptor = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);

    if (descriptor < 0)
        swerve_fail_system(error, errno, "cannot open a socket");
    return descriptor;
}

bool interface_driver(int socket, const char *name, char *driver, size_t size)
{
    struct ethtool_drvinfo info = {.cmd = ETHTOOL_GDRVINFO};
    bool ok = ask(socket, SIOCETHTOOL, name, &(struct ifreq){.ifr_data = (void *)&info});

    snprintf(driver, size, "%s", info.driver);
    return ok;
}

/* The drivers of Linux 6.1 that have native XDP with redirect. */
static const char xdp_drivers[] =
    " atlantic bnxt_en bonding ena fsl_dpa fsl_dpaa2_eth fsl_enetc funeth hv_netvsc i40e ice igb "
    "igc ixgbe mana mlx4_en mlx5_core mvneta mvpp2 netsec qede rvu_nicpf sfc st_gmac tun veth "
    "virtio_net ";

bool interface_has_native_xdp(int socket, const char *name)
{
    char driver[32], word[sizeof driver + 2];

    if (!interface_driver(socket, name, driver, sizeof driver) || !*driver)
        return false;
    snprintf(word, sizeof word, " %s ", driver);
    return strstr(xdp_drivers, word);
}

bool interface_has_carrier(int socket, const char *name)
{
    struct ifreq flags = {0};
    uint32_t carrier = 0;

    if (ask_ethtool(socket, name, ETHTOOL_GLINK, &carrier))
        return carrier;
    return ask(socket, SIOCGIFFLAGS, name, &flags) && flags.ifr_flags & IFF_RUNNING;
}

static bool set_flag(int socket, const char *name, int flag, bool on)
{
    struct ifreq request = {0};
    bool ok = ask(socket, SIOCGIFFLAGS, name, &request);

    request.ifr_flags = (short)(on ? request.ifr_flags | flag : request.ifr_flags & ~flag);
    return ok && ask(socket, SIOCSIFFLAGS, name, &request);
}

bool interface_set_up(int socket, const char *name, bool up, struct swerve_error *error)
{
    return set_flag(socket, name, IFF_UP, up) ||
           swerve_fail_system(error, errno, "cannot set %s %s", name, up ? "up" : "down");
}

bool interface_make_promiscuous(int socket, const char *name, struct swerve_error *error)
{
    return set_flag(socket, name, IFF_PROMISC, true) ||
           swerve_fail_system(error, errno, "cannot make %s promiscuous", name);
}

bool interface_read_mac(int socket, const char *name, uint64_t *mac, struct swerve_error *error)
{
    struct ifreq request = {0};

    if (!ask(socket, SIOCGIFHWADDR, name, &request))
        return swerve_fail_system(error, errno, "cannot read the MAC address of %s", name);
    *mac = 0;
    for (size_t i = 0; i < IFHWADDRLEN; i++)
        *mac = *mac << 8 | (uint8_t)request.ifr_hwaddr.sa_data[i];
    return true;
}

bool interface_set_mtu(int socket, const char *name, uint32_t mtu, struct swerve_error *error)
{
    return ask(socket, SIOCSIFMTU, name, &(struct ifreq){.ifr_mtu = (int)mtu}) ||
           swerve_fail_system(error, errno, "cannot set the MTU of %s to %u", name, mtu);
}

static const struct {
    const char *name;
    uint32_t get, set, bit;
} offloads[] = {
    [OFFLOAD_TX_CHECKSUM] = {"tx-checksumming", ETHTOOL_GTXCSUM, ETHTOOL_STXCSUM, 1},
    [OFFLOAD_GRO] = {"generic-receive-offload", ETHTOOL_GGRO, ETHTOOL_SGRO, 1},
    [OFFLOAD_LRO] = {"large-receive-offload", ETHTOOL_GFLAGS, ETHTOOL_SFLAGS, ETH_FLAG_LRO},
    [OFFLOAD_RX_VLAN] = {"rx-vlan-offload", ETHTOOL_GFLAGS, ETHTOOL_SFLAGS, ETH_FLAG_RXVLAN},
    [OFFLOAD_TX_VLAN] = {"tx-vlan-offload", ETHTOOL_GFLAGS, ETHTOOL_SFLAGS, ETH_FLAG_TXVLAN},
};

bool interface_has_offload(int socket, const char *name, enum offload offload)
{
    uint32_t flags = 0;

    return ask_ethtool(socket, name, offloads[offload].get, &flags) &&
           flags & offloads[offload].bit;
}

bool interface_set_offload(int socket, const char *name, enum offload offload, bool on,
                           struct swerve_error *error)
{
    uint32_t before = 0;
    bool ok = ask_ethtool(socket, name, offloads[offload].get, &before);
    uint32_t after = on ? before | offloads[offload].bit : before & ~offloads[offload].bit;

    if (ok && (after == before || ask_ethtool(socket, name, offloads[offload].set, &after)))
        return true;
    return swerve_fail_system(error, errno, "cannot turn %s %s on %s", offloads[offload].name,
                              on ? "on" : "off", name);
}

static int open_attribute(const char *name, const char *attribute)
{
    char path[128];

    snprintf(path, sizeof path, "/sys/class/net/%s/%s", name, attribute);
    return open(path, O_RDONLY | O_CLOEXEC);
}

int interface_open_carrier_changes(const char *name, uint64_t mac)
{
    int file = open_attribute(name, "address");
    char text[32] = "";
    uint64_t found = 0;

    if (file < 0)
        return -1;
    if (read(file, text, sizeof text - 1) > 0)
        for (size_t byte = 0; byte < 6; byte++)
            found = found << 8 | strtoul(text + 3 * byte, NULL, 16);
    close(file);
    return found == mac ? open_attribute(name, "carrier_changes") : -1;
}

uint32_t interface_read_carrier_changes(int descriptor)
{
    char text[16] = "";

    return pread(descriptor, text, sizeof text - 1, 0) > 0 ? (uint32_t)strtoul(text, NULL, 10)
                                                           : UINT32_MAX;
}

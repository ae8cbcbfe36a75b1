#include <errno.h>
#include <linux/if_link.h>
#include <net/if.h>
#include <net/if_arp.h>
#include <stdio.h>
#include <string.h>

#include "control/common/linux/netlink_socket.h"
#include "control/common/linux/netlink_tunnels.h"
#include "dataplane/forward/packet.h"

enum {
    BUFFER_BYTES = 1 << 20,
    MESSAGES_AT_ONCE = 4096
};

struct netlink *netlink_open(struct swerve_error *error)
{
    return netlink_subscribe((const uint32_t[]){RTNLGRP_LINK, RTNLGRP_NEIGH, RTNLGRP_IPV4_IFADDR,
                                                RTNLGRP_IPV6_IFADDR, RTNLGRP_IPV4_NETCONF,
                                                RTNLGRP_IPV6_NETCONF, 0},
                             BUFFER_BYTES, error);
}

/* 0 if there is none. */
static uint64_t read_mac(struct attributes attributes, uint16_t type)
{
    const struct nlattr *mac = attribute_find(attributes, type);

    return mac && mnl_attr_get_payload_len(mac) == 6 ? swerve_load_mac(mnl_attr_get_payload(mac))
                                                     : 0;
}

static void report_neighbor(const struct nlmsghdr *message, const struct netlink_listener *listener)
{
    const struct ndmsg *header = mnl_nlmsg_get_payload(message);
    struct attributes attributes = attributes_of(message, sizeof *header);
    struct netlink_neighbor neighbor = {.ifindex = (uint32_t)header->ndm_ifindex,
                                        .mac = read_mac(attributes, NDA_LLADDR)};

    if (!attribute_address(attributes, NDA_DST, header->ndm_family, &neighbor.address))
        return;
    if (message->nlmsg_type == RTM_NEWNEIGH && neighbor.mac)
        neighbor.state =
            header->ndm_state & (NUD_PERMANENT | NUD_NOARP) ? NEIGHBOR_STATIC : NEIGHBOR_RESOLVED;
    else if (message->nlmsg_type == RTM_NEWNEIGH && header->ndm_state & NUD_FAILED)
        neighbor.state = NEIGHBOR_FAILED;
    listener->neighbor(listener->context, &neighbor);
}

static int report(const struct nlmsghdr *message, void *context)
{
    const struct netlink_listener *listener = context;
    const struct ifinfomsg *link = mnl_nlmsg_get_payload(message);

    if (message->nlmsg_type == RTM_NEWNEIGH || message->nlmsg_type == RTM_DELNEIGH) {
        report_neighbor(message, listener);
        return MNL_CB_OK;
    }

    /* A bridge also sends RTM_DELLINK, with its own family, when a port merely leaves it. */
    bool is_deleted = message->nlmsg_type == RTM_DELLINK && link->ifi_family == AF_UNSPEC;

    listener->interfaces_changed(listener->context, is_deleted ? (uint32_t)link->ifi_index : 0);
    return MNL_CB_OK;
}

bool netlink_list_neighbors(struct netlink *netlink, const struct netlink_listener *listener,
                            struct swerve_error *error)
{
    netlink_begin(netlink, RTM_GETNEIGH, NLM_F_DUMP, sizeof(struct ndmsg));
    return netlink_send(netlink, report, (void *)listener) ||
           swerve_fail_system(error, errno, "cannot list the kernel's neighbours");
}

bool netlink_read_changes(struct netlink *netlink, const struct netlink_listener *listener,
                          struct swerve_error *error)
{
    bool lost = false;

    if (!netlink_drain(netlink, MESSAGES_AT_ONCE, report, (void *)listener, &lost, error))
        return false;
    if (!lost)
        return true;
    listener->interfaces_changed(listener->context, 0);
    return netlink_list_neighbors(netlink, listener, error);
}

static uint32_t read_vlan(struct attributes attributes)
{
    struct attributes info = attributes_within(attribute_find(attributes, IFLA_LINKINFO));
    struct attributes data = attributes_within(attribute_find(info, IFLA_INFO_DATA));
    const struct nlattr *kind = attribute_find(info, IFLA_INFO_KIND);

    if (!kind || strcmp(mnl_attr_get_str(kind), "vlan") != 0 ||
        attribute_find(attributes, IFLA_LINK_NETNSID) ||
        attribute_number(data, IFLA_VLAN_PROTOCOL) != SWERVE_BIG(16, SWERVE_ETHERTYPE_VLAN))
        return 0;
    return attribute_number(data, IFLA_VLAN_ID);
}

static uint32_t read_vrf_table(struct attributes attributes)
{
    struct attributes info = attributes_within(attribute_find(attributes, IFLA_LINKINFO));
    const struct nlattr *kind = attribute_find(info, IFLA_INFO_SLAVE_KIND);

    if (!kind || strcmp(mnl_attr_get_str(kind), "vrf") != 0)
        return 0;
    return attribute_number(attributes_within(attribute_find(info, IFLA_INFO_SLAVE_DATA)),
                            IFLA_VRF_PORT_TABLE);
}

static int take_link(const struct nlmsghdr *message, void *context)
{
    struct netlink_interfaces *interfaces = context;
    const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
    struct attributes attributes = attributes_of(message, sizeof *header);
    const struct nlattr *name = attribute_find(attributes, IFLA_IFNAME);
    uint32_t xdp = attribute_number(attributes_within(attribute_find(attributes, IFLA_XDP)),
                                    IFLA_XDP_ATTACHED);
    struct netlink_link link = {
        .ifindex = (uint32_t)header->ifi_index,
        .mtu = attribute_number(attributes, IFLA_MTU),
        .mac = read_mac(attributes, IFLA_ADDRESS),
        .ethernet = header->ifi_type == ARPHRD_ETHER,
        .up = header->ifi_flags & IFF_UP,
        .enslaved = attribute_number(attributes, IFLA_MASTER) != 0,
        .vrf_table = read_vrf_table(attributes),
        .vlan = read_vlan(attributes),
        .vrf = read_vrf_table(attributes) ? attribute_number(attributes, IFLA_MASTER) : 0,
        .tunnel = netlink_read_tunnel(attributes),
        .xdp = xdp == XDP_ATTACHED_NONE  ? XDP_MODE_NONE
               : xdp == XDP_ATTACHED_DRV ? XDP_MODE_NATIVE
                                         : XDP_MODE_OTHER,
    };

    link.lower = link.vlan ? attribute_number(attributes, IFLA_LINK) : 0;
    snprintf(link.name, sizeof link.name, "%s", name ? mnl_attr_get_str(name) : "");
    VECTOR_PUSH(&interfaces->pool, interfaces->links, link);
    return MNL_CB_OK;
}

static int take_address(const struct nlmsghdr *message, void *context)
{
    struct netlink_interfaces *interfaces = context;
    const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
    struct attributes attributes = attributes_of(message, sizeof *header);
    struct swerve_prefix address;

    if (attribute_address(attributes, IFA_LOCAL, header->ifa_family, &address) ||
        attribute_address(attributes, IFA_ADDRESS, header->ifa_family, &address)) {
        address.length = header->ifa_prefixlen;
        VECTOR_PUSH(&interfaces->pool, interfaces->addresses, {header->ifa_index, address});
    }
    return MNL_CB_OK;
}

static bool dump_interfaces(struct netlink *netlink, struct netlink_interfaces *interfaces,
                            struct swerve_error *error)
{
    netlink->interrupted = false;
    interfaces->links.count = interfaces->addresses.count = 0;
    netlink_begin(netlink, RTM_GETLINK, NLM_F_DUMP, sizeof(struct ifinfomsg));
    /*
     * With any mask set, the kernel sizes its buffers for the largest link, so that none is left
     * out.
     */
    mnl_attr_put_u32((struct nlmsghdr *)netlink->buffer, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);

    bool ok = netlink_send(netlink, take_link, interfaces);

    netlink_begin(netlink, RTM_GETADDR, NLM_F_DUMP, sizeof(struct ifaddrmsg));
    return (ok && netlink_send(netlink, take_address, interfaces)) ||
           swerve_fail_system(error, errno, "cannot list the kernel's interfaces");
}

/*
 * Repeats a dump that a change interrupted. It may give up, since each change also sends a
 * notification, after which the caller dumps again.
 */
bool netlink_list_interfaces(struct netlink *netlink, struct netlink_interfaces *interfaces,
                             struct swerve_error *error)
{
    bool ok = dump_interfaces(netlink, interfaces, error);

    for (int again = 0; ok && netlink->interrupted && again < 4; again++)
        ok = dump_interfaces(netlink, interfaces, error);
    return ok;
}

const struct netlink_link *netlink_link_named(const struct netlink_interfaces *interfaces,
                                              const char *name)
{
    VECTOR_EACH (link, interfaces->links)
        if (strcmp(link->name, name) == 0)
            return link;
    return NULL;
}

const struct netlink_link *netlink_link_at(const struct netlink_interfaces *interfaces,
                                           uint32_t ifindex)
{
    VECTOR_EACH (link, interfaces->links)
        if (link->ifindex == ifindex)
            return link;
    return NULL;
}

static bool send_with_address(struct netlink *netlink, uint16_t type,
                              const struct swerve_prefix *address)
{
    netlink_put_address(netlink, type, address);
    return netlink_send(netlink, NULL, NULL);
}

bool netlink_use_neighbor(struct netlink *netlink, uint32_t ifindex,
                          const struct swerve_prefix *address, struct swerve_error *error)
{
    struct ndmsg *header =
        netlink_begin(netlink, RTM_NEWNEIGH, NLM_F_ACK | NLM_F_CREATE, sizeof *header);

    *header = (struct ndmsg){
        .ndm_family = netlink_family(address), .ndm_ifindex = (int)ifindex, .ndm_flags = NTF_USE};
    return send_with_address(netlink, NDA_DST, address) ||
           swerve_fail_system(error, errno, "cannot resolve %s",
                              swerve_address_format(address).text);
}

bool netlink_keep_neighbor(struct netlink *netlink, uint32_t ifindex,
                           const struct swerve_prefix *address, uint64_t mac,
                           struct swerve_error *error)
{
    struct ndmsg *header =
        netlink_begin(netlink, RTM_NEWNEIGH, NLM_F_ACK | NLM_F_CREATE, sizeof *header);

    *header = (struct ndmsg){
        .ndm_family = netlink_family(address), .ndm_ifindex = (int)ifindex, .ndm_state = NUD_STALE};
    netlink_put_mac(netlink, NDA_LLADDR, mac);
    return send_with_address(netlink, NDA_DST, address) ||
           swerve_fail_system(error, errno, "cannot keep the neighbour entry of %s",
                              swerve_address_format(address).text);
}

bool netlink_set_address(struct netlink *netlink, uint32_t ifindex,
                         const struct swerve_prefix *address, bool present,
                         struct swerve_error *error)
{
    struct ifaddrmsg *header = netlink_begin(
        netlink, present ? RTM_NEWADDR : RTM_DELADDR,
        present ? NLM_F_ACK | NLM_F_CREATE | NLM_F_REPLACE : NLM_F_ACK, sizeof *header);

    *header = (struct ifaddrmsg){.ifa_family = netlink_family(address),
                                 .ifa_prefixlen = address->length,
                                 .ifa_index = ifindex};
    return send_with_address(netlink, IFA_LOCAL, address) ||
           swerve_fail_system(error, errno, "cannot %s address %s", present ? "add" : "remove",
                              swerve_prefix_format(address).text);
}

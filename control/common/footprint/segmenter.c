#include "control/common/footprint/segmenter.h"

#include <errno.h>
#include <linux/if_link.h>
#include <linux/veth.h>
#include <net/if.h>

#include "control/common/linux/interface.h"
#include "control/common/linux/netlink_socket.h"

enum {
    LARGEST_MTU = 65535
};

static struct nlmsghdr *begin_request(struct netlink *netlink, uint16_t type, uint16_t flags,
                                      const char *name)
{
    struct nlmsghdr *request = (struct nlmsghdr *)netlink->buffer;

    netlink_begin(netlink, type, NLM_F_ACK | flags, sizeof(struct ifinfomsg));
    mnl_attr_put_strz(request, IFLA_IFNAME, name);
    return request;
}

static bool create_pair(struct netlink *netlink)
{
    struct nlmsghdr *request =
        begin_request(netlink, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, SEGMENTER_IN);

    mnl_attr_put_u32(request, IFLA_MTU, LARGEST_MTU);
    mnl_attr_put_u32(request, IFLA_GSO_MAX_SEGS, 1);

    struct nlattr *info = mnl_attr_nest_start(request, IFLA_LINKINFO);

    mnl_attr_put_strz(request, IFLA_INFO_KIND, "veth");

    struct nlattr *data = mnl_attr_nest_start(request, IFLA_INFO_DATA);
    struct nlattr *peer = mnl_attr_nest_start(request, VETH_INFO_PEER);

    mnl_nlmsg_put_extra_header(request, sizeof(struct ifinfomsg));
    mnl_attr_put_strz(request, IFLA_IFNAME, SEGMENTER_OUT);
    mnl_attr_put_u32(request, IFLA_MTU, LARGEST_MTU);
    mnl_attr_nest_end(request, peer);
    mnl_attr_nest_end(request, data);
    mnl_attr_nest_end(request, info);
    return netlink_send(netlink, NULL, NULL) || errno == EEXIST;
}

/* Without a link-local address, no routing daemon takes an interest. It fails without IPv6. */
static void forgo_address(struct netlink *netlink, const char *name)
{
    struct nlmsghdr *request = begin_request(netlink, RTM_SETLINK, 0, name);
    struct nlattr *families = mnl_attr_nest_start(request, IFLA_AF_SPEC);
    struct nlattr *ipv6 = mnl_attr_nest_start(request, AF_INET6);

    mnl_attr_put_u8(request, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
    mnl_attr_nest_end(request, ipv6);
    mnl_attr_nest_end(request, families);
    netlink_send(netlink, NULL, NULL);
}

bool segmenter_make(struct netlink *netlink, int socket, struct segmenter *segmenter,
                    struct swerve_error *error)
{
    if (!create_pair(netlink))
        return swerve_fail_system(error, errno, "cannot make the veth pair " SEGMENTER_IN);
    forgo_address(netlink, SEGMENTER_IN);
    forgo_address(netlink, SEGMENTER_OUT);
    if (!interface_set_offload(socket, SEGMENTER_IN, OFFLOAD_TX_CHECKSUM, false, error))
        return false;
    if (!interface_set_up(socket, SEGMENTER_OUT, true, error))
        return false;
    if (!interface_set_up(socket, SEGMENTER_IN, true, error))
        return false;
    *segmenter = (struct segmenter){if_nametoindex(SEGMENTER_IN), if_nametoindex(SEGMENTER_OUT)};
    return true;
}

bool segmenter_remove(struct netlink *netlink, struct swerve_error *error)
{
    begin_request(netlink, RTM_DELLINK, 0, SEGMENTER_IN);
    return netlink_send(netlink, NULL, NULL) || errno == ENODEV ||
           swerve_fail_system(error, errno, "cannot remove " SEGMENTER_IN);
}

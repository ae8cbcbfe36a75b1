#include "control/common/linux/netlink_tunnels.h"

#include <netinet/in.h>
#include <string.h>

#include <linux/if_tunnel.h> /* after the C library's headers, whose types it then uses */

/* A device has the unspecified address where it takes any. */
static struct swerve_prefix read_end(struct attributes data, uint16_t type, uint32_t family)
{
    static const uint8_t unspecified[16];
    struct swerve_prefix address;

    if (!attribute_address(data, type, family, &address) ||
        memcmp(address.bytes, unspecified, sizeof unspecified) == 0)
        address.length = 0;
    return address;
}

struct netlink_tunnel netlink_read_tunnel(struct attributes link)
{
    struct attributes info = attributes_within(attribute_find(link, IFLA_LINKINFO));
    struct attributes data = attributes_within(attribute_find(info, IFLA_INFO_DATA));
    const struct nlattr *attribute = attribute_find(info, IFLA_INFO_KIND);
    const char *kind = attribute ? mnl_attr_get_str(attribute) : "";
    bool is_ipip = strcmp(kind, "ipip") == 0, is_ip6tnl = strcmp(kind, "ip6tnl") == 0;

    /* A device that was moved here from another namespace still takes its packets there. */
    if (!(is_ipip || is_ip6tnl || strcmp(kind, "sit") == 0) ||
        attribute_find(link, IFLA_LINK_NETNSID))
        return (struct netlink_tunnel){0};

    uint32_t family = is_ip6tnl ? AF_INET6 : AF_INET;
    uint32_t protocol = attribute_number(data, IFLA_IPTUN_PROTO); /* 0 for any */

    return (struct netlink_tunnel){
        .carries = {[SWERVE_IPV4] = !protocol || protocol == IPPROTO_IPIP,
                    [SWERVE_IPV6] = !is_ipip && (!protocol || protocol == IPPROTO_IPV6)},
        .local = read_end(data, IFLA_IPTUN_LOCAL, family),
        .remote = read_end(data, IFLA_IPTUN_REMOTE, family)};
}

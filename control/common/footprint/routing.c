#include "control/common/footprint/routing.h"

#include <errno.h>
#include <linux/fib_rules.h>
#include <string.h>

#include "control/common/linux/netlink_routes.h"
#include "control/common/linux/netlink_socket.h"
#include "ebpf/tc/shared.h"

_Static_assert(offsetof(struct routing_entry, destination) + sizeof(struct swerve_prefix) ==
                   sizeof(struct routing_entry),
               "an entry has no padding");

static const struct swerve_prefix gateways[SWERVE_FAMILIES] = {
    {SWERVE_IPV4, 32, TC_GATEWAY_IPV4},
    {SWERVE_IPV6, 128, TC_GATEWAY_IPV6},
};

/* The kernel takes no range that includes 65535. */
static const struct fib_rule_port_range any_port = {1, UINT16_MAX - 1};

static struct nlmsghdr *request_of(struct netlink *netlink)
{
    return (struct nlmsghdr *)netlink->buffer;
}

static void describe_neighbor(struct netlink *netlink, struct ndmsg *header,
                              const struct routing_entry *entry)
{
    const struct swerve_prefix *gateway = &gateways[entry->destination.family];

    header->ndm_family = netlink_family(gateway);
    header->ndm_ifindex = (int)entry->ifindex;
    header->ndm_state = NUD_PERMANENT;
    netlink_put_address(netlink, NDA_DST, gateway);
    netlink_put_mac(netlink, NDA_LLADDR, TC_GATEWAY_MAC);
    mnl_attr_put_u8(request_of(netlink), NDA_PROTOCOL, ROUTE_PROTOCOL_SWERVE);
}

static void describe_route(struct netlink *netlink, struct rtmsg *header,
                           const struct routing_entry *entry)
{
    header->rtm_family = netlink_family(&entry->destination);
    header->rtm_dst_len = entry->destination.length;
    header->rtm_protocol = ROUTE_PROTOCOL_SWERVE;
    header->rtm_type = RTN_UNICAST;
    /* The IPv6 gateway is link-local, and so on every link anyway. */
    header->rtm_flags = entry->destination.family == SWERVE_IPV4 ? RTNH_F_ONLINK : 0;
    netlink_put_address(netlink, RTA_DST, &entry->destination);
    netlink_put_address(netlink, RTA_GATEWAY, &gateways[entry->destination.family]);
    mnl_attr_put_u32(request_of(netlink), RTA_OIF, entry->ifindex);
    mnl_attr_put_u32(request_of(netlink), RTA_TABLE, entry->table);
    mnl_attr_put_u32(request_of(netlink), RTA_PRIORITY, entry->priority);
}

static void describe_rule(struct netlink *netlink, struct fib_rule_hdr *header,
                          const struct routing_entry *entry)
{
    struct nlmsghdr *request = request_of(netlink);

    header->family = netlink_family(&entry->destination);
    header->action = entry->table ? FR_ACT_TO_TBL : FR_ACT_UNREACHABLE;
    mnl_attr_put_u32(request, FRA_PRIORITY, entry->priority);
    mnl_attr_put_u8(request, FRA_PROTOCOL, ROUTE_PROTOCOL_SWERVE);
    if (entry->table)
        mnl_attr_put_u32(request, FRA_TABLE, entry->table);
    if (entry->mark) {
        mnl_attr_put_u32(request, FRA_FWMARK, entry->mark);
        mnl_attr_put_u32(request, FRA_FWMASK, entry->mark_mask);
    } else {
        mnl_attr_put_strz(request, FRA_IIFNAME, "lo");
    }
    if (*entry->bound_to)
        mnl_attr_put_strz(request, FRA_OIFNAME, entry->bound_to);
    if (entry->protocol)
        mnl_attr_put_u8(request, FRA_IP_PROTO, entry->protocol);
    if (entry->needs_port)
        mnl_attr_put(request, FRA_DPORT_RANGE, sizeof any_port, &any_port);
}

static const struct kind {
    const char *name;
    uint16_t add, remove, list;
    uint16_t add_flags;
    size_t header_size;
} kinds[] = {
    [ENTRY_NEIGHBOR] = {"neighbour entry", RTM_NEWNEIGH, RTM_DELNEIGH, RTM_GETNEIGH, NLM_F_REPLACE,
                        sizeof(struct ndmsg)},
    [ENTRY_ROUTE] = {"route", RTM_NEWROUTE, RTM_DELROUTE, RTM_GETROUTE, NLM_F_REPLACE,
                     sizeof(struct rtmsg)},
    [ENTRY_RULE] = {"policy rule", RTM_NEWRULE, RTM_DELRULE, RTM_GETRULE, NLM_F_EXCL,
                    sizeof(struct fib_rule_hdr)},
};

static void begin_entry(struct netlink *netlink, const struct routing_entry *entry, uint16_t type,
                        uint16_t flags)
{
    void *header = netlink_begin(netlink, type, NLM_F_ACK | flags, kinds[entry->kind].header_size);

    if (entry->kind == ENTRY_NEIGHBOR)
        describe_neighbor(netlink, header, entry);
    else if (entry->kind == ENTRY_ROUTE)
        describe_route(netlink, header, entry);
    else
        describe_rule(netlink, header, entry);
}

bool routing_add(struct netlink *netlink, const struct routing_entry *entry,
                 const struct swerve_prefix *source, struct swerve_error *error)
{
    const struct kind *kind = &kinds[entry->kind];

    begin_entry(netlink, entry, kind->add, NLM_F_CREATE | kind->add_flags);
    if (source->length)
        netlink_put_address(netlink, RTA_PREFSRC, source);
    if (netlink_send(netlink, NULL, NULL) || errno == EEXIST)
        return true;
    return swerve_fail_system(error, errno, "cannot add a %s", kind->name);
}

/* The kernel removes entries by itself when their interface is set down or deleted. */
static bool is_gone(int problem)
{
    return problem == ENOENT || problem == ESRCH || problem == ENODEV;
}

bool routing_remove(struct netlink *netlink, const struct routing_entry *entry,
                    struct swerve_error *error)
{
    const struct kind *kind = &kinds[entry->kind];

    begin_entry(netlink, entry, kind->remove, 0);
    if (netlink_send(netlink, NULL, NULL) || is_gone(errno))
        return true;
    return swerve_fail_system(error, errno, "cannot remove a %s", kind->name);
}

static int take_source(const struct nlmsghdr *message, void *context)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);

    attribute_address(attributes_of(message, sizeof *header), RTA_PREFSRC, header->rtm_family,
                      context);
    return MNL_CB_OK;
}

bool routing_find_source(struct netlink *netlink, const struct swerve_prefix *prefix,
                         struct swerve_prefix *source)
{
    struct rtmsg *header = netlink_begin(netlink, RTM_GETROUTE, NLM_F_ACK, sizeof *header);
    struct swerve_prefix found = {0};

    header->rtm_family = netlink_family(prefix);
    header->rtm_dst_len = swerve_address_bits(prefix->family);
    header->rtm_flags = RTM_F_FIB_MATCH;
    netlink_put_address(netlink, RTA_DST, prefix);
    if (!netlink_send(netlink, take_source, &found))
        return false;
    *source = found;
    return true;
}

/* The dumped messages of Swerve's entries. Each becomes a request to remove that entry. */
struct found {
    struct pool pool;
    VECTOR(const struct nlmsghdr *) messages;
};

static uint32_t protocol_of(const struct nlmsghdr *message)
{
    if (message->nlmsg_type == RTM_NEWROUTE)
        return ((const struct rtmsg *)mnl_nlmsg_get_payload(message))->rtm_protocol;
    if (message->nlmsg_type == RTM_NEWRULE)
        return attribute_number(attributes_of(message, sizeof(struct fib_rule_hdr)), FRA_PROTOCOL);
    return attribute_number(attributes_of(message, sizeof(struct ndmsg)), NDA_PROTOCOL);
}

static int take_own(const struct nlmsghdr *message, void *context)
{
    struct found *found = context;

    if (protocol_of(message) == ROUTE_PROTOCOL_SWERVE)
        VECTOR_PUSH(&found->pool, found->messages,
                    pool_copy(&found->pool, message, message->nlmsg_len, 1));
    return MNL_CB_OK;
}

/* With strict checking the kernel filters a dump of routes, which spares reading a full table. */
static bool list_own(struct netlink *netlink, const struct kind *kind, struct found *found)
{
    void *header = netlink_begin(netlink, kind->list, NLM_F_DUMP, kind->header_size);
    int strict = kind->list == RTM_GETROUTE;

    if (strict)
        ((struct rtmsg *)header)->rtm_protocol = ROUTE_PROTOCOL_SWERVE;
    mnl_socket_setsockopt(netlink->requests, NETLINK_GET_STRICT_CHK, &strict, sizeof strict);

    bool ok = netlink_send(netlink, take_own, found);
    int problem = errno;

    strict = false;
    mnl_socket_setsockopt(netlink->requests, NETLINK_GET_STRICT_CHK, &strict, sizeof strict);
    errno = problem;
    return ok || problem == EOPNOTSUPP;
}

static bool remove_found(struct netlink *netlink, const struct kind *kind,
                         const struct nlmsghdr *message)
{
    size_t size = mnl_nlmsg_get_payload_len(message);
    void *payload = netlink_begin(netlink, kind->remove, NLM_F_ACK, size);

    memcpy(payload, mnl_nlmsg_get_payload(message), size);
    /* A request may not have the flags that report a link's state. */
    if (kind->remove == RTM_DELROUTE)
        ((struct rtmsg *)payload)->rtm_flags &= RTNH_F_ONLINK;
    return netlink_send(netlink, NULL, NULL) || is_gone(errno);
}

bool routing_remove_all(struct netlink *netlink, struct swerve_error *error)
{
    bool ok = true;

    /* The rules go first, so that nothing is routed by what is being removed. */
    for (size_t i = ARRAY_SIZE(kinds); ok && i--;) {
        struct found found = {0};

        ok = list_own(netlink, &kinds[i], &found);
        VECTOR_EACH (message, found.messages)
            ok = ok && remove_found(netlink, &kinds[i], *message);
        if (!ok)
            swerve_fail_system(error, errno, "cannot remove a %s of Swerve's", kinds[i].name);
        pool_free(&found.pool);
    }
    return ok;
}

#include "control/common/linux/netlink_routes.h"

#include <errno.h>
#include <linux/fib_rules.h>
#include <linux/nexthop.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>

#include "control/common/base/index.h"
#include "control/common/linux/netlink_socket.h"

enum {
    BUFFER_BYTES = 8 << 20
};

struct reader {
    const struct route_listener *listener;
    bool is_dump;
    /* The dump of rules has passed the one that looks up the main table, or the VRF's. */
    bool reached_main[SWERVE_FAMILIES];
};

struct netlink *netlink_open_routes(struct swerve_error *error)
{
    return netlink_subscribe((const uint32_t[]){RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_ROUTE,
                                                RTNLGRP_NEXTHOP, RTNLGRP_IPV4_RULE,
                                                RTNLGRP_IPV6_RULE, RTNLGRP_LINK,
                                                RTNLGRP_IPV4_IFADDR, 0},
                             BUFFER_BYTES, error);
}

static void add_hop(struct next_hop_set *set, struct route_hop hop)
{
    if (!hop.gateway.length)
        hop.gateway.family = 0;
    if (set->hop_count == ROUTE_MAX_HOPS)
        set->kind = NEXT_HOPS_COMPLEX;
    else
        set->hops[set->hop_count++] = hop;
}

static void read_hop(struct next_hop_set *set, struct attributes attributes, uint32_t family,
                     uint32_t ifindex, uint32_t weight)
{
    const struct nlattr *via = attribute_find(attributes, RTA_VIA);
    struct route_hop hop = {.ifindex = ifindex, .weight = (uint16_t)weight};

    attribute_address(attributes, RTA_GATEWAY, family, &hop.gateway);
    if (via && mnl_attr_get_payload_len(via) == sizeof(struct rtvia) + 16) { /* RFC 8950 */
        hop.gateway = (struct swerve_prefix){.family = SWERVE_IPV6, .length = 128};
        memcpy(hop.gateway.bytes, ((const struct rtvia *)mnl_attr_get_payload(via))->rtvia_addr,
               16);
    }
    if (attribute_find(attributes, RTA_ENCAP))
        set->kind = NEXT_HOPS_COMPLEX;
    add_hop(set, hop);
}

static void read_hops(struct next_hop_set *set, const struct rtmsg *header,
                      struct attributes attributes)
{
    struct attributes rest = attributes_within(attribute_find(attributes, RTA_MULTIPATH));

    if (!rest.start && !(header->rtm_flags & RTNH_F_DEAD))
        read_hop(set, attributes, header->rtm_family, attribute_number(attributes, RTA_OIF), 1);
    while (rest.start && rest.end - rest.start >= (ptrdiff_t)sizeof(struct rtnexthop)) {
        const struct rtnexthop *hop = (const void *)rest.start;

        if (hop->rtnh_len < sizeof *hop || hop->rtnh_len > rest.end - rest.start)
            break;
        if (!(hop->rtnh_flags & RTNH_F_DEAD))
            read_hop(set, (struct attributes){rest.start + sizeof *hop, rest.start + hop->rtnh_len},
                     header->rtm_family, (uint32_t)hop->rtnh_ifindex, hop->rtnh_hops + 1U);
        rest.start += (hop->rtnh_len + 3) & ~3;
    }
}

/*
 * Whether the route has an expiry. The kernel stops using it on time, but may report that much
 * later.
 */
static bool expires(struct attributes attributes)
{
    const struct nlattr *info = attribute_find(attributes, RTA_CACHEINFO);

    return info && mnl_attr_get_payload_len(info) >= sizeof(struct rta_cacheinfo) &&
           ((const struct rta_cacheinfo *)mnl_attr_get_payload(info))->rta_expires;
}

static enum next_hops_kind kind_of(const struct rtmsg *header, struct attributes attributes)
{
    if (header->rtm_tos || header->rtm_src_len || expires(attributes) ||
        attribute_number(attributes_within(attribute_find(attributes, RTA_METRICS)), RTAX_MTU))
        return NEXT_HOPS_COMPLEX;
    switch (header->rtm_type) {
    case RTN_UNICAST:
        return NEXT_HOPS_FORWARD;
    case RTN_BLACKHOLE:
        return NEXT_HOPS_BLACKHOLE;
    case RTN_UNREACHABLE:
    case RTN_PROHIBIT:
        return NEXT_HOPS_REJECT;
    default:
        return NEXT_HOPS_LOCAL;
    }
}

static uint64_t rank_of(const struct rtmsg *header, struct attributes attributes)
{
    enum {
        MAIN_TABLE = 1 << 30,
        FOR_ALL_PACKETS = 1 << 29
    };
    struct swerve_prefix source;
    uint64_t selector = FOR_ALL_PACKETS;

    if (attribute_address(attributes, RTA_SRC, header->rtm_family, &source) || header->rtm_tos)
        selector =
            (hash_bytes(&source, sizeof source) + 256U * header->rtm_src_len + header->rtm_tos) %
            FOR_ALL_PACKETS;
    return (selector | (header->rtm_table == RT_TABLE_LOCAL ? 0 : MAIN_TABLE)) << 32 |
           attribute_number(attributes, RTA_PRIORITY);
}

static enum netlink_route_change change_of(const struct nlmsghdr *message, bool is_dump)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);

    if (message->nlmsg_type == RTM_DELROUTE)
        return ROUTE_DELETE;
    if (is_dump)
        return ROUTE_APPEND;
    if (message->nlmsg_flags & NLM_F_REPLACE)
        return ROUTE_REPLACE;
    /* Unless told otherwise, IPv4 puts a new route before its equals, and IPv6 after them. */
    if (message->nlmsg_flags & NLM_F_APPEND || header->rtm_family == AF_INET6)
        return ROUTE_APPEND;
    return ROUTE_PREPEND;
}

static bool is_in_followed_table(const struct rtmsg *header, struct attributes attributes,
                                 const struct route_listener *listener)
{
    if (listener->vrf_table)
        return attribute_number(attributes, RTA_TABLE) == listener->vrf_table;
    return header->rtm_table == RT_TABLE_MAIN || header->rtm_table == RT_TABLE_LOCAL;
}

static void report_route(const struct nlmsghdr *message, const struct reader *reader)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    struct attributes attributes = attributes_of(message, sizeof *header);
    struct netlink_route route;

    if ((header->rtm_family != AF_INET && header->rtm_family != AF_INET6) ||
        header->rtm_flags & RTM_F_CLONED ||
        !is_in_followed_table(header, attributes, reader->listener))
        return;
    attribute_address(attributes, RTA_DST, header->rtm_family, &route.prefix);
    route.prefix.length = header->rtm_dst_len;
    route.change = change_of(message, reader->is_dump);
    route.rank = rank_of(header, attributes);
    route.origin = header->rtm_family == AF_INET
                       ? attribute_number(attributes, RTA_PREFSRC) ^ header->rtm_protocol
                       : 0;
    route.next_hops.kind = kind_of(header, attributes);
    route.next_hops.hop_count = 0;
    route.nexthop = attribute_number(attributes, RTA_NH_ID);
    /*
     * The kernel reports a route as a black hole while its nexthop object is one. That can change
     * without a message for the route, so only the object's own kind counts.
     */
    if (route.nexthop && route.next_hops.kind == NEXT_HOPS_BLACKHOLE)
        route.next_hops.kind = NEXT_HOPS_FORWARD;
    if (header->rtm_type == RTN_UNICAST && !route.nexthop)
        read_hops(&route.next_hops, header, attributes);
    reader->listener->route(reader->listener->context, &route);
}

/* Since Linux 6.12 the weight has a high byte, in what was a reserved byte of 0. */
static uint16_t weight_of(const struct nexthop_grp *member)
{
    const uint8_t *bytes = (const uint8_t *)member + offsetof(struct nexthop_grp, weight);
    uint16_t less_one = (uint16_t)(bytes[1] << 8 | bytes[0]);

    return (uint16_t)(less_one + (less_one < UINT16_MAX));
}

static void report_nexthop(const struct nlmsghdr *message, const struct reader *reader)
{
    const struct nhmsg *header = mnl_nlmsg_get_payload(message);
    struct attributes attributes = attributes_of(message, sizeof *header);
    struct attributes group = attributes_within(attribute_find(attributes, NHA_GROUP));
    struct netlink_nexthop nexthop = {attribute_number(attributes, NHA_ID),
                                      message->nlmsg_type == RTM_DELNEXTHOP,
                                      group.start != NULL,
                                      {.kind = NEXT_HOPS_FORWARD}};
    struct route_hop hop = {.ifindex = attribute_number(attributes, NHA_OIF), .weight = 1};

    if (attribute_find(attributes, NHA_BLACKHOLE)) {
        nexthop.next_hops.kind = NEXT_HOPS_BLACKHOLE;
    } else if (attribute_find(attributes, NHA_ENCAP)) {
        nexthop.next_hops.kind = NEXT_HOPS_COMPLEX;
    } else if (!group.start) {
        attribute_address(attributes, NHA_GATEWAY, header->nh_family, &hop.gateway);
        add_hop(&nexthop.next_hops, hop);
    }
    for (const struct nexthop_grp *member = (const void *)group.start;
         member && (const char *)(member + 1) <= group.end; member++)
        add_hop(&nexthop.next_hops,
                (struct route_hop){.ifindex = member->id, .weight = weight_of(member)});
    reader->listener->nexthop(reader->listener->context, &nexthop);
}

/* Whether the rule has no selector, and so sends every packet to its table. */
static bool matches_everything(const struct fib_rule_hdr *header, struct attributes attributes)
{
    for (uint16_t type = FRA_DST; type < 64; type++)
        if (type != FRA_PRIORITY && type != FRA_TABLE && type != FRA_PROTOCOL &&
            type != FRA_SUPPRESS_PREFIXLEN && attribute_find(attributes, type))
            return false;
    return header->action == FR_ACT_TO_TBL && !header->tos && !(header->flags & FIB_RULE_INVERT) &&
           attribute_number(attributes, FRA_SUPPRESS_PREFIXLEN) == UINT32_MAX;
}

static bool is_own_rule(const struct nlmsghdr *message)
{
    return (message->nlmsg_type == RTM_NEWRULE || message->nlmsg_type == RTM_DELRULE) &&
           attribute_number(attributes_of(message, sizeof(struct fib_rule_hdr)), FRA_PROTOCOL) ==
               ROUTE_PROTOCOL_SWERVE;
}

static void read_selectors(const struct fib_rule_hdr *header, struct attributes attributes,
                           struct netlink_rule *rule)
{
    const struct nlattr *interface = attribute_find(attributes, FRA_IIFNAME);

    if (interface)
        snprintf(rule->interface, sizeof rule->interface, "%s", mnl_attr_get_str(interface));
    attribute_address(attributes, FRA_SRC, header->family, &rule->source);
    rule->source.length = header->src_len;
    rule->mark = attribute_number(attributes, FRA_FWMARK);
    rule->mark_mask = attribute_number(attributes, FRA_FWMASK);
}

static void report_rule(const struct nlmsghdr *message, struct reader *reader)
{
    const struct fib_rule_hdr *header = mnl_nlmsg_get_payload(message);
    struct attributes attributes = attributes_of(message, sizeof *header);
    struct netlink_rule rule = {0};

    attribute_address(attributes, FRA_DST, header->family, &rule.destination);
    rule.destination.length = header->dst_len;
    if ((header->family != AF_INET && header->family != AF_INET6) ||
        reader->reached_main[rule.destination.family])
        return;
    if (matches_everything(header, attributes) &&
        (header->table == RT_TABLE_LOCAL || header->table == RT_TABLE_MAIN)) {
        reader->reached_main[rule.destination.family] = header->table == RT_TABLE_MAIN;
        return;
    }
    if (reader->listener->vrf_table && attribute_find(attributes, FRA_L3MDEV))
        reader->reached_main[rule.destination.family] = true;
    if (header->flags & FIB_RULE_INVERT)
        rule.destination.length = 0;
    else if (attribute_find(attributes, FRA_L3MDEV) || attribute_find(attributes, FRA_OIFNAME))
        return; /* for VRFs, and for the router's own packets */
    else
        read_selectors(header, attributes, &rule);
    rule.destination = swerve_prefix_subnet(rule.destination);
    reader->listener->rule(reader->listener->context, &rule);
}

static int report(const struct nlmsghdr *message, void *context)
{
    struct reader *reader = context;
    const struct ifinfomsg *link = mnl_nlmsg_get_payload(message);
    uint16_t type = message->nlmsg_type;

    if (is_own_rule(message))
        return MNL_CB_OK;
    if (type == RTM_NEWROUTE || type == RTM_DELROUTE)
        report_route(message, reader);
    else if (type == RTM_NEWNEXTHOP || type == RTM_DELNEXTHOP)
        report_nexthop(message, reader);
    else if (reader->is_dump)
        report_rule(message, reader);
    else if (type != RTM_NEWLINK || link->ifi_change & IFF_UP ||
             (link->ifi_flags & IFF_UP && !link->ifi_change))
        reader->listener->must_dump_again(reader->listener->context, false);
    return MNL_CB_OK;
}

bool netlink_read_routes(struct netlink *netlink, uint32_t most,
                         const struct route_listener *listener, struct swerve_error *error)
{
    bool lost = false, ok = netlink_drain(netlink, most, report,
                                          &(struct reader){.listener = listener}, &lost, error);

    if (lost)
        listener->must_dump_again(listener->context, true);
    return ok;
}

static bool dump(struct netlink *netlink, uint16_t type, size_t header_size, uint8_t family,
                 struct reader *reader)
{
    *(uint8_t *)netlink_begin(netlink, type, NLM_F_DUMP, header_size) = family;
    return netlink_send(netlink, report, reader);
}

bool netlink_dump_routes(struct netlink *netlink, const struct route_listener *listener,
                         struct swerve_error *error)
{
    struct reader reader = {.listener = listener, .is_dump = true};
    bool ok = dump(netlink, RTM_GETRULE, sizeof(struct fib_rule_hdr), AF_UNSPEC, &reader);

    /* A kernel may be built without rules. */
    if (ok || errno == EOPNOTSUPP)
        ok = dump(netlink, RTM_GETNEXTHOP, sizeof(struct nhmsg), AF_UNSPEC, &reader);
    if (ok)
        ok = dump(netlink, RTM_GETROUTE, sizeof(struct rtmsg), AF_UNSPEC, &reader);
    return ok || swerve_fail_system(error, errno, "cannot list the kernel's routes");
}

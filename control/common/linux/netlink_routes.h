/* The kernel's routes, nexthop objects and policy rules, through rtnetlink. */
#ifndef LINUX_NETLINK_ROUTES_H
#define LINUX_NETLINK_ROUTES_H

#include "control/common/linux/netlink.h"

enum {
    ROUTE_MAX_HOPS = 64,
    /* Marks the rules, routes and neighbour entries that Swerve adds. None is reported here. */
    ROUTE_PROTOCOL_SWERVE = 94
};

/* One next hop. It has no padding, so it can be hashed and compared as bytes. */
struct route_hop {
    uint32_t ifindex;
    uint16_t weight;
    struct swerve_prefix gateway; /* of length 0 for a connected route */
};

enum next_hops_kind {
    NEXT_HOPS_NONE, /* no route */
    NEXT_HOPS_FORWARD,
    NEXT_HOPS_BLACKHOLE,
    NEXT_HOPS_REJECT, /* unreachable or prohibited, which gets an ICMP error */
    NEXT_HOPS_LOCAL,  /* the router's own */
    /* It has an encapsulation, an MTU, a TOS, a source prefix, an expiry, or too many hops. */
    NEXT_HOPS_COMPLEX,
};

/* A route's next hops, without those that the kernel has marked dead. */
struct next_hop_set {
    uint32_t kind, hop_count;
    struct route_hop hops[ROUTE_MAX_HOPS];
};

/* A route of the local or the main table, or of the VRF that is followed in their place. */
struct netlink_route {
    struct swerve_prefix prefix;
    enum netlink_route_change {
        ROUTE_PREPEND,
        ROUTE_APPEND,
        ROUTE_REPLACE,
        ROUTE_DELETE
    } change; /* among the routes of its prefix and rank */
    /*
     * Orders the routes of one prefix, and the lowest wins. The local table comes before the main
     * one; then routes with a TOS or a source prefix come before those without; then the metric
     * decides.
     */
    uint64_t rank;
    uint32_t origin;  /* tells apart IPv4 routes that differ in nothing else */
    uint32_t nexthop; /* the id of a nexthop object, or 0 */
    struct next_hop_set next_hops;
};

struct netlink_nexthop {
    uint32_t id;
    bool deleted;
    bool is_group; /* each hop's ifindex is then the id of a member */
    struct next_hop_set next_hops;
};

/* A rule that may decide a forwarded packet before the main table does. */
struct netlink_rule {
    struct swerve_prefix destination;     /* covers every destination that it can match */
    char interface[INTERFACE_NAME_BYTES]; /* the incoming interface that it matches, or "" */
    struct swerve_prefix source;          /* covers every source that it can match */
    uint32_t mark, mark_mask;
};

struct route_listener {
    void *context;
    void (*route)(void *context, const struct netlink_route *route);
    void (*nexthop)(void *context, const struct netlink_nexthop *nexthop);
    void (*rule)(void *context, const struct netlink_rule *rule);
    /*
     * Only a new dump can tell what the routes are now. Either a link, an address or a rule has
     * changed, for which the kernel removes routes without a message; or it has dropped messages,
     * and `lost` is set.
     */
    void (*must_dump_again)(void *context, bool lost);
    uint32_t vrf_table; /* 0 for the main table */
};

struct netlink *netlink_open_routes(struct swerve_error *error);

/* Reads up to `most` messages. Rules are reported only by a dump. */
bool netlink_read_routes(struct netlink *netlink, uint32_t most,
                         const struct route_listener *listener, struct swerve_error *error);

/*
 * Reports the rules, the nexthop objects, and then the routes in the kernel's order, as
 * ROUTE_APPEND.
 */
bool netlink_dump_routes(struct netlink *netlink, const struct route_listener *listener,
                         struct swerve_error *error);

#endif

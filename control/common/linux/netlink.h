/* The kernel's interfaces, addresses and neighbours, through rtnetlink. */
#ifndef LINUX_NETLINK_H
#define LINUX_NETLINK_H

#include "control/common/base/pool.h"
#include "dataplane/fib/prefix.h"

enum {
    INTERFACE_NAME_BYTES = 16
};

/* The IP-in-IP packets that an ipip, sit or ip6tnl device takes while it is up. */
struct netlink_tunnel {
    bool carries[SWERVE_FAMILIES];
    struct swerve_prefix local, remote; /* of the outer family; a length of 0 matches any address */
};

struct netlink_link {
    char name[INTERFACE_NAME_BYTES];
    uint32_t ifindex, mtu;
    uint64_t mac;
    bool ethernet, up;
    bool enslaved;        /* to a bridge, a bond or a VRF */
    uint32_t vrf_table;   /* the routing table of that VRF, or 0 */
    uint32_t vlan, lower; /* of an 802.1Q sub-interface whose device is in this namespace; or 0 */
    enum {
        XDP_MODE_NONE,
        XDP_MODE_NATIVE,
        XDP_MODE_OTHER
    } xdp;
    uint32_t vrf; /* the ifindex of the VRF that it is in, or 0 */
    struct netlink_tunnel tunnel;
};

struct netlink_address {
    uint32_t ifindex;
    struct swerve_prefix address; /* with the length of its subnet */
};

/* Zero-initialise one. */
struct netlink_interfaces {
    struct pool pool;
    VECTOR(struct netlink_link) links;
    VECTOR(struct netlink_address) addresses;
};

struct netlink_neighbor {
    uint32_t ifindex;
    struct swerve_prefix address;
    uint64_t mac;
    enum {
        NEIGHBOR_UNKNOWN, /* being resolved, or forgotten */
        NEIGHBOR_RESOLVED,
        NEIGHBOR_STATIC,
        NEIGHBOR_FAILED,
    } state;
};

struct netlink_listener {
    void *context;
    /* A link or an address has changed. `removed` is the ifindex of a link that is gone, or 0. */
    void (*interfaces_changed)(void *context, uint32_t removed);
    void (*neighbor)(void *context, const struct netlink_neighbor *neighbor);
};

struct netlink;

/* Subscribes to changes of links, addresses and neighbours. */
struct netlink *netlink_open(struct swerve_error *error);
void netlink_close(struct netlink *netlink);

/* Readable when there are changes. */
int netlink_descriptor(const struct netlink *netlink);

/* If changes were lost, it reports the interfaces as changed, and all neighbours again. */
bool netlink_read_changes(struct netlink *netlink, const struct netlink_listener *listener,
                          struct swerve_error *error);

bool netlink_list_neighbors(struct netlink *netlink, const struct netlink_listener *listener,
                            struct swerve_error *error);

/* Replaces what the list held. */
bool netlink_list_interfaces(struct netlink *netlink, struct netlink_interfaces *interfaces,
                             struct swerve_error *error);

/* NULL if there is none. */
const struct netlink_link *netlink_link_named(const struct netlink_interfaces *interfaces,
                                              const char *name);
const struct netlink_link *netlink_link_at(const struct netlink_interfaces *interfaces,
                                           uint32_t ifindex);

/* Makes the kernel resolve or confirm the neighbour, as if it had a packet to send there. */
bool netlink_use_neighbor(struct netlink *netlink, uint32_t ifindex,
                          const struct swerve_prefix *address, struct swerve_error *error);

/* Gives the kernel a neighbour's MAC address as a stale entry, which it uses and checks as usual.
 */
bool netlink_keep_neighbor(struct netlink *netlink, uint32_t ifindex,
                           const struct swerve_prefix *address, uint64_t mac,
                           struct swerve_error *error);

/* Adds the address if `present` is set, and otherwise removes it. */
bool netlink_set_address(struct netlink *netlink, uint32_t ifindex,
                         const struct swerve_prefix *address, bool present,
                         struct swerve_error *error);

#endif

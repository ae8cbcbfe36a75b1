/*
 * The ports and neighbours. They outlast any one configuration, and each keeps its index in every
 * set of tables, so that a commit leaves their state, their BFD sessions and their counters alone.
 *
 * The main thread changes them under the lock. The monitor's thread holds it while it works.
 */
#ifndef ROUTER_LINKS_H
#define ROUTER_LINKS_H

#include <pthread.h>

#include "control/common/bfd/echo.h"
#include "control/common/bfd/session.h"
#include "control/common/config/config.h"
#include "control/common/linux/netlink.h"
#include "control/router/links/usability.h"

/* What a back end makes of a port, given the kernel's interfaces. An ifindex of 0 is none. */
struct port_facts {
    /* A change in these takes new tables. */
    struct port_wiring {
        uint32_t kernel; /* the interface that has the addresses and the neighbours */
        uint32_t wire;   /* the one that has the real carrier */
        uint32_t vlan;
    } wiring;
    char kernel_name[INTERFACE_NAME_BYTES], wire_name[INTERFACE_NAME_BYTES];
    char trunk[INTERFACE_NAME_BYTES]; /* the port that a sub-interface is on */
    bool driver_has_carrier;          /* there is no wire to ask */
    bool up;
    uint64_t mac;
    uint32_t mtu;
    const char *problem; /* why it cannot be used, or NULL */
};

struct port {
    uint32_t users; /* generations; 0 in a free place */
    char name[INTERFACE_NAME_BYTES];
    struct port_facts facts;
    uint32_t last_kernel; /* outlasts the interface, as do the routes that are held on it */
    bool ipv6_only;
    bool removed; /* its interface has gone since the last tables, whatever has its place now */
    bool refused; /* the data plane could not take it */

    int changes; /* for the count of carrier changes; -1 if that cannot be had */
    uint32_t last_changes;
    uint64_t confirmed; /* 1 + the count at which the carrier was seen; 0 if it was not */
    struct damping damping, reported;
};

enum loss_cause {
    LOST_CARRIER,
    LOST_BFD,
    LOST_ADDRESS
};

struct neighbor {
    uint32_t users;
    uint32_t port;
    struct swerve_prefix addresses[SWERVE_FAMILIES];
    uint64_t mac; /* the last that was known */
    bool resolved, is_static, is_new;
    bool on_link; /* its address is in one of the port's subnets */
    bool is_idle; /* no route leads to it, so its repairs carry nothing even when it is down */
    /* The kernel had routes to it, and has none now. Its routing daemon may be down. */
    bool was_routed, has_left_routing;
    /* The router's address that this neighbour forwards straight back; of length 0 if there is
     * none. */
    struct swerve_prefix own_address;
    uint64_t next_use;
    uint64_t packets_before; /* in its counter, from whoever had its place */

    enum bfd_choice bfd_over; /* BFD_NONE without a session */
    struct bfd_session bfd;
    bool has_echo;
    struct bfd_echo echo;
    struct damping bfd_damping; /* for both kinds of session */
    struct suppression suppression;

    struct neighbor_state {
        enum usability usability;
        uint32_t losses;
        enum loss_cause cause; /* of the last */
        uint64_t lost_at, live_since;
        struct session_state {
            enum bfd_state state;
            uint32_t losses;
        } control, echo;
    } state, reported;
};

struct links {
    pthread_mutex_t lock;
    struct port ports[SWERVE_MAX_PORTS];
    struct neighbor neighbors[SWERVE_MAX_ADJACENCIES];
    uint32_t port_end, neighbor_end; /* no place from here on was ever used */
    struct swerve_tables *tables[2]; /* those in use and those being built; either may be NULL */
    struct probes *probes[2];        /* of each of those, if it follows the kernel; or NULL */
    bool has_new_neighbors, macs_changed;
};

#define EACH_PORT(port, links)                                                                  \
    for (struct port *port = (links)->ports; port < (links)->ports + (links)->port_end; port++) \
        if (port->users)

#define EACH_NEIGHBOR(neighbor, links)                                      \
    for (struct neighbor *neighbor = (links)->neighbors;                    \
         neighbor < (links)->neighbors + (links)->neighbor_end; neighbor++) \
        if (neighbor->users)

void links_init(struct links *links);

/* Both find one, or make one with no users; and give NONE when there is no room. */
uint32_t links_slot_for_port(struct links *links, const char *name);
uint32_t links_slot_for_neighbor(struct links *links, uint32_t port,
                                 const struct swerve_prefix addresses[SWERVE_FAMILIES]);

/* Adds 1 or -1 to its users. */
void links_use_port(struct links *links, uint32_t index, int change);
void links_use_neighbor(struct links *links, uint32_t neighbor, int change);

void links_set_facts(struct links *links, uint32_t index, const struct port_facts *facts,
                     const struct netlink_interfaces *interfaces);

/* Whether its BFD sessions say that the link does not forward. */
bool links_sessions_failed(const struct neighbor *neighbor);

/* For how long a neighbour has been working again: 0 while it is down, and UINT64_MAX once it is in
 * use. */
uint64_t links_time_damped(struct links *links, uint32_t index, uint64_t now);

/* The address that its MAC address is resolved from. */
const struct swerve_prefix *links_next_hop(const struct links *links,
                                           const struct neighbor *neighbor);

/*
 * The kernel does the ARP and neighbour discovery. It sees none of the traffic and would let its
 * entries lapse, so links_refresh(), which is to be called often, has it use each from time to
 * time.
 */
void links_learn(struct links *links, const struct netlink_neighbor *news);
void links_refresh(struct links *links, struct netlink *netlink);

#endif

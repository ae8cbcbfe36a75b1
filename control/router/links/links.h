/*
 * The ports and neighbours. They outlast any one configuration, and each keeps its slot, which is
 * its index in every set of tables. So a commit leaves their state, their BFD sessions and their
 * counters alone.
 *
 * The main thread and the monitor share them under `lock`. docs/threads.md has the rules.
 */
#ifndef ROUTER_LINKS_H
#define ROUTER_LINKS_H

#include <pthread.h>

#include "control/common/bfd/echo.h"
#include "control/common/bfd/session.h"
#include "control/common/config/config.h"
#include "control/common/linux/netlink.h"
#include "control/router/links/usability.h"

/* What a back end reports of a port, from the kernel's interfaces. An ifindex of 0 means none. */
struct port_facts {
    /* A change in any of these needs new tables. */
    struct port_wiring {
        uint32_t kernel; /* the interface that has the addresses and the neighbours */
        uint32_t wire;   /* the interface that has the real carrier */
        uint32_t vlan;
        uint32_t vrf_table;
    } wiring;
    char kernel_name[INTERFACE_NAME_BYTES], wire_name[INTERFACE_NAME_BYTES];
    char trunk[INTERFACE_NAME_BYTES]; /* the port that a sub-interface is on */
    bool driver_has_carrier;          /* only the back end's has_carrier() can tell */
    bool up;
    uint64_t mac;
    uint32_t mtu;
    const char *problem; /* why it cannot be used, or NULL */
};

struct port {
    uint32_t users; /* the generations that have it; 0 in a free slot */
    char name[INTERFACE_NAME_BYTES];
    struct port_facts facts;
    /*
     * The last ifindex of `wiring.kernel`. Routes in hold-down may still name it after it is gone.
     */
    uint32_t last_kernel;
    bool ipv6_only;
    bool removed; /* its interface was deleted since the tables were built, even if it is back */
    bool refused; /* the back end could not attach to it */

    int changes_file;      /* for reading its count of carrier changes, or -1 */
    uint32_t last_changes; /* that count, at the last poll */
    /* 1 + the count at which the main thread last saw a carrier; 0 if it saw none. */
    uint64_t confirmed;
    struct damping damping;
    struct damping reported; /* as of the last event */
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
    uint64_t mac;  /* the last that was known */
    bool resolved; /* ARP or neighbour discovery has answered, and has not failed since */
    bool is_static[SWERVE_FAMILIES]; /* the kernel's entry for that address is permanent */
    bool is_new;                     /* no installed tables have had it yet */
    bool on_link;                    /* its address is in one of the port's subnets */
    bool is_idle; /* no route leads to it, so its repairs carry nothing even when it is down */
    /* The kernel had routes to it, and has none now. Its routing daemon may be down. */
    bool was_routed, has_left_routing;
    /*
     * The router's address for echoes, which this neighbour forwards straight back; or of length 0.
     */
    struct swerve_prefix own_address;
    uint64_t next_refresh;   /* when the kernel is next asked to confirm it */
    uint64_t packets_before; /* what its counter inherited from the slot's earlier users */

    enum bfd_choice bfd_over; /* BFD_NONE without a session */
    struct bfd_session bfd;
    bool has_echo;
    struct bfd_echo echo;
    struct damping bfd_damping; /* for both kinds of session */
    struct suppression suppression;

    struct neighbor_state {
        enum usability usability;
        uint32_t losses;
        enum loss_cause cause; /* of the last loss */
        uint64_t lost_at, live_since;
        struct session_state {
            enum bfd_state state;
            uint32_t losses;
        } control, echo;
    } state, reported; /* now, and as of the last events */
};

struct links {
    pthread_mutex_t lock;
    struct port ports[SWERVE_MAX_PORTS];
    struct neighbor neighbors[SWERVE_MAX_ADJACENCIES];
    uint32_t port_end, neighbor_end; /* no slot from here on has ever been used */
    /*
     * Of the generation in use, and of the one being prepared. Either may be NULL, and they are the
     * same tables while repairs are replaced in place.
     */
    struct swerve_tables *tables[2];
    struct probes *probes[2]; /* of each of those, if it follows the kernel; or NULL */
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

/*
 * Both find the slot, or fill a free one, which then has no users. They return NONE if all are
 * taken.
 */
uint32_t links_slot_for_port(struct links *links, const char *name);
uint32_t links_slot_for_neighbor(struct links *links, uint32_t port,
                                 const struct swerve_prefix addresses[SWERVE_FAMILIES]);

/* These add `change`, which is 1 or -1, to the count of users. */
void links_use_port(struct links *links, uint32_t index, int change);
void links_use_neighbor(struct links *links, uint32_t neighbor, int change);

void links_set_facts(struct links *links, uint32_t index, const struct port_facts *facts,
                     const struct netlink_interfaces *interfaces);

/* Whether its BFD sessions say that the link does not forward. */
bool links_sessions_failed(const struct neighbor *neighbor);

/* How long a neighbour has been damped: 0 while it is down, and UINT64_MAX once it is in use. */
uint64_t links_time_damped(struct links *links, uint32_t index, uint64_t now);

/* The address that its MAC address is resolved from. */
const struct swerve_prefix *links_next_hop(const struct links *links,
                                           const struct neighbor *neighbor);

/*
 * The kernel does the ARP and neighbour discovery, and links_learn() takes its results. The kernel
 * sees none of the forwarded traffic, and would let its entries expire. So call links_refresh()
 * often: it asks the kernel to confirm each entry when that is due.
 */
void links_learn(struct links *links, const struct netlink_neighbor *report);
void links_refresh(struct links *links, struct netlink *netlink);

#endif

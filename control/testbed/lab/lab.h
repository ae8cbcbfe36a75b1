/*
 * Runs a plan on one machine. Each router gets a network namespace, a daemon, and a host in a
 * second namespace. Links are veth pairs, and a LAN is a bridge. With BGP, one more namespace
 * stands for the Internet. The lab creates nothing in the machine's own namespace.
 */
#ifndef LAB_LAB_H
#define LAB_LAB_H

#include "control/planner/store/folder.h"

#define LAB_FOLDER "/run/swerve/labs"

enum {
    LAB_MAX_ROUTERS = 128,
    LAB_HOST_MTU = 1500,
    LAB_DEFAULT_PREFIXES = 3000,
    LAB_MAX_PREFIXES = 32768,
    LAB_BLOCKED_PORT = 23, /* the TCP and UDP port that a router's firewall drops */
    LAB_LARGEST_LSP = 4352 /* large enough for one router to advertise 100,000 prefixes */
};

enum lab_igp {
    IGP_NONE, /* the routers have the plan's routes */
    IGP_FRR_ISIS,
    IGP_FRR_OSPF,
    IGP_BIRD_OSPF
};

extern const char *const lab_igp_names[];

struct lab_options {
    const char *name;
    enum dataplane dataplane;
    const char *daemon;    /* NULL for the swerved beside this program, or else on the PATH */
    uint32_t hold_time_ms; /* a fixed hold time, without damping; NONE keeps the documents' own */
    bool af_xdp;           /* DPDK runs on that driver, not on af_packet */
    enum lab_igp igp;

    /*
     * For a baseline to compare with: the kernels forward, by the IGP's routes or else the plan's.
     */
    bool without_swerve;
    enum lab_timers {
        TIMERS_DEFAULT,
        TIMERS_FAST, /* with BFD */
        TIMERS_TUNED /* with LFA too */
    } timers;        /* of IS-IS in a baseline */

    /* Lists of routers. Any exit or customer turns on BGP, which needs an IGP. */
    number_list exits;     /* each has a transit AS, and an earlier one is preferred */
    number_list customers; /* each has a prefix in each family that is only in BGP */
    number_list firewalls;
    number_list skipped; /* they run no swerved, but are otherwise configured like the rest */
    uint32_t prefixes;   /* how many each transit AS announces; 0 for the default */

    /* Puts a bridge into every link, so that the link can fail while both carriers stay up. */
    bool switched;
    /* Of every link. With 0, hosts have LAB_HOST_MTU and the core has room for any header. */
    uint32_t mtu;
};

/* A namespace with addresses, which traffic can be sent from or to. */
struct lab_site {
    const char *netns;
    struct swerve_prefix addresses[SWERVE_FAMILIES];
};

struct lab {
    struct pool pool;
    const struct plan_folder *plan;
    const struct topology *topology;
    struct lab_options options;
    const char *folder;
    const char *lan_netns;
    struct lab_router {
        const char *netns, *host_netns;
        const char *socket, *log, *record;
        const char *host_port;
        struct swerve_prefix host[SWERVE_FAMILIES];
        bool runs_swerve;
        /* More addresses on its host; `netns` is NULL without a customer. */
        struct lab_site customer;
        const char *transit_port; /* NULL unless it is an exit */
        uint32_t exit_rank;
    } * routers;
    struct lab_site internet; /* `netns` is NULL if there are no exits */
    struct watchdog *watchdog;
};

static inline struct lab_site lab_host(const struct lab *lab, uint32_t router)
{
    const struct lab_router *own = &lab->routers[router];

    return (struct lab_site){own->host_netns, {own->host[SWERVE_IPV4], own->host[SWERVE_IPV6]}};
}

/*
 * Builds the lab, and returns when every host reaches every other. It adds the hosts to the plan's
 * documents in memory. Until lab_keep() or lab_close(), a watchdog removes the lab if this process
 * ends in any way. The lists in `options` must outlive the lab.
 */
struct lab *lab_up(struct plan_folder *plan, const struct lab_options *options,
                   struct swerve_error *error);

/* Both free the structure. lab_keep() leaves the lab running, and lab_close() removes it. */
void lab_keep(struct lab *lab);
bool lab_close(struct lab *lab, struct swerve_error *error);

/* These work on a lab by its name, from any process. */
bool lab_down(const char *name, struct swerve_error *error);
json_t *lab_show(const char *name, struct swerve_error *error);

/* Sets one end of a link down or up, as `ip link set` does. No daemon is told. */
bool lab_set_link(const struct lab *lab, uint32_t router, uint32_t link, bool up,
                  struct swerve_error *error);

/* Changes the cost of a router's end of a link, in the topology and in the running IGP. */
bool lab_set_cost(struct lab *lab, uint32_t router, uint32_t link, uint32_t cost,
                  struct swerve_error *error);

/* Names the bridge port, in `lan_netns`, that faces the router's end of a link. */
const char *lab_switch_port(struct pool *pool, const struct lab *lab, uint32_t link,
                            uint32_t router);

/* Gives a router a forward chain that drops invalid packets, and those to LAB_BLOCKED_PORT. */
bool lab_add_firewall(struct lab *lab, uint32_t router, struct swerve_error *error);

/* Runs lines of nftables commands on a router. */
bool lab_run_nft(const struct lab *lab, uint32_t router, const char *commands,
                 struct swerve_error *error);

/*
 * Checks that every kernel routes along a shortest path to the hosts, the customers and the best
 * exit. The error names a route that does not. `costs` has the cost of each link direction, or NONE
 * for one that is down. If it is NULL, the topology's costs apply.
 */
bool lab_has_converged(const struct lab *lab, const uint32_t *costs, struct swerve_error *error);

/* Gives the router's kernel the plan's routes, for when its swerved does not forward. */
bool lab_add_static_routes(struct lab *lab, uint32_t router, struct swerve_error *error);

/* Starts a router's swerved, which must not be running. */
bool lab_start_daemon(struct lab *lab, uint32_t router, struct swerve_error *error);

/* Returns a path such as FOLDER/r3.sock. `lab down` stops the process in each file named *pid. */
const char *lab_router_file(struct pool *pool, const char *folder, size_t router,
                            const char *extension);

/* Both start a routing daemon on a router. `name` is an FRR daemon; start zebra first. */
bool lab_start_frr(struct lab *lab, uint32_t router, const char *name, const char *configuration,
                   struct swerve_error *error);
bool lab_start_bird(struct lab *lab, uint32_t router, const char *configuration,
                    struct swerve_error *error);

/* Waits until every kernel has the plan's routes. */
bool lab_wait_for_igp(const struct lab *lab, struct swerve_error *error);

/* Waits until every daemon has all of its adjacencies up. */
bool lab_wait_for_adjacencies(const struct lab *lab, struct swerve_error *error);

/* Waits until all BFD sessions are up and at full speed. They start at one packet a second. */
bool lab_wait_for_bfd(const struct lab *lab, struct swerve_error *error);

/* Waits until every daemon's BFD echoes and repair probes come back. */
bool lab_wait_for_repairs(const struct lab *lab, struct swerve_error *error);

/* Fails if a signal has asked the process to stop. */
bool lab_check_interrupt(struct swerve_error *error);

#endif

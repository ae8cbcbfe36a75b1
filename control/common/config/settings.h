/*
 * The half of a router's document that its operator decides: ports, timers and the source of its
 * routes. yang/swerve-router.yang describes each value.
 */
#ifndef CONFIG_SETTINGS_H
#define CONFIG_SETTINGS_H

#include "control/common/backends/table.h"
#include "control/common/base/pool.h"
#include "dataplane/fib/prefix.h"

struct config_port {
    const char *name;
    bool core;
    VECTOR(struct swerve_prefix) addresses;
    /* If this has a length, the port is the interface on this subnet, whatever its name. */
    struct swerve_prefix subnet;

    /* The rest is for DPDK only. */
    const char *device, *tap; /* NULL for the default */
    uint32_t mtu;             /* 0 for the default */
    uint32_t vlan;            /* 0 unless the port is a sub-interface */
    const char *parent;       /* the port that a sub-interface is on */
};

/*
 * Where a next hop of a route file leads: to a destination or to an adjacency, and the other member
 * is NONE. These are the only settings that refer to the repairs. They are indexes into
 * struct config_repairs, so they must be looked up again when the repairs are replaced.
 */
struct config_next_hop {
    const char *name;
    uint32_t destination, adjacency;
};

/* An interval of 0 turns BFD control sessions off. */
struct config_bfd {
    uint32_t interval_us, multiplier, port;
};

/* An interval of 0 turns BFD echo off. */
struct config_echo {
    uint32_t interval_us, multiplier;
};

enum {
    CONFIG_DEFAULT_ECHO_US = 50000
};

/* A number that is NONE is left out of a written document, so the schema's default applies. */
struct config_settings {
    enum dataplane dataplane;
    bool names_dataplane; /* the document states the back end, even if that is the default */
    VECTOR(const char *) eal_arguments;
    uint32_t idle_sleep_us;
    uint32_t poll_interval_us;
    uint32_t hold_time_ms, max_hold_time_ms; /* how long a port is damped after it has failed */

    struct config_bfd bfd;
    struct config_echo echo;

    bool follows_kernel;
    uint32_t withdrawal_hold_ms, convergence_delay_ms;
    const char *route_file, *route_peer; /* either may be NULL */
    bool route_file_may_block;           /* it may be a pipe; this is not part of the document */
    VECTOR(struct config_next_hop) next_hops;
    bool unmapped_to_kernel;
    uint32_t table_mib;    /* 0 sizes the tables by the routes */
    uint32_t sparse_limit; /* may be SWERVE_DEFAULT_SPARSE_LIMIT */

    VECTOR(struct config_port) ports;
    bool finds_edge_ports;
};

#endif

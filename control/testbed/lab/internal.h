/* The steps of bringing a lab up, which lab.c calls in turn. */
#ifndef LAB_INTERNAL_H
#define LAB_INTERNAL_H

#include "control/testbed/lab/lab.h"

/* Every host has the same gateway, so that any prefix, however long, can hold a host. */
#define LAB_GATEWAY_IPV4 "169.254.0.1"
#define LAB_GATEWAY_IPV6 "fe80::1"

static inline bool lab_has_bgp(const struct lab *lab)
{
    return lab->options.exits.count || lab->options.customers.count;
}

/* Whether the router's kernel sees its ports as TAPs, and not as the veths themselves. */
static inline bool lab_uses_taps(const struct lab *lab, uint32_t router)
{
    return !backend_capabilities[lab->options.dataplane].uses_kernel_interfaces &&
           lab->routers[router].runs_swerve;
}

/* Whether the kernels forward even on the routers that run Swerve. */
static inline bool lab_kernels_forward(const struct lab *lab)
{
    return backend_capabilities[lab->options.dataplane].needs_kernel_routes;
}

/* OSPF has no overload bit. It raises the router's own costs, and so changes its own routes. */
static inline bool lab_routes_unlike_plan(const struct lab *lab, uint32_t router)
{
    return lab->options.igp != IGP_FRR_ISIS && lab->topology->routers.items[router].overloaded;
}

/* names.c: the kernel interface that has a port's addresses. Under DPDK it is the port's TAP. */
const char *lab_kernel_interface(struct pool *pool, const struct lab *lab, uint32_t router,
                                 const char *port);

/* addresses.c */
enum lab_range {
    RANGE_LOOPBACKS,
    RANGE_TRANSIT_LINKS, /* a piece for each exit, by rank */
    RANGE_CUSTOMERS,     /* a piece for each router */
    RANGE_INTERNET,      /* a piece for each announced prefix */
    LAB_RANGES
};

enum transit_side {
    SIDE_EXIT,
    SIDE_TRANSIT
};

struct swerve_prefix lab_range(enum lab_range use, uint32_t family);
struct swerve_prefix lab_piece(enum lab_range use, uint32_t family, uint32_t number);
struct swerve_prefix lab_host_in(enum lab_range use, uint32_t family, uint32_t number);
struct swerve_prefix lab_loopback(uint32_t router, uint32_t family);
struct swerve_prefix lab_transit_address(uint32_t rank, uint32_t family, enum transit_side side);
/* How many of the transit ASes' prefixes are of this family. */
uint32_t lab_announced(const struct lab *lab, uint32_t family);
/* Fails if the topology has addresses in those ranges. */
bool lab_check_ranges(const struct topology *topology, struct swerve_error *error);

/* bgp.c: the BGP configuration for FRR, for a router's BIRD, and for the Internet's BIRD. */
const char *lab_frr_bgp(struct lab *lab, uint32_t router);
const char *lab_bird_bgp(struct lab *lab, uint32_t router);
const char *lab_internet_bgp(struct lab *lab);

/* record.c: the lab's folder, from which any process can show or remove it. */
bool lab_claim(struct lab *lab, struct swerve_error *error);
bool lab_write_record(struct lab *lab, struct swerve_error *error);

/* documents.c */
bool lab_write_documents(struct lab *lab, struct swerve_error *error);

/* wiring.c */
bool lab_wire(struct lab *lab, struct swerve_error *error);

/*
 * kernel_routes.c: gives the kernel the plan's primaries, and no repairs. The kernel drops a link's
 * routes when it is set down, so a process adds them again whenever a link changes.
 */
bool lab_keep_primary_routes(struct lab *lab, uint32_t router, struct swerve_error *error);

/* igp.c */
bool lab_start_igp(struct lab *lab, struct swerve_error *error);

/* readiness.c */
bool lab_wait_for_probes(const struct lab *lab, struct swerve_error *error);
bool lab_wait_for_hosts(const struct lab *lab, struct swerve_error *error);

/* interrupt.c: between these two calls, a signal to stop only makes lab_check_interrupt() fail. */
struct caught_signals *lab_catch_signals(struct pool *pool);
void lab_release_signals(const struct caught_signals *caught);

/* watchdog.c: a process that removes the lab if this one ends without dismissing it. */
struct watchdog *watchdog_start(struct pool *pool, const char *name, struct swerve_error *error);
void watchdog_dismiss(struct watchdog *watchdog);

#endif

/*
 * A network in memory: every router's real tables, built from its document, and wired together as
 * the topology says. Only the wiring comes from the topology; every decision comes from the tables.
 */
#ifndef VERIFY_NETWORK_H
#define VERIFY_NETWORK_H

#include "control/planner/store/folder.h"
#include "dataplane/forward/verdict.h"

/* Where one of a document's adjacencies really leads. */
struct wire {
    uint32_t adjacency; /* of the topology; NONE if no router there has its address */
    uint32_t far_port;  /* NONE if the far router does not forward on that interface */
};

struct network_router {
    struct swerve_tables *tables;
    size_t tables_size, used_bytes;
    struct wire *wires;
    uint16_t host_port, transit_port; /* for IP. They differ only if the router has a policy */
};

struct network {
    struct pool pool;
    const struct plan_folder *plan;
    const struct topology *topology;
    struct graph graph;
    struct network_router *routers;
    bool follows_kernel; /* any of its routers does */
    bool as_bgp;
    /* In and just past each prefix that a document has and the topology lacks. */
    VECTOR(struct swerve_prefix) odd_addresses;

    /*
     * Numbers the tunnel addresses from 1, so that the tracer's states stay small. An address that
     * only a document has comes with the router NONE. A plan without tunnels has no entries.
     */
    tunnel_end_list tunnel_ends;
    struct index tunnel_numbers;
};

/* The plan must outlive the network. */
struct network *network_build(const struct plan_folder *plan, struct swerve_error *error);

/* The same, but on routers that follow the kernel every prefix is routed as a BGP route would be.
 */
struct network *network_build_for_bgp(const struct plan_folder *plan, struct swerve_error *error);
void network_free(struct network *network);

static inline bool network_has_tunnels(const struct network *network)
{
    return network->tunnel_ends.count;
}

/* The number of an address that a document's tunnels use. NONE for any other address. */
uint32_t network_tunnel_number(const struct network *network, const struct swerve_prefix *address);

static inline const struct swerve_prefix *network_tunnel_address(const struct network *network,
                                                                 uint32_t number)
{
    return &network->tunnel_ends.items[number].address;
}

/* A failure, and the liveness that each router sees under it. */
struct scenario {
    const struct network *network;
    struct failure failure;
    uint64_t (*live)[SWERVE_LIVE_WORDS];
    VECTOR(uint32_t) touched; /* the routers that see any of it */
    bool *is_touched;
};

void scenario_init(struct pool *pool, const struct network *network, struct scenario *scenario);

/* Call it after changing `failure`. */
void scenario_update(struct scenario *scenario);

#endif

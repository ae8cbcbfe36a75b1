/* Follows a packet through a network, by running the real forwarding function at each router. */
#ifndef VERIFY_TRACER_H
#define VERIFY_TRACER_H

#include "control/planner/verify/network.h"
#include "dataplane/forward/packet.h"

enum {
    TRACE_MAX_HOPS = 254, /* what a TTL of 255 allows */
    TRACE_MAX_LABELS = SWERVE_MAX_STACK,
    TRACE_MAX_TUNNELS = 2 * CONFIG_MAX_TUNNELS, /* a probe's, out and back */
    TRACE_UDP_PORT = 33434,
};

/* The three final outcomes are ordered from best to worst. */
enum outcome {
    OUTCOME_DELIVERED,
    OUTCOME_DROPPED,
    OUTCOME_LOOPED,
    OUTCOME_UNDER_WAY,
};

const char *outcome_name(enum outcome outcome);

/* A UDP flow to TRACE_UDP_PORT. It is delivered once a router that owns `target` accepts it. */
struct flow {
    struct swerve_prefix source, destination;
    uint16_t source_port;
    uint32_t target;
};

/*
 * A packet as it arrives at a router, under `depth` labels or inside `depth` tunnels. The addresses
 * of tunnels are numbers from network_tunnel_number().
 */
struct arrival {
    uint32_t router;
    uint16_t port; /* where the input port makes no difference, one port stands for all */
    uint16_t virtual_router;
    uint32_t tunnel_source; /* 0 unless the packet is in tunnels */
    uint32_t depth;
    union {
        uint32_t labels[TRACE_MAX_LABELS];
        uint32_t ends[TRACE_MAX_TUNNELS]; /* outermost first */
    };
};

static inline size_t arrival_size(const struct arrival *arrival)
{
    return offsetof(struct arrival, labels) + arrival->depth * sizeof arrival->labels[0];
}

/* A packet from the router's own hosts. It arrives on an edge port, so a policy may steer it. */
static inline struct arrival tracer_from_hosts(const struct network *network, uint32_t router)
{
    return (struct arrival){.router = router, .port = network->routers[router].host_port};
}

struct step {
    enum outcome outcome;
    enum swerve_verdict verdict;
    uint32_t path_count;
    uint32_t adjacency;  /* its index in the router's document; NONE if nothing was sent */
    struct arrival next; /* valid if the outcome is OUTCOME_UNDER_WAY */
};

/* The tracer's compiled copy of swerve_forward(). */
enum swerve_verdict tracer_forward(const struct swerve_router *router,
                                   struct swerve_packet *packet);

/*
 * Forwards a packet at one router, whose liveness bits are `live`. If `hash` is not NULL, it is
 * used in place of the flow's own hash.
 */
void tracer_step(const struct network *network, const uint64_t *live, const struct flow *flow,
                 const struct arrival *arrival, const uint32_t *hash, struct step *step);

/* A flow from a host of the router `source` to a host of the destination `target`. */
struct flow tracer_flow(const struct topology *topology, uint32_t source, uint32_t target,
                        enum swerve_family family);

struct trace_hop {
    uint32_t router;
    struct step step;
};

struct trace {
    enum outcome outcome;
    uint32_t deepest_stack;        /* of labels or of tunnels */
    VECTOR(struct trace_hop) hops; /* none if the source itself has failed */
};

/* A looping packet is followed until it arrives at a router in the same state as before. */
void tracer_follow(struct pool *pool, const struct scenario *scenario, uint32_t source,
                   const struct flow *flow, struct trace *trace);

#endif

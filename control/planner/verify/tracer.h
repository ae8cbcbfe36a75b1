/* Follows a packet through a network by running the real forwarding function on it at each router.
 */
#ifndef VERIFY_TRACER_H
#define VERIFY_TRACER_H

#include "control/planner/verify/network.h"
#include "dataplane/forward/packet.h"

enum {
    TRACE_MAX_HOPS = 254, /* what a TTL of 255 allows */
    TRACE_MAX_LABELS = SWERVE_MAX_STACK,
    TRACE_UDP_PORT = 33434,
};

/* In order of badness. */
enum outcome {
    OUTCOME_DELIVERED,
    OUTCOME_DROPPED,
    OUTCOME_LOOPED,
    OUTCOME_UNDER_WAY,
};

const char *outcome_name(enum outcome outcome);

/* A UDP flow to TRACE_UDP_PORT. It is delivered when an owner of `target` takes it as its own. */
struct flow {
    struct swerve_prefix source, destination;
    uint16_t source_port;
    uint32_t target;
};

/* A packet of some flow as it reaches a router. Only `depth` labels count. */
struct arrival {
    uint32_t router;
    uint16_t port; /* one stands for all that make no difference */
    uint16_t virtual_router;
    uint32_t depth;
    uint32_t labels[TRACE_MAX_LABELS];
};

static inline size_t arrival_size(const struct arrival *arrival)
{
    return offsetof(struct arrival, labels) + arrival->depth * sizeof arrival->labels[0];
}

/* As it comes from the router's own hosts, so that a policy may steer it. */
static inline struct arrival tracer_from_hosts(const struct network *network, uint32_t router)
{
    return (struct arrival){.router = router, .port = network->routers[router].host_port};
}

struct step {
    enum outcome outcome;
    enum swerve_verdict verdict;
    uint32_t path_count;
    uint32_t adjacency;  /* of the router's document; NONE unless the packet was sent */
    struct arrival next; /* if under way */
};

/* The forwarding function, as the tracer has it compiled. */
enum swerve_verdict tracer_forward(const struct swerve_router *router,
                                   struct swerve_packet *packet);

/* `hash` stands in for the flow's own unless it is NULL. `live` is the router's liveness. */
void tracer_step(const struct network *network, const uint64_t *live, const struct flow *flow,
                 const struct arrival *arrival, const uint32_t *hash, struct step *step);

/* From one router's hosts to a destination's, in one family. */
struct flow tracer_flow(const struct topology *topology, uint32_t source, uint32_t target,
                        enum swerve_family family);

struct trace_hop {
    uint32_t router;
    struct step step;
};

struct trace {
    enum outcome outcome;
    uint32_t deepest_stack;
    VECTOR(struct trace_hop) hops; /* none if the source itself has failed */
};

/* A looping packet is followed until it comes to a router as it did before. */
void tracer_follow(struct pool *pool, const struct scenario *scenario, uint32_t source,
                   const struct flow *flow, struct trace *trace);

#endif

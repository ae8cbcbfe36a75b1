/*
 * Follows every equal-cost choice of every packet for one destination, under one scenario after
 * another.
 *
 * A state is a test flow's packet as it reaches a router, with its port and its labels or tunnels.
 * The explorer runs the forwarding function once for each state and choice with all adjacencies up,
 * and caches the result. Under a failure, it runs the function again only for choices whose
 * adjacency is down.
 */
#ifndef VERIFY_EXPLORER_H
#define VERIFY_EXPLORER_H

#include "control/planner/verify/tracer.h"

/*
 * Traffic for one address. There is a test flow for each of the destination's prefixes, and for
 * each route that resolves to the destination.
 */
struct test_flow {
    struct flow flow;
    uint32_t only_source; /* the router that has the resolved route; otherwise NONE */
};

struct explorer *explorer_create(struct pool *pool, const struct scenario *scenario);

/* The scenario must have no failures during this call. */
void explorer_set_destination(struct explorer *explorer, uint32_t destination);

/* Call it after the scenario changes. Returns true if it proves delivery from every live source. */
bool explorer_all_delivered(struct explorer *explorer);

/* What the last explorer_all_delivered() saw of packets, from the point of their repair onwards. */
struct findings {
    VECTOR(uint32_t) adjacencies; /* those that the packets crossed, as indexes in the topology */
    VECTOR(struct found_repair {
        uint32_t router;
        uint64_t cost;
    })
    repairs; /* those that delivered their packets */
    uint32_t deepest_stack;
};

const struct findings *explorer_findings(const struct explorer *explorer);

/* Returns the worst outcome of the source's packets, and sets *worst to a flow that has it. */
enum outcome explorer_outcome(struct explorer *explorer, uint32_t source,
                              const struct test_flow **worst);

/*
 * The rest is for callers that walk the states themselves. States are numbered from 0 in the order
 * of their discovery. This selects the IPv4 traffic for one router's hosts, and may be called under
 * any scenario.
 */
void explorer_set_host_destination(struct explorer *explorer, uint32_t router);

/* Returns the state of a packet at its source. Policies apply to it only if `steered` is set. */
uint32_t explorer_first_state(struct explorer *explorer, uint32_t source, bool steered);
uint32_t explorer_choices(struct explorer *explorer, uint32_t state);

/* What one equal-cost choice leads to under the scenario. */
struct move {
    uint32_t adjacency; /* an index in the topology */
    /* NONE if the packet ends here with `outcome`; `adjacency` is then NONE too. */
    uint32_t state;
    enum outcome outcome;
    bool met_failure;
};

struct move explorer_move(struct explorer *explorer, uint32_t state, uint32_t choice);

#endif

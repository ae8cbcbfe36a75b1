/*
 * Follows every equal-cost choice of every packet for one destination, under one scenario after
 * another.
 *
 * A state is a probe's packet as it reaches a router. What the router does with it while all its
 * adjacencies are up is computed once and kept. Under a failure, the forwarding function runs again
 * for just those choices whose adjacency is down.
 */
#ifndef VERIFY_EXPLORER_H
#define VERIFY_EXPLORER_H

#include "control/planner/verify/tracer.h"

/* An address in each of the destination's prefixes, and in each route that is resolved through it.
 */
struct test_flow {
    struct flow flow;
    uint32_t only_source; /* the router that has the resolved route; otherwise NONE */
};

struct explorer *explorer_create(struct pool *pool, const struct scenario *scenario);

/* The scenario must have no failure in it during this call. */
void explorer_set_destination(struct explorer *explorer, uint32_t destination);

/* Call it when the scenario has changed. True proves that every live source is delivered. */
bool explorer_all_delivered(struct explorer *explorer);

/* What became of packets from the routers that repaired them on, in the last such call. */
struct findings {
    VECTOR(uint32_t) adjacencies; /* of the topology, that they crossed */
    VECTOR(struct found_repair {
        uint32_t router;
        uint64_t cost;
    })
    repairs; /* that delivered */
    uint32_t deepest_stack;
};

const struct findings *explorer_findings(const struct explorer *explorer);

/* The worst that can happen to the source's packets, and a probe that it happens to. */
enum outcome explorer_outcome(struct explorer *explorer, uint32_t source,
                              const struct test_flow **worst);

/*
 * For a caller that walks the states itself. They are numbered from 0 as they are met. This turns
 * to the IPv4 traffic for one router's hosts, under any scenario.
 */
void explorer_set_host_destination(struct explorer *explorer, uint32_t router);

/* Without `steered`, the state is that of transit traffic, to which no policy applies. */
uint32_t explorer_first_state(struct explorer *explorer, uint32_t source, bool steered);
uint32_t explorer_choices(struct explorer *explorer, uint32_t state);

/* What one equal-cost choice leads to under the scenario. */
struct move {
    uint32_t adjacency; /* of the topology */
    uint32_t state;     /* NONE, as the adjacency is, if the packet ends here with `outcome` */
    enum outcome outcome;
    bool met_failure;
};

struct move explorer_move(struct explorer *explorer, uint32_t state, uint32_t choice);

#endif

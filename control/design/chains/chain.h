/*
 * Service chaining: finds the shortest walk from a source to a destination that visits given
 * routers, the services, within the links' capacities (Parham, chapter 5). Unlike a path, a walk
 * may pass a router or a link more than once.
 */
#ifndef CHAINS_CHAIN_H
#define CHAINS_CHAIN_H

#include "control/common/base/search.h"
#include "control/planner/topology/topology.h"

enum {
    CHAIN_MAX_SERVICES = 200,
    CHAIN_MAX_EXACT = 16 /* the most services whose best order is found by Held-Karp */
};

struct chain_request {
    uint32_t source, destination;
    number_list services;
    bool any_order;
    double rate; /* bits a second; with 0, each link direction can be used once */
};

struct chain {
    enum chain_result {
        CHAIN_FOUND,
        CHAIN_IMPOSSIBLE,
        CHAIN_UNDECIDED /* for lack of time */
    } result;
    number_list directions;
    uint64_t cost, bound; /* no walk costs less than the bound */
    const char *method;
};

/* The result is in the pool. */
struct chain chain_find(struct pool *pool, const struct topology *topology,
                        const struct chain_request *request, const struct search *search);

/* Lists the routers along the walk, starting with the source. */
number_list chain_routers(struct pool *pool, const struct topology *topology,
                          const struct chain_request *request, const struct chain *chain);

/* Makes the policy with the fewest waypoints that keeps traffic on exactly this walk. */
struct policy chain_policy(struct pool *pool, const struct topology *topology,
                           const struct chain_request *request, const struct chain *chain);

#endif

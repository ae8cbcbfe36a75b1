/* The shortest walk through some routers that respects the links' capacities (Parham, chapter 5).
 */
#ifndef CHAINS_CHAIN_H
#define CHAINS_CHAIN_H

#include "control/common/base/search.h"
#include "control/planner/topology/topology.h"

enum {
    CHAIN_MAX_SERVICES = 200,
    CHAIN_MAX_EXACT = 16 /* services in any order */
};

struct chain_request {
    uint32_t source, destination;
    number_list services;
    bool any_order;
    double rate; /* bits a second; with 0, each link direction can be taken once */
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

/* The routers of the walk, from the source on. */
number_list chain_routers(struct pool *pool, const struct topology *topology,
                          const struct chain_request *request, const struct chain *chain);

/* The fewest waypoints that keep traffic on just that walk. */
struct policy chain_policy(struct pool *pool, const struct topology *topology,
                           const struct chain_request *request, const struct chain *chain);

#endif

/* The two phases of protection routing (Kwong, sections V and VI). */
#ifndef PROTECTION_ROUTING_PROTECTION_SEARCH_H
#define PROTECTION_ROUTING_PROTECTION_SEARCH_H

#include "control/common/base/search.h"
#include "control/planner/schemes/protection_routing/standbys.h"

/* The routing to one destination. */
struct protected_routes {
    struct route_entry *entries;
    struct routing_cost cost;
    uint32_t tolerated; /* how many routers may be unprotected: (1 + ε) times the fewest found */
    bool optimal;
};

/* Phase 1: the tree with the fewest unprotected routers, and then the shortest paths. */
void protection_find_tree(struct standbys *standbys, double epsilon, const struct search *search,
                          struct protected_routes *routes);

/* The Fortz-Thorup cost of all links. */
struct congestion {
    double of_shortest_paths, of_routes;
};

/* Phase 2: adds and removes primaries to lower that cost. `routes` has each destination's. */
struct congestion protection_balance(struct standbys *standbys, struct protected_routes *routes,
                                     const struct search *search);

#endif

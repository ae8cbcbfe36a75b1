/* The shortest walk through some routers that respects the links' capacities (Parham, chapter 5).
 */
#ifndef CHAINS_CHAIN_H
#define CHAINS_CHAIN_H

#include "control/common/base/integer_program.h"
#include "control/common/base/search.h"
#include "control/design/shared/path_tree.h"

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

/* What the two orders share. */
struct chain_problem {
    struct pool *pool;
    const struct topology *topology;
    const struct chain_request *request;
    const struct search *search;
    uint32_t directions;
    uint32_t *max_uses; /* how often each link direction can be taken */
    struct path_tree *paths;
};

struct chain chain_in_order(const struct chain_problem *problem);
struct chain chain_in_any_order(const struct chain_problem *problem);

/* Appends a shortest path's link directions. False if there is none. */
bool chain_add_path(const struct chain_problem *problem, uint32_t from, uint32_t to,
                    number_list *directions);

uint32_t chain_direction_cost(const struct chain_problem *problem, uint32_t direction);
uint64_t chain_cost(const struct chain_problem *problem, const number_list *directions);
bool chain_fits(const struct chain_problem *problem, const number_list *directions);

/* Has the columns from `first` on, one for each link direction, be a flow of 1 between two nodes.
 */
void chain_add_flow(const struct chain_problem *problem, struct integer_program *program,
                    uint32_t first, uint32_t from, uint32_t to);

/* Appends one walk from the node that takes each link direction as often as `counts` says, and uses
 * them up.
 */
void chain_add_trail(const struct chain_problem *problem, double *counts, uint32_t from,
                     number_list *directions);

#endif

/*
 * Plans one router by itself, as a daemon does on its own copy of the IGP's database.
 *
 * It runs on the calling thread, prints nothing, keeps nothing from call to call, and returns an
 * error if memory runs out. Several threads may call it at once, even with the same topology.
 */
#ifndef EXPORT_PLAN_ROUTER_H
#define EXPORT_PLAN_ROUTER_H

#include "control/planner/core/scheme.h"

struct router_planning_cost {
    struct memory_budget memory; /* set its limit, or leave that 0 */
    uint32_t trees;              /* a result: the whole shortest-path trees that were computed */
};

/*
 * Returns the document that planning the whole network would give this router, except that it has
 * no plan id. Free it with config_free(). `cost` may be NULL.
 *
 * A scheme without prepare(), such as LFA and TI-LFA, gets its distances on demand. One that has it
 * plans the whole network first, and takes as much time and memory as that does. A scheme that
 * searches is refused, since routers that each ran the search would not agree on its result.
 *
 * The MTUs of links are not checked, because that needs the deepest stack of any router.
 */
struct config *plan_router(const struct topology *topology, const struct plan_options *options,
                           uint32_t router, struct router_planning_cost *cost,
                           struct swerve_error *error);

#endif

/* Judges from a router's state data whether a roll-out may go on to the next router. */
#ifndef NETCONF_HEALTH_H
#define NETCONF_HEALTH_H

#include "control/common/base/index.h"
#include "control/common/base/xml.h"

struct health {
    const char *fault; /* NULL if the router is healthy */
    bool converged;    /* the kernel's routes are those of the plan, or it does not follow them */
};

/* The <get> for the state that is judged. */
xmlNode *health_request(void);

/*
 * `before` and `now` are the <data> of replies to that. Every adjacency must be up, unless it was
 * not up before either. One to a router in `unattached`, by name, needs only its carrier, since
 * that router may not have its address yet.
 */
struct health health_judge(struct pool *pool, const xmlNode *before, const xmlNode *now,
                           const struct index *unattached);

#endif

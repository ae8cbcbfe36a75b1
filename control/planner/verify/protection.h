/* Coverage as the tracer finds it: each primary's link or router fails, and its packets are
 * followed. */
#ifndef VERIFY_PROTECTION_H
#define VERIFY_PROTECTION_H

#include "control/planner/verify/network.h"

struct protection_rules {
    bool srlgs;    /* the links that share a risk fail too */
    bool cascades; /* a repair counts even if other routers have to repair the packet again */
};

/* Each is a mean over the pairs of connected routers, as docs/planning.md defines coverage. */
struct traced_protection {
    double link, node;
    double pairs; /* the share whose every primary has both */
};

struct traced_protection protection_trace(const struct network *network,
                                          struct protection_rules rules);

#endif

/*
 * Measures coverage with the tracer, independently of the planner. For each primary, it fails the
 * link and then the next router, and follows the packets.
 */
#ifndef VERIFY_PROTECTION_H
#define VERIFY_PROTECTION_H

#include "control/planner/verify/network.h"

struct protection_rules {
    bool srlgs;    /* also fail the links that share an SRLG with the primary's */
    bool cascades; /* a repair counts even if other routers have to repair the packet again */
};

/* Each is a mean over the pairs of connected routers, as docs/planning.md defines coverage. */
struct traced_protection {
    double link, node;
    double pairs; /* the share of pairs whose primaries all have link and node protection */
};

struct traced_protection protection_trace(const struct network *network,
                                          struct protection_rules rules);

#endif

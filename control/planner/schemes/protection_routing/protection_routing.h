/* Protection routing (Kwong): the routes are chosen so that most routers have a standby next hop.
 */
#ifndef PROTECTION_ROUTING_PROTECTION_ROUTING_H
#define PROTECTION_ROUTING_PROTECTION_ROUTING_H

#include "control/planner/core/scheme.h"

struct protection_routing_settings {
    bool duplex;    /* a router counts as protected only if every router on its paths is */
    double epsilon; /* this share more routers than the fewest possible may go unprotected */
};

struct protection_routing_summary {
    bool optimal;
    double protected_pairs;
    double path_stretch, congestion_ratio; /* relative to shortest paths */
};

extern const struct scheme scheme_protection_routing;

static inline const struct protection_routing_summary *
protection_routing_summary(const struct plan_summary *summary)
{
    return SUMMARY_DETAILS(const struct protection_routing_summary, summary);
}

#endif

/* TI-MFA: a packet carries the failures that it has met, and each repair avoids them all. */
#ifndef TI_MFA_TI_MFA_H
#define TI_MFA_TI_MFA_H

#include "control/planner/core/scheme.h"

struct ti_mfa_settings {
    bool keep_waypoints; /* a second repair leads to the first one's next waypoint */
};

struct ti_mfa_summary {
    uint64_t context_labels, context_entries;
};

extern const struct scheme scheme_ti_mfa;

static inline const struct ti_mfa_summary *ti_mfa_summary(const struct plan_summary *summary)
{
    return SUMMARY_DETAILS(const struct ti_mfa_summary, summary);
}

#endif

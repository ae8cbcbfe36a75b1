/* Circular arborescence routing: at each failure, a packet moves to the next of disjoint trees. */
#ifndef ARBORESCENCES_ARBORESCENCES_H
#define ARBORESCENCES_ARBORESCENCES_H

#include "control/planner/core/scheme.h"

struct arborescences_summary {
    uint32_t fewest_trees; /* that any destination has */
};

extern const struct scheme scheme_arborescences;

static inline const struct arborescences_summary *
arborescences_summary(const struct plan_summary *summary)
{
    return SUMMARY_DETAILS(const struct arborescences_summary, summary);
}

#endif

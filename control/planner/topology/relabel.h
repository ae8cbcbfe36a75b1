/*
 * Reassigns the labels of a finished topology, for a network that is already running.
 *
 * topology_finish() assigns missing labels in input order, so one new link would renumber others.
 * Here a label belongs to an owner, which is a destination or an adjacency. Each owner gets the
 * first of these that exists: the label that the input gives; the label that it had in the earlier
 * plan; a free label, which neither the earlier plan nor the IGP uses.
 */
#ifndef TOPOLOGY_RELABEL_H
#define TOPOLOGY_RELABEL_H

#include "control/planner/topology/topology.h"

/* A destination's SID, or the label of one of a router's adjacencies. */
struct label_record {
    const char *router; /* "" for a SID */
    const char *owner;
    uint32_t value;
};

typedef VECTOR(struct label_record) label_records;

struct relabelling {
    bool by_name;      /* take free labels from Swerve's own block, by a hash of the owner's name */
    bool avoids_given; /* the labels in the input belong to the IGP, so do not use them */
    const struct topology *earlier; /* the topology of the plan being replaced, or NULL */
    label_records retired;          /* labels of owners that no longer exist, the latest first */
};

/* On return, `retired` is the list to store with the new plan. It is in the topology's pool. */
bool topology_relabel(struct topology *topology, struct relabelling *relabelling,
                      struct swerve_error *error);

#endif

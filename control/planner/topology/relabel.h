/*
 * Chooses the labels of a finished topology again, for a network that is already running.
 *
 * topology_finish() numbers what the input leaves out in input order, so one new link renumbers
 * others. Here a label is, in this order: the one that the input gives; the one that its owner had
 * before; or a free one, which nothing had before and which the IGP does not use.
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
    bool by_name;      /* free labels come from a hash of their owner's name, and a block apart */
    bool avoids_given; /* the input's labels are the IGP's, and are not to be used */
    const struct topology *earlier; /* that of the plan which is replaced, or NULL */
    label_records retired;          /* whose owners had gone by then, the latest first */
};

/* Afterwards `retired` has those for the next time, in the topology's pool. */
bool topology_relabel(struct topology *topology, struct relabelling *relabelling,
                      struct swerve_error *error);

#endif

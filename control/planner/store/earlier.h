/* What a new plan takes over from the one that it replaces: labels, and the operator's settings. */
#ifndef STORE_EARLIER_H
#define STORE_EARLIER_H

#include "control/common/base/json.h"
#include "control/planner/topology/relabel.h"

struct earlier_plan {
    struct topology *topology; /* NULL if there is no earlier plan */
    bool uses_tunnels;
    json_t *documents; /* by router's name, and without their destinations */
    label_records retired;
};

/*
 * Reads the plan at the path, if there is one. Parts that cannot be read are skipped, with a note
 * in `topology`, which is the one about to be planned.
 */
void earlier_plan_read(const char *path, struct topology *topology, struct earlier_plan *earlier);
void earlier_plan_free(struct earlier_plan *earlier);

/* The retired labels, for plan.json. NULL if there are none. */
json_t *earlier_plan_retired_json(const struct earlier_plan *earlier);

#endif

/* A plan's id is a hash of all that the plan was made from. */
#ifndef CORE_IDENTITY_H
#define CORE_IDENTITY_H

#include "control/planner/core/scheme.h"

/* The id changes with the topology, its labels and the options, and with nothing else. */
struct plan_id plan_identify(const struct topology *topology, const struct plan_options *options);

#endif

/* The options of `swerve plan`, some of which come from the table of schemes. */
#ifndef PLANNING_PLAN_OPTIONS_H
#define PLANNING_PLAN_OPTIONS_H

#include "control/common/base/options.h"
#include "control/planner/core/scheme.h"

/* The scheme's own settings go into the pool. */
bool read_plan_options(struct pool *pool, const struct arguments *arguments,
                       struct plan_options *plan, struct swerve_error *error);

/* Checks them against the network, as plan_check() does, and names the flag that is at fault. */
bool check_plan_options(struct pool *pool, const struct arguments *arguments,
                        const struct topology *topology, const struct plan_options *plan,
                        struct swerve_error *error);

/* Notes in the topology that the scheme ignores its virtual routers, if that is so. */
void note_unused_virtual_routers(struct pool *pool, struct topology *topology,
                                 const struct scheme *scheme);

#endif

/* Prints a plan's summary as a table, for `plan` and `demo`. */
#ifndef SWERVE_CLI_PLAN_OUTPUT_H
#define SWERVE_CLI_PLAN_OUTPUT_H

#include "control/planner/store/folder.h"

void print_plan_summary(const struct topology *topology, const struct plan_summary *summary);

#endif

/* Steps of plan_export(). `indexes` has each destination's index in the document, or NONE. */
#ifndef EXPORT_STEPS_H
#define EXPORT_STEPS_H

#include "control/planner/core/planner.h"

void plan_export_overlay(const struct planner *planner, struct config *config,
                         const uint32_t *indexes);
bool plan_export_policies(const struct planner *planner, struct config *config,
                          const uint32_t *indexes, struct swerve_error *error);

#endif

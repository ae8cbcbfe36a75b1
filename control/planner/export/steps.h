/* Steps of plan_export(). `indexes` has each destination's index in the document, or NONE. */
#ifndef EXPORT_STEPS_H
#define EXPORT_STEPS_H

#include "control/planner/core/planner.h"

void plan_export_overlay(const struct planner *planner, struct config *config,
                         const uint32_t *indexes);
bool plan_export_policies(const struct planner *planner, struct config *config,
                          const uint32_t *indexes, struct swerve_error *error);
void plan_export_tunnel_addresses(const struct planner *planner, struct config *config);

/* What plan_add_return_paths() does for a document with tunnels. */
void plan_add_return_tunnels(const struct routing *routing, uint32_t router, struct config *config);

#endif

/* Turns one router's plan into its document. */
#ifndef EXPORT_EXPORT_H
#define EXPORT_EXPORT_H

#include "control/planner/core/planner.h"

/* The document of the router that planner_run() has just planned. Free it with config_free(). */
struct config *plan_export(const struct planner *planner, struct swerve_error *error);

/* Gives each labelled or tunnelled repair and backup path of a document a way back for its probes.
 */
void plan_add_return_paths(const struct routing *routing, uint32_t router, struct config *config);

#endif

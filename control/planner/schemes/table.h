/* All schemes. The build generates the table from the list in meson.build. */
#ifndef TABLE_H
#define TABLE_H

#include "control/planner/core/scheme.h"

/* Ends with NULL. */
extern const struct scheme *const schemes[];
extern const struct scheme *const default_scheme;

/* NULL if there is none of that name. The error then lists those that there are. */
const struct scheme *scheme_find(const char *name, struct swerve_error *error);

#endif

/* Making and removing folders. */
#ifndef BASE_FOLDER_H
#define BASE_FOLDER_H

#include "control/common/base/pool.h"
#include "dataplane/base/error.h"

/* Makes the folders above a path, as far as they are missing. */
bool folder_make_parents(const char *path, struct swerve_error *error);

/* Makes an empty folder in $TMPDIR or /tmp. */
char *folder_make_temporary(struct pool *pool, struct swerve_error *error);

/* Removes a folder and all in it, following no links. One that is not there counts as removed. */
bool folder_remove(const char *path, struct swerve_error *error);

#endif

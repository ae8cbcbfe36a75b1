/* Making and removing folders. */
#ifndef BASE_FOLDER_H
#define BASE_FOLDER_H

#include "control/common/base/pool.h"
#include "dataplane/base/error.h"

/* Creates any missing parent folders of `path`. */
bool folder_make_parents(const char *path, struct swerve_error *error);

/* Makes an empty folder in $TMPDIR or /tmp. */
char *folder_make_temporary(struct pool *pool, struct swerve_error *error);

/*
 * Removes a folder and its contents, without following symbolic links. A missing folder is not an
 * error.
 */
bool folder_remove(const char *path, struct swerve_error *error);

#endif

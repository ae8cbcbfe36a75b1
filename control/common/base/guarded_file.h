/* Opens a file whose name comes from somebody with fewer rights than this process. */
#ifndef BASE_GUARDED_FILE_H
#define BASE_GUARDED_FILE_H

#include "control/common/base/user.h"
#include "dataplane/base/error.h"

/*
 * A descriptor to read a regular file by, or -1. Neither opening nor reading it waits for a writer.
 *
 * `asker`, who may be NULL, must be able to read the file. So must the owner of each symbolic link
 * on the path: a name that was accepted once cannot later be pointed at a secret. Trusted users
 * are not checked.
 */
int guarded_file_open(const char *path, const struct user *asker, struct swerve_error *error);

#endif

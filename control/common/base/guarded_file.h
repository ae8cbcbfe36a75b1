/* Opens a file on behalf of a user who has fewer rights than this process. */
#ifndef BASE_GUARDED_FILE_H
#define BASE_GUARDED_FILE_H

#include "control/common/base/user.h"
#include "dataplane/base/error.h"

/*
 * Opens a regular file for reading, and returns its descriptor or -1. It refuses FIFOs and devices,
 * so neither opening nor reading can block.
 *
 * `asker` is the user who named the file, or NULL. That user must have the right to read it. So
 * must the owner of each symbolic link on the path, or else a name that was accepted once could
 * later be pointed at a secret. Trusted users (see user.h) are not checked.
 */
int guarded_file_open(const char *path, const struct user *asker, struct swerve_error *error);

#endif

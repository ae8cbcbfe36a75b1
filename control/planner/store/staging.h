/*
 * Replaces a plan's folder in one step. The new plan is written in PLAN.new-XXXXXX/plan, reaches
 * the disk, and changes places with the old one. The user's own files then move across, and only
 * after that is the old plan removed.
 *
 * A process holds a lock on its PLAN.new-XXXXXX. One without a lock was left by a process that was
 * killed, and the next one finishes its work. A process may have one staging at a time.
 */
#ifndef STORE_STAGING_H
#define STORE_STAGING_H

#include "dataplane/base/error.h"

/* `path` has no slash at its end. */
struct staging *staging_create(const char *path, struct swerve_error *error);

/*
 * The folder to write in, which has routers/. For any thread. The first call makes it. From then on
 * SIGINT, SIGTERM and SIGHUP wait for staging_finish(), and make this fail.
 */
const char *staging_folder(struct staging *staging, struct swerve_error *error);

/* Puts the new plan in place if it `is_whole`. In any case it cleans up, and frees the staging. */
bool staging_finish(struct staging *staging, bool is_whole, struct swerve_error *error);

#endif

/*
 * Replaces a plan's folder atomically. The new plan is written in PLAN.new-XXXXXX/plan, synced to
 * disk, and exchanged with the old one. Any files that the user kept in the old folder then move to
 * the new one, and only after that is the old plan removed.
 *
 * PLAN.new-XXXXXX is called the holder, and its process keeps it locked. An unlocked holder was
 * left by a process that was killed, and the next process finishes its work. A process may have one
 * staging at a time.
 */
#ifndef STORE_STAGING_H
#define STORE_STAGING_H

#include "dataplane/base/error.h"

/* `path` has no slash at its end. */
struct staging *staging_create(const char *path, struct swerve_error *error);

/*
 * Returns the folder to write in, which contains routers/. Any thread may call this. The first call
 * creates the folder. From then on SIGINT, SIGTERM and SIGHUP are deferred until staging_finish(),
 * and this fails once one of them has arrived.
 */
const char *staging_folder(struct staging *staging, struct swerve_error *error);

/* Installs the new plan if it `is_whole`. In any case it cleans up, and frees the staging. */
bool staging_finish(struct staging *staging, bool is_whole, struct swerve_error *error);

#endif

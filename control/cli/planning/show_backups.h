/* `swerve show --backup-paths`. */
#ifndef SWERVE_CLI_SHOW_BACKUPS_H
#define SWERVE_CLI_SHOW_BACKUPS_H

#include "control/cli/command.h"
#include "control/planner/store/folder.h"

/* `only` selects one router, or all if it is NONE. */
bool show_backup_paths(struct pool *pool, const struct arguments *arguments,
                       const struct plan_folder *plan, uint32_t only, struct swerve_error *error);

#endif

/* Runs independent tasks on all processors. */
#ifndef BASE_PARALLEL_H
#define BASE_PARALLEL_H

#include <stdint.h>

#include "dataplane/base/error.h"

/* `worker` is below parallel_workers(); no two tasks with the same one run together. */
typedef bool parallel_task(void *context, uint32_t worker, uint32_t task,
                           struct swerve_error *error);

/* The number of processors that this process may run on. */
uint32_t parallel_workers(void);

/* Stops after a failure, and reports that of the lowest task. `what` is for progress_show(), or
 * NULL. */
bool parallel_run(const char *what, uint32_t tasks, parallel_task *run, void *context,
                  struct swerve_error *error);

#endif

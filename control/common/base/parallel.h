/*
 * Runs independent tasks on all processors. Inside pool_run_guarded(), which covers only its own
 * thread, they run one after another on that thread, and no progress is shown.
 */
#ifndef BASE_PARALLEL_H
#define BASE_PARALLEL_H

#include <stdint.h>

#include "dataplane/base/error.h"

/* `worker` is below parallel_workers(). Two tasks with the same worker never run at once. */
typedef bool parallel_task(void *context, uint32_t worker, uint32_t task,
                           struct swerve_error *error);

/* The number of processors that this process may run on. */
uint32_t parallel_workers(void);

/*
 * Starts no more tasks once one has failed, and reports the error of the lowest-numbered one that
 * did. `what` labels the progress bar; with NULL there is none.
 */
bool parallel_run(const char *what, uint32_t tasks, parallel_task *run, void *context,
                  struct swerve_error *error);

#endif

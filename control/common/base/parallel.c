#include "control/common/base/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "control/common/base/pool.h"
#include "control/common/base/progress.h"

struct job {
    const char *what;
    parallel_task *run;
    void *context;
    uint32_t tasks;
    atomic_uint next;
};

struct worker {
    struct job *job;
    pthread_t thread;
    uint32_t number, failed_task;
    struct swerve_error error;
};

uint32_t parallel_workers(void)
{
    cpu_set_t allowed;

    if (pool_is_guarded() || sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return 1;
    return (uint32_t)CPU_COUNT(&allowed);
}

static void *work(void *argument)
{
    struct worker *worker = argument;
    struct job *job = worker->job;

    for (uint32_t task; (task = job->next++) < job->tasks;) {
        if (!worker->number && job->what)
            progress_show(job->what, task, job->tasks);
        if (!job->run(job->context, worker->number, task, &worker->error)) {
            worker->failed_task = task;
            job->next = job->tasks;
        }
    }
    return NULL;
}

bool parallel_run(const char *what, uint32_t tasks, parallel_task *run, void *context,
                  struct swerve_error *error)
{
    struct pool pool = {0};
    struct job job = {pool_is_guarded() ? NULL : what, run, context, tasks, 0};
    uint32_t count = parallel_workers(), started = 1, failed_task = NONE;
    struct worker *workers = POOL_ARRAY(&pool, struct worker, count);

    for (uint32_t i = 0; i < count; i++)
        workers[i] = (struct worker){.job = &job, .number = i, .failed_task = NONE};
    for (; started < count && started < tasks; started++)
        if (pthread_create(&workers[started].thread, NULL, work, &workers[started]) != 0)
            break; /* the threads that did start share all the tasks */
    work(&workers[0]);

    for (uint32_t i = 0; i < started; i++) {
        if (i)
            pthread_join(workers[i].thread, NULL);
        if (workers[i].failed_task < failed_task) {
            failed_task = workers[i].failed_task;
            *error = workers[i].error;
        }
    }
    if (!pool_is_guarded())
        progress_end();
    pool_free(&pool);
    return failed_task == NONE;
}

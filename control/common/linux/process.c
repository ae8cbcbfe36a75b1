#include "control/common/linux/process.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

const char *process_beside(struct pool *pool, const char *name)
{
    char self[PATH_MAX] = "";
    const char *slash =
        readlink("/proc/self/exe", self, sizeof self - 1) > 0 ? strrchr(self, '/') : NULL;
    const char *beside = pool_printf(pool, "%.*s/%s", slash ? (int)(slash - self) : 0, self, name);

    return access(beside, F_OK) == 0 ? beside : NULL;
}

const void *process_load_module(const char *name, const char *symbol, struct swerve_error *error)
{
    struct pool pool = {0};
    const char *path = process_beside(&pool, name);

    if (!path)
        path = process_beside(&pool, pool_printf(&pool, SWERVE_MODULES_FROM_PROGRAMS "/%s", name));

    void *module = path ? dlopen(path, RTLD_NOW | RTLD_GLOBAL) : NULL;
    const void *found = module ? dlsym(module, symbol) : NULL;

    if (!path)
        swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "the module %s is not installed", name);
    else if (!found)
        swerve_fail_system(error, 0, "cannot load %s: %s", name, dlerror());
    pool_free(&pool);
    return found;
}

const void *process_load_dpdk_module(const char *name, const char *symbol,
                                     struct swerve_error *error)
{
    const void *found = process_load_module(name, symbol, error);

    if (!found && error->code == SWERVE_CODE_NOT_FOUND)
        swerve_fail_as(error, SWERVE_CODE_NOT_FOUND,
                       "that needs DPDK, and this Swerve is without DPDK; install swerve-dpdk");
    return found;
}

static const char *read_back(struct pool *pool, int file)
{
    off_t size = lseek(file, 0, SEEK_END);
    char *text = pool_allocate(pool, size > 0 ? (size_t)size + 1 : 1, 1);

    return size > 0 && pread(file, text, (size_t)size, 0) < 0 ? "" : text;
}

static int spawn_and_wait(const char *const *words, const int *files, int *status)
{
    posix_spawn_file_actions_t actions;
    pid_t child;

    posix_spawn_file_actions_init(&actions);
    for (int i = 0; i < 3; i++)
        posix_spawn_file_actions_adddup2(&actions, files[i], i);

    int problem = posix_spawnp(&child, words[0], &actions, NULL, (char *const *)words, environ);

    posix_spawn_file_actions_destroy(&actions);
    while (!problem && waitpid(child, status, 0) < 0)
        problem = errno == EINTR ? 0 : errno;
    return problem;
}

/* It uses files in memory instead of pipes, so that neither side can block the other. */
bool process_run(struct pool *pool, const char *const *words, const char *input,
                 struct process_result *result, struct swerve_error *error)
{
    int files[3], status = 0, problem = 0;

    for (int i = 0; i < 3; i++) {
        files[i] = memfd_create("swerve", MFD_CLOEXEC);
        if (files[i] < 0)
            problem = errno;
    }
    if (!problem)
        problem = pwrite(files[0], input, strlen(input), 0) < 0
                      ? errno
                      : spawn_and_wait(words, files, &status);
    *result =
        (struct process_result){WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
                                read_back(pool, files[1]), read_back(pool, files[2])};
    for (int i = 0; i < 3; i++)
        if (files[i] >= 0)
            close(files[i]);
    return !problem || swerve_fail_system(error, problem, "cannot run %s", words[0]);
}

#include "control/planner/store/staging.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/common/base/folder.h"

#define RANDOM_PART "XXXXXX"

static const int deferred_signals[] = {SIGINT, SIGTERM, SIGHUP};
static atomic_int caught_signal;

struct staging {
    struct pool pool;
    pthread_mutex_t mutex;
    const char *path;
    const char *holder, *folder; /* NULL until they are made */
    int lock;
    bool defers_signals;
    struct sigaction actions[ARRAY_SIZE(deferred_signals)]; /* the handlers to restore */
};

typedef VECTOR(const char *) name_list;

/* A missing folder counts as empty. */
static bool list_names(struct pool *pool, const char *path, name_list *names,
                       struct swerve_error *error)
{
    DIR *folder = opendir(path);

    *names = (name_list){0};
    if (!folder)
        return errno == ENOENT || swerve_fail_system(error, errno, "cannot read %s", path);
    for (const struct dirent *entry; (entry = readdir(folder));)
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            VECTOR_PUSH(pool, *names, pool_string(pool, entry->d_name));
    closedir(folder);
    return true;
}

static bool exists(const char *path)
{
    struct stat status;

    return lstat(path, &status) == 0;
}

static const char *parent_of(struct pool *pool, const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? pool_printf(pool, "%.*s/", (int)(slash - path), path) : ".";
}

static bool sync_path(const char *path, struct swerve_error *error)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);

    if (descriptor < 0)
        return swerve_fail_system(error, errno, "cannot sync %s", path);

    /* Some file systems cannot sync a folder, and say so with EINVAL. */
    bool ok = fsync(descriptor) == 0 || errno == EINVAL;

    if (!ok)
        swerve_fail_system(error, errno, "cannot sync %s", path);
    close(descriptor);
    return ok;
}

static bool sync_entries(struct pool *pool, const char *folder, struct swerve_error *error)
{
    name_list names;

    if (!list_names(pool, folder, &names, error))
        return false;
    VECTOR_EACH (name, names)
        if (!sync_path(pool_printf(pool, "%s/%s", folder, *name), error))
            return false;
    return sync_path(folder, error);
}

static bool is_part_of_plan(const char *name)
{
    return strcmp(name, "plan.json") == 0 || strcmp(name, "topology.json") == 0 ||
           strcmp(name, "routers") == 0;
}

static bool is_document(const char *name)
{
    const char *extension = strrchr(name, '.');

    return extension && strcmp(extension, ".json") == 0;
}

static bool move_others(struct pool *pool, const char *from, const char *to,
                        bool (*is_own)(const char *name), struct swerve_error *error)
{
    name_list names;
    bool ok = list_names(pool, from, &names, error);

    VECTOR_EACH (name, names) {
        const char *source = pool_printf(pool, "%s/%s", from, *name),
                   *target = pool_printf(pool, "%s/%s", to, *name);

        if (is_own(*name))
            continue;
        if (exists(target))
            ok = swerve_fail(error,
                             "your file %s cannot go back to %s, which exists; move one of them",
                             source, target);
        else if (!folder_make_parents(target, error))
            ok = false;
        else if (rename(source, target) != 0)
            ok = swerve_fail_system(error, errno, "cannot move %s into the new plan", source);
    }
    return ok;
}

/* A folder without plan.json is an unfinished plan, which holds none of the user's files. */
static bool rescue_user_files(struct pool *pool, const char *old, const char *path,
                              struct swerve_error *error)
{
    if (!exists(pool_printf(pool, "%s/plan.json", old)))
        return true;
    if (!move_others(pool, old, path, is_part_of_plan, error))
        return false;
    return move_others(pool, pool_printf(pool, "%s/routers", old),
                       pool_printf(pool, "%s/routers", path), is_document, error);
}

/* Removes a holder, unless one of the user's files in it could not be moved. */
static bool clear_holder(struct pool *pool, const char *holder, const char *path,
                         struct swerve_error *error)
{
    const char *aside = pool_printf(pool, "%s/plan.old", holder);
    struct swerve_error ignored;

    if (exists(aside) && !exists(path) && rename(aside, path) != 0)
        return swerve_fail_system(error, errno, "cannot move %s back to %s", aside, path);
    if (!rescue_user_files(pool, pool_printf(pool, "%s/plan", holder), path, error))
        return false;
    if (!rescue_user_files(pool, aside, path, error))
        return false;
    folder_remove(holder, &ignored);
    return true;
}

/* Returns the locked descriptor; or -1 if it is not this user's folder, or is locked already. */
static int lock_holder(const char *holder)
{
    int descriptor = open(holder, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    struct stat status;

    if (descriptor < 0)
        return -1;

    bool is_ours = fstat(descriptor, &status) == 0 && status.st_uid == geteuid();

    if (is_ours && flock(descriptor, LOCK_EX | LOCK_NB) == 0)
        return descriptor;
    close(descriptor);
    return -1;
}

/* Guards against removing a folder of the user's that happens to have a holder's name. */
static bool holds_only_plans(struct pool *pool, const char *holder)
{
    struct swerve_error ignored;
    name_list names;
    bool ok = list_names(pool, holder, &names, &ignored);

    VECTOR_EACH (name, names)
        ok &= strcmp(*name, "plan") == 0 || strcmp(*name, "plan.old") == 0;
    return ok;
}

static bool clear_abandoned(struct pool *pool, const char *path, struct swerve_error *error)
{
    const char *slash = strrchr(path, '/');
    const char *start = pool_printf(pool, "%s.new-", slash ? slash + 1 : path);
    size_t length = strlen(start);
    struct swerve_error ignored;
    name_list names;
    bool ok = true;

    list_names(pool, parent_of(pool, path), &names, &ignored);
    VECTOR_EACH (name, names) {
        if (strncmp(*name, start, length) != 0 || strlen(*name) != length + strlen(RANDOM_PART))
            continue;

        const char *holder = pool_printf(pool, "%s.new-%s", path, *name + length);
        int lock = lock_holder(holder);

        if (lock < 0)
            continue;
        if (holds_only_plans(pool, holder) && !clear_holder(pool, holder, path, error))
            ok = false;
        close(lock);
    }
    return ok;
}

static bool prepare_parent(struct pool *pool, const char *path, struct swerve_error *error)
{
    if (!folder_make_parents(path, error))
        return false;
    /* Fail now, and not after a long search, if the plan cannot be written. */
    if (access(parent_of(pool, path), W_OK) != 0)
        return swerve_fail_system(error, errno, "cannot write beside %s", path);
    return clear_abandoned(pool, path, error);
}

struct staging *staging_create(const char *path, struct swerve_error *error)
{
    struct pool pool = {0};
    struct staging *staging = POOL_ARRAY(&pool, struct staging, 1);

    if (!prepare_parent(&pool, path, error)) {
        pool_free(&pool);
        return NULL;
    }
    staging->path = pool_string(&pool, path);
    staging->lock = -1;
    staging->pool = pool;
    pthread_mutex_init(&staging->mutex, NULL);
    caught_signal = 0;
    return staging;
}

static void note_signal(int number)
{
    caught_signal = number;
}

static void defer_signals(struct staging *staging)
{
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};

    for (size_t i = 0; !staging->defers_signals && i < ARRAY_SIZE(deferred_signals); i++) {
        sigaction(deferred_signals[i], NULL, &staging->actions[i]);
        if (staging->actions[i].sa_handler != SIG_IGN)
            sigaction(deferred_signals[i], &action, NULL);
    }
    staging->defers_signals = true;
}

static void resume_signals(const struct staging *staging)
{
    for (size_t i = 0; staging->defers_signals && i < ARRAY_SIZE(deferred_signals); i++)
        sigaction(deferred_signals[i], &staging->actions[i], NULL);
    if (caught_signal)
        raise(caught_signal);
}

static bool check_uninterrupted(const struct staging *staging, struct swerve_error *error)
{
    return !caught_signal ||
           swerve_fail_system(error, 0, "interrupted; %s is as it was", staging->path);
}

static bool make_folder(struct staging *staging, struct swerve_error *error)
{
    struct pool *pool = &staging->pool;

    defer_signals(staging);
    if (!staging->holder) {
        staging->holder = mkdtemp(pool_printf(pool, "%s.new-" RANDOM_PART, staging->path));
        if (!staging->holder)
            return swerve_fail_system(error, errno, "cannot write beside %s", staging->path);
        staging->lock = lock_holder(staging->holder);
    }
    if (!folder_make_parents(pool_printf(pool, "%s/plan/routers/", staging->holder), error))
        return false;
    staging->folder = pool_printf(pool, "%s/plan", staging->holder);
    return true;
}

const char *staging_folder(struct staging *staging, struct swerve_error *error)
{
    pthread_mutex_lock(&staging->mutex);

    bool ok = staging->folder || make_folder(staging, error);

    pthread_mutex_unlock(&staging->mutex);
    return ok && check_uninterrupted(staging, error) ? staging->folder : NULL;
}

/* Swaps the two folders. Some file systems, such as NFS, need three renames for that. */
static bool exchange(struct pool *pool, const char *staged, const char *path)
{
    const char *aside = pool_printf(pool, "%s.old", staged);

    if (renameat2(AT_FDCWD, staged, AT_FDCWD, path, RENAME_EXCHANGE) == 0)
        return true;
    if (errno != EINVAL || rename(path, aside) != 0)
        return false;
    if (rename(staged, path) == 0)
        return rename(aside, staged) == 0;
    rename(aside, path);
    return false;
}

static bool install(struct staging *staging, struct swerve_error *error)
{
    struct pool *pool = &staging->pool;
    const char *folder = staging->folder, *path = staging->path;
    struct stat old;

    if (stat(path, &old) == 0)
        chmod(folder, old.st_mode & 07777);
    if (rename(folder, path) == 0)
        return true;

    /* An old plan exists. Sync the new one first, so that a power cut leaves one of them whole. */
    if (!sync_entries(pool, pool_printf(pool, "%s/routers", folder), error))
        return false;
    if (!sync_entries(pool, folder, error))
        return false;
    if (!check_uninterrupted(staging, error))
        return false;
    if (!exchange(pool, folder, path))
        return swerve_fail_system(error, errno, "cannot replace %s", path);
    if (!rescue_user_files(pool, folder, path, error))
        return false;
    if (!sync_path(path, error))
        return false;
    if (!sync_path(pool_printf(pool, "%s/routers", path), error))
        return false;
    return sync_path(parent_of(pool, path), error);
}

bool staging_finish(struct staging *staging, bool is_whole, struct swerve_error *error)
{
    struct swerve_error ignored;
    bool ok = is_whole && check_uninterrupted(staging, error) && install(staging, error);

    if (staging->holder)
        clear_holder(&staging->pool, staging->holder, staging->path, &ignored);
    if (staging->lock >= 0)
        close(staging->lock);
    resume_signals(staging);
    pthread_mutex_destroy(&staging->mutex);

    struct pool pool = staging->pool;

    pool_free(&pool);
    return ok;
}

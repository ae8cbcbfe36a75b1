/*
 * The daemon cannot take on another user's identity, so it resolves the path itself, one component
 * at a time. Every check is made on an open descriptor, so a file cannot be swapped between the
 * check and its use.
 */
#include "control/common/base/guarded_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <unistd.h>

#include "control/common/base/pool.h"

enum {
    MAX_LINKS = 40 /* as in the kernel */
};

struct walk {
    struct pool pool;
    const char *path;
    const char *rest; /* the part of the path that is still to be resolved, from `folder` */
    int folder;
    uint32_t links;
    VECTOR(struct user) users; /* the asker, and the owners of the links followed so far */
};

static bool fail(const struct walk *walk, int reason, struct swerve_error *error)
{
    return swerve_fail(error, "%s: %s", walk->path, strerror(reason));
}

/* Refuses anything in /proc: its contents depend on who reads it, so its modes prove nothing. */
static bool check_users(const struct walk *walk, int descriptor, uint32_t right,
                        struct swerve_error *error)
{
    struct statfs system;
    bool in_proc = fstatfs(descriptor, &system) != 0 || system.f_type == PROC_SUPER_MAGIC;

    VECTOR_EACH (user, walk->users)
        if (in_proc || !user_may(user, descriptor, right))
            return swerve_fail(error, "%s: user %u may not read it", walk->path, user->id);
    return true;
}

/* Makes `folder` the current folder, and owns the descriptor. -1 means that open() failed. */
static bool enter(struct walk *walk, int folder, struct swerve_error *error)
{
    if (folder < 0)
        return fail(walk, errno, error);
    if (walk->folder >= 0)
        close(walk->folder);
    walk->folder = folder;
    return true;
}

static bool start_at(struct walk *walk, const char *folder, struct swerve_error *error)
{
    return enter(walk, open(folder, O_PATH | O_CLOEXEC), error);
}

static bool follow_link(struct walk *walk, int link, uint32_t owner, struct swerve_error *error)
{
    char target[PATH_MAX];
    ssize_t size = readlinkat(link, "", target, sizeof target);

    if (size <= 0 || ++walk->links > MAX_LINKS)
        return fail(walk, size < 0 ? errno : ELOOP, error);
    if (!user_is_trusted(owner)) {
        VECTOR_PUSH(&walk->pool, walk->users, {0});
        user_look_up(owner, VECTOR_LAST(walk->users));
    }
    walk->rest = pool_printf(&walk->pool, "%.*s%s", (int)size, target, walk->rest);
    return *target != '/' || start_at(walk, "/", error);
}

/* `seen` is the file that passed the checks. The name may have been given to another since. */
static bool open_file(const struct walk *walk, const char *name, const struct stat *seen, int *file,
                      struct swerve_error *error)
{
    int opened =
        openat(walk->folder, name, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
    struct stat status;

    if (opened < 0)
        return fail(walk, errno, error);

    bool is_same = fstat(opened, &status) == 0 && status.st_dev == seen->st_dev &&
                   status.st_ino == seen->st_ino;

    if (is_same) {
        *file = opened;
        return true;
    }
    close(opened);
    return swerve_fail(error, "%s was replaced while it was being opened", walk->path);
}

/* Resolves the next component of the path. At the last component, it sets *file. */
static bool step(struct walk *walk, int *file, struct swerve_error *error)
{
    const char *start = walk->rest + strspn(walk->rest, "/"),
               *name = pool_printf(&walk->pool, "%.*s", (int)strcspn(start, "/"), start);
    struct stat status;
    bool ok;

    walk->rest = start + strlen(name);
    if (!check_users(walk, walk->folder, X_OK, error))
        return false;
    if (!*name)
        return fail(walk, EISDIR, error);

    int entry = openat(walk->folder, name, O_PATH | O_NOFOLLOW | O_CLOEXEC);

    if (entry < 0)
        return fail(walk, errno, error);
    if (fstat(entry, &status) != 0)
        ok = fail(walk, errno, error);
    else if (S_ISDIR(status.st_mode))
        return enter(walk, entry, error);
    else if (S_ISLNK(status.st_mode))
        ok = follow_link(walk, entry, status.st_uid, error);
    else if (*walk->rest)
        ok = fail(walk, ENOTDIR, error);
    else if (!S_ISREG(status.st_mode))
        ok = swerve_fail(error, "%s is not a regular file", walk->path);
    else if (!check_users(walk, entry, R_OK, error))
        ok = false;
    else
        ok = open_file(walk, name, &status, file, error);
    close(entry);
    return ok;
}

/* A relative path is made absolute, as the asker may have no access to our working folder. */
static bool start(struct walk *walk, struct swerve_error *error)
{
    char here[PATH_MAX];

    if (strlen(walk->path) >= PATH_MAX)
        return swerve_fail(error, "%.200s...: %s", walk->path, strerror(ENAMETOOLONG));
    if (*walk->path != '/' && walk->users.count) {
        if (!getcwd(here, sizeof here))
            return fail(walk, errno, error);
        walk->rest = pool_printf(&walk->pool, "%s/%s", here, walk->path);
    }
    return start_at(walk, *walk->rest == '/' ? "/" : ".", error);
}

int guarded_file_open(const char *path, const struct user *asker, struct swerve_error *error)
{
    struct walk walk = {.path = path, .rest = path, .folder = -1};
    int file = -1;

    if (asker && !user_is_trusted(asker->id))
        VECTOR_PUSH(&walk.pool, walk.users, *asker);
    for (bool ok = start(&walk, error); ok && file < 0;)
        ok = step(&walk, &file, error);
    if (walk.folder >= 0)
        close(walk.folder);
    pool_free(&walk.pool);
    return file;
}

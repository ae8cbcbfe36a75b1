#include "control/common/base/folder.h"

#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool folder_make_parents(const char *path, struct swerve_error *error)
{
    struct pool pool = {0};
    char *parent = pool_string(&pool, path);
    bool ok = true;

    for (char *slash = parent; ok && *slash && (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (mkdir(parent, 0777) != 0 && errno != EEXIST)
            ok = swerve_fail_system(error, errno, "cannot make %s", parent);
        *slash = '/';
    }
    pool_free(&pool);
    return ok;
}

char *folder_make_temporary(struct pool *pool, struct swerve_error *error)
{
    const char *base = getenv("TMPDIR");
    char *path = pool_printf(pool, "%s/swerve-XXXXXX", base && *base ? base : "/tmp");

    if (mkdtemp(path))
        return path;
    swerve_fail_system(error, errno, "cannot make %s", path);
    return NULL;
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    return remove(path);
}

bool folder_remove(const char *path, struct swerve_error *error)
{
    if (nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT) != 0 && errno != ENOENT)
        return swerve_fail_system(error, errno, "cannot remove %s", path);
    return true;
}

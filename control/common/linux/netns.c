#include "control/common/linux/netns.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/common/linux/process.h"

int netns_enter(const char *name, struct swerve_error *error)
{
    char path[PATH_MAX];

    snprintf(path, sizeof path, NETNS_FOLDER "/%s", name);

    int home = open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC);
    int target = home < 0 ? -1 : open(path, O_RDONLY | O_CLOEXEC);

    if (target < 0 || setns(target, CLONE_NEWNET) != 0) {
        swerve_fail_system(error, errno, "cannot enter namespace %s", name);
        if (home >= 0)
            close(home);
        home = -1;
    }
    if (target >= 0)
        close(target);
    return home;
}

void netns_leave(int home)
{
    /* Going on in the wrong namespace could do harm. */
    if (setns(home, CLONE_NEWNET) != 0)
        abort();
    close(home);
}

uint64_t netns_identity(void)
{
    struct stat status;

    return stat("/proc/thread-self/ns/net", &status) == 0 ? status.st_ino : 0;
}

int netns_enter_by_identity(uint64_t identity, struct swerve_error *error)
{
    DIR *folder = opendir(NETNS_FOLDER);
    char name[NAME_MAX + 1] = "";

    for (const struct dirent *entry; folder && (entry = readdir(folder));) {
        struct stat status;

        if (fstatat(dirfd(folder), entry->d_name, &status, 0) == 0 && status.st_ino == identity)
            snprintf(name, sizeof name, "%s", entry->d_name);
    }
    if (folder)
        closedir(folder);
    if (*name)
        return netns_enter(name, error);
    swerve_fail_system(error, 0, "that namespace has no name, so run this inside it");
    return -1;
}

int netns_socket(const char *name, int family, int type, struct swerve_error *error)
{
    int home = netns_enter(name, error);

    if (home < 0)
        return -1;

    int descriptor = socket(family, type | SOCK_CLOEXEC, 0);

    if (descriptor < 0)
        swerve_fail_system(error, errno, "cannot open a socket in %s", name);
    netns_leave(home);
    return descriptor;
}

bool netns_set(const char *name, const char *setting, const char *value, struct swerve_error *error)
{
    char path[PATH_MAX];
    int home = netns_enter(name, error);

    if (home < 0)
        return false;
    snprintf(path, sizeof path, "/proc/sys/net/%s", setting);

    int file = open(path, O_WRONLY | O_CLOEXEC);
    bool ok = (file >= 0 && write(file, value, strlen(value)) > 0) ||
              swerve_fail_system(error, errno, "cannot set %s in %s", path, name);

    if (file >= 0)
        close(file);
    netns_leave(home);
    return ok;
}

bool netns_run_ip(const char *name, const char *commands, struct swerve_error *error)
{
    const char *inside[] = {"ip", "-netns", name, "-batch", "-", NULL},
               *outside[] = {"ip", "-batch", "-", NULL};
    struct pool pool = {0};
    struct process_result result;
    bool ok = process_run(&pool, name ? inside : outside, commands, &result, error);

    if (ok && result.status)
        ok = swerve_fail_system(error, 0, "ip failed%s%s: %.*s", name ? " in " : "",
                                name ? name : "", (int)strcspn(result.errors, "\n"), result.errors);
    pool_free(&pool);
    return ok;
}

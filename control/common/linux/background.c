/* The programs of process.h that outlive their caller, and are found again by a record file. */
#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/wait.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/linux/netns.h"
#include "control/common/linux/process.h"

#define TIME_TO_STOP (5 * SECOND)

static void read_short_file(const char *path, char *text, size_t size)
{
    int file = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t got = file < 0 ? 0 : read(file, text, size - 1);

    text[got > 0 ? got : 0] = '\0';
    if (file >= 0)
        close(file);
}

/*
 * The start time in /proc/PID/stat, which tells a process from a later one with the same id. It is
 * 0 if the process has ended.
 */
static unsigned long long start_time(int process)
{
    char path[32], text[1024];

    snprintf(path, sizeof path, "/proc/%d/stat", process);
    read_short_file(path, text, sizeof text);

    const char *field = strrchr(text, ')');
    bool is_zombie = field && field[2] == 'Z';

    for (int number = 3; field && number <= 22; number++) {
        field = strchr(field + 1, ' ');
        /* Until its other threads have gone too, a zombie still has its sockets. */
        if (field && number == 20 && is_zombie && strtol(field, NULL, 10) <= 1)
            return 0;
    }
    return field ? strtoull(field, NULL, 10) : 0;
}

static bool prepare_child(const char *netns, const char *const *hidden, const char *log,
                          const char *record, struct swerve_error *error)
{
    int input = open("/dev/null", O_RDONLY),
        output = open(log, O_WRONLY | O_CREAT | O_APPEND, 0644);
    int note = open(record, O_WRONLY | O_CREAT | O_TRUNC, 0644);

    if (setsid() < 0 || dup2(input, 0) < 0 || dup2(output, 1) < 0 || dup2(output, 2) < 0 ||
        dprintf(note, "%d %llu\n", getpid(), start_time(getpid())) < 0)
        return swerve_fail_system(error, errno, "cannot write %s", record);
    if (netns_enter(netns, error) < 0)
        return false;
    /*
     * /sys shows the interfaces of the namespace that mounted it, so mount it again. If that fails,
     * the program still runs.
     */
    if (unshare(CLONE_NEWNS) == 0 && mount(NULL, "/", NULL, MS_SLAVE | MS_REC, NULL) == 0) {
        umount2("/sys", MNT_DETACH);
        mount(netns, "/sys", "sysfs", 0, NULL);
        for (; hidden && *hidden; hidden++)
            mount(netns, *hidden, "tmpfs", 0, NULL);
    }
    close_range(3, ~0U, CLOSE_RANGE_CLOEXEC);
    return true;
}

bool process_start(const char *const *words, const char *netns, const char *const *hidden,
                   const char *log, const char *record, struct swerve_error *error)
{
    int report[2];

    if (pipe2(report, O_CLOEXEC) != 0)
        return swerve_fail_system(error, errno, "cannot start %s", words[0]);

    pid_t child = fork();

    if (child == 0) {
        if (prepare_child(netns, hidden, log, record, error) &&
            execvp(words[0], (char *const *)words) != 0)
            swerve_fail_system(error, errno, "cannot run %s", words[0]);
        _exit(write(report[1], error, sizeof *error) > 0 ? SWERVE_ERROR_SYSTEM : EXIT_FAILURE);
    }

    bool ok = child > 0 || swerve_fail_system(error, errno, "cannot start %s", words[0]);
    ssize_t got;

    close(report[1]);
    do
        got = read(report[0], error, sizeof *error);
    while (got < 0 && errno == EINTR);
    close(report[0]);
    return ok && got == 0;
}

int process_find(const char *record)
{
    char text[64], *rest;

    read_short_file(record, text, sizeof text);

    int process = (int)strtol(text, &rest, 10);

    if (process <= 1)
        return 0;
    if (start_time(process) == strtoull(rest, NULL, 10))
        return process;
    waitpid(process, NULL, WNOHANG); /* in case it is our own child */
    return 0;
}

static void send_signal(const char *record, int signal)
{
    int process = process_find(record);

    if (process)
        kill(process, signal);
}

void process_ask_to_stop(const char *record)
{
    send_signal(record, SIGTERM);
    send_signal(record, SIGCONT);
}

bool process_wait_to_stop(const char *record, struct swerve_error *error)
{
    for (uint64_t begin = clock_now(); process_find(record); clock_sleep(2 * MILLISECOND)) {
        if (clock_now() - begin > 2 * TIME_TO_STOP)
            return swerve_fail_system(error, 0, "process %d does not end", process_find(record));
        if (clock_now() - begin > TIME_TO_STOP)
            send_signal(record, SIGKILL);
    }
    return true;
}

/*
 * A child process that removes the lab if its parent dies, even by SIGKILL. It waits on a socket:
 * one byte dismisses it, and the end of the stream means that the parent has gone.
 */
#include <errno.h>
#include <fcntl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "control/testbed/lab/internal.h"

struct watchdog {
    pid_t process;
    int socket;
    struct caught_signals *signals;
};

/* The socket closes only when the parent and every `ip` that it started have ended. */
static void watch(int socket, const char *name)
{
    int nothing = open("/dev/null", O_RDWR);
    struct swerve_error error;
    char word;
    ssize_t got;

    setsid();
    dup2(socket, 3);
    for (int standard = 0; standard < 3; standard++)
        dup2(nothing, standard);
    close_range(4, ~0U, 0);
    do
        got = read(3, &word, 1);
    while (got < 0 && errno == EINTR);
    if (got > 0)
        _exit(0);
    _exit(lab_down(name, &error) ? 0 : 1);
}

struct watchdog *watchdog_start(struct pool *pool, const char *name, struct swerve_error *error)
{
    struct watchdog *watchdog = POOL_ARRAY(pool, struct watchdog, 1);
    int ends[2];

    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0) {
        swerve_fail_system(error, errno, "cannot guard the lab");
        return NULL;
    }
    watchdog->signals = lab_catch_signals(pool);
    watchdog->socket = ends[1];
    watchdog->process = fork();
    if (watchdog->process == 0)
        watch(ends[0], name);
    if (watchdog->process < 0) {
        swerve_fail_system(error, errno, "cannot guard the lab");
        watchdog_dismiss(watchdog);
        watchdog = NULL;
    }
    close(ends[0]);
    return watchdog;
}

void watchdog_dismiss(struct watchdog *watchdog)
{
    if (!watchdog)
        return;
    send(watchdog->socket, "", 1, MSG_NOSIGNAL);
    close(watchdog->socket);
    if (watchdog->process > 0)
        waitpid(watchdog->process, NULL, 0);
    lab_release_signals(watchdog->signals);
}

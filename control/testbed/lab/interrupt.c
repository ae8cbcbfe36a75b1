/* Turns the signals that would end the process into a flag, so that it can remove its lab. */
#include <signal.h>

#include "control/testbed/lab/internal.h"

static const int stop_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGPIPE};
static volatile sig_atomic_t interrupted;

struct caught_signals {
    struct sigaction earlier[ARRAY_SIZE(stop_signals)];
};

static void note_interrupt(int signal)
{
    interrupted = 1;
}

bool lab_check_interrupt(struct swerve_error *error)
{
    if (interrupted)
        return swerve_fail_system(error, 0, "interrupted");
    return true;
}

struct caught_signals *lab_catch_signals(struct pool *pool)
{
    struct caught_signals *caught = POOL_ARRAY(pool, struct caught_signals, 1);
    struct sigaction action = {.sa_handler = note_interrupt, .sa_flags = SA_RESTART};

    for (size_t i = 0; i < ARRAY_SIZE(stop_signals); i++)
        sigaction(stop_signals[i], &action, &caught->earlier[i]);
    return caught;
}

void lab_release_signals(const struct caught_signals *caught)
{
    for (size_t i = 0; i < ARRAY_SIZE(stop_signals); i++)
        sigaction(stop_signals[i], &caught->earlier[i], NULL);
}

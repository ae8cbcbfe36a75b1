#include "control/common/base/clock.h"

#include <sched.h>
#include <stdio.h>
#include <sys/prctl.h>

#include "dataplane/forward/memory_access.h"

uint64_t clock_now(void)
{
    return swerve_nanoseconds();
}

struct clock_text clock_format(uint64_t time)
{
    struct clock_text result;
    struct timespec calendar;
    struct tm parts;

    clock_gettime(CLOCK_REALTIME, &calendar);
    time += (uint64_t)calendar.tv_sec * SECOND + (uint64_t)calendar.tv_nsec - clock_now();

    size_t used = strftime(result.text, sizeof result.text, "%FT%T",
                           gmtime_r(&(time_t){(time_t)(time / SECOND)}, &parts));

    snprintf(result.text + used, sizeof result.text - used, ".%03uZ",
             (uint32_t)(time % SECOND / MILLISECOND));
    return result;
}

void clock_sleep_until(uint64_t time)
{
    struct timespec until = {(time_t)(time / SECOND), (long)(time % SECOND)};

    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &until, NULL);
}

void clock_sleep(uint64_t duration)
{
    clock_sleep_until(clock_now() + duration);
}

void clock_be_punctual(int priority)
{
    struct sched_param parameters = {.sched_priority = priority};

    prctl(PR_SET_TIMERSLACK, 1UL);
    sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &parameters);
}

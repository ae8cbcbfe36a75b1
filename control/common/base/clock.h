/* Monotonic time, in nanoseconds. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <stdint.h>

#define MICROSECOND UINT64_C(1000)
#define MILLISECOND (1000 * MICROSECOND)
#define SECOND (1000 * MILLISECOND)

uint64_t clock_now(void);

/* clock_format() converts a monotonic time to a date and time in UTC (RFC 3339). */
struct clock_text {
    char text[48];
};

struct clock_text clock_format(uint64_t time);

/* Both return early if a signal arrives. */
void clock_sleep_until(uint64_t time);
void clock_sleep(uint64_t duration);

/*
 * Gives the calling thread real-time priority and no timer slack, so that it wakes on time on a
 * busy machine. Without the right to do so, the thread keeps its priority.
 */
void clock_be_punctual(int priority);

#endif

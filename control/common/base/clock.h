/* Monotonic time, in nanoseconds. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <stdint.h>

#define MICROSECOND UINT64_C(1000)
#define MILLISECOND (1000 * MICROSECOND)
#define SECOND (1000 * MILLISECOND)

uint64_t clock_now(void);

/* A monotonic time on the calendar, in UTC, as RFC 3339 has it. */
struct clock_text {
    char text[48];
};

struct clock_text clock_format(uint64_t time);

/* A signal ends either early. */
void clock_sleep_until(uint64_t time);
void clock_sleep(uint64_t duration);

/* Lets the calling thread wake on time on a busy machine, as far as the process is allowed. */
void clock_be_punctual(int priority);

#endif

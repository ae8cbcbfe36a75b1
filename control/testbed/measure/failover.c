#include "control/testbed/measure/failover.h"

#include "control/common/base/clock.h"
#include "control/common/base/random.h"

/* Longer than IS-IS's default holding time and its default wait between LSPs together. */
#define LONGEST_OUTAGE (90 * SECOND)
#define WATCH_TIME (20 * MILLISECOND)

static bool wait_for_flow(const struct stream *stream, struct swerve_error *error)
{
    for (uint64_t start = clock_now(); stream_latest_arrival(stream) <= start;
         clock_sleep(5 * MILLISECOND)) {
        if (!lab_check_interrupt(error))
            return false;
        if (clock_now() - start > LONGEST_OUTAGE)
            return swerve_fail_check(error, "the flow has not arrived for %d s",
                                     (int)(LONGEST_OUTAGE / SECOND));
    }
    return true;
}

bool failover_measure(const struct testbed *testbed, uint64_t interval, uint64_t *random,
                      struct stream_flow *flow, struct swerve_error *error)
{
    *flow = (struct stream_flow){.source = TESTBED_S,
                                 .destination = TESTBED_D,
                                 .address = testbed_address(random_below(random, testbed->routes))};

    struct stream *stream =
        stream_start(testbed->lab, flow, 1, interval, LONGEST_OUTAGE + 10 * SECOND, error);

    if (!stream)
        return false;

    bool ok = wait_for_flow(stream, error);

    clock_sleep(random_below(random, (uint32_t)WATCH_TIME));
    ok = ok && testbed_cut(testbed, error);
    ok = ok && wait_for_flow(stream, error);
    clock_sleep(WATCH_TIME);
    stream_stop(stream);
    return ok && testbed_restore(testbed, error);
}

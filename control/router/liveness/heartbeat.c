#include "control/router/liveness/heartbeat.h"

#include "control/common/base/clock.h"

/*
 * How long the tables stay valid after the last sign of life from each thread. Expiring early only
 * makes the kernel forward, which is slower. During a repair it would lose traffic, so the limits
 * are longer then.
 */
#define MONITOR_LIFETIME (250 * MILLISECOND)
#define MONITOR_LIFETIME_IN_REPAIR SECOND
#define MAIN_LIFETIME (2 * SECOND)
#define BUSY_LIFETIME_IN_REPAIR (10 * SECOND)

static uint64_t sooner(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

uint64_t heartbeat_expiry(struct heartbeat_facts facts)
{
    uint64_t last_sign = facts.main_worked > facts.main_seen ? facts.main_worked : facts.main_seen;

    /*
     * A failure can change every route, so the main thread is busiest just when the repair matters.
     * While repairing, its use of the CPU therefore counts as a sign of life.
     */
    if (facts.is_repairing)
        return sooner(facts.now + MONITOR_LIFETIME_IN_REPAIR,
                      sooner(last_sign + MAIN_LIFETIME, facts.main_seen + BUSY_LIFETIME_IN_REPAIR));
    /* Routes that lag behind the kernel's can loop with those of a neighbour that has converged. */
    if (facts.has_backlog)
        return HEARTBEAT_EXPIRED;
    return sooner(facts.now + MONITOR_LIFETIME, facts.main_seen + MAIN_LIFETIME);
}

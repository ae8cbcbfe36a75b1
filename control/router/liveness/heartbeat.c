#include "control/router/liveness/heartbeat.h"

#include "control/common/base/clock.h"

/* Giving up too soon costs only speed, unless it takes traffic off a repair. */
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

    /* A failure changes every route, which keeps the main thread busy just when the repair matters.
     */
    if (facts.is_repairing)
        return sooner(facts.now + MONITOR_LIFETIME_IN_REPAIR,
                      sooner(last_sign + MAIN_LIFETIME, facts.main_seen + BUSY_LIFETIME_IN_REPAIR));
    /* Routes that lag behind the kernel's can loop with those of a neighbour that has converged. */
    if (facts.has_backlog)
        return HEARTBEAT_EXPIRED;
    return sooner(facts.now + MONITOR_LIFETIME, facts.main_seen + MAIN_LIFETIME);
}

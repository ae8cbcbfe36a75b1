#include "control/daemon/heartbeat.h"

#include "control/base/clock.h"

/* Giving up too soon costs only speed, unless it takes traffic off a repair. */
#define MONITOR_LIFETIME (250 * MILLISECOND)
#define MONITOR_LIFETIME_IN_REPAIR SECOND
#define MAIN_LIFETIME (2 * SECOND)

uint64_t heartbeat_expiry(struct heartbeat_facts facts)
{
    uint64_t by_main = facts.main_seen + MAIN_LIFETIME;
    uint64_t by_monitor =
        facts.now + (facts.is_repairing ? MONITOR_LIFETIME_IN_REPAIR : MONITOR_LIFETIME);

    /*
     * Routes that lag behind the kernel's can loop with those of a neighbour that has converged.
     * During a repair, lagging is the point: the kernel would lose that traffic.
     */
    if (facts.has_backlog && !facts.is_repairing)
        return HEARTBEAT_EXPIRED;
    return by_main < by_monitor ? by_main : by_monitor;
}

#include "control/daemon/heartbeat.h"

#include "control/base/clock.h"

#define MONITOR_LIFETIME SECOND
#define MAIN_LIFETIME (2 * SECOND)

uint64_t heartbeat_expiry(struct heartbeat_facts facts)
{
    uint64_t by_main = facts.main_seen + MAIN_LIFETIME, by_monitor = facts.now + MONITOR_LIFETIME;

    /*
     * Routes that lag behind the kernel's can loop with those of a neighbour that has converged.
     * During a repair, lagging is the point: the kernel would lose that traffic.
     */
    if (facts.has_backlog && !facts.is_repairing)
        return HEARTBEAT_EXPIRED;
    return by_main < by_monitor ? by_main : by_monitor;
}

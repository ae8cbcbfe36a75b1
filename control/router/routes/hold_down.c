#include "control/router/routes/hold_down.h"

/* Neither timer starts again when the route changes once more, so churn cannot prolong a hold. */
bool hold_down_continues(struct hold_facts facts, uint64_t withdrawal_hold,
                         uint64_t convergence_delay)
{
    if (!facts.failed)
        return false;
    /*
     * The kernel gets the packets while the repair is not ready. So a route that the kernel lacks
     * can stay, and takes the repair again if a few probes were only late.
     */
    if (facts.change == CHANGE_WITHDRAWN)
        return (facts.repaired || facts.is_held_on_dead_links) && facts.held_for < withdrawal_hold;
    /* The kernel has somewhere to send the packets, so only a repair that is known to work stays.
     */
    if (!facts.repaired || facts.is_unproved)
        return false;
    if (facts.change == CHANGE_COVERED)
        return facts.held_for < withdrawal_hold && facts.held_for < COVERED_HOLD;
    return facts.change == CHANGE_REROUTED && facts.rerouted_for < convergence_delay;
}

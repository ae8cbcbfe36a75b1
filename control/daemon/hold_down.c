#include "control/daemon/hold_down.h"

/* Neither timer starts again when the route changes once more, so churn cannot prolong a hold. */
bool hold_down_continues(struct hold_facts facts, uint64_t withdrawal_hold,
                         uint64_t convergence_delay)
{
    if (!facts.failed || !facts.repaired)
        return false;
    if (facts.change == CHANGE_WITHDRAWN)
        return facts.held_for < withdrawal_hold;
    if (facts.change == CHANGE_COVERED)
        return facts.held_for < withdrawal_hold && facts.held_for < COVERED_HOLD;
    return facts.change == CHANGE_REROUTED && facts.rerouted_for < convergence_delay;
}

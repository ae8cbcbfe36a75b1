/*
 * Decides for how long the installed next hops of a prefix outlast the kernel's change to others.
 * This is the one place where Swerve forwards by anything but the kernel's current route.
 */
#ifndef ROUTES_HOLD_DOWN_H
#define ROUTES_HOLD_DOWN_H

#include <stdbool.h>
#include <stdint.h>

#include "control/common/base/clock.h"

/* The shorter prefix may be the right route by now, so this only bridges the usual gap. */
#define COVERED_HOLD (2 * SECOND)

struct hold_facts {
    /* Every installed next hop is down, or was a moment ago, so the change is due to a failure. */
    bool failed;
    bool repaired; /* each of them has a ready repair */
    enum route_change {
        CHANGE_WITHDRAWN, /* the kernel has no route, or an unreachable one */
        CHANGE_COVERED,   /* it has none, and forwards by a shorter prefix instead */
        CHANGE_REROUTED,  /* it has other next hops */
        CHANGE_OTHER      /* such as a black hole, which the operator must have meant */
    } change;
    uint64_t held_for;          /* since the kernel first differed */
    uint64_t rerouted_for;      /* since it first had other next hops */
    bool is_held_on_dead_links; /* it is held already, and none of its next hops is merely damped */
    bool
        is_unproved; /* a repair may be ready only because its probes returned before the failure */
};

/* All times are in nanoseconds. */
bool hold_down_continues(struct hold_facts facts, uint64_t withdrawal_hold,
                         uint64_t convergence_delay);

#endif

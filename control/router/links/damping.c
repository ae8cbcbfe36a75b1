#include "control/router/links/damping.h"

bool damping_update(struct damping *damping, bool carrier, uint64_t now, uint64_t hold_time,
                    uint64_t max_hold_time)
{
    enum port_state before = damping->state;

    if (!carrier && before != PORT_DOWN) {
        bool was_steady =
            !damping->delay || (before == PORT_UP && now - damping->since >= max_hold_time);

        damping->delay = was_steady ? hold_time : 2 * damping->delay;
        if (damping->delay > max_hold_time)
            damping->delay = max_hold_time;
        damping->losses++;
        damping->state = PORT_DOWN;
    } else if (carrier && before == PORT_DOWN) {
        damping->state = damping->delay ? PORT_DAMPED : PORT_UP;
    } else if (before == PORT_DAMPED && now - damping->since >= damping->delay) {
        damping->state = PORT_UP;
    }
    if (damping->state != before)
        damping->since = now;
    return damping->state != before;
}

void damping_release(struct damping *damping, uint64_t now)
{
    if (damping->state != PORT_DAMPED)
        return;
    damping->state = PORT_UP;
    damping->since = now;
}

void damping_clear(struct damping *damping, uint64_t now)
{
    damping_release(damping, now);
    damping->delay = 0;
}

const char *port_state_name(enum port_state state)
{
    static const char *const names[] = {"down", "held", "up"};

    return names[state];
}

/*
 * Flap damping. A port whose carrier returns is avoided until the carrier has lasted for a delay,
 * which doubles with each flap. BFD sessions are damped in the same way.
 */
#ifndef LINKS_DAMPING_H
#define LINKS_DAMPING_H

#include <stdbool.h>
#include <stdint.h>

enum port_state {
    PORT_DOWN,
    PORT_DAMPED, /* it has a carrier, and is waiting out the delay */
    PORT_UP
};

/* Zero-initialise one to begin. The first carrier brings it up without a delay. */
struct damping {
    enum port_state state;
    uint64_t since; /* when it entered that state */
    uint64_t delay; /* how long the carrier must last before it is up again */
    uint32_t losses;
};

/*
 * `hold_time` is the first delay and `max_hold_time` the longest, in the unit of `now`. Returns
 * whether the state changed.
 */
bool damping_update(struct damping *damping, bool carrier, uint64_t now, uint64_t hold_time,
                    uint64_t max_hold_time);

/* Brings a damped port up now. Its next flap still doubles the delay. */
void damping_release(struct damping *damping, uint64_t now);

/* The same, and forgets the flaps so far. */
void damping_clear(struct damping *damping, uint64_t now);

/* As status and events spell it. For PORT_DAMPED that is "held". */
const char *port_state_name(enum port_state state);

#endif

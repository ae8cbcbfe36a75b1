/* Decides when a port is trusted: never without a carrier, and less readily each time it flaps. */
#ifndef LINKS_DAMPING_H
#define LINKS_DAMPING_H

#include <stdbool.h>
#include <stdint.h>

enum port_state {
    PORT_DOWN,
    PORT_DAMPED,
    PORT_UP
};

/* Zero-initialise one to begin. The first carrier is trusted at once. */
struct damping {
    enum port_state state;
    uint64_t since; /* when it entered that state */
    uint64_t hold;  /* how long the carrier must last before it is up again */
    uint32_t losses;
};

/* All times are in one unit. Returns whether the state changed. */
bool damping_update(struct damping *damping, bool carrier, uint64_t now, uint64_t hold_time,
                    uint64_t max_hold_time);

/* Ends a hold that is running. The next flap is still held for longer. */
void damping_end_hold(struct damping *damping, uint64_t now);

/* The same, and forgets the flaps so far. */
void damping_clear(struct damping *damping, uint64_t now);

const char *port_state_name(enum port_state state);

#endif

/* Pure functions that decide whether traffic may use an adjacency. */
#ifndef LINKS_USABILITY_H
#define LINKS_USABILITY_H

#include "control/router/links/damping.h"

/* What a BFD session says of its link. */
enum session_verdict {
    SESSION_SILENT, /* there is none, it has never been up, or it was shut down on purpose */
    SESSION_UP,
    SESSION_FAILED
};

enum usability {
    UNUSABLE,
    DAMPED, /* it forwards, but is used only by traffic that has no ready repair */
    USABLE
};

struct adjacency_facts {
    bool resolved;            /* its MAC address is known */
    enum port_state port;     /* the damped state of the carrier */
    enum port_state sessions; /* the damped result of sessions_find_failure() */
};

/*
 * An echo session tests only the link, while a control session also depends on the neighbour's
 * daemon. So the control session counts only when the echo session is silent.
 */
bool sessions_find_failure(enum session_verdict control, enum session_verdict echo);

enum usability usability_of(struct adjacency_facts facts);

/* The total time for which a link has been damped since it was last used. It begins zeroed. */
struct suppression {
    enum usability last;
    uint64_t last_seen, total;
};

/*
 * Each flap restarts the damping, so a link could stay damped for ever. This returns true once it
 * has been damped for `max_hold_time` in total. The caller must then use the adjacency again.
 */
bool suppression_is_over(struct suppression *suppression, enum usability usability, uint64_t now,
                         uint64_t max_hold_time);

#endif

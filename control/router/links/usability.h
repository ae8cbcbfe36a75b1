/* Decides whether traffic may take an adjacency. These are pure functions of what is known of it.
 */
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
    enum port_state port;     /* by the carrier */
    enum port_state sessions; /* by sessions_find_failure() */
};

/* Echoes test the link itself, so they overrule a control session, which also tests a daemon. */
bool sessions_find_failure(enum session_verdict control, enum session_verdict echo);

enum usability usability_of(struct adjacency_facts facts);

/* Zero-initialise one. It adds up the time for which a link has worked and yet not been used. */
struct suppression {
    enum usability last;
    uint64_t last_seen, total;
};

/*
 * Each failure starts a new hold, so holds can follow one another for ever. This returns true once
 * they add up to `max_hold_time`, and the adjacency must then be used again.
 */
bool suppression_is_over(struct suppression *suppression, enum usability usability, uint64_t now,
                         uint64_t max_hold_time);

#endif

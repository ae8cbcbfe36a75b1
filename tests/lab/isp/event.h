/* What can happen to a network, described apart from any lab. */
#ifndef ISP_EVENT_H
#define ISP_EVENT_H

#include "control/planner/topology/topology.h"

enum verb {
    NOTHING, /* ends a list of actions */

    /* On a link. */
    CUT,     /* both ends lose the carrier */
    SHUT,    /* the first end is set down, and the other loses the carrier */
    SILENCE, /* no frame passes, and the carriers stay up */
    MEND,    /* undoes those three */
    SET_COST,

    /* On a router, with all of its links and its transit. */
    POWER_OFF,
    POWER_ON,

    /* On a router's swerved. Nothing happens to Linux alone. */
    KILL,
    STOP,
    FREEZE,
    DETACH,
    REVIVE, /* undoes those four */

    WAIT,     /* for `amount` milliseconds */
    CONVERGE, /* waits for the routing daemons */
};

struct action {
    enum verb verb;
    uint32_t subject; /* a link or a router */
    uint32_t amount;
};

enum {
    MOST_ACTIONS = 24,
    /* Swerve's data plane goes on by its last routes until the daemon's heartbeat is this old. */
    HEARTBEAT_LAPSE_MS = 2500
};

enum event_kind {
    KIND_CUT,
    KIND_SILENT_FAILURE,
    KIND_DEAD_ROUTER,
    KIND_DRAIN,
    KIND_DRAIN_AND_CUT,
    KIND_FLAP,
    KIND_METRIC,
    KIND_KILL,
    KIND_FREEZE,
    KIND_KILL_AND_CUT,
    KIND_FREEZE_AND_CUT,
    KIND_ROLL_OUT,
    EVENT_KINDS
};

extern const char *const event_kind_names[EVENT_KINDS];

struct event {
    enum event_kind kind;
    bool is_recovery; /* from a fault of that kind; it leaves the network whole */
    struct action actions[MOST_ACTIONS];
};

static inline bool event_is_alike(const struct event *a, const struct event *b)
{
    return a->kind == b->kind && a->is_recovery == b->is_recovery;
}

void event_add(struct event *event, enum verb verb, uint32_t subject, uint32_t amount);

/* False if it only does things to Swerve's daemons, or nothing. */
bool event_changes_routes(const struct event *event);

/* A seed's fault of this number, from 0. Each round of EVENT_KINDS faults has every kind once. */
struct event event_choose_fault(const struct topology *topology, uint64_t seed, uint32_t number);

/* The event that undoes a fault. `topology` has the costs from before it. */
struct event event_recovery(const struct topology *topology, const struct event *fault);

/* Such as "kill r2, cut r1-r2". */
const char *event_describe(struct pool *pool, const struct topology *topology,
                           const struct event *event);

#endif

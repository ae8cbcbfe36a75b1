/* The forwarder keeps a back end in step with the configuration, the interfaces and the routes. */
#ifndef FORWARDER_FORWARDER_H
#define FORWARDER_FORWARDER_H

#include <poll.h>

#include "control/router/backends/backend.h"
#include "control/router/liveness/monitor.h"
#include "control/router/log/events.h"
#include "control/router/routes/follower.h"
#include "control/router/routes/routes.h"
#include "control/router/slow_path/slow_path.h"

enum {
    FORWARDER_WAITS = 3,
    FORWARDER_TICK_MS = 100 /* the longest between two calls of forwarder_work() */
};

struct forwarder {
    struct events *events;
    struct backend backend;
    struct links links;
    struct monitor *monitor;
    struct slow_path *slow_path; /* NULL until some tables have had labels or tunnels */
    struct netlink_interfaces interfaces;

    struct config *config;
    struct generation *generation; /* NULL while no configuration has had a router */
    struct bulk_routes routes;
    struct follower *follower; /* NULL unless it follows the kernel */
    bool abandoned;            /* the tables lack some change, so the kernel forwards all IP */
    bool overflowed;           /* that is because the routes do not fit */
    uint32_t stale_count, failing_count; /* destinations and repairs, at the last report */

    bool interfaces_changed, wants_tables;
    uint32_t least_capacity;
    uint64_t addresses_hash; /* of those that the tables have as the router's own */
    uint64_t next_tick, next_build, next_settings;
    uint64_t started;
};

/* The structure must be zeroed. Close it after a failure too. backend.h explains the two paths. */
bool forwarder_open(struct forwarder *forwarder, const char *pins, const char *record,
                    struct events *events, struct swerve_error *error);
void forwarder_close(struct forwarder *forwarder, bool detach);

/* Commits all of a configuration or none, and loses no packet. It frees the one that it does not
 * keep. */
bool forwarder_configure(struct forwarder *forwarder, struct config *config,
                         struct swerve_error *error);

/* Checks a configuration without changing anything. `forwarder` is NULL if no daemon is running. */
bool forwarder_check(struct forwarder *forwarder, const struct config *config,
                     struct swerve_error *error);

/* Fill in FORWARDER_WAITS entries, poll, then work. */
void forwarder_prepare(const struct forwarder *forwarder, struct pollfd *waits);
bool forwarder_work(struct forwarder *forwarder, const struct pollfd *waits,
                    struct swerve_error *error);

/*
 * Ends the damping on a port, or with "" on all, and forgets that sessions there have failed.
 * Returns the names of the ports.
 */
json_t *forwarder_clear(struct forwarder *forwarder, const char *name, struct swerve_error *error);

/* Frees what has been replaced in the tables, once no packet can be reading them. */
void forwarder_reclaim(struct forwarder *forwarder);

#endif

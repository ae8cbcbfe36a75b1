/* Keeps a data plane in step with a configuration, the interfaces, the neighbours and the routes.
 */
#ifndef FORWARDER_FORWARDER_H
#define FORWARDER_FORWARDER_H

#include <poll.h>

#include "control/router/backends/backend.h"
#include "control/router/liveness/monitor.h"
#include "control/router/log/events.h"
#include "control/router/routes/follower.h"
#include "control/router/routes/routes.h"

enum {
    FORWARDER_WAITS = 3,
    FORWARDER_TICK_MS = 100 /* the longest between two calls of forwarder_work() */
};

struct forwarder {
    struct events *events;
    struct backend backend;
    struct links links;
    struct monitor *monitor;
    struct netlink_interfaces interfaces;

    struct config *config;
    struct generation *generation; /* NULL while no configuration has had a router */
    struct bulk_routes routes;
    struct follower *follower; /* NULL unless it follows the kernel */
    bool abandoned;            /* the tables lack some change, so the kernel forwards all IP */
    bool overflowed;           /* that is because the routes do not fit */
    uint32_t stale_count, failing_count;

    bool interfaces_changed, wants_tables;
    uint32_t least_capacity;
    uint64_t addresses_hash; /* of those that the tables have as the router's own */
    uint64_t next_tick, next_build, next_settings;
    uint64_t started;
};

/* It begins zeroed. Close it after a failure too. `pins` is a folder for XDP, or NULL. */
bool forwarder_open(struct forwarder *forwarder, const char *pins, struct events *events,
                    struct swerve_error *error);
void forwarder_close(struct forwarder *forwarder, bool detach);

/* All or nothing, and no packet is lost. It takes over the configuration, also on failure. */
bool forwarder_configure(struct forwarder *forwarder, struct config *config,
                         struct swerve_error *error);

/* All that can be known of that without touching anything. With NULL, for a daemon yet to start. */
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

/* Frees the FIB blocks that updates have replaced, once no packet can be reading them. */
void forwarder_reclaim(struct forwarder *forwarder);

/* transaction.c: new tables for the configuration that is running. */
bool forwarder_rebuild(struct forwarder *forwarder, struct swerve_error *error);

/* For transaction.c. */
bool forwarder_list_interfaces(struct forwarder *forwarder, struct swerve_error *error);
bool forwarder_tend_neighbors(struct forwarder *forwarder, struct swerve_error *error);
uint64_t forwarder_hash_addresses(const struct forwarder *forwarder);

#endif

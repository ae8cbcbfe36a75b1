/*
 * What the daemon needs of a back end. control/common/backends/table.h lists the back ends, and
 * docs/adding-a-back-end.md says how to add one.
 */
#ifndef BACKENDS_BACKEND_H
#define BACKENDS_BACKEND_H

#include "control/common/backends/table.h"
#include "control/router/forwarder/generation.h"
#include "dataplane/forward/verdict.h"

struct backend {
    const struct backend_type *type; /* NULL until there is a configuration */
    struct netlink *netlink;
    int socket;         /* for the calls of interface.h */
    const char *pins;   /* a folder in the BPF filesystem, or NULL */
    const char *record; /* a file for what it has added to the kernel; see footprint.h */
    const struct netlink_interfaces *interfaces; /* as they were last listed */
    void *state;                                 /* the back end's own */
    /* The tables that an earlier process left forwarding. NULL after the first install(). */
    const struct swerve_tables *inherited;
    bool was_refused; /* install() failed because a driver refused XDP */

    /*
     * Set by a back end whose programs read the carriers, so that the monitor need not poll them:
     * an enum tc_watch for each port, and a descriptor that is readable when one is lost.
     */
    uint8_t *carrier_watches;
    int carrier_alarm;
};

/*
 * Only those marked optional may be NULL. The monitor calls has_carrier() and clear_alarm(); the
 * main thread calls all.
 */
struct backend_type {
    enum dataplane dataplane;
    uint16_t echo_protocol; /* what the kernel takes returning echoes for, unless that is IP */

    /*
     * close() is called even if open() fails, and only after every image has been freed. If
     * `detach` is set, it removes whatever would otherwise go on forwarding without the daemon.
     */
    bool (*open)(struct backend *backend, const struct config *config,
                 const struct netlink_interfaces *interfaces, struct swerve_error *error);
    void (*close)(struct backend *backend, bool detach);

    /* Optional. Removes what it has left attached in an earlier process. It is not open. */
    bool (*remove_leftovers)(const struct backend *backend, struct swerve_error *error);

    /* Optional. Stops the threads that read the tables, before the last image is freed. */
    void (*stop)(struct backend *backend);

    /* Optional. Whether it can change to this configuration without a restart. */
    bool (*accepts)(const struct backend *backend, const struct config *config,
                    struct swerve_error *error);

    /* Optional. Releases the devices that have disappeared, and opens those that have appeared. */
    void (*tend)(struct backend *backend, struct links *links,
                 const struct netlink_interfaces *interfaces);
    /* Finds the interfaces of the named port, or sets `facts->problem`. */
    void (*describe)(const struct backend *backend, const char *port,
                     const struct netlink_interfaces *interfaces, struct port_facts *facts);

    /*
     * An image is the back end's memory for one set of tables. This sets `generation->image`, and
     * points `generation->tables` at zeroed tables within it.
     */
    bool (*make_image)(struct backend *backend, struct generation *generation,
                       uint32_t heap_capacity, struct swerve_error *error);
    void (*free_image)(struct generation *generation);

    /*
     * Switches forwarding to `generation` from `before`, which may be NULL. If a port cannot be
     * used, it goes back to `before` and fails; with `lenient` it only marks that port as refused.
     * The two have the same image if only the repairs change.
     */
    bool (*install)(struct backend *backend, const struct generation *generation,
                    const struct generation *before, bool lenient, struct swerve_error *error);

    /* Optional. Sets the carrier of the port's TAP, so that the kernel sees the link's state. */
    void (*show_carrier)(const struct backend *backend, uint32_t port, bool carrier);
    /* Optional, unless describe() sets driver_has_carrier. Called under the links' lock. */
    bool (*has_carrier)(const struct backend *backend, uint32_t port);

    /* Optional, unless it sets `carrier_watches`. */
    void (*clear_alarm)(const struct backend *backend);

    /* Optional. Called on every tick, and so also just after an adjacency has changed its state. */
    void (*tick)(struct backend *backend, const struct generation *generation);

    bool (*read_counters)(const struct backend *backend, const struct generation *generation,
                          struct swerve_counters *total, struct swerve_error *error);
    /* Waits for a grace period: every packet that was being forwarded at the call has left. */
    bool (*wait_for_readers)(const struct backend *backend, const struct generation *generation,
                             struct swerve_error *error);
};

/* Each back end defines backend_NAME. */
#define BACKEND_DECLARATION(id, name, ...) extern const struct backend_type backend_##name;
EACH_BACKEND(BACKEND_DECLARATION)

/* Fills in the facts of a port that is one of the kernel's own interfaces, or a VLAN on `wire`. */
void backend_describe_link(const struct netlink_link *link, const struct netlink_link *wire,
                           struct port_facts *facts);

/* The highest ifindex among the generation's ports and their wires. */
uint32_t backend_highest_ifindex(const struct generation *generation);

/* Removes what an earlier process with another back end than this one has left attached. */
bool backend_remove_others(const struct backend *backend, enum dataplane dataplane,
                           struct swerve_error *error);

/* Loads the back end if it is a module. */
const struct backend_type *backend_find(enum dataplane dataplane, struct swerve_error *error);

#endif

/* What the daemon needs of a data plane. */
#ifndef BACKENDS_BACKEND_H
#define BACKENDS_BACKEND_H

#include "control/router/forwarder/generation.h"
#include "dataplane/forward/verdict.h"

struct backend {
    const struct backend_type *type; /* NULL until there is a configuration */
    struct netlink *netlink;
    int socket;       /* for the calls of interface.h */
    const char *pins; /* a folder, or NULL */
    void *state;
    const struct swerve_tables *inherited; /* from an earlier process, until the first install() */
};

/* Those that are marked may be NULL. */
struct backend_type {
    enum dataplane dataplane;

    /* close() follows even a failure, and the freeing of all images. With `detach`, nothing goes
     * on. */
    bool (*open)(struct backend *backend, const struct config *config,
                 const struct netlink_interfaces *interfaces, struct swerve_error *error);
    void (*close)(struct backend *backend, bool detach);

    /* Optional. Comes before the last image is freed. */
    void (*stop)(struct backend *backend);

    /* Optional. Whether it can change to this configuration while it runs. */
    bool (*accepts)(const struct backend *backend, const struct config *config,
                    struct swerve_error *error);

    /* Optional. Lets go of devices that have gone, and takes those that have come. */
    void (*tend)(struct backend *backend, struct links *links,
                 const struct netlink_interfaces *interfaces);
    void (*describe)(const struct backend *backend, const char *port,
                     const struct netlink_interfaces *interfaces, struct port_facts *facts);

    /* Sets the generation's image, and its tables, which are zeroed. */
    bool (*make_image)(struct backend *backend, struct generation *generation,
                       uint32_t heap_capacity, struct swerve_error *error);
    void (*free_image)(struct generation *generation);

    /*
     * Switches from `before`, which may be NULL. A port that it cannot take undoes all; or with
     * `lenient` is only marked as refused.
     */
    bool (*install)(struct backend *backend, const struct generation *generation,
                    const struct generation *before, bool lenient, struct swerve_error *error);

    /* Optional. Shows the kernel the state of a port. */
    void (*show_carrier)(const struct backend *backend, uint32_t port, bool carrier);
    /* Optional, unless describe() says driver_has_carrier. Called by the monitor's thread. */
    bool (*has_carrier)(const struct backend *backend, uint32_t port);

    bool (*read_counters)(const struct backend *backend, const struct generation *generation,
                          struct swerve_counters *total, struct swerve_error *error);
    /* Returns when every packet that was being forwarded at the call is done with. */
    bool (*wait_for_readers)(const struct backend *backend, const struct generation *generation,
                             struct swerve_error *error);
};

extern const struct backend_type backend_xdp;

/* DPDK's is a module, so that XDP needs none of its libraries. */
const struct backend_type *backend_find(enum dataplane dataplane, struct swerve_error *error);

#endif

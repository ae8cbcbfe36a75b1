/*
 * A generation is a configuration, compiled for the interfaces as they were at the time. A commit,
 * a change of interfaces, or routes that no longer fit each prepare a new generation beside the
 * one that is forwarding, and then switch to it.
 *
 * If only the repairs differ, the new generation takes over the tables of the old one, and replaces
 * the path lists in them. Otherwise it fills tables of its own.
 */
#ifndef FORWARDER_GENERATION_H
#define FORWARDER_GENERATION_H

#include "control/common/config/compile.h"
#include "control/common/linux/netlink_routes.h"
#include "control/router/liveness/probes.h"
#include "control/router/routes/groups.h"

struct backend;

/* The arrays are indexed by the slots that links.h gives to ports and neighbours. */
struct generation {
    struct pool pool;
    const struct config *config; /* as config_match() gives it */
    struct links *links;
    struct placement placement;
    bool has_port[SWERVE_MAX_PORTS]; /* also the trunks that only carry its sub-interfaces */
    struct port_wiring wirings[SWERVE_MAX_PORTS];
    bool has_neighbor[SWERVE_MAX_ADJACENCIES];
    uint32_t planned[SWERVE_MAX_ADJACENCIES];      /* the configuration's adjacency, or NONE */
    uint32_t destinations[SWERVE_MAX_ADJACENCIES]; /* the one of the neighbour's name, or NONE */

    void *image; /* the back end's */
    struct swerve_tables *tables;
    struct compiled compiled; /* its state says whether this generation owns the image */
    uint32_t side;            /* which of the links' two `tables` and `probes` it has */

    /* For routes from the kernel. */
    struct probes *probes; /* NULL unless it follows the kernel */
    struct next_hop_groups groups;
    uint32_t vrf_table; /* that of the first core port, or 0 for the main table */
    VECTOR(struct netlink_rule) rules;
    /*
     * A router can be known under two addresses, such as the plan's and a link-local one. A
     * neighbour's twin is the planned neighbour with the same port and MAC address, or else itself.
     */
    uint32_t twins[SWERVE_MAX_ADJACENCIES];
};

/*
 * Takes slots for the ports and the neighbours. The generation has no tables yet. Free it after a
 * failure too. `earlier` may be NULL.
 */
bool generation_init(struct generation *generation, const struct config *config,
                     const struct generation *earlier, struct links *links,
                     const struct backend *backend, const struct netlink_interfaces *interfaces,
                     struct swerve_error *error);
void generation_free(struct generation *generation, const struct backend *backend);

/* Makes new tables, without any bulk or kernel routes. The links keep them up to date. */
bool generation_make_tables(struct generation *generation, struct backend *backend,
                            uint32_t heap_capacity, const struct netlink_interfaces *interfaces,
                            struct swerve_error *error);

/* Whether the tables of `earlier` have the right ports and settings for this generation. */
bool generation_fits_tables(const struct generation *generation, const struct generation *earlier);

/* Stages the repairs in the tables of `earlier`. They take effect with config_commit(). */
bool generation_share_tables(struct generation *generation, const struct generation *earlier,
                             struct swerve_error *error);

/* Frees its tables if it owns them, and otherwise undoes what it has staged in them. */
void generation_drop_tables(struct generation *generation, const struct backend *backend);

/* Reads the state of the ports' interfaces again. Returns whether the tables still fit them. */
bool generation_survey(const struct generation *generation, const struct backend *backend,
                       const struct netlink_interfaces *interfaces);

/* Brings the tables up to date with the kernel's settings for forwarding and for the IPv6 MTU. */
void generation_follow_settings(const struct generation *generation);

/* The neighbour with this address behind this kernel interface, added if need be; or NONE. */
uint32_t generation_find_neighbor(struct generation *generation, uint32_t ifindex,
                                  const struct swerve_prefix *address);

/* NULL for a neighbour that the configuration does not have. */
static inline const struct config_adjacency *
generation_adjacency(const struct generation *generation, uint32_t neighbor)
{
    uint32_t planned = generation->planned[neighbor];

    return planned == NONE ? NULL : &generation->config->repairs.adjacencies.items[planned];
}

/* Whether Linux forwards, and the back end sees only the packets that need a repair. */
static inline bool generation_only_repairs(const struct generation *generation)
{
    return backend_capabilities[generation->config->settings.dataplane].needs_kernel_routes;
}

/* Whether the kernel's interface of this name is one of the ports. */
bool generation_has_interface(const struct generation *generation, const char *name);

/* Finds the twins again if any MAC address has changed. Returns whether any twin has. */
bool generation_update_twins(struct generation *generation);

#endif

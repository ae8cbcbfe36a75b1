/*
 * One set of tables: a configuration, compiled for the interfaces as they were. A commit, a change
 * of interfaces, or routes that no longer fit each make a new one aside, which is then switched in
 * whole.
 */
#ifndef FORWARDER_GENERATION_H
#define FORWARDER_GENERATION_H

#include "control/common/config/compile.h"
#include "control/router/liveness/probes.h"

struct backend;

/* The arrays go by the indexes of links.h. */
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
    struct compiled compiled;

    /* For routes from the kernel. */
    struct probes *probes;                  /* NULL unless it follows the kernel */
    struct index lists;                     /* the path list for a way and a destination */
    uint32_t twins[SWERVE_MAX_ADJACENCIES]; /* generation_twin(), as those lists have it */
};

/* Takes its places among the links. It has no tables yet. Free it after a failure too. `earlier`
 * may be NULL. */
bool generation_init(struct generation *generation, const struct config *config,
                     const struct generation *earlier, struct links *links,
                     const struct backend *backend, const struct netlink_interfaces *interfaces,
                     struct swerve_error *error);
void generation_free(struct generation *generation, const struct backend *backend);

/* Makes tables without bulk routes, in place of any that it had. The links keep them up to date. */
bool generation_make_tables(struct generation *generation, struct backend *backend,
                            uint32_t heap_capacity, const struct netlink_interfaces *interfaces,
                            struct swerve_error *error);

/* Whether its tables have refused something for want of room. */
bool generation_is_full(const struct generation *generation);

/* Gives the ports their facts anew. Returns whether the tables still fit them. */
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

/* The planned neighbour that has the same port and MAC address; or else the neighbour itself. */
uint32_t generation_twin(const struct generation *generation, uint32_t index);

#endif

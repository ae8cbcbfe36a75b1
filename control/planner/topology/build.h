/*
 * The functions by which readers fill a topology. A reader keeps topology->origin at the input that
 * it is adding, so that an error can name the line.
 */
#ifndef TOPOLOGY_BUILD_H
#define TOPOLOGY_BUILD_H

#include "control/common/base/text.h"
#include "control/planner/topology/topology.h"

/* Assigned adjacency labels start where most routers' default local block does. */
enum {
    FIRST_ADJACENCY_LABEL = 15000
};

struct topology *topology_create(void);

/* These find the router, LAN or SRLG by its name, and add it if it is new. */
bool topology_add_router(struct topology *topology, const char *name, uint32_t *router,
                         struct swerve_error *error);
bool topology_add_lan(struct topology *topology, const char *name, uint32_t *lan,
                      struct swerve_error *error);
bool topology_add_to_srlg(struct topology *topology, const char *name, uint32_t link,
                          struct swerve_error *error);

/* The link's ports, addresses and labels may be zero: topology_finish() then assigns them. */
bool topology_add_link(struct topology *topology, const struct link *link,
                       struct swerve_error *error);
bool topology_set_address(struct link_end *end, const char *text, struct swerve_error *error);
bool topology_set_contact(struct link_end *end, const char *text, struct swerve_error *error);

/* `sid` may be NONE. */
bool topology_add_prefix(struct topology *topology, const struct swerve_prefix *prefix,
                         struct owner owner, uint32_t sid, struct swerve_error *error);
bool topology_add_route(struct topology *topology, uint32_t router,
                        const struct swerve_prefix *prefix, uint32_t exit,
                        struct swerve_error *error);

/* Add all real routers first. `from` and `to` each name a router or a virtual router. */
bool topology_add_virtual_router(struct topology *topology, const char *name, uint32_t host,
                                 struct swerve_error *error);
bool topology_add_virtual_link(struct topology *topology, const char *from, const char *to,
                               uint32_t index, uint32_t cost, struct swerve_error *error);

/* Copies the policy and its waypoints. */
bool topology_add_policy(struct topology *topology, const struct policy *policy,
                         struct swerve_error *error);

/* Records that the IGP uses `count` labels from `first` on some router, so Swerve must not. */
void topology_add_igp_labels(struct topology *topology, uint32_t first, uint32_t count);

bool topology_add_demand(struct topology *topology, struct demand demand,
                         struct swerve_error *error);
/* Adds a remark for the user, about something that a reader assumed or left out. */
void topology_note(struct topology *topology, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

bool topology_is_port_name(const char *name);

/*
 * Checks the topology, assigns what the input left out, and derives adjacencies and destinations.
 */
bool topology_finish(struct topology *topology, struct swerve_error *error);

/* Steps of topology_finish(). */
bool topology_assign_addresses(struct topology *topology, struct swerve_error *error);
bool topology_assign_segments(struct topology *topology, struct swerve_error *error);
bool topology_place_overlay(struct topology *topology, struct swerve_error *error);
bool topology_check_policies(struct topology *topology, struct swerve_error *error);

/* The ranges that the data plane leaves to the kernel, such as link-local and multicast. */
extern const struct swerve_prefix topology_unroutable[7];

/* False if the prefix lies within one of those ranges. */
bool topology_is_routable(const struct swerve_prefix *prefix);

#endif

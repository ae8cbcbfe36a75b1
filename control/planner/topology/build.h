/* How readers fill a topology. After an error, topology->origin says where the cause stands. */
#ifndef TOPOLOGY_BUILD_H
#define TOPOLOGY_BUILD_H

#include "control/common/base/text.h"
#include "control/planner/topology/topology.h"

/* As most routers have it by default. */
enum {
    FIRST_ADJACENCY_LABEL = 15000
};

struct topology *topology_create(void);

/* Each of these finds the thing by name, or adds it. */
bool topology_add_router(struct topology *topology, const char *name, uint32_t *router,
                         struct swerve_error *error);
bool topology_add_lan(struct topology *topology, const char *name, uint32_t *lan,
                      struct swerve_error *error);
bool topology_add_to_srlg(struct topology *topology, const char *name, uint32_t link,
                          struct swerve_error *error);

/* Ports, addresses and labels may be left zero. */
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

/* These come after all routers. An end of a link is a router's name or a virtual router's. */
bool topology_add_virtual_router(struct topology *topology, const char *name, uint32_t host,
                                 struct swerve_error *error);
bool topology_add_virtual_link(struct topology *topology, const char *from, const char *to,
                               uint32_t index, uint32_t cost, struct swerve_error *error);

/* Its waypoints are copied. */
bool topology_add_policy(struct topology *topology, const struct policy *policy,
                         struct swerve_error *error);

/* Notes that the IGP uses so many labels, on some router. */
void topology_add_igp_labels(struct topology *topology, uint32_t first, uint32_t count);

bool topology_add_demand(struct topology *topology, struct demand demand,
                         struct swerve_error *error);
void topology_note(struct topology *topology, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

bool topology_is_port_name(const char *name);

bool topology_finish(struct topology *topology, struct swerve_error *error);

/* Steps of topology_finish(). */
bool topology_assign_addresses(struct topology *topology, struct swerve_error *error);
bool topology_assign_segments(struct topology *topology, struct swerve_error *error);
bool topology_place_overlay(struct topology *topology, struct swerve_error *error);
bool topology_check_policies(struct topology *topology, struct swerve_error *error);

/* The ranges that the data plane leaves to the kernel, such as link-local and multicast. */
extern const struct swerve_prefix topology_unroutable[7];

/* Whether routers forward any address of the prefix. */
bool topology_is_routable(const struct swerve_prefix *prefix);

#endif

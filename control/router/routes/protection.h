/* What protects the routes at this moment, as the fast path's own search of the tables finds it. */
#ifndef ROUTES_PROTECTION_H
#define ROUTES_PROTECTION_H

#include "control/common/base/json.h"
#include "control/router/forwarder/generation.h"
#include "dataplane/forward/memory_access.h"

/* The paths that a FIB's value stands for. There are none unless Swerve forwards by it. */
struct swerve_path_list protection_paths(const struct swerve_tables *tables, uint32_t value);

const struct swerve_path *protection_path_at(const struct swerve_tables *tables,
                                             struct swerve_path_list list, uint32_t index);

/* Finds where packets would go if this path's primary were down. False if they would be lost. */
bool protection_find_repair(const struct swerve_tables *tables, struct swerve_path_list list,
                            uint32_t index, struct swerve_egress *repair);

/* Whether there are paths, and each has a repair that is ready. */
bool protection_covers(const struct swerve_tables *tables, uint32_t value);

/* The addresses at which a hop's tunnels end, outermost first. */
json_t *protection_tunnel_ends(const struct swerve_tables *tables, struct swerve_hop hop);

/* The longest IP packet that fits under the egress's header. */
uint32_t protection_mtu(const struct swerve_tables *tables, struct swerve_egress egress);

/* Whether the hop's probes return, but its tunnels leave too little room. */
bool protection_is_too_narrow(const struct generation *generation, struct swerve_hop hop);

struct route_counts {
    uint64_t forwarded; /* the prefixes that the fast path has next hops for */
    uint64_t protected, on_repair;
};

struct route_counts protection_count(const struct generation *generation);

/* The state of the probes, for the status. It lists the first few that fail. */
json_t *protection_report_probes(const struct generation *generation);

/* The repairs that are needed, whose first hop works, and that fail their probes. */
uint32_t protection_count_failing(const struct generation *generation);

#endif

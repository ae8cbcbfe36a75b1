/* The addresses at which a network's routers end tunnels. All are host addresses. */
#ifndef TOPOLOGY_TUNNEL_ADDRESSES_H
#define TOPOLOGY_TUNNEL_ADDRESSES_H

#include "control/planner/topology/topology.h"

/* IPv4, unless all the prefixes that the input gives to routers are IPv6. */
enum swerve_family topology_tunnel_family(const struct topology *topology);

/*
 * The router's tunnel address: a host prefix that only it owns, or else the first address of
 * another prefix that only it owns.
 */
struct swerve_prefix topology_tunnel_source(const struct topology *topology, uint32_t router,
                                            enum swerve_family family);

/*
 * The router's planned address on a link. The length is 0 if that address cannot stand for the
 * link, because it is link-local or is advertised as a host prefix.
 */
struct swerve_prefix topology_tunnel_end(const struct topology *topology, uint32_t link,
                                         uint32_t router, enum swerve_family family);

struct tunnel_end {
    struct swerve_prefix address;
    uint32_t router;
    uint32_t link; /* NONE for the router's tunnel address */
};

typedef VECTOR(struct tunnel_end) tunnel_end_list;

/* Lists every router's tunnel address, each followed by its usable link addresses. */
tunnel_end_list topology_list_tunnel_ends(struct pool *pool, const struct topology *topology,
                                          enum swerve_family family);

/*
 * Whether the near router of an adjacency can send a tunnel across it. Swerve goes by the planned
 * address, but any other router has only its connected route, and so needs the real one.
 */
bool topology_tunnel_may_cross(const struct topology *topology, const struct adjacency *adjacency,
                               enum swerve_family family);

#endif

/*
 * The one builder of path lists. The plan's destinations and the kernel's routes get theirs here,
 * in the daemon and in `swerve verify` alike.
 *
 * Each function takes the index of a list to replace, or SWERVE_NO_ROUTE to add one, in `*list`. It
 * leaves there the value that routes and labels are to have, and gives the caller a reference to
 * it.
 */
#ifndef CONFIG_PATH_LISTS_H
#define CONFIG_PATH_LISTS_H

#include "control/common/base/index.h"
#include "control/common/config/config.h"

/* The slots that a configuration's ports, adjacencies and probes have in the tables. */
struct placement {
    uint16_t ports[SWERVE_MAX_PORTS];
    uint16_t adjacencies[SWERVE_MAX_ADJACENCIES];
    struct index probes; /* by the address of a struct config_hop, for those that have a probe */
};

/* The alternatives to a destination's own paths, among which a selector chooses. */
struct selection {
    uint16_t policy;                     /* the list for traffic from edge ports, or 0 */
    const config_paths **virtual_routes; /* by virtual router; NULL if none has a route */
};

/* A configuration as it is in the tables. It is needed to add routes later, but not to forward. */
struct compiled {
    const struct config *config;
    const struct placement *placement; /* may be NULL */
    struct pool pool;
    struct swerve_builder *builder;
    enum {
        COMPILED_CURRENT, /* it owns the builder */
        COMPILED_STAGED,  /* its changes wait in a batch of another's builder */
        COMPILED_REPLACED
    } state;
    uint32_t commits_in_place; /* the configurations that its tables had before this one */

    struct index prefixes; /* the document's, each with its destination or COMPILED_OWN */
    VECTOR(struct swerve_prefix) planned_prefixes; /* those of them that have a destination */
    VECTOR(struct swerve_route) routes[SWERVE_FAMILIES];

    /* By destination: the lists for plain IP, and for packets that get the destination's label. */
    uint16_t *plain_lists, *labelled_lists;
    struct selection *selections;
    uint16_t *adjacency_lists; /* by adjacency */
    uint32_t virtual_routers;  /* the highest number of any */

    /* What a later configuration takes over or removes. */
    VECTOR(uint16_t) references;
    struct index destinations, policy_lists, labels; /* by name; by prefix; a set */
};

/* In place of a destination, for one of the router's own addresses or subnets. */
#define COMPILED_OWN (NONE - 1)

/* The destination that the plan has for exactly this prefix, or NONE. */
uint32_t compiled_destination_of(const struct compiled *compiled,
                                 const struct swerve_prefix *prefix);

uint32_t compiled_adjacency_slot(const struct compiled *compiled, uint32_t adjacency);

/* A hop as IP packets take it, or with `labelled` as those that carry the destination's label. */
void compiled_hop(const struct compiled *compiled, const struct config_hop *hop, bool labelled,
                  struct swerve_hop_spec *out);

/* The destination's path whose primary is the adjacency in this slot, or NULL. */
const struct config_path *compiled_planned_path(const struct compiled *compiled,
                                                uint32_t destination, uint32_t slot);

/* Whether a packet that has been repaired once may be repaired again. */
bool compiled_repairs_again(const struct compiled *compiled);

/* For a destination, by the plan's primaries. If it is the router itself, this is SWERVE_LOCAL. */
bool path_list_for_destination(struct compiled *compiled, uint32_t destination,
                               struct selection selection, bool labelled, uint16_t *list,
                               struct swerve_error *error);

/*
 * For a kernel route, whose next hops are the adjacencies in these slots. A next hop that the plan
 * has as a primary for `destination` gets the plan's repairs. Any other gets its link's backup
 * path. A BGP route has NONE for its destination. Without next hops, the list is a black hole.
 */
bool path_list_for_next_hops(struct compiled *compiled, uint32_t destination, const uint32_t *slots,
                             uint32_t count, uint16_t *list, struct swerve_error *error);

/* For an adjacency's own label. */
bool path_list_for_adjacency(struct compiled *compiled, uint32_t adjacency, uint16_t *list,
                             struct swerve_error *error);

/* For the traffic that a policy steers. */
bool path_list_for_policy(struct compiled *compiled, const struct config_policy *policy,
                          uint16_t *list, struct swerve_error *error);

#endif

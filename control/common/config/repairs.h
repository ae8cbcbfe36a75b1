/*
 * The half of a router's document that the planner computes: neighbours, destinations, and the
 * primary and repair paths to them. yang/swerve-router.yang describes each value.
 *
 * Entries refer to each other by index. A label of 0 means that there is no label.
 */
#ifndef CONFIG_REPAIRS_H
#define CONFIG_REPAIRS_H

#include "control/common/base/pool.h"
#include "dataplane/fib/prefix.h"

/* The failure that a repair survives. */
enum protects {
    PROTECTS_LINK,
    PROTECTS_NODE,
    PROTECTS_SRLG
};

#define CONFIG_MAX_TUNNELS 4 /* for a hop, and again for its probe's path back */

/* A next hop, and the labels or tunnels that a packet is sent to it with. No hop has both. */
struct config_hop {
    uint32_t adjacency;
    uint32_t first_segment, segment_count; /* in config_repairs.segments, top first */
    uint32_t label;                        /* the destination's label, beneath the segments */
    uint32_t context;                      /* a context label, beneath the destination's */
    uint32_t virtual_router;               /* the neighbour's virtual router, from 1; or 0 */
    uint32_t first_return, return_count;   /* in config_repairs.segments: a probe's path back */
    uint32_t first_via, via_count;         /* in config_repairs.waypoints */
    enum protects protects;

    /* Both lists are in config_repairs.tunnel_ends, outermost first. */
    uint32_t first_tunnel, tunnel_count;
    uint32_t first_return_tunnel, return_tunnel_count; /* a probe's path back */
};

enum bfd_choice {
    BFD_AUTO,
    BFD_OVER_IPV4,
    BFD_OVER_IPV6,
    BFD_NONE
};

struct config_adjacency {
    uint32_t port; /* in config_settings.ports; the repairs' only reference to the settings */
    const char *neighbor;
    uint32_t index;                                  /* numbers parallel links to one neighbour */
    struct swerve_prefix addresses[SWERVE_FAMILIES]; /* an absent address has length 0 */
    uint32_t label;
    struct config_hop *backup; /* another path to the same neighbour, or NULL */
    enum bfd_choice bfd;

    struct swerve_prefix tunnel_end;  /* the neighbour's planned address on the link, or length 0 */
    struct config_hop *other_backups; /* with other tunnel ends; tried in order after `backup` */
    uint32_t other_backup_count;      /* at most SWERVE_MAX_HOPS - 1 */
};

/* Why a primary next hop has no repair. */
enum unprotected {
    UNPROTECTED_UNSTATED,
    UNPROTECTED_NO_OTHER_PATH,
    UNPROTECTED_NO_ALTERNATE,
    UNPROTECTED_STACK_DEPTH,
    UNPROTECTED_NO_SWERVE,
    UNPROTECTED_REASONS,
};

struct config_path {
    struct config_hop *hops; /* the primary, then its repairs in order of preference */
    uint32_t hop_count;
    enum unprotected unprotected;
};

typedef VECTOR(struct config_path) config_paths;

enum segment_role {
    ROLE_NONE,
    ROLE_STEERING, /* the entry is only a label that policies use */
    ROLE_LAST_TRY, /* like ROLE_STEERING, but its packets take no backup path */
};

/* A destination without paths is the router itself. */
struct config_destination {
    const char *name;
    uint32_t label;
    VECTOR(struct swerve_prefix) prefixes, resolved_prefixes;
    config_paths paths;
    uint32_t arborescence; /* from 1, if the entry is an arborescence of another destination */
    enum segment_role role;
};

/* A further routing context. Where it has no route, it forwards as the router itself does. */
struct config_virtual_router {
    uint32_t number;
    const char *name;
    VECTOR(struct config_virtual_route {
        uint32_t destination;
        config_paths paths; /* without repairs */
    })
    routes;
};

/*
 * Steers traffic for `destination` that arrives on an edge port. The traffic takes the paths of the
 * destination `via`, with the policy's segments beneath that destination's label.
 */
struct config_policy {
    const char *name;
    uint32_t destination, via;
    bool has_prefix; /* without a prefix, it steers all of the destination's traffic */
    struct swerve_prefix prefix;
    uint32_t first_segment, segment_count;
};

/* The repairs for a packet with this context label, when this adjacency is down. */
struct config_context {
    uint32_t context, adjacency;
    uint32_t top;               /* the packet's top label if keeps_waypoints is set, or else 0 */
    struct config_path repairs; /* without a primary */
};

/* The addresses that tunnels run between. All are host addresses of one family. */
struct config_tunnels {
    struct swerve_prefix source;             /* this router's tunnel address, or length 0 */
    VECTOR(struct swerve_prefix) own_ends;   /* its link addresses */
    VECTOR(struct swerve_prefix) other_ends; /* the other routers' tunnel and link addresses */
};

struct config_repairs {
    const char *plan_id; /* may be NULL */
    uint32_t max_stack;
    VECTOR(struct config_adjacency) adjacencies;
    VECTOR(struct config_destination) destinations;
    VECTOR(struct config_virtual_router) virtual_routers;
    VECTOR(struct config_policy) policies;
    bool backups_for_all;  /* destinations take backup paths too, after their own repairs */
    bool repairs_labelled; /* labelled packets are repaired even when following the kernel */
    uint32_t first_context, context_count;
    bool keeps_waypoints;
    VECTOR(struct config_context) contexts;
    VECTOR(uint32_t) segments;
    VECTOR(const char *) waypoints; /* names of routers */
    struct config_tunnels tunnels;
    VECTOR(struct swerve_prefix) tunnel_ends;
};

/* The schema's name for each value of an enumeration, followed by NULL. */
extern const char *const unprotected_names[];
extern const char *const bfd_choice_names[];
extern const char *const segment_role_names[];
extern const char *const protects_names[];

static inline bool config_is_label_only(const struct config_destination *destination)
{
    return destination->arborescence || destination->role;
}

/* The number of labels that a hop pushes. */
static inline uint32_t config_hop_depth(const struct config_hop *hop)
{
    return hop->segment_count + (hop->label != 0) + (hop->context != 0);
}

/* The address that the neighbour's MAC address is resolved from. */
static inline const struct swerve_prefix *config_next_hop(const struct config_adjacency *adjacency)
{
    bool has_ipv4 = adjacency->addresses[SWERVE_IPV4].length != 0;

    return &adjacency->addresses[has_ipv4 ? SWERVE_IPV4 : SWERVE_IPV6];
}

#endif

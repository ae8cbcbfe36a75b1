/* One router's document, as described by yang/swerve-router.yang. Things refer to each other by
 * index. */
#ifndef CONFIG_CONFIG_H
#define CONFIG_CONFIG_H

#include "control/common/base/pool.h"
#include "dataplane/tables/builder.h"

struct json_t;
struct ly_ctx;

struct config_port {
    const char *name;
    bool core;
    VECTOR(struct swerve_prefix) addresses;
    struct swerve_prefix
        subnet; /* unless its length is 0, this finds the interface, and the name does not */
    const char *device, *tap; /* DPDK only; NULL for the default */
    uint32_t mtu;             /* DPDK only; 0 for the default */
    uint32_t vlan;            /* DPDK only; 0 unless it is a sub-interface */
    const char *parent;
};

/* The failure that a repair survives. */
enum protects {
    PROTECTS_LINK,
    PROTECTS_NODE,
    PROTECTS_SRLG
};

struct config_hop {
    uint32_t adjacency;
    uint32_t first_segment, segment_count; /* in config.segments, top first */
    uint32_t label;                        /* the destination's */
    uint32_t context;                      /* goes beneath that */
    uint32_t virtual_router;               /* of the neighbour, from 1; or 0 */
    uint32_t first_return, return_count;   /* in config.segments: a probe's labels to come back */
    uint32_t first_via, via_count;         /* in config.waypoints */
    enum protects protects;
};

enum bfd_choice {
    BFD_AUTO,
    BFD_OVER_IPV4,
    BFD_OVER_IPV6,
    BFD_NONE
};

struct config_adjacency {
    uint32_t port;
    const char *neighbor;
    uint32_t index;
    struct swerve_prefix addresses[SWERVE_FAMILIES]; /* of length 0 if absent */
    uint32_t label;                                  /* 0 if absent, as are all labels here */
    struct config_hop *backup;                       /* to the neighbour, another way; or NULL */
    enum bfd_choice bfd;
};

enum unprotected {
    UNPROTECTED_UNSTATED,
    UNPROTECTED_NO_OTHER_PATH,
    UNPROTECTED_NO_ALTERNATE,
    UNPROTECTED_STACK_DEPTH,
    UNPROTECTED_NO_SWERVE,
    UNPROTECTED_REASONS,
};

struct config_path {
    struct config_hop *hops; /* the primary, then its repairs */
    uint32_t hop_count;
    enum unprotected unprotected;
};

typedef VECTOR(struct config_path) config_paths;

enum segment_role {
    ROLE_NONE,
    ROLE_STEERING, /* it is only a label that policies use */
    ROLE_LAST_TRY, /* the same, and takes no backup path */
};

/* Without paths, it is the router itself. */
struct config_destination {
    const char *name;
    uint32_t label;
    VECTOR(struct swerve_prefix) prefixes, resolved_prefixes;
    config_paths paths;
    uint32_t arborescence; /* from 1, if it stands for one of another destination's */
    enum segment_role role;
};

static inline bool config_is_label_only(const struct config_destination *destination)
{
    return destination->arborescence || destination->role;
}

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

/* What comes in by an edge port goes the way of `via`, with more labels beneath that one's. */
struct config_policy {
    const char *name;
    uint32_t destination, via;
    bool has_prefix; /* without one, it is for all of the destination's */
    struct swerve_prefix prefix;
    uint32_t first_segment, segment_count;
};

/* The repairs for a packet with this context label, when this adjacency is down. */
struct config_context {
    uint32_t context, adjacency;
    uint32_t top;               /* the packet's top label, where waypoints are kept */
    struct config_path repairs; /* without a primary */
};

/* Where a next hop of a route file leads. One of the two is NONE. */
struct config_next_hop {
    const char *name;
    uint32_t destination, adjacency;
};

enum dataplane {
    DATAPLANE_XDP,
    DATAPLANE_DPDK
};

/* With an interval of 0 there is no BFD. */
struct config_bfd {
    uint32_t interval_us, multiplier, port;
};

/* With an interval of 0 there is no echo. */
struct config_echo {
    uint32_t interval_us, multiplier;
};

enum {
    CONFIG_DEFAULT_ECHO_US = 50000
};

/* What the operator decides. Numbers of NONE are not written, which leaves them to the schema. */
struct config_settings {
    enum dataplane dataplane;
    VECTOR(const char *) eal_arguments;
    uint32_t idle_sleep_us;
    uint32_t poll_interval_us, hold_time_ms, max_hold_time_ms;

    struct config_bfd bfd;
    struct config_echo echo;

    bool follows_kernel;
    uint32_t withdrawal_hold_ms, convergence_delay_ms;
    const char *route_file, *route_peer; /* may be NULL */
    bool route_file_may_block;           /* as a pipe may; never written */
    VECTOR(struct config_next_hop) next_hops;
    bool unmapped_to_kernel;
    uint32_t table_mib;    /* 0 to size it by the routes */
    uint32_t sparse_limit; /* may be SWERVE_DEFAULT_SPARSE_LIMIT */

    VECTOR(struct config_port) ports;
    bool finds_edge_ports;
};

/* What the planner has computed for the router. */
struct config_repairs {
    const char *plan_id; /* may be NULL */
    uint32_t max_stack;
    VECTOR(struct config_adjacency) adjacencies;
    VECTOR(struct config_destination) destinations;
    VECTOR(struct config_virtual_router) virtual_routers;
    VECTOR(struct config_policy) policies;
    bool backups_for_all;  /* destinations use backup paths too */
    bool repairs_labelled; /* even if it follows the kernel */
    uint32_t first_context, context_count;
    bool keeps_waypoints;
    VECTOR(struct config_context) contexts;
    VECTOR(uint32_t) segments;
    VECTOR(const char *) waypoints; /* names of routers */
};

struct config {
    struct pool pool;
    const char *name;
    struct config_settings settings;
    struct config_repairs repairs;
    VECTOR(struct swerve_prefix) other_addresses; /* learnt from the kernel, and never written */
};

/* As the schema spells them, ending with NULL. */
extern const char *const dataplane_names[],
    *const unprotected_names[], *const bfd_choice_names[], *const segment_role_names[],
                                                               *const protects_names[];

struct config *config_create(const char *name);
void config_free(struct config *config);

/* Validates against the schema, then checks what the schema cannot say. */
struct config *config_read(const char *path, struct ly_ctx *schema, struct swerve_error *error);
/* The same without its destinations and contexts, which is much quicker. */
struct config *config_read_adjacencies(const char *path, struct ly_ctx *schema,
                                       struct swerve_error *error);
/* From text, which `name` stands for in errors. A document without a router gives one with no name
 * or ports. */
struct config *config_parse(const char *text, const char *name, struct ly_ctx *schema,
                            struct swerve_error *error);
struct json_t *config_to_json(const struct config *config);
bool config_write(const struct config *config, const char *path, struct swerve_error *error);

/* The labels that it pushes. */
static inline uint32_t config_hop_depth(const struct config_hop *hop)
{
    return hop->segment_count + (hop->label != 0) + (hop->context != 0);
}

/* The most labels that a policy pushes. */
uint32_t config_policy_depth(const struct config *config, const struct config_policy *policy);

/* The most labels that the router can push on one packet, under a single failure. */
uint32_t config_deepest_push(const struct config *config);

/* Whether it shows signs of policies, or has backup paths that are meant to nest. */
bool config_needs_labelled_repairs(const struct config *config);

/* Gives the hop the labels of a return-path leaf. */
bool config_set_return_path(struct config *config, struct config_hop *hop, const char *text,
                            struct swerve_error *error);

/* Adds a waypoint to the last hop that was given any. False if the hop has it, or has no room. */
bool config_add_via(struct config *config, struct config_hop *hop, const char *name);

/* NONE if there is none. */
uint32_t config_find_port(const struct config *config, const char *name);

/* The address that the neighbour's MAC address is resolved from. */
static inline const struct swerve_prefix *config_next_hop(const struct config_adjacency *adjacency)
{
    return &adjacency
                ->addresses[adjacency->addresses[SWERVE_IPV4].length ? SWERVE_IPV4 : SWERVE_IPV6];
}

/* With room for so many hops, all zero. */
struct config_path config_new_path(struct config *config, uint32_t hop_count);

#endif

/* Plans a network, one router at a time. */
#ifndef CORE_PLAN_H
#define CORE_PLAN_H

#include "control/common/config/config.h"
#include "control/planner/core/overlay_routing.h"

/* Takes a packet to `router`: along the shortest paths, or over one adjacency. */
struct segment {
    uint32_t router;
    uint32_t adjacency; /* NONE for a node segment */
};

typedef VECTOR(struct segment) segment_list;

/* How a repair is put on the wire. Whichever it is, its segments say where the packet goes. */
enum repair_form {
    REPAIR_BY_SEGMENTS, /* with `label` as its context label, unless that is 0 */
    REPAIR_BY_LABEL,    /* `label` alone does it; none is needed if that is 0 */
    REPAIR_BY_BACKUP,   /* it is the link's backup path */
};

/* Leaves by an adjacency, follows the segments, then goes on to the destination as usual. */
struct repair {
    uint32_t adjacency;
    uint32_t first_segment, segment_count; /* in router_plan.segments */
    enum repair_form form;
    uint32_t label;
    const struct virtual_router *virtual_router; /* that the adjacency leads to, or NULL */
};

/* One of the equal-cost next hops to a destination. */
struct primary {
    uint32_t destination, adjacency;
    uint32_t first_repair, repair_count; /* in router_plan.repairs */
    enum unprotected unprotected;
};

struct router_plan {
    uint32_t router;
    VECTOR(struct primary) primaries; /* by adjacency, then by destination */
    VECTOR(struct repair) repairs;
    segment_list segments;
    struct repair
        backups[SWERVE_MAX_ADJACENCIES]; /* for each of its own; by NONE if there is none */
    uint32_t *primary_counts;            /* for each destination */
};

/* The link is always protected. These add to it. */
enum protection {
    PROTECT_LINK = 0,
    PROTECT_NODE = 1,
    PROTECT_SRLG = 2,
};

struct plan_options {
    const struct scheme *scheme;
    uint32_t protect;        /* of enum protection */
    bool remote, downstream; /* lfa */
    uint32_t failures;       /* 0 for the scheme's default */
    bool keep_waypoints;     /* ti-mfa */

    /* backup-paths */
    enum backup_method {
        BACKUP_AUTO,
        BACKUP_EXACT,
        BACKUP_HEURISTIC
    } method;
    uint32_t max_labels; /* of one backup path; 0 for what the routers can push */

    /* protection-routing */
    bool duplex;
    double epsilon;

    /* For both of those. */
    uint32_t seconds; /* 0 for the default */
    uint64_t seed;

    /* For every router's document. */
    bool follows_kernel;
    struct config_bfd bfd;
    struct config_echo echo;
    const struct earlier_plan *earlier; /* that a written plan takes over from; may be NULL */
};

static inline bool plan_follows_kernel(const struct topology *topology,
                                       const struct plan_options *options)
{
    return options->follows_kernel || topology_is_live(topology) ||
           topology_find_unequipped(topology);
}

struct plan_id {
    char text[13];
};

/* It changes with the topology, its labels and the options, and with nothing else. */
struct plan_id plan_identify(const struct topology *topology, const struct plan_options *options);

/* A worker's view. `failure` is scratch space for the scheme. */
struct planner {
    struct pool pool;
    const struct topology *topology;
    const struct routing *routing;
    const struct plan_options *options;
    const char *plan_id; /* may be NULL */
    struct router_plan plan;
    struct failure failure;
    struct grader *grader;
    struct overlay_routing *overlay; /* NULL unless the scheme uses virtual routers */
    const void *shared;              /* what the scheme prepared */
    void *state;                     /* the scheme's own, for this worker */
};

/* Coverage is as docs/planning.md defines it. */
struct plan_summary {
    struct plan_id id;
    double link_coverage, node_coverage, srlg_coverage;
    uint32_t deepest_stack; /* with repairs nested as far as they are planned for */
    uint32_t backup_stack;  /* of one backup path */
    uint64_t unprotected[UNPROTECTED_REASONS];
    uint32_t resilience; /* the failed links that are survived */

    uint64_t context_labels, context_entries; /* ti-mfa */
    uint32_t arborescences;                   /* the fewest that any destination has */

    bool optimal; /* of a scheme that searches */

    /* protection-routing. The last two are against shortest paths. */
    double protected_pairs, path_stretch, congestion_ratio;

    /* backup-paths */
    const char *method;
    uint32_t shortest_cycle; /* of dependencies; 0 if there is none */
    uint64_t unprotected_links[TOPOLOGY_MAX_LINKS / 64 + 1];
};

/* The failures that one primary's repairs survive. */
struct grade {
    bool link, node, srlg;
};

/* Only the name and protect() are required. */
struct scheme {
    const char *name;
    uint32_t most_failures;
    bool links_only;        /* whatever `protect` says; and prepare() gives the resilience */
    bool allows_unequipped; /* its repairs need nothing of routers that lack Swerve */
    /* Plans for the network as a whole, in the pool, and fills in what it knows of the summary. */
    void *(*prepare)(struct pool *pool, const struct routing *routing,
                     const struct plan_options *options, struct plan_summary *summary,
                     struct swerve_error *error);
    /* Makes the worker's state, in its pool. */
    void *(*start)(struct planner *planner);
    /* These two are for a scheme that does not route by shortest paths. */
    bool (*is_primary)(const struct planner *planner, uint32_t adjacency, uint32_t destination);
    struct grade (*grade)(const struct planner *planner, const struct primary *primary);
    /* Gives repairs, or reasons, to the primaries that share one adjacency. */
    void (*protect)(struct planner *planner, struct primary *primaries, uint32_t count);
    /* Chooses an adjacency's backup path. If it returns false, the shortest is taken. */
    bool (*back_up)(struct planner *planner, uint32_t adjacency, struct repair *backup);
    /* Adds to the router's document. */
    void (*export)(const struct planner *planner, struct config *config);
};

extern const struct scheme scheme_lfa, scheme_ti_lfa, scheme_ti_mfa, scheme_backup_paths,
    scheme_arborescences, scheme_protection_routing;

bool scheme_find(const char *name, const struct scheme **scheme, struct swerve_error *error);

/* Indexed by enum protection, and ending with NULL. */
extern const char *const protection_names[];

/* It lives in its own pool. */
struct planner *planner_create(const struct routing *routing, const struct plan_options *options,
                               const void *shared);

/* Called on several threads at once. The plan is valid during the call only. */
typedef bool plan_consumer(void *context, const struct planner *planner,
                           struct swerve_error *error);

/* `consume` may be NULL. */
bool plan_network(const struct topology *topology, const struct plan_options *options,
                  plan_consumer *consume, void *context, struct plan_summary *summary,
                  struct swerve_error *error);

/* The document for the router that was just planned. */
struct config *plan_export(const struct planner *planner, struct swerve_error *error);

/* Steps of that. `places` has each destination's index in the document, or NONE. */
void plan_export_overlay(const struct planner *planner, struct config *config,
                         const uint32_t *places);
bool plan_export_policies(const struct planner *planner, struct config *config,
                          const uint32_t *places, struct swerve_error *error);

/* Gives each labelled repair and backup path of a router's document the way back for its probes. */
void plan_add_return_paths(const struct routing *routing, uint32_t router, struct config *config);

/* Checks that the policies can be followed, and deepens the summary's stack by theirs. */
bool plan_check_policies(const struct routing *routing, struct plan_summary *summary,
                         struct swerve_error *error);

/* `segments` is the array that the repair's are in. */
struct config_hop plan_export_hop(const struct planner *planner, struct config *config,
                                  const struct repair *repair, const struct segment *segments,
                                  uint32_t destination);

/* The label of a destination in a router's SRGB (RFC 8660 section 2.4). */
static inline uint32_t plan_node_label(const struct topology *topology, uint32_t reader,
                                       uint32_t destination)
{
    return topology->routers.items[reader].srgb_first +
           topology->destinations.items[destination].sid;
}

/* Policies take these from just below the free ones. */
uint32_t plan_count_policy_labels(const struct topology *topology);

/* Finds so many labels that no router uses. */
bool plan_free_labels(const struct topology *topology, uint64_t count, uint32_t *first,
                      struct swerve_error *error);

/* True for one direction of each link that backup-paths could not protect. */
bool plan_leaves_unprotected(const struct topology *topology, const struct plan_summary *summary,
                             const struct adjacency *adjacency);

/* The MTU that core links need for packets of 1500 bytes. */
uint32_t plan_needed_mtu(const struct plan_summary *summary);

/* Gives the primary a further repair. */
static inline void plan_add_repair(struct planner *planner, struct primary *primary,
                                   struct repair repair)
{
    struct router_plan *plan = &planner->plan;

    /* Its earlier ones move along if another primary's have come between. */
    if (primary->first_repair + primary->repair_count != plan->repairs.count) {
        for (uint32_t i = 0; i < primary->repair_count; i++)
            VECTOR_PUSH(&planner->pool, plan->repairs,
                        plan->repairs.items[primary->first_repair + i]);
        primary->first_repair = plan->repairs.count - primary->repair_count;
    }
    VECTOR_PUSH(&planner->pool, plan->repairs, repair);
    primary->repair_count++;
}

static inline const struct repair *plan_repair(const struct planner *planner,
                                               const struct primary *primary, uint32_t index)
{
    return &planner->plan.repairs.items[primary->first_repair + index];
}

/* Adds the adjacency's link to the failure, or its whole LAN, and what `protect` adds to that. */
void plan_add_risks(const struct graph *graph, struct failure *failure,
                    const struct adjacency *adjacency, uint32_t protect);

/* The router that reads the destination's own label. */
static inline uint32_t repair_last_router(const struct planner *planner,
                                          const struct repair *repair)
{
    if (repair->segment_count)
        return planner->plan.segments.items[repair->first_segment + repair->segment_count - 1]
            .router;
    return planner->topology->adjacencies.items[repair->adjacency].to;
}

#endif

/*
 * The interface between the planner and a scheme. Code outside a scheme's folder may test the
 * properties in struct scheme, but never which scheme it has. See docs/adding-a-scheme.md.
 */
#ifndef CORE_SCHEME_H
#define CORE_SCHEME_H

#include "control/common/config/config.h"
#include "control/planner/core/risks.h"
#include "control/planner/core/routing.h"
#include "control/planner/core/scheme_option.h"
#include "control/planner/topology/tunnel_addresses.h"

struct json_t;
struct planner;
struct primary;
struct repair;

/* What a repair's segments become in a packet. */
enum plan_encapsulation {
    PLAN_MPLS, /* a label each */
    PLAN_IP,   /* an IP-in-IP tunnel each */
};

/* The family of the tunnels' outer headers. */
enum plan_tunnels {
    PLAN_TUNNELS_IPV4 = 1 + SWERVE_IPV4, /* 0 leaves it to topology_tunnel_family() */
    PLAN_TUNNELS_IPV6 = 1 + SWERVE_IPV6,
};

/* Indexed by enum plan_encapsulation and by enum swerve_family. Both end with NULL. */
extern const char *const plan_encapsulation_names[];
extern const char *const plan_tunnel_family_names[];

struct plan_options {
    const struct scheme *scheme;
    const void *settings; /* the scheme's own options, of its own type; NULL for its defaults */
    uint32_t protect;     /* flags of enum protection */
    uint32_t failures;    /* 0 for the scheme's default */

    enum plan_encapsulation encapsulation;
    enum plan_tunnels tunnels;

    /* For a scheme that searches. */
    uint32_t seconds; /* 0 for the scheme's default */
    uint64_t seed;

    /* These go into every router's document. */
    bool follows_kernel;
    bool names_dataplane; /* otherwise `dataplane` is the default, and the documents name none */
    enum dataplane dataplane;
    struct config_bfd bfd;
    struct config_echo echo;
    const struct earlier_plan *earlier; /* the stored plan that this one replaces; may be NULL */
};

struct plan_id {
    char text[13];
};

enum {
    SCHEME_SUMMARY_BYTES = 16384 /* enough for a bit for each link, and some numbers */
};

/* Coverage is as docs/planning.md defines it. */
struct plan_summary {
    const struct scheme *scheme;
    struct plan_id id;
    double link_coverage, node_coverage, srlg_coverage;
    enum plan_encapsulation encapsulation;
    enum swerve_family tunnel_family;
    /* These two count labels, or nested tunnels. */
    uint32_t deepest_stack; /* with repairs nested as far as they are planned for */
    uint32_t backup_stack;  /* the deepest of a single backup path */
    uint64_t unprotected[UNPROTECTED_REASONS];
    uint32_t resilience; /* the number of failed links that the plan is sure to survive */

    /* The scheme's own fields. They lie here so that a summary can be copied and needs no freeing.
     */
    _Alignas(max_align_t) unsigned char details[SCHEME_SUMMARY_BYTES];
};

/* A summary's details as the scheme's own struct, which fails to compile if that is too large. */
#define SUMMARY_DETAILS(type, summary) \
    ((type *)(summary)->details + 0 * sizeof(char[sizeof(type) <= SCHEME_SUMMARY_BYTES ? 1 : -1]))

/* Lines of a summary for people. Each is a name, a tab and a value. */
typedef VECTOR(const char *) summary_lines;

/* The failures that one primary's repairs survive. */
struct grade {
    bool link, node, srlg;
};

/* A further row of `swerve compare`, beside that for the scheme's defaults. */
struct scheme_variant {
    const void *settings; /* NULL for the defaults */
    uint32_t failures;    /* 0 for the default */
};

/* Only `name`, `most_failures` and protect() are required. */
struct scheme {
    const char *name;
    uint32_t most_failures;
    uint32_t default_failures; /* for the help, if it is a fixed number above 1 */

    /* It protects links whatever plan_options.protect says, and prepare() sets the resilience. */
    bool links_only;
    /* Its repairs need nothing of routers that lack Swerve. */
    bool allows_unequipped;
    /* It can plan with PLAN_IP: its repairs are segments alone, and it keeps to the tunnels' rules.
     */
    bool allows_tunnels;
    bool uses_virtual_routers;
    bool uses_demands;
    /* Its repair for a neighbour is a shortest path around the link, and so serves as a backup
     * path. */
    bool repairs_serve_as_backups;
    /* It searches for a limited time, so two runs may give different plans. */
    bool searches;
    /* That search ends early at Ctrl-C, if the program has called search_catch_interrupt(). */
    bool is_interruptible;
    /* Other routers may have to repair a repaired packet again, so only tracing gives its coverage.
     */
    bool cascades;
    bool is_left_out_of_comparison;

    /* Its own options: a struct of `settings_size` bytes, its defaults, and a row for each field.
     */
    size_t settings_size;
    const void *default_settings;
    const struct scheme_option *options;
    uint32_t option_count;
    const struct scheme_variant *variants;
    uint32_t variant_count;

    /*
     * Refuses options or a network that the scheme cannot plan for. If one option is at fault, it
     * points *culprit at that option's name.
     */
    bool (*check)(const struct topology *topology, const struct plan_options *options,
                  const char **culprit, struct swerve_error *error);
    /*
     * Plans for the network as a whole, before any router, and fills in its part of the summary.
     * The result lives in the pool and becomes planner.shared. NULL is an error.
     */
    void *(*prepare)(struct pool *pool, const struct routing *routing,
                     const struct plan_options *options, struct plan_summary *summary,
                     struct swerve_error *error);
    /* Makes one thread's working state in the planner's pool. It becomes planner.state. */
    void *(*start)(struct planner *planner);
    /* These two are for a scheme that does not route by shortest paths. */
    bool (*is_primary)(const struct planner *planner, uint32_t adjacency, uint32_t destination);
    struct grade (*grade)(const struct planner *planner, const struct primary *primary);
    /* Gives each primary of one adjacency its repairs, or the reason why it has none. */
    void (*protect)(struct planner *planner, struct primary *primaries, uint32_t count);
    /* Chooses an adjacency's backup path. If it returns false, the planner takes the shortest. */
    bool (*back_up)(struct planner *planner, uint32_t adjacency, struct repair *backup);
    /* Adds the scheme's own entries to a router's document. */
    void (*export)(const struct planner *planner, struct config *config);

    /* If it cascades: receives the share of pairs that the tracer found to be fully protected. */
    void (*note_protected_pairs)(struct plan_summary *summary, double share);
    /* These add the summary's details to its JSON object, and to its text. */
    void (*summary_json)(const struct topology *topology, const struct plan_summary *summary,
                         struct json_t *object);
    void (*summary_text)(const struct topology *topology, const struct plan_summary *summary,
                         struct pool *pool, summary_lines *lines);
};

/* The scheme's own options. */
static inline const void *plan_settings(const struct plan_options *options)
{
    return options->settings ? options->settings : options->scheme->default_settings;
}

static inline bool plan_uses_tunnels(const struct plan_options *options)
{
    return options->encapsulation == PLAN_IP;
}

static inline enum swerve_family plan_tunnel_family(const struct topology *topology,
                                                    const struct plan_options *options)
{
    return options->tunnels ? (enum swerve_family)(options->tunnels - 1)
                            : topology_tunnel_family(topology);
}

/* Whether the routers take their routes from the kernel, by choice or because they have to. */
static inline bool plan_follows_kernel(const struct topology *topology,
                                       const struct plan_options *options)
{
    return options->follows_kernel ||
           backend_capabilities[options->dataplane].needs_kernel_routes ||
           topology_is_live(topology) || topology_find_unequipped(topology);
}

#endif

/* A network planned, written, read back and built, as `swerve plan` and `swerve verify` would. */
#ifndef SUPPORT_PLANNED_H
#define SUPPORT_PLANNED_H

#include "control/common/base/search.h"
#include "control/planner/schemes/arborescences/arborescences.h"
#include "control/planner/schemes/backup_paths/backup_paths.h"
#include "control/planner/schemes/lfa/lfa.h"
#include "control/planner/schemes/protection_routing/protection_routing.h"
#include "control/planner/schemes/ti_lfa/ti_lfa.h"
#include "control/planner/schemes/ti_mfa/ti_mfa.h"
#include "control/planner/verify/verify.h"
#include "tests/support/support.h"

#define TI_LFA(...) ((struct plan_options){.scheme = &scheme_ti_lfa, __VA_ARGS__})
#define LFA(...) ((struct plan_options){.scheme = &scheme_lfa, __VA_ARGS__})

#define TI_MFA(...) ((struct plan_options){.scheme = &scheme_ti_mfa, __VA_ARGS__})
#define BACKUP_PATHS(...) ((struct plan_options){.scheme = &scheme_backup_paths, __VA_ARGS__})
#define ARBORESCENCES() ((struct plan_options){.scheme = &scheme_arborescences})

#define PROTECTION_ROUTING(...)                                  \
    ((struct plan_options){.scheme = &scheme_protection_routing, \
                           .protect = PROTECT_NODE,              \
                           .seconds = 3600,                      \
                           __VA_ARGS__})

/* A scheme's own options, as in LFA(.protect = PROTECT_NODE, SETTINGS(lfa, SETTINGS(lfa, .remote =
 * true))). */
#define SETTINGS(scheme, ...) .settings = (&(struct scheme##_settings){__VA_ARGS__})

#define TWO_FAILURES SWERVE_SOURCE "/examples/two-failures.links"

struct planned {
    struct plan_summary summary;
    struct plan_folder *plan;
    struct network *network;
};

/* Each call frees the result of the one before. */
const struct planned *plan_file(const char *path, struct plan_options options);
const struct planned *plan_text(const char *links, struct plan_options options);
const struct planned *plan_reread(const struct planned *planned);

/* The same without files, which is quicker for many small networks. It has no path. */
const struct planned *plan_in_memory(const char *links, struct plan_options options);

/* The same for one from topology_from(). */
const struct planned *plan_topology(struct topology *topology, struct plan_options options);

/* It lasts until the test program ends. */
struct topology *topology_from(const char *links);

/* So many demands between random routers, each of up to `most` bits a second. */
void add_random_demands(struct topology *topology, uint64_t seed, uint32_t count, double most);

/* One that ends by itself long before its time, so that the clock has no say in the result. */
struct search patient_search(uint64_t seed);

uint32_t router_named(const struct planned *planned, const char *name);

/*
 * Every primary of a router for a destination, with its repairs and their labels, as in
 * "B: C 16005 16004; E:1: none (stack-depth)". A second repair follows "or".
 */
const char *repairs_of(const struct planned *planned, const char *router, const char *destination);

struct trace trace_under(const struct planned *planned, const char *source, const struct flow *flow,
                         const struct element *failed, uint32_t count);

struct verify_result verify_single_failures(const struct planned *planned, bool routers,
                                            bool srlgs);

struct verify_result verify_with(const struct planned *planned, struct verify_options options);

/* Fails unless all pairs that stay connected are delivered under up to so many failed links. */
struct verify_result assert_survives(const struct planned *planned, uint32_t failures);

/* A link list whose routers' names, and the order of links and of their ends, say nothing. */
const char *shuffled_hypercube(uint32_t dimensions, uint64_t seed);

/* Fails if a pair that stays connected under a link or router failure is not delivered. */
void assert_delivers(const struct planned *planned);

enum {
    RANDOM_LANS = 1,
    RANDOM_OVERLOAD = 2,
    RANDOM_ANYCAST = 4,
    RANDOM_SHORT_STACKS = 8,
    RANDOM_SRLGS = 16
};

/* A link list with asymmetric costs, many ties, parallel links, unlike SRGBs, and these features.
 */
const char *random_network(uint64_t seed, uint32_t most_routers, uint32_t features);

#endif

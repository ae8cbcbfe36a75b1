/* Turns a configuration into forwarding tables, for the daemon and for the tracer alike. */
#ifndef CONFIG_COMPILE_H
#define CONFIG_COMPILE_H

#include "control/common/base/index.h"
#include "control/common/config/config.h"

/* A power of two that is sure to be enough for the document, without any route file. */
uint32_t config_heap_capacity(const struct config *config);

/* The power of two for a heap of at least this size, or the largest. */
uint32_t config_round_capacity(uint64_t bytes);

/* The tables' index for each port and each adjacency of a configuration. */
struct placement {
    uint16_t ports[SWERVE_MAX_PORTS];
    uint16_t adjacencies[SWERVE_MAX_ADJACENCIES];
    struct index probes; /* by the address of a struct config_hop, for those that have one */
};

/* What it takes to add routes later. The tables work without it. */
struct compiled {
    const struct config *config;
    const struct placement *placement;
    struct pool pool;
    struct swerve_builder builder;
    struct index prefixes; /* the document's, each with its destination or COMPILED_OWN */
    /* For each destination: what its routes take, which may be a selector. */
    uint16_t *plain_lists, *labelled_lists;
    struct selection {
        uint16_t policy;                     /* its list, or 0 */
        const config_paths **virtual_routes; /* by number; or NULL if there are none */
    } * selections;
    uint16_t *adjacency_lists; /* for each adjacency */
    VECTOR(struct swerve_route) routes[SWERVE_FAMILIES];
};

#define COMPILED_OWN (NONE - 1)

/*
 * `tables` is swerve_tables_size(heap_capacity) zeroed bytes. Without a placement, ports and
 * adjacencies keep their indexes. Their MAC addresses, MTUs and liveness are left for the caller to
 * fill in, and so are all routes if the router follows the kernel.
 */
bool config_compile(struct compiled *compiled, const struct config *config,
                    const struct placement *placement, struct swerve_tables *tables,
                    uint32_t heap_capacity, struct swerve_error *error);

/* A hop as IP packets take it, or with `labelled` as those that carry the destination's label. */
void compiled_hop(const struct compiled *compiled, const struct config_hop *hop, bool labelled,
                  struct swerve_hop_spec *out);

/* The destination's path that begins with this adjacency of the tables, or NULL. */
const struct config_path *compiled_planned_path(const struct compiled *compiled,
                                                uint32_t destination, uint32_t adjacency);

/*
 * The path list for a kernel route, whose next hops are these adjacencies of the tables. One that
 * the plan has as a primary for `destination` gets the plan's repairs. Any other gets its link's
 * backup path, as do all if `destination` is NONE, as it is for a BGP route. Without next hops, the
 * list is a black hole.
 */
bool compiled_add_kernel_route(struct compiled *compiled, uint32_t destination,
                               const uint32_t *adjacencies, uint32_t count, uint16_t *list,
                               struct swerve_error *error);

/* Also after a failure. */
void compiled_free(struct compiled *compiled);

#endif

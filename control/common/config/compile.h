/* Turns a router's configuration into forwarding tables, for the daemon and the tracer alike. */
#ifndef CONFIG_COMPILE_H
#define CONFIG_COMPILE_H

#include "control/common/config/capacity.h"
#include "control/common/config/path_lists.h"

/*
 * Fills new tables, which are swerve_tables_size(heap_capacity) zeroed bytes. Without a placement,
 * ports and adjacencies keep their indexes. The caller fills in their MAC addresses, MTUs and
 * liveness, and also all routes if the router follows the kernel.
 */
bool config_compile(struct compiled *compiled, const struct config *config,
                    const struct placement *placement, struct swerve_tables *tables,
                    uint32_t heap_capacity, struct swerve_error *error);

/*
 * Prepares to replace the repairs in the tables of `earlier`, while packets flow through them. It
 * begins a batch of their builder, and leaves the FIBs alone. A destination that both have keeps
 * its path lists' indexes. Follow it with config_commit(), or else with compiled_free().
 */
bool config_recompile(struct compiled *compiled, const struct config *config,
                      const struct placement *placement, const struct compiled *earlier,
                      struct swerve_error *error);

/* Publishes the new repairs and any routes that are staged in the FIBs. It takes the builder over
 * from `earlier`. */
void config_commit(struct compiled *compiled, struct compiled *earlier);

/* Whether the two give the same prefixes the same path lists. */
bool compiled_has_same_routes(const struct compiled *a, const struct compiled *b);

/* Call this after a failure too. The tables go on working. */
void compiled_free(struct compiled *compiled);

#endif

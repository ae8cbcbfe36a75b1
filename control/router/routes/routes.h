/*
 * Bulk routes, from a route file at the start and from update files later. They stay out of the
 * YANG tree. Each next hop is mapped to a path list of the plan, and so has the plan's repairs.
 */
#ifndef ROUTES_ROUTES_H
#define ROUTES_ROUTES_H

#include "control/common/base/json.h"
#include "control/common/config/compile.h"
#include "control/common/route_files/table.h"

/* All that is needed to fill new tables. Zero-initialise one. */
struct bulk_routes {
    struct route_table table;
    size_t settled;     /* changes when they were last reduced to routes */
    const char *source; /* the file, its peer and its time of change; NULL without a file */
};

/* Whether the configuration's route file is the one that these came from, and is unchanged. */
bool routes_are_current(const struct bulk_routes *routes, const struct config *config);
bool routes_load(struct bulk_routes *routes, const struct config *config,
                 struct swerve_error *error);
void routes_free(struct bulk_routes *routes);

/* Drops the changes that later ones have undone. */
void routes_settle(struct bulk_routes *routes);

/* For the configuration and so many routes, with room for changes. */
uint32_t routes_capacity(const struct config *config, uint32_t ipv4_count, uint32_t ipv6_count);

/*
 * Installs a table's changes, all or none, and leaves the old blocks retired. Those for a prefix
 * that the document has are left out, and counted in *ignored.
 */
bool routes_install(struct compiled *compiled, const struct route_table *table, size_t *ignored,
                    struct swerve_error *error);

/* The same for changes whose values are already indexes of path lists. */
bool routes_change(struct swerve_builder *builder, const struct route_table *changes,
                   struct swerve_error *error);

/* Only stages them, in the FIBs of both families or in neither. */
bool routes_stage(struct swerve_builder *builder, const struct route_table *changes,
                  struct swerve_error *error);

/* Whether two configurations give each of the table's next hops the same path list. */
bool routes_map_alike(const struct route_table *table, const struct compiled *a,
                      const struct compiled *b);

/* Reads an update file that the asker may read, installs it, and adds it to the routes. */
json_t *routes_update(struct bulk_routes *routes, struct compiled *compiled, const char *path,
                      const struct user *asker, struct swerve_error *error);

/* The sizes of the FIBs. */
json_t *routes_report(const struct compiled *compiled);

#endif

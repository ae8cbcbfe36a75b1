/*
 * A plan on disk:
 *
 *   plan.json        the format version, the summary, and the labels that are retired
 *   topology.json    the network, with all that was assigned (swerve-topology)
 *   routers/         a document for each router (swerve-router)
 */
#ifndef STORE_FOLDER_H
#define STORE_FOLDER_H

#include "control/common/base/json.h"
#include "control/planner/core/plan.h"
#include "control/planner/formats/formats.h"

struct plan_folder {
    const char *path;
    struct topology *topology;
    struct config **routers; /* in the topology's order */
    bool borrows_topology;
};

/* Plans and writes. A plan that is at the path is replaced atomically, and survives any error. */
bool plan_folder_write(const struct topology *topology, const struct plan_options *options,
                       const char *path, struct plan_summary *summary, struct swerve_error *error);

/* The same for a plan that is already in memory. */
bool plan_folder_save(const struct plan_folder *plan, const struct plan_options *options,
                      const char *path, struct plan_summary *summary, struct swerve_error *error);

/* Whether the path is a folder, and so can only be meant as a plan. */
bool plan_is_folder(const char *path);

struct plan_folder *plan_folder_read(const char *path, struct swerve_error *error);
/* A quicker read, which leaves out each document's destinations. */
struct plan_folder *plan_folder_read_adjacencies(const char *path, struct swerve_error *error);

/* Plans without writing. It takes over the topology, also on failure, and has no path. */
struct plan_folder *plan_folder_make(struct topology *topology, const struct plan_options *options,
                                     struct plan_summary *summary, struct swerve_error *error);

/* The same, but the topology stays the caller's, and must outlive the plan. */
struct plan_folder *plan_folder_try(struct topology *topology, const struct plan_options *options,
                                    struct plan_summary *summary, struct swerve_error *error);

/* A plan that has no documents yet. It takes over the topology. */
struct plan_folder *plan_folder_create(struct topology *topology, const char *path);

void plan_folder_free(struct plan_folder *plan);

/*
 * topology.json cannot hold the label of an adjacency across a LAN, so the readers copy it from the
 * router's document with this.
 */
void plan_set_lan_label(struct topology *topology, uint32_t router, const char *neighbor,
                        uint32_t index, uint32_t label);

/* The path of a router's document. Bytes that are not safe in a file name are written as %XX. */
char *plan_router_path(struct pool *pool, const char *folder, const char *name);

json_t *plan_summary_json(const struct topology *topology, const struct plan_options *options,
                          const struct plan_summary *summary);

#endif

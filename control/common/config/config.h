/* One router's document, as described by yang/swerve-router.yang: its settings and its repairs. */
#ifndef CONFIG_CONFIG_H
#define CONFIG_CONFIG_H

#include "control/common/config/repairs.h"
#include "control/common/config/settings.h"
#include "dataplane/tables/builder.h"

struct json_t;
struct ly_ctx;

struct config {
    struct pool pool;
    const char *name;
    struct config_settings settings;
    struct config_repairs repairs;
    VECTOR(struct swerve_prefix) other_addresses; /* learnt from the kernel, and never written */
};

struct config *config_create(const char *name);
void config_free(struct config *config);

/* Validates a file against the schema, and then checks the rules that the schema does not state. */
struct config *config_read(const char *path, struct ly_ctx *schema, struct swerve_error *error);

/* Like config_read(), but skips the destinations and all that refers to them. It is much faster. */
struct config *config_read_adjacencies(const char *path, struct ly_ctx *schema,
                                       struct swerve_error *error);

/*
 * Like config_read(), but from text. Errors give `name` as the file. A document without a router is
 * accepted, and yields a configuration with no name and no ports.
 */
struct config *config_parse(const char *text, const char *name, struct ly_ctx *schema,
                            struct swerve_error *error);

struct json_t *config_to_json(const struct config *config);
bool config_write(const struct config *config, const char *path, struct swerve_error *error);

/* The index of the port with this name, or NONE. */
uint32_t config_find_port(const struct config *config, const char *name);

/* A path with `hop_count` zeroed hops. */
struct config_path config_new_path(struct config *config, uint32_t hop_count);

/*
 * Adds a waypoint to a hop. A hop's waypoints are stored together, so add all of them before any of
 * another hop's. Returns false if the hop has this waypoint already, or has no room for more.
 */
bool config_add_via(struct config *config, struct config_hop *hop, const char *name);

/* The most labels that a policy pushes. */
uint32_t config_policy_depth(const struct config *config, const struct config_policy *policy);

/* The most labels that the router can push on one packet, under a single failure. */
uint32_t config_deepest_push(const struct config *config);

/* Whether it has policies or virtual routers, which move traffic while nothing has failed. */
bool config_steers_traffic(const struct config *config);

/* Whether the plan has policies, or backup paths that nest. Both need labelled packets repaired. */
bool config_needs_labelled_repairs(const struct config *config);

#endif

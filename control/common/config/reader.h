/*
 * What the parts of config_read() share. read.c parses the text, read_settings.c and read_repairs.c
 * each fill in one half of the configuration, and read_steering.c does a part of the repairs.
 *
 * The data is valid by the schema before they see it, so they check only what it does not state.
 */
#ifndef CONFIG_READER_H
#define CONFIG_READER_H

#include "control/common/base/index.h"
#include "control/common/config/config.h"
#include "control/common/yang/document.h"

/* A list's JSON array that was kept from libyang, to be streamed. Otherwise `text` is NULL. */
struct deferred_list {
    const char *text;
    size_t size;
};

struct reader {
    struct config *config;
    const struct lyd_node *culprit; /* the node whose line an error is reported at */
    struct deferred_list deferred_destinations, deferred_contexts;

    struct pool scratch;                      /* owns the indexes */
    struct index adjacency_ids, destinations; /* give the index for an id, and for a name */
    /* What must not be used a second time. */
    struct index labels, prefixes, steered, tunnel_ends;
};

typedef bool entry_reader(struct reader *reader, const struct lyd_node *entry,
                          struct swerve_error *error);

/* Calls `read` for each entry of a list. */
bool reader_each(struct reader *reader, const struct lyd_node *parent, const char *list,
                 entry_reader *read, struct swerve_error *error);

/* The same for a list that may have been deferred. A failure of that may leave `error` unset. */
bool reader_each_deferred(struct reader *reader, const struct lyd_node *parent, const char *list,
                          struct deferred_list deferred, entry_reader *read,
                          struct swerve_error *error);

/* A copy that belongs to the configuration, or NULL if the leaf is absent. */
const char *reader_copy_string(struct reader *reader, const struct lyd_node *parent,
                               const char *leaf);

/* The index of the adjacency with this id, or NONE. */
uint32_t reader_find_adjacency(const struct reader *reader, uint32_t id);

/* read_settings.c. The next hops of a route file lead into the repairs, so they are read last. */
bool read_settings(struct reader *reader, const struct lyd_node *router,
                   const struct lyd_node *interfaces, struct swerve_error *error);
void read_route_next_hops(struct reader *reader, const struct lyd_node *router);

/* read_repairs.c. The settings must have been read, since an adjacency names a port. */
bool read_repairs(struct reader *reader, const struct lyd_node *router, struct swerve_error *error);

/* read_steering.c. The destinations must have been read. */
entry_reader read_virtual_router, read_policy;

/* read_hop.c. The adjacencies must have been read. */
bool read_hop(struct reader *reader, const struct lyd_node *node, struct config_hop *hop,
              struct swerve_error *error);
bool read_adjacency_reference(struct reader *reader, const struct lyd_node *node,
                              uint32_t *adjacency, struct swerve_error *error);

/* read_tunnels.c. The addresses come first, since the others must be of their family. */
bool read_tunnel_addresses(struct reader *reader, const struct lyd_node *router,
                           struct swerve_error *error);
bool read_adjacency_tunnel_end(struct reader *reader, const struct lyd_node *node,
                               struct config_adjacency *adjacency, struct swerve_error *error);
/* The hop's labels must have been read. */
bool read_hop_tunnels(struct reader *reader, const struct lyd_node *node, struct config_hop *hop,
                      struct swerve_error *error);

/* Appends the node's segments to those of the repairs, and returns how many it has. */
uint32_t read_segments(struct reader *reader, const struct lyd_node *node);

#endif

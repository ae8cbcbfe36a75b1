/* What the parts of config_read() share. */
#ifndef CONFIG_READER_H
#define CONFIG_READER_H

#include "control/common/config/quick_read.h"
#include "control/common/yang/document.h"

struct reader {
    struct config *config;
    struct config_keys keys;
    struct index destinations, steered; /* by name; what has a policy already */
    bool may_be_empty;
    const struct lyd_node *node; /* what an error is about */
};

/* NULL if the leaf is absent. */
const char *reader_copy_string(struct reader *reader, const struct lyd_node *parent,
                               const char *leaf);

/* Appends the node's segments to the configuration's, and returns how many. */
uint32_t reader_add_segments(struct reader *reader, const struct lyd_node *node);

bool reader_read_hop(struct reader *reader, const struct lyd_node *node, struct config_hop *hop,
                     struct swerve_error *error);

/* These come after the destinations. */
bool reader_read_virtual_router(struct reader *reader, const struct lyd_node *node,
                                struct swerve_error *error);
bool reader_read_policy(struct reader *reader, const struct lyd_node *node,
                        struct swerve_error *error);

#endif

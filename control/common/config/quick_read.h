/*
 * A document is nearly all destinations, and libyang takes several times as long over them as all
 * else does. So a list that is spelled exactly as config_write() spells it is read here, with the
 * schema's checks. This never reports an error: anything else is left to libyang.
 */
#ifndef CONFIG_QUICK_READ_H
#define CONFIG_QUICK_READ_H

#include "control/common/base/index.h"
#include "control/common/config/config.h"

/* What must be unique in a document, or is referred to. */
struct config_keys {
    struct pool pool;
    struct index adjacency_ids, labels, prefixes;
};

/* Gives the hop the labels of a return-path leaf. */
bool config_set_return_path(struct config *config, struct config_hop *hop, const char *text,
                            struct swerve_error *error);

/* `list` is at its '['. After false, the configuration is fit only to be freed. */
bool config_quick_read(struct config *config, struct config_keys *keys, const char *list);

#endif

/* What the parts of config_to_json() share. Each half of a configuration has its own writer. */
#ifndef CONFIG_WRITER_H
#define CONFIG_WRITER_H

#include "control/common/base/json.h"
#include "control/common/config/config.h"

/* These add their half's members to the objects for swerve-router:router and for the interfaces. */
void write_settings(json_t *router, json_t *interfaces, const struct config *config);
void write_repairs(json_t *router, const struct config *config);

/* A document numbers its adjacencies from 1. */
static inline uint32_t adjacency_id(uint32_t index)
{
    return index + 1;
}

/* Sets a number, unless it has the value that stands for an absent leaf. */
static inline void set_unless(json_t *object, const char *key, uint32_t value, uint32_t absent)
{
    if (value != absent)
        json_object_set_new(object, key, json_integer(value));
}

/* Takes over the container. */
static inline void set_unless_empty(json_t *object, const char *key, json_t *container)
{
    if (json_object_size(container))
        json_object_set(object, key, container);
    json_decref(container);
}

#endif

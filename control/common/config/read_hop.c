/* Reads a next hop and its labels, wherever in the repairs it appears. */
#include <stdlib.h>

#include "control/common/config/reader.h"

bool read_adjacency_reference(struct reader *reader, const struct lyd_node *node,
                              uint32_t *adjacency, struct swerve_error *error)
{
    uint32_t id = yang_uint32(node, "adjacency", 0);

    reader->culprit = yang_child(node, "adjacency");
    *adjacency = reader_find_adjacency(reader, id);
    if (*adjacency == NONE)
        return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "there is no adjacency %u", id);
    return true;
}

uint32_t read_segments(struct reader *reader, const struct lyd_node *node)
{
    struct config *config = reader->config;
    const struct lyd_node *segment;
    uint32_t first = config->repairs.segments.count;
    int64_t position = -1;

    while ((segment = yang_next_in_order(node, "segment", "position", &position)))
        VECTOR_PUSH(&config->pool, config->repairs.segments, yang_uint32(segment, "label", 0));
    return config->repairs.segments.count - first;
}

/* The schema's pattern has checked the syntax and the count, but not that the numbers are labels.
 */
static bool read_return_path(struct config *config, const char *text, struct config_hop *hop,
                             struct swerve_error *error)
{
    char *end;

    hop->first_return = config->repairs.segments.count;
    for (const char *at = text; *at; at = end) {
        unsigned long label = strtoul(at, &end, 10);

        if (label < SWERVE_FIRST_LABEL || label > SWERVE_LAST_LABEL)
            return swerve_fail(error, "return-path '%.80s' is not 1 to %d labels from %d to %d",
                               text, SWERVE_MAX_LABELS, SWERVE_FIRST_LABEL, SWERVE_LAST_LABEL);
        VECTOR_PUSH(&config->pool, config->repairs.segments, (uint32_t)label);
        hop->return_count++;
    }
    return true;
}

bool read_hop(struct reader *reader, const struct lyd_node *node, struct config_hop *hop,
              struct swerve_error *error)
{
    struct config *config = reader->config;
    const char *return_path = yang_string(node, "return-path");

    *hop = (struct config_hop){
        .label = yang_uint32(node, "label", 0),
        .context = yang_uint32(node, "context", 0),
        .virtual_router = yang_uint32(node, "virtual-router", 0),
        .protects = yang_enum(node, "protects", protects_names),
        .first_segment = config->repairs.segments.count,
    };
    hop->segment_count = read_segments(reader, node);
    YANG_EACH (entry, node, "via")
        config_add_via(config, hop, lyd_get_value(entry));
    if (!read_adjacency_reference(reader, node, &hop->adjacency, error))
        return false;
    if (return_path && !read_return_path(config, return_path, hop, error))
        return false;
    if (config_hop_depth(hop) > config->repairs.max_stack)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "this repair pushes %u labels, but max-stack-depth is %u",
                              config_hop_depth(hop), config->repairs.max_stack);
    return read_hop_tunnels(reader, node, hop, error);
}

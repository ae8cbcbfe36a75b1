/* Reads what gives a destination's traffic other paths than its own: virtual routers and policies.
 */
#include "control/common/config/reader.h"

/* One that the router has paths to. */
static bool read_reference(struct reader *reader, const struct lyd_node *node, const char *leaf,
                           uint32_t *destination, struct swerve_error *error)
{
    const char *name = yang_string(node, leaf);

    reader->node = yang_child(node, leaf);
    *destination = index_find_name(&reader->destinations, name);
    if (*destination == NONE)
        return swerve_fail(error, "there is no destination '%.80s'", name);
    return reader->config->repairs.destinations.items[*destination].paths.count ||
           swerve_fail(error, "destination '%s' is this router itself", name);
}

bool reader_read_virtual_router(struct reader *reader, const struct lyd_node *node,
                                struct swerve_error *error)
{
    struct config *config = reader->config;
    struct config_virtual_router router = {.number = yang_uint32(node, "number", 0),
                                           .name = reader_copy_string(reader, node, "name")};

    if (config->settings.follows_kernel)
        return swerve_fail(error, "virtual router %u: a router that follows the kernel has none",
                           router.number);
    YANG_EACH (entry, node, "route") {
        struct config_virtual_route route = {0};

        if (!read_reference(reader, entry, "destination", &route.destination, error))
            return false;
        YANG_EACH (hop, entry, "next-hop") {
            VECTOR_PUSH(&config->pool, route.paths, config_new_path(config, 1));
            if (!reader_read_hop(reader, hop, VECTOR_LAST(route.paths)->hops, error))
                return false;
        }
        VECTOR_PUSH(&config->pool, router.routes, route);
    }
    VECTOR_PUSH(&config->pool, config->repairs.virtual_routers, router);
    return true;
}

/* What the core sends to a policy's prefix goes its destination's way, so it must be that one's. */
static bool read_prefix(struct reader *reader, const struct lyd_node *node,
                        struct config_policy *policy, struct swerve_error *error)
{
    const struct config *config = reader->config;
    const char *text = yang_string(node, "prefix");
    uint32_t owner = NONE;
    int longest = -1;

    reader->node = yang_child(node, "prefix");
    if (!swerve_prefix_parse(text, &policy->prefix, error))
        return false;
    if (config->settings.follows_kernel)
        return swerve_fail(
            error, "prefix %s: a router that follows the kernel steers only whole destinations",
            text);
    VECTOR_EACH (destination, config->repairs.destinations) {
        VECTOR_EACH (prefix, destination->prefixes) {
            if (prefix->length > longest && prefix->length <= policy->prefix.length &&
                swerve_prefix_contains(prefix, &policy->prefix)) {
                longest = prefix->length;
                owner = VECTOR_INDEX(config->repairs.destinations, destination);
            }
        }
    }
    return owner == policy->destination ||
           swerve_fail(error, "prefix %s does not lead to '%s'", text,
                       config->repairs.destinations.items[policy->destination].name);
}

bool reader_read_policy(struct reader *reader, const struct lyd_node *node,
                        struct swerve_error *error)
{
    struct config *config = reader->config;
    struct config_policy policy = {.name = reader_copy_string(reader, node, "name"),
                                   .has_prefix = yang_string(node, "prefix") != NULL,
                                   .first_segment = config->repairs.segments.count};

    policy.segment_count = reader_add_segments(reader, node);
    if (!read_reference(reader, node, "destination", &policy.destination, error) ||
        !read_reference(reader, node, "via", &policy.via, error) ||
        (policy.has_prefix && !read_prefix(reader, node, &policy, error)))
        return false;

    struct pool *scratch = &reader->keys.pool;
    uint32_t depth = config_policy_depth(config, &policy);
    uint32_t twin = index_add_name(
        scratch, &reader->steered,
        pool_printf(scratch, "%u %s", policy.destination,
                    policy.has_prefix ? swerve_prefix_format(&policy.prefix).text : ""),
        config->repairs.policies.count);

    reader->node = node;
    if (twin != NONE)
        return swerve_fail(error, "policy '%s' is for the same traffic as '%s'", policy.name,
                           config->repairs.policies.items[twin].name);
    if (depth > config->repairs.max_stack)
        return swerve_fail(error, "policy '%s' pushes %u labels, but max-stack-depth is %u",
                           policy.name, depth, config->repairs.max_stack);
    VECTOR_PUSH(&config->pool, config->repairs.policies, policy);
    return true;
}

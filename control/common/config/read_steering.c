/* Reads the virtual routers and policies, which steer traffic off its destination's own paths. */
#include "control/common/config/reader.h"

/* Reads a leaf that names a destination other than the router itself. */
static bool read_remote_destination(struct reader *reader, const struct lyd_node *node,
                                    const char *leaf, uint32_t *destination,
                                    struct swerve_error *error)
{
    const char *name = yang_string(node, leaf);

    reader->culprit = yang_child(node, leaf);
    *destination = index_find_name(&reader->destinations, name);
    if (*destination == NONE)
        return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "there is no destination '%.80s'",
                              name);
    if (!reader->config->repairs.destinations.items[*destination].paths.count)
        return swerve_fail(error, "destination '%s' is this router itself", name);
    return true;
}

bool read_virtual_router(struct reader *reader, const struct lyd_node *node,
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

        if (!read_remote_destination(reader, entry, "destination", &route.destination, error))
            return false;
        YANG_EACH (hop, entry, "next-hop") {
            VECTOR_PUSH(&config->pool, route.paths, config_new_path(config, 1));
            if (!read_hop(reader, hop, VECTOR_LAST(route.paths)->hops, error))
                return false;
        }
        VECTOR_PUSH(&config->pool, router.routes, route);
    }
    VECTOR_PUSH(&config->pool, config->repairs.virtual_routers, router);
    return true;
}

/* The destination with the longest prefix that covers all of `wanted`, or NONE. */
static uint32_t find_owner(const struct config_repairs *repairs, const struct swerve_prefix *wanted)
{
    uint32_t owner = NONE;
    int longest = -1;

    VECTOR_EACH (destination, repairs->destinations) {
        VECTOR_EACH (prefix, destination->prefixes) {
            if (prefix->length > longest && swerve_prefix_contains(prefix, wanted)) {
                longest = prefix->length;
                owner = VECTOR_INDEX(repairs->destinations, destination);
            }
        }
    }
    return owner;
}

/*
 * Packets for the prefix that arrive on core ports are not steered, and take the paths of the
 * policy's destination. The prefix must therefore belong to that destination.
 */
static bool read_policy_prefix(struct reader *reader, const struct lyd_node *node,
                               struct config_policy *policy, struct swerve_error *error)
{
    const struct config *config = reader->config;
    const char *text = yang_string(node, "prefix");

    reader->culprit = yang_child(node, "prefix");
    if (!swerve_prefix_parse(text, &policy->prefix, error))
        return false;
    if (config->settings.follows_kernel)
        return swerve_fail(
            error, "prefix %s: a router that follows the kernel steers only whole destinations",
            text);
    if (find_owner(&config->repairs, &policy->prefix) != policy->destination)
        return swerve_fail(error, "prefix %s does not lead to '%s'", text,
                           config->repairs.destinations.items[policy->destination].name);
    return true;
}

/* Records the traffic that a policy steers. Returns an earlier policy for the same, or NONE. */
static uint32_t claim_traffic(struct reader *reader, const struct config_policy *policy)
{
    const char *traffic =
        pool_printf(&reader->scratch, "%u %s", policy->destination,
                    policy->has_prefix ? swerve_prefix_format(&policy->prefix).text : "");

    return index_add_name(&reader->scratch, &reader->steered, traffic,
                          reader->config->repairs.policies.count);
}

bool read_policy(struct reader *reader, const struct lyd_node *node, struct swerve_error *error)
{
    struct config *config = reader->config;
    struct config_policy policy = {.name = reader_copy_string(reader, node, "name"),
                                   .has_prefix = yang_string(node, "prefix") != NULL,
                                   .first_segment = config->repairs.segments.count};

    policy.segment_count = read_segments(reader, node);
    if (!read_remote_destination(reader, node, "destination", &policy.destination, error))
        return false;
    if (!read_remote_destination(reader, node, "via", &policy.via, error))
        return false;
    if (policy.has_prefix && !read_policy_prefix(reader, node, &policy, error))
        return false;

    uint32_t depth = config_policy_depth(config, &policy);
    uint32_t earlier = claim_traffic(reader, &policy);

    reader->culprit = node;
    if (earlier != NONE)
        return swerve_fail(error, "policy '%s' is for the same traffic as '%s'", policy.name,
                           config->repairs.policies.items[earlier].name);
    if (depth > config->repairs.max_stack)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "policy '%s' pushes %u labels, but max-stack-depth is %u",
                              policy.name, depth, config->repairs.max_stack);
    VECTOR_PUSH(&config->pool, config->repairs.policies, policy);
    return true;
}

/* Adds and checks policies. */
#include "control/planner/topology/build.h"

bool topology_add_policy(struct topology *topology, const struct policy *policy,
                         struct swerve_error *error)
{
    struct policy copy = *policy;

    if (topology->policies.count == TOPOLOGY_MAX_POLICIES)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "this policy is past the limit of %d",
                              TOPOLOGY_MAX_POLICIES);
    if (policy->source == policy->destination)
        return swerve_fail(error, "a policy leads from '%s' to itself",
                           topology_name(topology, policy->source));
    if (policy->waypoints.count > TOPOLOGY_MAX_WAYPOINTS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "a policy has %u waypoints; the limit is %d", policy->waypoints.count,
                              TOPOLOGY_MAX_WAYPOINTS);
    copy.waypoints.items = POOL_COPY(&topology->pool, copy.waypoints.items, copy.waypoints.count);
    copy.waypoints.capacity = copy.waypoints.count;
    copy.origin = topology->origin;
    VECTOR_PUSH(&topology->pool, topology->routers.items[policy->source].policies,
                topology->policies.count);
    VECTOR_PUSH(&topology->pool, topology->policies, copy);
    return true;
}

static bool check_prefix(const struct topology *topology, const struct policy *policy,
                         struct swerve_error *error)
{
    const struct prefix *cover = NULL;

    VECTOR_EACH (entry, topology->prefixes)
        if (entry->prefix.length <= policy->prefix.length &&
            (!cover || entry->prefix.length > cover->prefix.length) &&
            swerve_prefix_contains(&entry->prefix, &policy->prefix))
            cover = entry;
    if (!cover || cover->owners.count != 1 || cover->owners.items->router != policy->destination)
        return swerve_fail(error, "prefix %s does not lead to '%s' alone",
                           swerve_prefix_format(&policy->prefix).text,
                           topology_name(topology, policy->destination));
    return true;
}

static bool check_waypoint(const struct topology *topology, const struct waypoint *waypoint,
                           struct swerve_error *error)
{
    if (waypoint->kind == WAYPOINT_LINK &&
        topology_find_adjacency(topology, waypoint->router, waypoint->far, waypoint->index) == NONE)
        return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "there is no link %u from '%s' to '%s'",
                              waypoint->index, topology_name(topology, waypoint->router),
                              topology_name(topology, waypoint->far));
    return true;
}

static bool check_policy(const struct topology *topology, const struct policy *policy,
                         struct pool *scratch, struct index *steered, struct swerve_error *error)
{
    const char *traffic =
        pool_printf(scratch, "%u %u %s", policy->source, policy->destination,
                    policy->has_prefix ? swerve_prefix_format(&policy->prefix).text : "");

    if (index_add_name(scratch, steered, traffic, 0) != NONE)
        return swerve_fail(error, "'%s' has a policy for this traffic to '%s' already",
                           topology_name(topology, policy->source),
                           topology_name(topology, policy->destination));
    VECTOR_EACH (waypoint, policy->waypoints)
        if (!check_waypoint(topology, waypoint, error))
            return false;
    return !policy->has_prefix || check_prefix(topology, policy, error);
}

bool topology_check_policies(struct topology *topology, struct swerve_error *error)
{
    struct pool scratch = {0};
    struct index steered = {0};
    bool ok = true;

    for (uint32_t i = 0; ok && i < topology->policies.count; i++) {
        topology->origin = topology->policies.items[i].origin;
        ok = check_policy(topology, &topology->policies.items[i], &scratch, &steered, error);
    }
    pool_free(&scratch);
    return ok;
}

#include "control/planner/core/policy_labels.h"

uint32_t plan_count_policy_labels(const struct topology *topology)
{
    return topology->policies.count
               ? policy_label_number(topology, LABEL_LINK, topology->adjacencies.count)
               : 0;
}

uint32_t policy_list_labels(const struct topology *topology, const struct policy *policy,
                            uint32_t numbers[TOPOLOGY_MAX_WAYPOINTS + 1])
{
    uint32_t count = 0, at = policy->source;
    bool is_sure = true; /* that the packet is at `at`: no repair can have skipped it */

    VECTOR_EACH (waypoint, policy->waypoints) {
        bool is_link = waypoint->kind == WAYPOINT_LINK;

        if (!is_link && waypoint->router == at && (is_sure || waypoint->kind == WAYPOINT_VIA))
            continue;
        numbers[count++] =
            is_link ? policy_label_number(topology, LABEL_LINK,
                                          topology_find_adjacency(topology, waypoint->router,
                                                                  waypoint->far, waypoint->index))
                    : policy_label_number(topology, (enum policy_label_kind)waypoint->kind,
                                          waypoint->router);
        at = is_link ? waypoint->far : waypoint->router;
        is_sure = waypoint->kind == WAYPOINT_SERVICE;
    }
    numbers[count] = policy_label_number(topology, LABEL_END, policy->destination);
    return count + 1;
}

uint32_t policies_deepest_stack(const struct topology *topology)
{
    uint32_t numbers[TOPOLOGY_MAX_WAYPOINTS + 1], deepest = 0;

    VECTOR_EACH (policy, topology->policies) {
        uint32_t count = policy_list_labels(topology, policy, numbers);

        if (count > deepest)
            deepest = count;
    }
    return deepest;
}

static bool check_leg(const struct routing *routing, const struct policy *policy, uint32_t from,
                      uint32_t to, struct swerve_error *error)
{
    const struct topology *topology = routing->topology;

    if (routing_distance(routing, from, to) < UNREACHABLE)
        return true;
    return swerve_fail(error, "the policy from '%s' to '%s' finds no path from '%s' to '%s'",
                       topology_name(topology, policy->source),
                       topology_name(topology, policy->destination), topology_name(topology, from),
                       topology_name(topology, to));
}

bool policies_check_paths(const struct routing *routing, struct swerve_error *error)
{
    VECTOR_EACH (policy, routing->topology->policies) {
        uint32_t at = policy->source;

        VECTOR_EACH (waypoint, policy->waypoints) {
            if (!check_leg(routing, policy, at, waypoint->router, error))
                return false;
            at = waypoint->kind == WAYPOINT_LINK ? waypoint->far : waypoint->router;
        }
        if (!check_leg(routing, policy, at, policy->destination, error))
            return false;
        if (!check_leg(routing, policy, policy->source, policy->destination, error))
            return false;
    }
    return true;
}

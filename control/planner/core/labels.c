#include "control/planner/core/labels.h"

#include <inttypes.h>

#include "control/planner/core/policy_labels.h"
#include "dataplane/tables/tables.h"

enum {
    LOWEST_FREE_LABEL = 100000
};

bool plan_free_labels(const struct topology *topology, uint64_t count, uint32_t *first,
                      struct swerve_error *error)
{
    *first = LOWEST_FREE_LABEL;
    VECTOR_EACH (router, topology->routers)
        if (router->srgb_last >= *first)
            *first = router->srgb_last + 1;
    VECTOR_EACH (adjacency, topology->adjacencies)
        if (adjacency->label >= *first)
            *first = adjacency->label + 1;

    uint32_t for_policies = plan_count_policy_labels(topology);
    const struct label_range *taken;

    while ((taken = topology_find_igp_labels(topology, *first, for_policies + count)) != NULL)
        *first = taken->last + 1;
    *first += for_policies;
    if (*first + count - 1 > SWERVE_LAST_LABEL)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "the scheme needs %" PRIu64
                              " labels above all others, from %u, and labels end at %d",
                              count, *first, SWERVE_LAST_LABEL);
    return true;
}

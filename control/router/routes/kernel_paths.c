#include "control/router/routes/kernel_paths.h"

static uint32_t common_divisor(uint32_t a, uint32_t b)
{
    return b ? common_divisor(b, a % b) : a;
}

uint32_t kernel_neighbor(struct generation *generation, const struct route_hop *hop)
{
    /* Only the kernel can resolve the hosts of a connected subnet. */
    return hop->gateway.length ? generation_find_neighbor(generation, hop->ifindex, &hop->gateway)
                               : NONE;
}

bool kernel_primaries(struct generation *generation, const struct stored_set *set,
                      struct primaries *primaries)
{
    uint32_t unit = 0;

    primaries->count = 0;
    for (uint32_t i = 0; i < set->hop_count; i++)
        unit = common_divisor(set->hops[i].weight, unit);
    if (set->kind != NEXT_HOPS_FORWARD || !unit)
        return false;
    for (uint32_t i = 0; i < set->hop_count; i++) {
        uint32_t neighbor = kernel_neighbor(generation, &set->hops[i]);
        /* Where Linux forwards, it applies the weights itself. */
        uint32_t copies = generation_only_repairs(generation) ? 1 : set->hops[i].weight / unit;

        if (neighbor == NONE || primaries->count + copies > SWERVE_MAX_PATHS)
            return false;
        while (copies--)
            primaries->neighbors[primaries->count++] = generation->twins[neighbor];
    }
    return true;
}

bool kernel_path_list(struct generation *generation, const struct kernel_table *table,
                      struct group_key key, uint16_t *list, struct swerve_error *error)
{
    const struct stored_set *set = sets_at(&table->sets, key.set);
    struct primaries primaries;

    if (kernel_primaries(generation, set, &primaries) || set->kind == NEXT_HOPS_BLACKHOLE)
        return path_list_for_next_hops(&generation->compiled, key.destination, primaries.neighbors,
                                       primaries.count, list, error);
    *list = SWERVE_LOCAL;
    return true;
}

bool kernel_join_group(struct generation *generation, const struct kernel_table *table,
                       struct group_key key, uint32_t prefixes, uint16_t *list,
                       struct swerve_error *error)
{
    struct next_hop_group *group = groups_find(&generation->groups, key);

    if (!group) {
        if (!kernel_path_list(generation, table, key, list, error))
            return false;
        group = groups_add(&generation->groups, key, *list);
    }
    group->prefixes += prefixes;
    *list = group->list;
    return true;
}

static bool has_planned_primaries(struct generation *generation, const struct stored_set *set,
                                  const struct config_destination *destination)
{
    uint32_t index = VECTOR_INDEX(generation->config->repairs.destinations, destination);
    struct primaries primaries;
    uint64_t used = 0;

    if (!kernel_primaries(generation, set, &primaries))
        return false;
    for (uint32_t i = 0; i < primaries.count; i++) {
        const struct config_path *path =
            compiled_planned_path(&generation->compiled, index, primaries.neighbors[i]);

        if (!path)
            return false;
        used |= UINT64_C(1) << VECTOR_INDEX(destination->paths, path);
    }
    return swerve_popcount(used) == destination->paths.count;
}

/* A plan gives each router prefixes in both families, of which the real one may have only some. */
bool kernel_agrees(struct generation *generation, const struct kernel_table *table,
                   const struct config_destination *destination)
{
    bool any = false;

    if (!destination->paths.count || !destination->prefixes.count)
        return true;
    VECTOR_EACH (prefix, destination->prefixes) {
        uint32_t winner = kernel_table_winner(table, kernel_table_find(table, prefix));
        uint32_t wanted = sets_at(&table->sets, winner)->wanted;

        if (wanted == SET_NONE)
            continue;
        if (!has_planned_primaries(generation, sets_at(&table->sets, wanted), destination))
            return false;
        any = true;
    }
    return any;
}

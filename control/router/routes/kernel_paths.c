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

bool kernel_exits(struct generation *generation, const struct kernel_way *way, struct exits *exits)
{
    uint32_t unit = 0;

    exits->count = 0;
    for (uint32_t i = 0; i < way->hop_count; i++)
        unit = common_divisor(way->hops[i].weight, unit);
    for (const struct route_hop *hop = way->hops;
         way->kind == NEXT_HOPS_FORWARD && unit && hop < way->hops + way->hop_count; hop++) {
        uint32_t neighbor = kernel_neighbor(generation, hop);

        if (neighbor == NONE || exits->count + hop->weight / unit > SWERVE_MAX_PATHS)
            return false;
        for (uint32_t copy = 0; copy < hop->weight / unit; copy++)
            exits->neighbors[exits->count++] = generation->twins[neighbor];
    }
    return exits->count > 0;
}

static bool make_list(struct generation *generation, const struct kernel_way *way,
                      uint32_t destination, uint16_t *list, struct swerve_error *error)
{
    struct exits exits = {0};

    *list = SWERVE_LOCAL;
    if (way->kind != NEXT_HOPS_BLACKHOLE && !kernel_exits(generation, way, &exits))
        return true;
    return path_list_for_next_hops(&generation->compiled, destination, exits.neighbors, exits.count,
                                   list, error);
}

bool kernel_path_list(struct generation *generation, const struct kernel_table *table,
                      const struct swerve_prefix *prefix, uint32_t way, uint16_t *list,
                      struct swerve_error *error)
{
    uint32_t destination = index_find(&generation->compiled.prefixes, prefix, sizeof *prefix);
    uint32_t key[] = {way, destination == COMPILED_OWN ? NONE : destination};
    uint32_t known =
        way == NO_WAY ? SWERVE_NO_ROUTE : index_find(&generation->lists, key, sizeof key);

    *list = (uint16_t)known;
    if (known != NONE)
        return true;
    if (!make_list(generation, &table->ways.items[way], key[1], list, error))
        return false;
    index_add(&generation->pool, &generation->lists, key, sizeof key, *list);
    return true;
}

static bool has_planned_exits(struct generation *generation, const struct kernel_way *way,
                              const struct config_destination *destination)
{
    uint64_t used = 0;
    struct exits exits;

    if (!kernel_exits(generation, way, &exits))
        return false;
    for (uint32_t i = 0; i < exits.count; i++) {
        const struct config_path *path = compiled_planned_path(
            &generation->compiled,
            VECTOR_INDEX(generation->config->repairs.destinations, destination),
            exits.neighbors[i]);

        if (!path)
            return false;
        used |= UINT64_C(1) << VECTOR_INDEX(destination->paths, path);
    }
    return swerve_popcount(used) == destination->paths.count;
}

/* A plan gives each router prefixes in both families, of which the real one may have only some. */
bool kernel_agrees(struct generation *generation, struct kernel_table *table,
                   const struct config_destination *destination)
{
    bool any = false;

    if (!destination->paths.count || !destination->prefixes.count)
        return true;
    VECTOR_EACH (prefix, destination->prefixes) {
        uint32_t found = kernel_table_find(table, prefix),
                 way = found ? kernel_table_winner(table, found) : NO_WAY;

        if (way != NO_WAY && !has_planned_exits(generation, &table->ways.items[way], destination))
            return false;
        any |= way != NO_WAY;
    }
    return any;
}

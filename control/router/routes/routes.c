#include "control/router/routes/routes.h"

#include <string.h>
#include <sys/stat.h>

/* Room for the blocks of a route, in an old and a new copy, with some to spare. */
static const uint64_t route_bytes[SWERVE_FAMILIES] = {[SWERVE_IPV4] = 16, [SWERVE_IPV6] = 64};
enum {
    ROOM_FOR_UPDATES = 2 << 20
};

static const char *describe_source(struct pool *pool, const struct config *config)
{
    struct stat status = {0};

    if (!config->settings.route_file)
        return NULL;
    stat(config->settings.route_file, &status);
    return pool_printf(pool, "%s\n%s\n%lld.%ld", config->settings.route_file,
                       config->settings.route_peer ? config->settings.route_peer : "",
                       (long long)status.st_mtim.tv_sec, status.st_mtim.tv_nsec);
}

bool routes_are_current(const struct bulk_routes *routes, const struct config *config)
{
    struct pool pool = {0};
    const char *source = describe_source(&pool, config);
    bool current =
        !config->settings.follows_kernel &&
        (source && routes->source ? strcmp(source, routes->source) == 0 : source == routes->source);

    pool_free(&pool);
    return current;
}

static size_t count_changes(const struct route_table *table)
{
    return (size_t)table->changes[SWERVE_IPV4].count + table->changes[SWERVE_IPV6].count;
}

bool routes_load(struct bulk_routes *routes, const struct config *config,
                 struct swerve_error *error)
{
    if (config->settings.route_file && config->settings.follows_kernel)
        return swerve_fail(error, "a router that follows the kernel takes no route file");
    routes->source = describe_source(&routes->table.pool, config);
    if (config->settings.route_file &&
        !(config->settings.route_file_may_block ? routes_read : routes_read_guarded)(
            &routes->table, config->settings.route_file, config->settings.route_peer, error))
        return false;
    routes->settled = count_changes(&routes->table);
    return true;
}

void routes_free(struct bulk_routes *routes)
{
    pool_free(&routes->table.pool);
    *routes = (struct bulk_routes){0};
}

uint32_t routes_capacity(const struct config *config, uint32_t ipv4_count, uint32_t ipv6_count)
{
    uint64_t bytes = config_heap_capacity(config) + (uint64_t)ROOM_FOR_UPDATES +
                     route_bytes[SWERVE_IPV4] * ipv4_count + route_bytes[SWERVE_IPV6] * ipv6_count;

    return config_round_capacity(
        config->settings.table_mib ? (uint64_t)config->settings.table_mib << 20 : bytes);
}

/* A BGP next hop: an address inside one of a destination's prefixes. */
static uint32_t find_by_prefix(const struct config *config, const struct swerve_prefix *address)
{
    uint32_t found = NONE;
    int longest = 0; /* a default route resolves nothing */

    VECTOR_EACH (destination, config->repairs.destinations) {
        VECTOR_EACH (prefix, destination->prefixes) {
            if (prefix->length > longest && swerve_prefix_contains(prefix, address)) {
                longest = prefix->length;
                found = VECTOR_INDEX(config->repairs.destinations, destination);
            }
        }
    }
    return found;
}

static bool resolve(const struct compiled *compiled, const char *name, uint16_t *path_list)
{
    const struct config *config = compiled->config;
    struct config_next_hop target = {name, NONE, NONE};
    struct swerve_prefix address = {0};
    struct swerve_error no_address;
    bool is_address = swerve_address_parse(name, &address, &no_address);

    VECTOR_EACH (destination, config->repairs.destinations)
        if (strcmp(destination->name, name) == 0)
            target.destination = VECTOR_INDEX(config->repairs.destinations, destination);
    VECTOR_EACH (adjacency, config->repairs.adjacencies)
        if (is_address && adjacency->addresses[address.family].length &&
            swerve_address_equal(&adjacency->addresses[address.family], &address))
            target.adjacency = VECTOR_INDEX(config->repairs.adjacencies, adjacency);
    if (is_address && target.destination == NONE && target.adjacency == NONE)
        target.destination = find_by_prefix(config, &address);
    VECTOR_EACH (mapping, config->settings.next_hops)
        if (strcmp(mapping->name, name) == 0)
            target = *mapping;

    *path_list = target.destination != NONE ? compiled->labelled_lists[target.destination]
                 : target.adjacency != NONE ? compiled->adjacency_lists[target.adjacency]
                                            : SWERVE_LOCAL;
    return target.destination != NONE || target.adjacency != NONE ||
           config->settings.unmapped_to_kernel;
}

static bool map_next_hops(const struct compiled *compiled, const struct route_table *table,
                          struct route_table *mapped, struct swerve_error *error)
{
    uint16_t *lists = POOL_ARRAY(&mapped->pool, uint16_t, table->next_hops.count + 1);

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        VECTOR_EACH (change, table->changes[family]) {
            const struct next_hop *next_hop =
                change->value ? &table->next_hops.items[change->value - 1] : NULL;

            if (next_hop && !lists[change->value] &&
                !resolve(compiled, next_hop->name, &lists[change->value]))
                return swerve_fail(error,
                                   "%s: next hop '%.80s' is no destination, no neighbour's address "
                                   "and in no destination's prefix; map it under routes/next-hop",
                                   next_hop->where, next_hop->name);
            if (index_find(&compiled->prefixes, &change->prefix, sizeof change->prefix) == NONE)
                VECTOR_PUSH(&mapped->pool, mapped->changes[family],
                            {change->prefix, lists[change->value]});
        }
    }
    return true;
}

bool routes_stage(struct swerve_builder *builder, const struct route_table *changes,
                  struct swerve_error *error)
{
    bool ok = true;

    for (uint32_t family = 0; ok && family < SWERVE_FAMILIES; family++)
        ok = swerve_fib_stage(builder->fibs[family], changes->changes[family].items,
                              changes->changes[family].count, error);
    if (ok)
        return true;
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        swerve_fib_abandon(builder->fibs[family]);
    return swerve_fail_within(error, "no route was changed");
}

bool routes_change(struct swerve_builder *builder, const struct route_table *changes,
                   struct swerve_error *error)
{
    if (!routes_stage(builder, changes, error))
        return false;
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        swerve_fib_commit(builder->fibs[family]);
    return true;
}

bool routes_map_alike(const struct route_table *table, const struct compiled *a,
                      const struct compiled *b)
{
    VECTOR_EACH (next_hop, table->next_hops) {
        uint16_t in_a, in_b;
        bool resolves_in_a = resolve(a, next_hop->name, &in_a);
        bool resolves_in_b = resolve(b, next_hop->name, &in_b);

        if (resolves_in_a != resolves_in_b || in_a != in_b)
            return false;
    }
    return true;
}

bool routes_install(struct compiled *compiled, const struct route_table *table, size_t *ignored,
                    struct swerve_error *error)
{
    struct route_table mapped = {0};
    bool ok = map_next_hops(compiled, table, &mapped, error) &&
              routes_change(compiled->builder, &mapped, error);

    *ignored = count_changes(table) - count_changes(&mapped);
    pool_free(&mapped.pool);
    return ok;
}

json_t *routes_report(const struct compiled *compiled)
{
    struct swerve_fib_stats ipv4 = swerve_fib_stats(compiled->builder->fibs[SWERVE_IPV4]),
                            ipv6 = swerve_fib_stats(compiled->builder->fibs[SWERVE_IPV6]);
    struct swerve_heap_usage usage = swerve_heap_usage(compiled->builder->heap);

    return json_pack("{sI sI si si si}", "ipv4_prefixes", (json_int_t)ipv4.prefixes,
                     "ipv6_prefixes", (json_int_t)ipv6.prefixes, "bytes_used",
                     usage.live + usage.retired, "capacity", usage.capacity, "commits_in_place",
                     compiled->commits_in_place);
}

void routes_settle(struct bulk_routes *routes)
{
    struct swerve_error no_memory;

    for (uint32_t family = 0;
         routes->settled != count_changes(&routes->table) && family < SWERVE_FAMILIES; family++) {
        size_t count = routes->table.changes[family].count;

        if (swerve_routes_settle(routes->table.changes[family].items, &count, &no_memory))
            routes->table.changes[family].count = (uint32_t)count;
    }
    routes->settled = count_changes(&routes->table);
}

json_t *routes_update(struct bulk_routes *routes, struct compiled *compiled, const char *path,
                      const struct user *asker, struct swerve_error *error)
{
    struct route_table *table = &routes->table, added = {0};
    uint32_t before[SWERVE_FAMILIES] = {table->changes[SWERVE_IPV4].count,
                                        table->changes[SWERVE_IPV6].count};
    size_t ignored;
    bool ok = routes_read_guarded_updates(table, path, asker, error);

    added.next_hops = table->next_hops;
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        added.changes[family].count = table->changes[family].count - before[family];
        added.changes[family].items =
            added.changes[family].count ? table->changes[family].items + before[family] : NULL;
    }
    if (!ok || !routes_install(compiled, &added, &ignored, error)) {
        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
            table->changes[family].count = before[family];
        return NULL;
    }
    if (count_changes(table) > 2 * routes->settled)
        routes_settle(routes);
    return json_pack("{sI sI}", "changes", (json_int_t)(count_changes(&added) - ignored), "ignored",
                     (json_int_t)ignored);
}

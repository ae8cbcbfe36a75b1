#include "control/common/config/capacity.h"

#include "dataplane/forward/packet.h"

enum {
    MOST_PATH_LISTS = SWERVE_MAX_PATH_LISTS - SWERVE_FIRST_PATH_LIST
};

uint32_t config_round_capacity(uint64_t bytes)
{
    uint32_t capacity = SWERVE_HEAP_MIN_BYTES;

    while (capacity < bytes && capacity < SWERVE_HEAP_MAX_BYTES)
        capacity *= 2;
    return capacity;
}

static uint64_t path_tunnels(const struct config_hop *hops, uint32_t count)
{
    uint64_t tunnels = 0;

    for (uint32_t i = 0; i < count; i++)
        tunnels += hops[i].tunnel_count;
    return tunnels;
}

/* The headers of all tunnels, and the array of addresses. A destination has two path lists. */
static uint64_t tunnel_bytes(const struct config_repairs *repairs)
{
    const struct config_tunnels *ends = &repairs->tunnels;
    uint64_t addresses =
        UINT64_C(2) + ends->own_ends.count + ends->other_ends.count + repairs->adjacencies.count;
    uint64_t tunnels = 0;

    if (!ends->source.length)
        return 0;
    VECTOR_EACH (adjacency, repairs->adjacencies)
        tunnels += path_tunnels(adjacency->backup, adjacency->backup != NULL) +
                   path_tunnels(adjacency->other_backups, adjacency->other_backup_count);
    VECTOR_EACH (destination, repairs->destinations)
        VECTOR_EACH (path, destination->paths)
            tunnels += 2 * path_tunnels(path->hops, path->hop_count);
    return addresses * sizeof(uint64_t) +
           tunnels * (ends->source.family == SWERVE_IPV4 ? SWERVE_IPV4_BYTES : SWERVE_IPV6_BYTES);
}

uint32_t config_heap_capacity(const struct config *config)
{
    /* A route adds at most a block of two boundaries at each level. */
    const uint64_t route_bytes = 14 * (SWERVE_PLAIN_BYTES + UINT64_C(12)),
                   page_bytes = SWERVE_LABEL_PAGE * sizeof(uint16_t);
    const uint64_t path_bytes =
        sizeof(struct swerve_context_entry) + sizeof(struct swerve_path) +
        SWERVE_MAX_HOPS * (sizeof(struct swerve_hop) + 3 * sizeof(uint32_t));
    const uint64_t backup_bytes =
        path_bytes + SWERVE_MAX_HOPS * SWERVE_MAX_LABELS * sizeof(uint32_t);
    uint64_t labels =
        config->repairs.destinations.count + config->repairs.adjacencies.count + UINT64_C(2);
    uint64_t routes = UINT64_C(2) * config->other_addresses.count,
             paths = config->repairs.adjacencies.count + config->repairs.contexts.count,
             steered = 0;

    VECTOR_EACH (port, config->settings.ports)
        routes += UINT64_C(2) * port->addresses.count;
    VECTOR_EACH (destination, config->repairs.destinations) {
        routes += destination->prefixes.count + destination->resolved_prefixes.count;
        paths += UINT64_C(2) * destination->paths.count;
    }
    VECTOR_EACH (router, config->repairs.virtual_routers)
        VECTOR_EACH (route, router->routes)
            paths += UINT64_C(2) * (route->paths.count + 1);
    VECTOR_EACH (policy, config->repairs.policies) {
        routes += policy->has_prefix;
        steered += config->repairs.destinations.items[policy->via].paths.count + 1;
    }

    uint64_t bytes = routes * route_bytes + paths * path_bytes +
                     (config->repairs.adjacencies.count + steered) * backup_bytes +
                     2 * sizeof(uint32_t) * config->repairs.segments.count +
                     (labels < SWERVE_LABEL_PAGE ? labels : SWERVE_LABEL_PAGE) * page_bytes;

    bytes += tunnel_bytes(&config->repairs);
    bytes += config_path_list_capacity(config) * sizeof(struct swerve_path_list);
    return config_round_capacity(bytes);
}

static uint32_t count_path_lists(const struct config *config)
{
    uint32_t count = config->repairs.adjacencies.count + 2 * config->repairs.destinations.count +
                     3 * config->repairs.policies.count;

    if (config->settings.follows_kernel)
        return MOST_PATH_LISTS;
    if (config->repairs.virtual_routers.count)
        count += 2 * config->repairs.destinations.count;
    VECTOR_EACH (router, config->repairs.virtual_routers)
        count += 2 * router->routes.count + config->repairs.policies.count;
    return count;
}

/* If there is room, as many again are kept spare, so that the repairs can be replaced in place. */
uint32_t config_path_list_capacity(const struct config *config)
{
    uint32_t needed = count_path_lists(config);

    if (needed > MOST_PATH_LISTS)
        return needed;
    return 2 * needed < MOST_PATH_LISTS ? 2 * needed : MOST_PATH_LISTS;
}

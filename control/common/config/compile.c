#include "control/common/config/compile.h"

#include <stdlib.h>
#include <string.h>

uint32_t config_round_capacity(uint64_t bytes)
{
    uint32_t capacity = SWERVE_HEAP_MIN_BYTES;

    while (capacity < bytes && capacity < SWERVE_HEAP_MAX_BYTES)
        capacity *= 2;
    return capacity;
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
                     2 * labels * sizeof(struct swerve_path_list) +
                     2 * sizeof(uint32_t) * config->repairs.segments.count +
                     (labels < SWERVE_LABEL_PAGE ? labels : SWERVE_LABEL_PAGE) * page_bytes;

    if (config->settings.follows_kernel)
        bytes += SWERVE_MAX_PATH_LISTS * sizeof(struct swerve_path_list);
    return config_round_capacity(bytes);
}

static uint32_t place_of_port(const struct compiled *compiled, uint32_t port)
{
    return compiled->placement ? compiled->placement->ports[port] : port;
}

static uint32_t place_of(const struct compiled *compiled, uint32_t adjacency)
{
    return compiled->placement ? compiled->placement->adjacencies[adjacency] : adjacency;
}

static uint32_t probe_of(const struct compiled *compiled, const struct config_hop *hop)
{
    uintptr_t key = (uintptr_t)hop;
    uint32_t probe =
        compiled->placement ? index_find(&compiled->placement->probes, &key, sizeof key) : NONE;

    return probe == NONE ? 0 : probe;
}

/*
 * Where IP follows the kernel, a labelled packet is one that has been repaired. A second repair
 * could send it back to the first, so it gets one only if the plan has proved that safe. TI-MFA and
 * arborescences prove it for labels of their own, whose repairs do not depend on this.
 */
static bool repairs_again(const struct config *config)
{
    return !config->settings.follows_kernel || config->repairs.repairs_labelled;
}

/* The first route for a prefix wins. */
static void add_route(struct compiled *compiled, struct swerve_prefix prefix, uint32_t destination,
                      uint16_t path_list)
{
    if (index_add(&compiled->pool, &compiled->prefixes, &prefix, sizeof prefix,
                  path_list == SWERVE_LOCAL ? COMPILED_OWN : destination) == NONE &&
        !compiled->config->settings.follows_kernel)
        VECTOR_PUSH(&compiled->pool, compiled->routes[prefix.family], {prefix, path_list});
}

static void add_own_route(struct compiled *compiled, struct swerve_prefix prefix)
{
    add_route(compiled, prefix, COMPILED_OWN, SWERVE_LOCAL);
}

static void compile_port(struct compiled *compiled, const struct config_port *port)
{
    compiled->builder.tables
        ->ports[place_of_port(compiled, VECTOR_INDEX(compiled->config->settings.ports, port))]
        .core = port->core;
    VECTOR_EACH (address, port->addresses)
        add_own_route(compiled, swerve_prefix_host(*address));
}

/*
 * Labelled and resolved traffic always carries the destination's label. Plain IP gets it only with
 * a repair's other labels, so that a network with loop-free alternates alone needs no MPLS.
 */
void compiled_hop(const struct compiled *compiled, const struct config_hop *hop, bool labelled,
                  struct swerve_hop_spec *out)
{
    out->adjacency = SWERVE_PROBED(place_of(compiled, hop->adjacency), probe_of(compiled, hop));
    out->virtual_router = hop->virtual_router;
    for (out->label_count = 0; out->label_count < hop->segment_count; out->label_count++)
        out->labels[out->label_count] =
            compiled->config->repairs.segments.items[hop->first_segment + out->label_count];
    if (hop->label && (labelled || hop->segment_count || hop->context))
        out->labels[out->label_count++] = hop->label;
    if (hop->context)
        out->labels[out->label_count++] = hop->context;
}

static void compile_path(const struct compiled *compiled, const struct config_path *path,
                         bool labelled, bool may_repair, struct swerve_path_spec *out)
{
    out->hop_count = may_repair ? path->hop_count : 1;
    out->backed_up = may_repair && compiled->config->repairs.backups_for_all;
    for (uint32_t i = 0; i < out->hop_count; i++)
        compiled_hop(compiled, &path->hops[i], labelled, &out->hops[i]);
}

/* If a backup path's own first link is down too, that link's backup path goes on top; and so on. */
static bool compile_backup(struct compiled *compiled, uint32_t index, struct swerve_error *error)
{
    const struct config *config = compiled->config;
    const struct config_hop *backup = config->repairs.adjacencies.items[index].backup;
    struct swerve_path_spec chain = {0};
    struct swerve_hop_spec beneath = {0};
    uint32_t most = repairs_again(config) ? SWERVE_MAX_HOPS : 1;

    for (; backup && chain.hop_count < most;
         backup = config->repairs.adjacencies.items[backup->adjacency].backup) {
        struct swerve_hop_spec *hop = &chain.hops[chain.hop_count];

        compiled_hop(compiled, backup, true, hop);
        if (backup->adjacency == index ||
            hop->label_count + beneath.label_count > config->repairs.max_stack)
            break;
        memcpy(hop->labels + hop->label_count, beneath.labels,
               beneath.label_count * sizeof beneath.labels[0]);
        hop->label_count += beneath.label_count;
        beneath = *hop;
        chain.hop_count++;
    }
    return !chain.hop_count ||
           swerve_builder_set_backup(&compiled->builder, place_of(compiled, index), &chain, error);
}

static uint64_t key_of(const struct config_context *context)
{
    return swerve_context_key(context->context, context->adjacency, context->top);
}

static int compare_contexts(const void *a, const void *b)
{
    return (key_of(a) > key_of(b)) - (key_of(a) < key_of(b));
}

static bool compile_contexts(struct compiled *compiled, struct swerve_error *error)
{
    const struct config *config = compiled->config;
    struct swerve_tables *tables = compiled->builder.tables;
    struct config_context *sorted =
        POOL_ARRAY(&compiled->pool, struct config_context, config->repairs.contexts.count);
    struct swerve_path_spec repairs;

    tables->first_context = config->repairs.first_context;
    tables->context_count = config->repairs.context_count;
    tables->keeps_waypoints = config->repairs.keeps_waypoints;
    for (uint32_t i = 0; i < config->repairs.contexts.count; i++) {
        sorted[i] = config->repairs.contexts.items[i];
        sorted[i].adjacency = place_of(compiled, sorted[i].adjacency);
    }
    qsort(sorted, config->repairs.contexts.count, sizeof *sorted, compare_contexts);
    if (!swerve_builder_begin_contexts(&compiled->builder, config->repairs.contexts.count, error))
        return false;
    for (uint32_t i = 0; i < config->repairs.contexts.count; i++) {
        compile_path(compiled, &sorted[i].repairs, true, true, &repairs);
        if (!swerve_builder_add_context(&compiled->builder, key_of(&sorted[i]), &repairs, error))
            return false;
    }
    return true;
}

static bool compile_adjacency(struct compiled *compiled, const struct config_adjacency *adjacency,
                              struct swerve_error *error)
{
    uint32_t index = VECTOR_INDEX(compiled->config->repairs.adjacencies, adjacency);
    struct swerve_path_spec path = {.hops[0].adjacency = place_of(compiled, index),
                                    .hop_count = 1,
                                    .backed_up = repairs_again(compiled->config)};
    uint16_t *list = &compiled->adjacency_lists[index];

    compiled->builder.tables->adjacencies[place_of(compiled, index)].port =
        place_of_port(compiled, adjacency->port);
    return swerve_builder_add_path_list(&compiled->builder, &path, 1, list, error) &&
           compile_backup(compiled, index, error) &&
           (!adjacency->label ||
            swerve_builder_bind_label(&compiled->builder, adjacency->label, *list, error));
}

/* `policy` has the labels that go beneath, and may be NULL. */
static bool add_path_list(struct compiled *compiled, const struct config_destination *destination,
                          bool labelled, const struct config_policy *policy, uint16_t *list,
                          struct swerve_error *error)
{
    struct swerve_path_spec paths[SWERVE_MAX_PATHS];
    bool may_repair = !labelled || repairs_again(compiled->config) || destination->arborescence;

    *list = SWERVE_LOCAL;
    for (uint32_t i = 0; i < destination->paths.count; i++) {
        compile_path(compiled, &destination->paths.items[i], labelled, may_repair, &paths[i]);
        paths[i].backed_up &= destination->role != ROLE_LAST_TRY;
        for (struct swerve_hop_spec *hop = paths[i].hops; hop < paths[i].hops + paths[i].hop_count;
             hop++)
            for (uint32_t at = 0; policy && at < policy->segment_count; at++)
                hop->labels[hop->label_count++] =
                    compiled->config->repairs.segments.items[policy->first_segment + at];
    }
    return !destination->paths.count ||
           swerve_builder_add_path_list(&compiled->builder, paths, destination->paths.count, list,
                                        error);
}

static bool add_selector(struct compiled *compiled, struct selection selection, bool labelled,
                         uint16_t *list, struct swerve_error *error)
{
    uint32_t numbers = selection.virtual_routes ? compiled->builder.tables->virtual_routers : 0;
    uint16_t lists[SWERVE_ENTRANCES] = {*list, selection.policy ? selection.policy : *list};

    for (uint32_t number = 1; number <= numbers; number++) {
        const config_paths *paths = selection.virtual_routes[number];

        lists[SWERVE_FROM_EDGE + number] = *list;
        if (paths && !add_path_list(compiled, &(struct config_destination){.paths = *paths},
                                    labelled, NULL, &lists[SWERVE_FROM_EDGE + number], error))
            return false;
    }
    return (!numbers && !selection.policy) ||
           swerve_builder_add_selector(&compiled->builder, lists, SWERVE_FROM_EDGE + 1 + numbers,
                                       list, error);
}

static bool compile_selector(struct compiled *compiled, uint32_t destination, bool labelled,
                             uint16_t *list, struct swerve_error *error)
{
    return add_selector(compiled, compiled->selections[destination], labelled, list, error);
}

const struct config_path *compiled_planned_path(const struct compiled *compiled,
                                                uint32_t destination, uint32_t adjacency)
{
    if (destination == NONE)
        return NULL;
    VECTOR_EACH (path, compiled->config->repairs.destinations.items[destination].paths)
        if (place_of(compiled, path->hops[0].adjacency) == adjacency)
            return path;
    return NULL;
}

bool compiled_add_kernel_route(struct compiled *compiled, uint32_t destination,
                               const uint32_t *adjacencies, uint32_t count, uint16_t *list,
                               struct swerve_error *error)
{
    struct swerve_path_spec paths[SWERVE_MAX_PATHS];

    if (!count)
        return swerve_builder_add_path_list(&compiled->builder, NULL, 0, list, error);
    for (uint32_t i = 0; i < count; i++) {
        const struct config_path *planned =
            compiled_planned_path(compiled, destination, adjacencies[i]);

        if (planned)
            compile_path(compiled, planned, false, true, &paths[i]);
        else
            paths[i] = (struct swerve_path_spec){
                .hops[0].adjacency = adjacencies[i], .hop_count = 1, .backed_up = true};
    }
    if (!swerve_builder_add_path_list(&compiled->builder, paths, count, list, error))
        return false;
    return destination == NONE || compile_selector(compiled, destination, false, list, error);
}

static void index_virtual_routes(struct compiled *compiled)
{
    uint8_t *highest = &compiled->builder.tables->virtual_routers;

    VECTOR_EACH (router, compiled->config->repairs.virtual_routers) {
        *highest = router->number > *highest ? (uint8_t)router->number : *highest;
        VECTOR_EACH (route, router->routes) {
            struct selection *selection = &compiled->selections[route->destination];

            if (!selection->virtual_routes)
                selection->virtual_routes = POOL_ARRAY(&compiled->pool, const config_paths *,
                                                       SWERVE_MAX_VIRTUAL_ROUTERS + 1);
            selection->virtual_routes[router->number] = &route->paths;
        }
    }
}

/* Before the destinations, so that its prefix wins over an equal one of theirs. */
static bool compile_policy(struct compiled *compiled, const struct config_policy *policy,
                           struct swerve_error *error)
{
    const struct config_destination *destinations = compiled->config->repairs.destinations.items;
    struct selection *whole = &compiled->selections[policy->destination], part = *whole;
    uint16_t list;

    if (!add_path_list(compiled, &destinations[policy->via], true, policy,
                       policy->has_prefix ? &part.policy : &whole->policy, error))
        return false;
    if (!policy->has_prefix)
        return true;
    if (!add_path_list(compiled, &destinations[policy->destination], false, NULL, &list, error) ||
        !add_selector(compiled, part, false, &list, error))
        return false;
    add_route(compiled, policy->prefix, policy->destination, list);
    return true;
}

static bool compile_destination(struct compiled *compiled,
                                const struct config_destination *destination,
                                struct swerve_error *error)
{
    uint32_t index = VECTOR_INDEX(compiled->config->repairs.destinations, destination);
    uint16_t plain, labelled;

    if (!add_path_list(compiled, destination, false, NULL, &plain, error) ||
        !add_path_list(compiled, destination, true, NULL, &labelled, error) ||
        !compile_selector(compiled, index, false, &plain, error) ||
        !compile_selector(compiled, index, true, &labelled, error))
        return false;
    compiled->plain_lists[index] = plain;
    compiled->labelled_lists[index] = labelled;
    VECTOR_EACH (prefix, destination->prefixes)
        add_route(compiled, *prefix, index, plain);
    VECTOR_EACH (prefix, destination->resolved_prefixes)
        add_route(compiled, *prefix, index, labelled);
    return !destination->label ||
           swerve_builder_bind_label(&compiled->builder, destination->label, labelled, error);
}

static bool compile(struct compiled *compiled, struct swerve_error *error)
{
    const struct config *config = compiled->config;

    compiled->builder.tables->max_stack = config->repairs.max_stack;
    compiled->builder.tables->kernel_has_routes = config->settings.follows_kernel;
    compiled->builder.tables->probes_repairs = config->settings.follows_kernel;
    if (!compile_contexts(compiled, error))
        return false;
    VECTOR_EACH (port, config->settings.ports)
        compile_port(compiled, port);
    VECTOR_EACH (address, config->other_addresses)
        add_own_route(compiled, swerve_prefix_host(*address));
    VECTOR_EACH (adjacency, config->repairs.adjacencies)
        if (!compile_adjacency(compiled, adjacency, error))
            return false;
    index_virtual_routes(compiled);
    VECTOR_EACH (policy, config->repairs.policies)
        if (!compile_policy(compiled, policy, error))
            return false;
    VECTOR_EACH (destination, config->repairs.destinations)
        if (!compile_destination(compiled, destination, error))
            return false;
    /* Only the kernel can resolve the hosts of a connected subnet. */
    VECTOR_EACH (port, config->settings.ports)
        VECTOR_EACH (address, port->addresses)
            add_own_route(compiled, swerve_prefix_subnet(*address));
    VECTOR_EACH (address, config->other_addresses)
        add_own_route(compiled, swerve_prefix_subnet(*address));

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        if (!swerve_fib_update(compiled->builder.fibs[family], compiled->routes[family].items,
                               compiled->routes[family].count, error))
            return false;
    return true;
}

static uint32_t count_path_lists(const struct config *config)
{
    uint32_t count = config->repairs.adjacencies.count + 2 * config->repairs.destinations.count +
                     3 * config->repairs.policies.count;

    if (config->settings.follows_kernel)
        return SWERVE_MAX_PATH_LISTS - SWERVE_FIRST_PATH_LIST;
    if (config->repairs.virtual_routers.count)
        count += 2 * config->repairs.destinations.count;
    VECTOR_EACH (router, config->repairs.virtual_routers)
        count += 2 * router->routes.count + config->repairs.policies.count;
    return count;
}

bool config_compile(struct compiled *compiled, const struct config *config,
                    const struct placement *placement, struct swerve_tables *tables,
                    uint32_t heap_capacity, struct swerve_error *error)
{
    struct swerve_builder_spec spec = {heap_capacity, count_path_lists(config),
                                       config->settings.sparse_limit};

    *compiled = (struct compiled){.config = config, .placement = placement};
    compiled->selections =
        POOL_ARRAY(&compiled->pool, struct selection, config->repairs.destinations.count);
    compiled->plain_lists =
        POOL_ARRAY(&compiled->pool, uint16_t, config->repairs.destinations.count);
    compiled->labelled_lists =
        POOL_ARRAY(&compiled->pool, uint16_t, config->repairs.destinations.count);
    compiled->adjacency_lists =
        POOL_ARRAY(&compiled->pool, uint16_t, config->repairs.adjacencies.count);
    tables->hash_seed = (uint32_t)hash_bytes(config->name, strlen(config->name));
    return swerve_builder_start(&compiled->builder, tables, spec, error) &&
           compile(compiled, error);
}

void compiled_free(struct compiled *compiled)
{
    swerve_builder_free(&compiled->builder);
    pool_free(&compiled->pool);
}

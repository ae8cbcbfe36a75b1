#include "control/common/config/compile.h"

#include <stdlib.h>
#include <string.h>

/* For new tables, in place of the configuration that they had before. */
static const struct compiled nothing;

static uint32_t port_slot(const struct compiled *compiled, uint32_t port)
{
    return compiled->placement ? compiled->placement->ports[port] : port;
}

/* The first route for a prefix wins. */
static void add_route(struct compiled *compiled, struct swerve_prefix prefix, uint32_t destination,
                      uint16_t path_list)
{
    bool is_own = path_list == SWERVE_LOCAL;

    if (index_add(&compiled->pool, &compiled->prefixes, &prefix, sizeof prefix,
                  is_own ? COMPILED_OWN : destination) != NONE)
        return;
    if (!compiled->config->settings.follows_kernel)
        VECTOR_PUSH(&compiled->pool, compiled->routes[prefix.family], {prefix, path_list});
    else if (!is_own)
        VECTOR_PUSH(&compiled->pool, compiled->planned_prefixes, prefix);
}

/* `trim` turns one of the router's addresses into the prefix to add. */
static void add_own_routes(struct compiled *compiled,
                           struct swerve_prefix (*trim)(struct swerve_prefix))
{
    VECTOR_EACH (port, compiled->config->settings.ports)
        VECTOR_EACH (address, port->addresses)
            add_route(compiled, trim(*address), COMPILED_OWN, SWERVE_LOCAL);
    VECTOR_EACH (address, compiled->config->other_addresses)
        add_route(compiled, trim(*address), COMPILED_OWN, SWERVE_LOCAL);
}

/* Notes a reference, for compiled_free() to release. */
static void keep(struct compiled *compiled, uint16_t list)
{
    VECTOR_PUSH(&compiled->pool, compiled->references, list);
}

/* A label of 0 is none. */
static bool bind_label(struct compiled *compiled, uint32_t label, uint16_t list,
                       struct swerve_error *error)
{
    if (!label)
        return true;
    if (index_add(&compiled->pool, &compiled->labels, &label, sizeof label, 0) != NONE)
        return swerve_fail(error, "label %u is bound twice", label);
    return swerve_builder_set_label(compiled->builder, label, list, error);
}

static bool unbind_if_unused(struct compiled *compiled, uint32_t label, struct swerve_error *error)
{
    if (!label || index_find(&compiled->labels, &label, sizeof label) != NONE)
        return true;
    return swerve_builder_set_label(compiled->builder, label, SWERVE_NO_ROUTE, error);
}

/* A tunnel is never repaired again, so an IP plan's backup paths are alternatives to each other. */
static bool compile_tunnel_backups(struct compiled *compiled, uint32_t index,
                                   struct swerve_error *error)
{
    const struct config_adjacency *adjacency = &compiled->config->repairs.adjacencies.items[index];
    struct swerve_path_spec path = {0};

    if (adjacency->backup)
        compiled_hop(compiled, adjacency->backup, true, &path.hops[path.hop_count++]);
    for (uint32_t i = 0; i < adjacency->other_backup_count && path.hop_count < SWERVE_MAX_HOPS; i++)
        compiled_hop(compiled, &adjacency->other_backups[i], true, &path.hops[path.hop_count++]);
    return swerve_builder_set_backup(compiled->builder, compiled_adjacency_slot(compiled, index),
                                     path.hop_count ? &path : NULL, error);
}

/* If a backup path's own first link is down too, that link's backup path goes on top; and so on. */
static bool compile_backup(struct compiled *compiled, uint32_t index, struct swerve_error *error)
{
    const struct config_repairs *repairs = &compiled->config->repairs;
    const struct config_hop *backup = repairs->adjacencies.items[index].backup;
    struct swerve_path_spec chain = {0};
    struct swerve_hop_spec beneath = {0};
    uint32_t most = compiled_repairs_again(compiled) ? SWERVE_MAX_HOPS : 1;

    if (repairs->tunnels.source.length)
        return compile_tunnel_backups(compiled, index, error);
    for (; backup && chain.hop_count < most;
         backup = repairs->adjacencies.items[backup->adjacency].backup) {
        struct swerve_hop_spec *hop = &chain.hops[chain.hop_count];

        compiled_hop(compiled, backup, true, hop);
        if (backup->adjacency == index ||
            hop->label_count + beneath.label_count > repairs->max_stack)
            break;
        memcpy(hop->labels + hop->label_count, beneath.labels,
               beneath.label_count * sizeof beneath.labels[0]);
        hop->label_count += beneath.label_count;
        beneath = *hop;
        chain.hop_count++;
    }
    return swerve_builder_set_backup(compiled->builder, compiled_adjacency_slot(compiled, index),
                                     chain.hop_count ? &chain : NULL, error);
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
    const struct config_repairs *repairs = &compiled->config->repairs;
    uint32_t count = repairs->contexts.count;
    struct config_context *sorted = POOL_COPY(&compiled->pool, repairs->contexts.items, count);
    struct swerve_path_spec path = {.backed_up = repairs->backups_for_all};

    for (uint32_t i = 0; i < count; i++)
        sorted[i].adjacency = compiled_adjacency_slot(compiled, sorted[i].adjacency);
    qsort(sorted, count, sizeof *sorted, compare_contexts);
    if (!swerve_builder_begin_contexts(compiled->builder, count, error))
        return false;
    for (const struct config_context *context = sorted; context < sorted + count; context++) {
        path.hop_count = context->repairs.hop_count;
        for (uint32_t hop = 0; hop < path.hop_count; hop++)
            compiled_hop(compiled, &context->repairs.hops[hop], true, &path.hops[hop]);
        if (!swerve_builder_add_context(compiled->builder, key_of(context), &path, error))
            return false;
    }
    return true;
}

static uint64_t tunnel_address(const struct swerve_prefix *address, uint32_t role)
{
    return swerve_tunnel_address(swerve_tunnel_key(address->bytes, address->family), role);
}

static bool compile_tunnel_addresses(struct compiled *compiled, struct swerve_error *error)
{
    const struct config_repairs *repairs = &compiled->config->repairs;
    struct pool scratch = {0};
    VECTOR(uint64_t) entries = {0};

    if (!repairs->tunnels.source.length)
        return swerve_builder_set_tunnel_addresses(compiled->builder, NULL, 0, error);
    VECTOR_PUSH(&scratch, entries, tunnel_address(&repairs->tunnels.source, SWERVE_TUNNEL_END));
    VECTOR_EACH (end, repairs->tunnels.own_ends)
        VECTOR_PUSH(&scratch, entries, tunnel_address(end, SWERVE_TUNNEL_END));
    VECTOR_EACH (end, repairs->tunnels.other_ends)
        VECTOR_PUSH(&scratch, entries, tunnel_address(end, SWERVE_TUNNEL_OTHER));
    for (uint32_t i = 0; i < repairs->adjacencies.count; i++) {
        const struct swerve_prefix *end = &repairs->adjacencies.items[i].tunnel_end;
        uint32_t role = SWERVE_TUNNEL_CROSS + compiled_adjacency_slot(compiled, i);

        if (end->length)
            VECTOR_PUSH(&scratch, entries, tunnel_address(end, role));
    }

    bool ok =
        swerve_builder_set_tunnel_addresses(compiled->builder, entries.items, entries.count, error);

    pool_free(&scratch);
    return ok;
}

/* The adjacency of the configuration that has this slot, or NONE. */
static uint32_t adjacency_in_slot(const struct compiled *compiled, uint32_t slot)
{
    for (uint32_t i = 0; compiled->config && i < compiled->config->repairs.adjacencies.count; i++)
        if (compiled_adjacency_slot(compiled, i) == slot)
            return i;
    return NONE;
}

static bool compile_adjacency(struct compiled *compiled, const struct compiled *earlier,
                              uint32_t index, struct swerve_error *error)
{
    uint32_t before = adjacency_in_slot(earlier, compiled_adjacency_slot(compiled, index));
    uint16_t list = before == NONE ? SWERVE_NO_ROUTE : earlier->adjacency_lists[before];

    if (!path_list_for_adjacency(compiled, index, &list, error))
        return false;
    keep(compiled, list);
    compiled->adjacency_lists[index] = list;
    if (!compile_backup(compiled, index, error))
        return false;
    return bind_label(compiled, compiled->config->repairs.adjacencies.items[index].label, list,
                      error);
}

static void index_virtual_routes(struct compiled *compiled)
{
    VECTOR_EACH (router, compiled->config->repairs.virtual_routers) {
        if (router->number > compiled->virtual_routers)
            compiled->virtual_routers = router->number;
        VECTOR_EACH (route, router->routes) {
            struct selection *selection = &compiled->selections[route->destination];

            if (!selection->virtual_routes)
                selection->virtual_routes = POOL_ARRAY(&compiled->pool, const config_paths *,
                                                       SWERVE_MAX_VIRTUAL_ROUTERS + 1);
            selection->virtual_routes[router->number] = &route->paths;
        }
    }
}

/* A policy steers either all of a destination's traffic, or that of one prefix. */
static bool compile_policy(struct compiled *compiled, const struct compiled *earlier,
                           const struct config_policy *policy, struct swerve_error *error)
{
    struct selection selection = compiled->selections[policy->destination];

    selection.policy = SWERVE_NO_ROUTE;
    if (!path_list_for_policy(compiled, policy, &selection.policy, error))
        return false;
    keep(compiled, selection.policy);
    if (!policy->has_prefix) {
        compiled->selections[policy->destination] = selection;
        return true;
    }

    uint32_t before = index_find(&earlier->policy_lists, &policy->prefix, sizeof policy->prefix);
    bool is_first =
        index_find(&compiled->policy_lists, &policy->prefix, sizeof policy->prefix) == NONE;
    uint16_t list = before != NONE && is_first ? (uint16_t)before : SWERVE_NO_ROUTE;

    if (!path_list_for_destination(compiled, policy->destination, selection, false, &list, error))
        return false;
    keep(compiled, list);
    index_add(&compiled->pool, &compiled->policy_lists, &policy->prefix, sizeof policy->prefix,
              list);
    add_route(compiled, policy->prefix, policy->destination, list);
    return true;
}

static bool compile_destination(struct compiled *compiled, const struct compiled *earlier,
                                uint32_t index, struct swerve_error *error)
{
    const struct config_destination *destination =
        &compiled->config->repairs.destinations.items[index];
    uint32_t before = index_find_name(&earlier->destinations, destination->name);
    uint16_t plain = before == NONE ? SWERVE_NO_ROUTE : earlier->plain_lists[before];
    uint16_t labelled = before == NONE ? SWERVE_NO_ROUTE : earlier->labelled_lists[before];

    if (!path_list_for_destination(compiled, index, compiled->selections[index], false, &plain,
                                   error))
        return false;
    keep(compiled, plain);
    if (!path_list_for_destination(compiled, index, compiled->selections[index], true, &labelled,
                                   error))
        return false;
    keep(compiled, labelled);
    index_add_name(&compiled->pool, &compiled->destinations, destination->name, index);
    compiled->plain_lists[index] = plain;
    compiled->labelled_lists[index] = labelled;
    VECTOR_EACH (prefix, destination->prefixes)
        add_route(compiled, *prefix, index, plain);
    VECTOR_EACH (prefix, destination->resolved_prefixes)
        add_route(compiled, *prefix, index, labelled);
    return bind_label(compiled, destination->label, labelled, error);
}

static bool compile_repairs(struct compiled *compiled, const struct compiled *earlier,
                            struct swerve_error *error)
{
    const struct config_repairs *repairs = &compiled->config->repairs;

    if (!compile_contexts(compiled, error))
        return false;
    if (!compile_tunnel_addresses(compiled, error))
        return false;
    add_own_routes(compiled, swerve_prefix_host);
    for (uint32_t i = 0; i < repairs->adjacencies.count; i++)
        if (!compile_adjacency(compiled, earlier, i, error))
            return false;
    /* Policies come first, so that a policy's prefix wins over an equal one of a destination. */
    VECTOR_EACH (policy, repairs->policies)
        if (!compile_policy(compiled, earlier, policy, error))
            return false;
    for (uint32_t i = 0; i < repairs->destinations.count; i++)
        if (!compile_destination(compiled, earlier, i, error))
            return false;
    /* Only the kernel can resolve the hosts of a connected subnet. */
    add_own_routes(compiled, swerve_prefix_subnet);
    return true;
}

/* Removes the labels and the backup paths that only the earlier configuration has. */
static bool remove_leftovers(struct compiled *compiled, const struct compiled *earlier,
                             struct swerve_error *error)
{
    const struct config_repairs *repairs = &earlier->config->repairs;

    VECTOR_EACH (destination, repairs->destinations)
        if (!unbind_if_unused(compiled, destination->label, error))
            return false;
    VECTOR_EACH (adjacency, repairs->adjacencies) {
        uint32_t slot =
            compiled_adjacency_slot(earlier, VECTOR_INDEX(repairs->adjacencies, adjacency));

        if (!unbind_if_unused(compiled, adjacency->label, error))
            return false;
        if (adjacency_in_slot(compiled, slot) != NONE)
            continue;
        if (!swerve_builder_set_backup(compiled->builder, slot, NULL, error))
            return false;
    }
    return true;
}

static void begin(struct compiled *compiled, const struct config *config,
                  const struct placement *placement)
{
    uint32_t destinations = config->repairs.destinations.count;

    *compiled = (struct compiled){.config = config, .placement = placement};
    compiled->selections = POOL_ARRAY(&compiled->pool, struct selection, destinations);
    compiled->plain_lists = POOL_ARRAY(&compiled->pool, uint16_t, destinations);
    compiled->labelled_lists = POOL_ARRAY(&compiled->pool, uint16_t, destinations);
    compiled->adjacency_lists =
        POOL_ARRAY(&compiled->pool, uint16_t, config->repairs.adjacencies.count);
    index_virtual_routes(compiled);
}

/* The parts of the tables that hold for as long as the tables do. */
static void describe_router(const struct compiled *compiled)
{
    const struct config *config = compiled->config;
    struct swerve_tables *tables = compiled->builder->tables;

    tables->hash_seed = (uint32_t)hash_bytes(config->name, strlen(config->name));
    tables->kernel_has_routes = config->settings.follows_kernel;
    tables->probes_repairs = config->settings.follows_kernel;
    tables->virtual_routers = (uint8_t)compiled->virtual_routers;
    for (uint32_t i = 0; i < config->settings.ports.count; i++)
        tables->ports[port_slot(compiled, i)].core = config->settings.ports.items[i].core;
    for (uint32_t i = 0; i < config->repairs.adjacencies.count; i++)
        tables->adjacencies[compiled_adjacency_slot(compiled, i)].port =
            port_slot(compiled, config->repairs.adjacencies.items[i].port);
}

static void publish_label_rules(const struct compiled *compiled)
{
    const struct config_repairs *repairs = &compiled->config->repairs;
    struct swerve_tables *tables = compiled->builder->tables;

    swerve_publish(tables->max_stack, repairs->max_stack);
    swerve_publish(tables->first_context, repairs->first_context);
    swerve_publish(tables->context_count, repairs->context_count);
    swerve_publish(tables->keeps_waypoints, repairs->keeps_waypoints);
}

bool config_compile(struct compiled *compiled, const struct config *config,
                    const struct placement *placement, struct swerve_tables *tables,
                    uint32_t heap_capacity, struct swerve_error *error)
{
    struct swerve_builder_spec spec = {heap_capacity, config_path_list_capacity(config),
                                       config->settings.sparse_limit};

    begin(compiled, config, placement);
    compiled->builder = memory_checked(calloc(1, sizeof *compiled->builder));
    if (!swerve_builder_start(compiled->builder, tables, spec, error))
        return false;
    describe_router(compiled);
    publish_label_rules(compiled);
    if (!compile_repairs(compiled, &nothing, error))
        return false;
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        if (!swerve_fib_update(compiled->builder->fibs[family], compiled->routes[family].items,
                               compiled->routes[family].count, error))
            return false;
    return true;
}

bool config_recompile(struct compiled *compiled, const struct config *config,
                      const struct placement *placement, const struct compiled *earlier,
                      struct swerve_error *error)
{
    begin(compiled, config, placement);
    compiled->builder = earlier->builder;
    compiled->state = COMPILED_STAGED;
    compiled->commits_in_place = earlier->commits_in_place + 1;
    swerve_builder_begin_batch(compiled->builder);
    if (compiled->virtual_routers != earlier->virtual_routers)
        return swerve_fail(error, "the tables were made for %u virtual routers, not %u",
                           earlier->virtual_routers, compiled->virtual_routers);
    if (!compile_repairs(compiled, earlier, error))
        return false;
    return remove_leftovers(compiled, earlier, error);
}

void config_commit(struct compiled *compiled, struct compiled *earlier)
{
    /* Routes first, so that no prefix keeps a list that its destination is about to lose. */
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        swerve_fib_commit(compiled->builder->fibs[family]);
    swerve_builder_commit_batch(compiled->builder);
    publish_label_rules(compiled);
    compiled->state = COMPILED_CURRENT;
    earlier->state = COMPILED_REPLACED;
}

bool compiled_has_same_routes(const struct compiled *a, const struct compiled *b)
{
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        size_t size = a->routes[family].count * sizeof(struct swerve_route);

        if (a->routes[family].count != b->routes[family].count)
            return false;
        if (size && memcmp(a->routes[family].items, b->routes[family].items, size) != 0)
            return false;
    }
    return true;
}

void compiled_free(struct compiled *compiled)
{
    struct swerve_builder *builder = compiled->builder;

    if (compiled->state == COMPILED_STAGED) {
        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
            swerve_fib_abandon(builder->fibs[family]);
        swerve_builder_abandon_batch(builder);
    }
    if (compiled->state != COMPILED_CURRENT) {
        VECTOR_EACH (list, compiled->references)
            swerve_builder_release_path_list(builder, *list);
    } else if (builder) {
        swerve_builder_free(builder);
        free(builder);
    }
    pool_free(&compiled->pool);
    *compiled = (struct compiled){0};
}

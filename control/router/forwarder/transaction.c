/* Prepares a new generation and switches to it. Whatever can fail comes before the switch. */
#include "control/router/forwarder/transaction.h"

#include <stdlib.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/doctor/doctor.h"
#include "control/router/forwarder/choice.h"
#include "control/router/forwarder/interfaces.h"
#include "control/router/links/kernel_settings.h"
#include "control/router/log/log.h"

enum {
    NEIGHBOR_WAIT_MS = 200,
    PROBE_WAIT_MS = 100
};

/* What a generation is made from. The routes come from the follower if there is one. */
struct sources {
    struct config *config;
    struct bulk_routes *routes;
    struct follower *follower;
    bool is_commit; /* a commit can be refused, but a change of interfaces cannot */
};

static uint32_t capacity_for(const struct config *config, struct bulk_routes *routes)
{
    routes_settle(routes);
    return routes_capacity(config, routes->table.changes[SWERVE_IPV4].count,
                           routes->table.changes[SWERVE_IPV6].count);
}

static bool fill(struct forwarder *forwarder, struct generation *next,
                 const struct sources *sources, uint32_t capacity, struct swerve_error *error)
{
    size_t ignored = 0;

    if (!generation_make_tables(next, &forwarder->backend, capacity, &forwarder->interfaces, error))
        return false;

    bool filled = sources->follower
                      ? follower_fill(sources->follower, next, error)
                      : routes_install(&next->compiled, &sources->routes->table, &ignored, error);

    if (!filled)
        return false;
    if (ignored && sources->is_commit)
        log_warning("%zu routes are left out, as the document has their prefixes", ignored);
    swerve_builder_reclaim(next->compiled.builder);
    return true;
}

static bool make_tables(struct forwarder *forwarder, struct generation *next,
                        const struct sources *sources, struct swerve_error *error)
{
    const struct config *config = next->config;
    bool may_grow = sources->follower && !config->settings.table_mib;
    uint32_t capacity = sources->follower ? follower_capacity(sources->follower, config)
                                          : capacity_for(config, sources->routes);

    if (may_grow && capacity < forwarder->least_capacity)
        capacity = forwarder->least_capacity;
    while (!fill(forwarder, next, sources, capacity, error)) {
        if (!may_grow || error->code != SWERVE_CODE_TABLES_FULL ||
            capacity == SWERVE_HEAP_MAX_BYTES)
            return false;
        generation_drop_tables(next, &forwarder->backend);
        capacity *= 2;
    }
    return true;
}

/* Whether the tables that are forwarding have the routes that the new generation needs. */
static bool has_current_routes(const struct forwarder *forwarder, const struct sources *sources)
{
    if (!forwarder->generation || forwarder->abandoned || forwarder->wants_tables)
        return false;
    if (!sources->follower)
        return sources->routes == &forwarder->routes;
    return sources->follower == forwarder->follower && !follower_rules_changed(sources->follower);
}

static bool has_lost_an_interface(struct links *links)
{
    EACH_PORT (port, links)
        if (port->removed || port->refused)
            return true;
    return false;
}

static bool stage_repairs(struct generation *next, const struct generation *current,
                          const struct sources *sources)
{
    struct swerve_error error;

    if (!generation_share_tables(next, current, &error))
        return false;
    if (sources->follower)
        return follower_carry_over(sources->follower, next, current, &error);
    return compiled_has_same_routes(&next->compiled, &current->compiled) &&
           routes_map_alike(&sources->routes->table, &next->compiled, &current->compiled);
}

/*
 * Tries to stage a commit in the tables that are forwarding, so that the FIB need not be filled
 * again. If that fails for any reason, new tables are made, which reports any real error.
 */
static bool share_tables(struct forwarder *forwarder, struct generation *next,
                         const struct sources *sources)
{
    if (!sources->is_commit || !has_current_routes(forwarder, sources) ||
        has_lost_an_interface(&forwarder->links) ||
        !generation_fits_tables(next, forwarder->generation))
        return false;
    if (stage_repairs(next, forwarder->generation, sources))
        return true;
    generation_drop_tables(next, &forwarder->backend);
    return false;
}

static bool awaits_neighbor(struct links *links)
{
    bool awaits = false;

    pthread_mutex_lock(&links->lock);
    EACH_NEIGHBOR (neighbor, links)
        awaits |= neighbor->is_new && !neighbor->resolved &&
                  links->ports[neighbor->port].damping.state != PORT_DOWN;
    pthread_mutex_unlock(&links->lock);
    return awaits;
}

/*
 * Waits a little for new neighbours' MAC addresses, while the old tables or the kernel forward. On
 * DPDK, ARP works only once the workers run, so the first start does not wait.
 */
static bool resolve_neighbors(struct forwarder *forwarder, struct swerve_error *error)
{
    bool can_wait = forwarder->generation ||
                    backend_capabilities[forwarder->backend.type->dataplane].uses_kernel_interfaces;
    uint64_t give_up = clock_now() + NEIGHBOR_WAIT_MS * MILLISECOND;

    monitor_sample(forwarder->monitor);
    while (forwarder_tend_neighbors(forwarder, error)) {
        if (!can_wait || !awaits_neighbor(&forwarder->links) || clock_now() > give_up)
            return true;
        clock_sleep(MILLISECOND);
    }
    return false;
}

static bool awaits_probe(const struct generation *next)
{
    struct links *links = next->links;
    bool awaits = false;

    pthread_mutex_lock(&links->lock);
    VECTOR_EACH (probe, next->probes->all)
        awaits |= probe->verdict == REPAIR_UNDECIDED &&
                  links->neighbors[probe->primary].state.usability != USABLE;
    pthread_mutex_unlock(&links->lock);
    return awaits;
}

/* If a link is down now, the old tables go on repairing until the new repairs are proved. */
static void prove_repairs(const struct generation *next)
{
    uint64_t give_up = clock_now() + PROBE_WAIT_MS * MILLISECOND;

    while (next->probes && awaits_probe(next) && clock_now() < give_up)
        clock_sleep(MILLISECOND);
}

/* A new neighbour's counter still has the packets of the slot's last user. Note where it starts. */
static void start_counting(struct forwarder *forwarder, const struct generation *next)
{
    const struct swerve_tables *inherited = forwarder->backend.inherited;
    struct swerve_counters totals = {0};
    struct swerve_error ignored;

    forwarder->backend.type->read_counters(&forwarder->backend, next, &totals, &ignored);
    EACH_NEIGHBOR (neighbor, &forwarder->links) {
        size_t index = (size_t)(neighbor - forwarder->links.neighbors);

        if (neighbor->is_new && !(inherited && inherited->adjacencies[index].mac == neighbor->mac))
            neighbor->packets_before = totals.adjacencies[index];
        neighbor->is_new = false;
    }
}

/* Refuses a document none of whose ports can be used, since it is most likely another router's. */
static bool check_ports(const struct generation *next, struct swerve_error *error)
{
    const struct config_port *first = next->config->settings.ports.items;

    for (uint32_t i = 0; i < next->config->settings.ports.count; i++)
        if (!next->links->ports[next->placement.ports[i]].facts.problem)
            return true;
    return !first ||
           swerve_fail_system(error, 0, "no port can be used; interface %s: %s",
                              first->subnet.length ? swerve_prefix_format(&first->subnet).text
                                                   : first->name,
                              next->links->ports[next->placement.ports[0]].facts.problem);
}

static bool prepare(struct forwarder *forwarder, struct generation *next,
                    const struct sources *sources, struct swerve_error *error)
{
    struct config *config = sources->config;

    config->other_addresses.count = 0;
    VECTOR_EACH (entry, forwarder->interfaces.addresses)
        if (!config->settings.follows_kernel)
            VECTOR_PUSH(&config->pool, config->other_addresses, entry->address);
    if (!generation_init(next, config, forwarder->generation, &forwarder->links,
                         &forwarder->backend, &forwarder->interfaces, error))
        return false;
    if (sources->is_commit && !check_ports(next, error))
        return false;
    if (!monitor_prepare(forwarder->monitor, sources->config, error))
        return false;
    if (!share_tables(forwarder, next, sources) && !make_tables(forwarder, next, sources, error))
        return false;
    forwarder_connect_slow_path(forwarder, next);
    if (!resolve_neighbors(forwarder, error))
        return false;
    if (forwarder->backend.inherited)
        monitor_inherit(forwarder->monitor, next, forwarder->backend.inherited);
    start_counting(forwarder, next);
    monitor_sample(forwarder->monitor);
    prove_repairs(next);
    return true;
}

static void discard(struct forwarder *forwarder, struct generation *generation)
{
    if (generation)
        generation_free(generation, &forwarder->backend);
    free(generation);
}

static bool drops_a_neighbor(const struct generation *next, const struct generation *current)
{
    for (uint32_t i = 0; i < SWERVE_MAX_ADJACENCIES; i++)
        if (current->has_neighbor[i] && !next->has_neighbor[i])
            return true;
    return false;
}

static bool replace_generation(struct forwarder *forwarder, const struct sources *sources,
                               struct swerve_error *error)
{
    struct generation *next = memory_checked(malloc(sizeof *next));
    struct backend *backend = &forwarder->backend;
    struct swerve_error later;
    bool prepared = prepare(forwarder, next, sources, error);
    bool ok = prepared && backend->type->install(backend, next, forwarder->generation,
                                                 !sources->is_commit, error);

    bool is_in_place = ok && next->compiled.state == COMPILED_STAGED;

    if (is_in_place) {
        config_commit(&next->compiled, &forwarder->generation->compiled);
        /* Which of the kernel's tunnels need a claim depends on the new tunnel addresses. */
        kernel_settings_publish_tunnels(next->tables, &forwarder->interfaces);
    }

    /*
     * Packets may still be reading the tables or the neighbours that are about to be freed. What
     * was replaced in place is only retired, and forwarder_reclaim() waits for that later.
     */
    bool must_wait = is_in_place ? drops_a_neighbor(next, forwarder->generation) : prepared;

    if (must_wait && !backend->type->wait_for_readers(backend, next, &later))
        log_warning("%s", later.message);
    if (!ok) {
        monitor_abandon(forwarder->monitor);
        discard(forwarder, next);
        return false;
    }
    monitor_configure(forwarder->monitor, next);
    discard(forwarder, forwarder->generation);
    forwarder->generation = next;
    forwarder->abandoned = forwarder->overflowed = false;
    forwarder->addresses_hash = forwarder_hash_addresses(forwarder);
    forwarder->next_tick = 0;
    EACH_PORT (port, &forwarder->links)
        port->removed = false;
    return true;
}

bool forwarder_rebuild(struct forwarder *forwarder, struct swerve_error *error)
{
    return replace_generation(
        forwarder,
        &(struct sources){forwarder->config, &forwarder->routes, forwarder->follower, false},
        error);
}

static bool check_needs(const struct config *config, struct swerve_error *error)
{
    const char *name = dataplane_names[config->settings.dataplane];

    if (!backend_capabilities[config->settings.dataplane].needs_kernel_routes)
        return true;
    if (!config->settings.follows_kernel)
        return swerve_fail(error,
                           "the dataplane type is %s, in which Linux forwards, so "
                           "routes/follow-kernel must be true",
                           name);
    if (config_steers_traffic(config))
        return swerve_fail(error,
                           "the dataplane type is %s, which only repairs; policies and virtual "
                           "routers need xdp or dpdk",
                           name);
    return true;
}

/* Whether the back end can change while the daemon runs, since Linux forwards in between. */
static bool may_switch(const struct backend *backend, const struct config *config)
{
    const struct config_settings *settings = &config->settings;

    if (!backend->type || !backend_capabilities[backend->type->dataplane].uses_kernel_interfaces)
        return false;
    return doctor_may_choose_dataplane(config) ||
           (settings->names_dataplane && settings->follows_kernel &&
            backend_capabilities[settings->dataplane].uses_kernel_interfaces);
}

static bool check_backend(const struct backend *backend, const struct config *config,
                          struct swerve_error *error)
{
    if (backend->type && *config->name && !may_switch(backend, config) &&
        config->settings.dataplane != backend->type->dataplane)
        return swerve_fail(
            error,
            "swerved runs on %s; for %s, save this as the startup configuration and restart it",
            dataplane_names[backend->type->dataplane], dataplane_names[config->settings.dataplane]);
    return !backend->type || !backend->type->accepts ||
           backend->type->accepts(backend, config, error);
}

/* What check_ports() would find, as far as it is known without a back end. */
static bool check_interfaces(const struct forwarder *forwarder, const struct config *config,
                             struct swerve_error *error)
{
    VECTOR_EACH (port, config->settings.ports)
        if (!backend_capabilities[config->settings.dataplane].uses_kernel_interfaces ||
            port->subnet.length || netlink_link_named(&forwarder->interfaces, port->name))
            return true;
    return !config->settings.ports.count || config->settings.finds_edge_ports ||
           swerve_fail_system(error, 0,
                              "no port can be used; interface %s: there is no such interface",
                              config->settings.ports.items[0].name);
}

static bool open_backend(struct forwarder *forwarder, const struct config *config,
                         struct swerve_error *error)
{
    struct backend *backend = &forwarder->backend;
    const struct backend_type *type = backend_find(config->settings.dataplane, error);

    if (!type || !backend_remove_others(backend, type->dataplane, error))
        return false;
    if (!type->open(backend, config, &forwarder->interfaces, error)) {
        type->close(backend, false);
        return false;
    }
    backend->type = type;
    return forwarder_list_interfaces(forwarder, error);
}

static bool commit(struct forwarder *forwarder, struct sources *sources, struct swerve_error *error)
{
    const struct config *config = sources->config;

    if (!check_needs(config, error) || !check_backend(&forwarder->backend, config, error))
        return false;
    if (sources->routes != &forwarder->routes && !routes_load(sources->routes, config, error))
        return false;
    if (!forwarder_list_interfaces(forwarder, error) || !check_interfaces(forwarder, config, error))
        return false;
    /* An empty document names no back end. It needs one only to remove what a daemon has pinned. */
    if (!forwarder->backend.type && !*config->name &&
        !(forwarder->backend.pins && access(forwarder->backend.pins, F_OK) == 0))
        return backend_remove_others(&forwarder->backend, config->settings.dataplane, error);
    if (!forwarder->backend.type && !open_backend(forwarder, config, error))
        return false;
    if (config->settings.follows_kernel && forwarder->follower &&
        !follower_is_complete(forwarder->follower))
        return swerve_fail_system(error, 0, "the kernel's routes cannot be read just now");
    if (config->settings.follows_kernel) {
        if (!sources->follower)
            sources->follower = forwarder->follower ? forwarder->follower : follower_open(error);
        if (!sources->follower)
            return false;
    }
    return replace_generation(forwarder, sources, error);
}

/* Linux forwards meanwhile, since only a router that follows the kernel changes its back end. */
static void close_backend(struct forwarder *forwarder)
{
    struct backend *backend = &forwarder->backend;

    discard(forwarder, forwarder->generation);
    forwarder->generation = NULL;
    monitor_forget_backend(forwarder->monitor);
    if (backend->type)
        backend->type->close(backend, true);
    backend->type = NULL;
    backend->inherited = NULL;
}

/* Returns to the configuration and the back end that ran before a change of back end failed. */
static void restore_backend(struct forwarder *forwarder)
{
    struct swerve_error error;

    close_backend(forwarder);
    if (!open_backend(forwarder, forwarder->config, &error) ||
        !forwarder_rebuild(forwarder, &error))
        log_warning("cannot attach again: %s", error.message);
}

static bool commit_on_other_backend(struct forwarder *forwarder, struct sources *sources,
                                    struct swerve_error *error)
{
    bool was_running = forwarder->generation != NULL;

    if (was_running && !forwarder_check(forwarder, sources->config, error))
        return false;
    close_backend(forwarder);
    if (commit(forwarder, sources, error))
        return true;
    if (was_running)
        restore_backend(forwarder);
    return false;
}

static bool commit_on_kernel(struct forwarder *forwarder, struct sources *sources,
                             const char *reason, struct swerve_error *error)
{
    sources->config->settings.dataplane = DATAPLANE_KERNEL;
    if (!commit_on_other_backend(forwarder, sources, error))
        return false;
    events_emit(forwarder->events, "dataplane-change", clock_now(),
                json_pack("{ss so}", "dataplane", dataplane_names[DATAPLANE_KERNEL], "reason",
                          json_any_text(reason)));
    return true;
}

static bool choose_and_commit(struct forwarder *forwarder, struct sources *sources,
                              struct swerve_error *error)
{
    struct config *config = sources->config;
    const char *reason;

    forwarder->backend.was_refused = false;
    config->settings.dataplane = choice_make(&config->pool, &forwarder->backend, config, &reason);
    if (reason)
        return commit_on_kernel(forwarder, sources, reason, error);
    if (may_switch(&forwarder->backend, config) &&
        config->settings.dataplane != forwarder->backend.type->dataplane)
        return commit_on_other_backend(forwarder, sources, error);
    if (commit(forwarder, sources, error))
        return true;

    /* A driver may refuse the program for reasons that nothing else shows. */
    bool was_refused = forwarder->backend.was_refused && doctor_may_choose_dataplane(config);

    return was_refused &&
           commit_on_kernel(forwarder, sources, pool_string(&config->pool, error->message), error);
}

bool forwarder_configure(struct forwarder *forwarder, struct config *config,
                         struct swerve_error *error)
{
    struct bulk_routes loaded = {0};
    struct sources sources = {
        config, routes_are_current(&forwarder->routes, config) ? &forwarder->routes : &loaded, NULL,
        true};
    bool ok = choose_and_commit(forwarder, &sources, error);

    /* Tables that lag behind the kernel's routes do harm only if they forward by them. */
    if (ok)
        monitor_watch_routes(forwarder->monitor,
                             sources.follower && !generation_only_repairs(forwarder->generation)
                                 ? follower_descriptor(sources.follower)
                                 : -1);
    if (sources.follower != forwarder->follower)
        follower_close(ok ? forwarder->follower : sources.follower);
    if (!ok) {
        routes_free(&loaded);
        config_free(config);
        return false;
    }
    if (sources.routes == &loaded) {
        routes_free(&forwarder->routes);
        forwarder->routes = loaded;
    }
    config_free(forwarder->config);
    forwarder->config = config;
    forwarder->follower = sources.follower;
    return true;
}

/* Compiles the configuration and its routes into tables that nothing reads. */
static bool try_compiling(const struct config *config, struct bulk_routes *routes,
                          struct swerve_error *error)
{
    uint32_t capacity = capacity_for(config, routes);
    struct swerve_tables *tables = memory_checked(calloc(1, swerve_tables_size(capacity)));
    struct compiled compiled;
    size_t ignored;
    bool ok = config_compile(&compiled, config, NULL, tables, capacity, error);

    ok = ok && routes_install(&compiled, &routes->table, &ignored, error);
    compiled_free(&compiled);
    free(tables);
    return ok;
}

bool forwarder_check(struct forwarder *forwarder, const struct config *config,
                     struct swerve_error *error)
{
    if (!check_needs(config, error))
        return false;
    if (forwarder && !(check_backend(&forwarder->backend, config, error) &&
                       check_interfaces(forwarder, config, error)))
        return false;
    if (forwarder && routes_are_current(&forwarder->routes, config))
        return try_compiling(config, &forwarder->routes, error);

    struct bulk_routes loaded = {0};
    bool ok = routes_load(&loaded, config, error);

    ok = ok && try_compiling(config, &loaded, error);
    routes_free(&loaded);
    return ok;
}

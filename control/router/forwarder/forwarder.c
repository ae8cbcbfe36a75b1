/* What the forwarder does between commits. transaction.c has the commit. */
#include "control/router/forwarder/forwarder.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/linux/interface.h"
#include "control/router/forwarder/interfaces.h"
#include "control/router/forwarder/reports.h"
#include "control/router/forwarder/transaction.h"
#include "control/router/log/log.h"

#define RETRY_INTERVAL (5 * SECOND)
#define SETTINGS_INTERVAL (500 * MILLISECOND)
/*
 * Where Linux forwards, it applies its own settings to all but repaired packets. It reports a
 * change of `forwarding`, so only the IPv6 MTU can be this old.
 */
#define RELAXED_SETTINGS_INTERVAL (30 * SECOND)

enum {
    WAIT_NETLINK,
    WAIT_MONITOR,
    WAIT_ROUTES
};

bool forwarder_open(struct forwarder *forwarder, const char *pins, const char *record,
                    struct events *events, struct swerve_error *error)
{
    struct backend *backend = &forwarder->backend;

    forwarder->events = events;
    forwarder->started = clock_now();
    links_init(&forwarder->links);
    backend->pins = pins;
    backend->record = record;
    backend->interfaces = &forwarder->interfaces;
    backend->socket = interface_socket(error);
    backend->netlink = backend->socket >= 0 ? netlink_open(error) : NULL;
    forwarder->monitor = backend->netlink ? monitor_start(&forwarder->links, backend, error) : NULL;
    return forwarder->monitor != NULL;
}

void forwarder_close(struct forwarder *forwarder, bool detach)
{
    struct backend *backend = &forwarder->backend;

    /* If forwarding ends with this process, the monitor tells the neighbours so. */
    monitor_stop(forwarder->monitor,
                 backend->type && backend_capabilities[backend->type->dataplane].outlives_daemon);
    if (forwarder->generation)
        swerve_publish(forwarder->generation->tables->punt_secret, 0);
    slow_path_stop(forwarder->slow_path);
    if (backend->type && backend->type->stop)
        backend->type->stop(backend);
    if (forwarder->generation)
        generation_free(forwarder->generation, backend);
    free(forwarder->generation);
    if (backend->type)
        backend->type->close(backend, detach);
    follower_close(forwarder->follower);
    routes_free(&forwarder->routes);
    config_free(forwarder->config);
    pool_free(&forwarder->interfaces.pool);
    netlink_close(backend->netlink);
    if (backend->socket >= 0)
        close(backend->socket);
}

/* Empties the FIBs, so that the kernel forwards all IP. That is better than stale routes. */
static void abandon_routes(struct forwarder *forwarder)
{
    struct generation *generation = forwarder->generation;

    forwarder->abandoned = forwarder->wants_tables = true;
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        for (uint32_t slot = 0; slot < SWERVE_FIB_ROOT_SLOTS; slot++)
            swerve_heap_publish(generation->compiled.builder->heap,
                                &generation->tables->fibs[family].root[slot], SWERVE_NO_ROUTE);
}

/* Rate-limit rebuilds, so that a flapping interface cannot starve all else: wait as long as the
 * last took. */
static void rebuild(struct forwarder *forwarder)
{
    uint64_t start = clock_now();
    struct swerve_error error;

    forwarder->wants_tables = !forwarder_rebuild(forwarder, &error);
    forwarder->next_build =
        2 * clock_now() - start + (forwarder->wants_tables ? RETRY_INTERVAL : 0);
    if (!forwarder->wants_tables)
        return;
    log_warning("cannot make new tables: %s", error.message);
    forwarder->interfaces_changed = true;
    /* The old tables go on following the routes, unless they have missed a change already. */
    if (forwarder->follower &&
        (forwarder->abandoned || follower_rules_changed(forwarder->follower)))
        abandon_routes(forwarder);
}

static void follow_routes(struct forwarder *forwarder)
{
    const struct swerve_heap *heap = forwarder->generation->compiled.builder->heap;
    struct swerve_error error;

    if (follower_update(forwarder->follower, forwarder->generation, !forwarder->abandoned, &error))
        return;
    forwarder->overflowed = error.code == SWERVE_CODE_TABLES_FULL;
    if (forwarder->overflowed)
        forwarder->least_capacity =
            config_round_capacity(UINT64_C(4) * swerve_heap_usage(heap).live);
    forwarder->abandoned = true;
    if (follower_is_complete(forwarder->follower))
        rebuild(forwarder);
}

/* While a dump fails the kernel forwards, since its routes are not known. */
static void catch_up(struct forwarder *forwarder)
{
    bool was_complete = follower_is_complete(forwarder->follower);
    struct swerve_error error;

    if (follower_catch_up(forwarder->follower, &error) || !was_complete)
        return;
    log_warning("%s; the kernel forwards all IP until they can be read", error.message);
    abandon_routes(forwarder);
}

static void tend_routes(struct forwarder *forwarder)
{
    follower_follow_vrf(forwarder->follower, forwarder->generation->vrf_table);
    catch_up(forwarder);
    follow_routes(forwarder);
    follower_describe_neighbors(forwarder->follower, forwarder->generation);
    forwarder->wants_tables |=
        follower_wants_new_tables(forwarder->follower, forwarder->generation);
}

static bool may_rebuild(const struct forwarder *forwarder)
{
    return clock_now() >= forwarder->next_build &&
           (!forwarder->follower || follower_is_complete(forwarder->follower));
}

void forwarder_reclaim(struct forwarder *forwarder)
{
    struct swerve_heap *heap = forwarder->generation->compiled.builder->heap;
    struct swerve_error later;

    /* If the wait fails, the old blocks stay retired until the next one works. */
    if (swerve_heap_usage(heap).retired && forwarder->backend.type->wait_for_readers(
                                               &forwarder->backend, forwarder->generation, &later))
        swerve_builder_reclaim(forwarder->generation->compiled.builder);
}

static bool tick(struct forwarder *forwarder, struct swerve_error *error)
{
    struct backend *backend = &forwarder->backend;

    if (!forwarder->interfaces_changed)
        monitor_tick(forwarder->monitor);
    else if (forwarder_follow_interfaces(forwarder, error))
        monitor_sample(forwarder->monitor);
    else
        return false;
    if (backend->type->tick)
        backend->type->tick(backend, forwarder->generation);
    reports_emit_links(forwarder);
    if (!forwarder_tend_neighbors(forwarder, error))
        return false;
    if (clock_now() >= forwarder->next_settings) {
        generation_follow_settings(forwarder->generation);
        forwarder->next_settings = clock_now() + (generation_only_repairs(forwarder->generation)
                                                      ? RELAXED_SETTINGS_INTERVAL
                                                      : SETTINGS_INTERVAL);
    }
    if (forwarder->follower)
        tend_routes(forwarder);
    if (forwarder->wants_tables && may_rebuild(forwarder))
        rebuild(forwarder);
    reports_emit_plan(forwarder);
    reports_emit_probes(forwarder);
    forwarder_reclaim(forwarder);
    forwarder->next_tick = clock_now() + FORWARDER_TICK_MS * MILLISECOND;
    return true;
}

void forwarder_prepare(const struct forwarder *forwarder, struct pollfd *waits)
{
    waits[WAIT_NETLINK] =
        (struct pollfd){.fd = netlink_descriptor(forwarder->backend.netlink), .events = POLLIN};
    waits[WAIT_MONITOR] =
        (struct pollfd){.fd = forwarder->generation ? monitor_descriptor(forwarder->monitor) : -1,
                        .events = POLLIN};
    waits[WAIT_ROUTES] =
        (struct pollfd){.fd = forwarder->follower ? follower_descriptor(forwarder->follower) : -1,
                        .events = POLLIN};
}

bool forwarder_work(struct forwarder *forwarder, const struct pollfd *waits,
                    struct swerve_error *error)
{
    if (waits[WAIT_NETLINK].revents && !forwarder_tend_neighbors(forwarder, error))
        return false;
    if (!forwarder->generation)
        return true;
    if (waits[WAIT_ROUTES].revents && forwarder->follower) {
        if (!follower_read(forwarder->follower, error))
            return false;
        /* The kernel may have withdrawn routes for a loss of carrier since the last poll. */
        monitor_look_for_losses(forwarder->monitor);
        follow_routes(forwarder);
    }
    /* A route may have brought a new neighbour. */
    if (forwarder->links.has_new_neighbors && !forwarder_tend_neighbors(forwarder, error))
        return false;

    bool is_due = waits[WAIT_MONITOR].revents || forwarder->interfaces_changed ||
                  clock_now() >= forwarder->next_tick;

    return !is_due || tick(forwarder, error);
}

json_t *forwarder_clear(struct forwarder *forwarder, const char *name, struct swerve_error *error)
{
    json_t *cleared = json_array();

    EACH_PORT (port, &forwarder->links) {
        if (*name && strcmp(port->name, name) != 0)
            continue;
        monitor_clear(forwarder->monitor, (uint32_t)(port - forwarder->links.ports));
        json_array_append_new(cleared, json_any_text(port->name));
    }
    if (!*name || json_array_size(cleared))
        return cleared;
    json_decref(cleared);
    swerve_fail(error, "'%.80s' is not a port; swerve status lists them", name);
    return NULL;
}

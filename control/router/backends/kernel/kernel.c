/*
 * The kernel back end: Linux forwards, and the programs of ebpf/tc/ repair. Each image is a newly
 * loaded set of programs with their maps, and replaces the last.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "control/common/base/clock.h"
#include "control/common/footprint/footprint.h"
#include "control/router/backends/backend.h"
#include "control/router/backends/kernel/attach.h"
#include "control/router/backends/kernel/neighbors.h"
#include "control/router/backends/kernel/selectors.h"
#include "control/router/backends/kernel/steering.h"
#include "control/router/log/log.h"
#include "ebpf/pinned_maps.h"
#include "ebpf/tc/loader.h"

/* Sooner than the kernel gives up on a stale neighbour. */
#define REPAIR_INTERVAL SECOND
/* The kernel may take a second to withdraw a dead link's routes. */
#define WITHDRAWAL_TIME (2 * SECOND)
/* How often to restore what somebody else may have removed. */
#define AUDIT_INTERVAL (30 * SECOND)

struct kernel {
    struct pinned_maps pins;
    struct tc_carriers carriers;
    struct attachments attachments;
    struct steering steering;
    const struct tc_programs *installed;

    bool interfaces_changed;
    uint64_t failures_seen; /* a hash of the liveness bits, at the last tick */
    uint64_t last_failure, next_repair, next_audit;
};

static bool open_kernel(struct backend *backend, const struct config *config,
                        const struct netlink_interfaces *interfaces, struct swerve_error *error)
{
    struct kernel *kernel = backend->state = memory_checked(calloc(1, sizeof *kernel));

    if (!pinned_maps_open(&kernel->pins, backend->pins, error))
        return false;
    backend->inherited = kernel->pins.tables;
    kernel->attachments.hooks = hooks_open(backend->netlink, backend->pins, backend->record);
    if (!tc_carriers_open(&kernel->carriers, error))
        return false;
    /* An earlier process may have numbered its ports differently. */
    return routing_remove_all(backend->netlink, error);
}

static bool remove_leftovers(const struct backend *backend, struct swerve_error *error)
{
    return footprint_remove(backend->pins, backend->record, error);
}

/* Without a daemon nothing is repaired here, so only what serves the neighbours' repairs stays. */
static void close_kernel(struct backend *backend, bool detach)
{
    struct kernel *kernel = backend->state;
    struct swerve_error error;
    /* A first commit that failed may have made the segmenter, and attached nothing. */
    bool removes_all = detach || !footprint_exists(backend->record);
    bool ok = routing_remove_all(backend->netlink, &error);

    hooks_close(kernel->attachments.hooks);
    if (removes_all) {
        ok = ok && remove_leftovers(backend, &error);
        ok = ok && segmenter_remove(backend->netlink, &error);
        pinned_maps_replace(&kernel->pins, NULL);
    }
    if (!ok)
        log_warning("%s", error.message);
    pinned_maps_close(&kernel->pins);
    tc_carriers_close(&kernel->carriers);
    steering_free(&kernel->steering);
    backend->carrier_watches = NULL;
    free(kernel);
}

static void tend(struct backend *backend, struct links *links,
                 const struct netlink_interfaces *interfaces)
{
    ((struct kernel *)backend->state)->interfaces_changed = true;
}

static void describe(const struct backend *backend, const char *port,
                     const struct netlink_interfaces *interfaces, struct port_facts *facts)
{
    const struct netlink_link *link = netlink_link_named(interfaces, port);
    const struct netlink_link *wire =
        link && link->vlan ? netlink_link_at(interfaces, link->lower) : link;

    snprintf(facts->kernel_name, sizeof facts->kernel_name, "%s", port);
    if (!wire)
        facts->problem = "there is no such interface";
    else if (!link->ethernet)
        facts->problem = "it is not Ethernet";
    else if (link->enslaved && !link->vrf_table)
        facts->problem = "it is part of a bridge or a bond; name that instead";
    else
        backend_describe_link(link, wire, facts);
}

static bool make_image(struct backend *backend, struct generation *generation,
                       uint32_t heap_capacity, struct swerve_error *error)
{
    struct kernel *kernel = backend->state;
    int counters =
        kernel->installed ? program_maps_counters(&kernel->installed->maps) : kernel->pins.counters;
    struct tc_programs *programs = tc_load(heap_capacity, backend_highest_ifindex(generation),
                                           counters, &kernel->carriers, error);

    generation->image = programs;
    generation->tables = programs ? programs->maps.tables : NULL;
    return programs != NULL;
}

static void free_image(struct generation *generation)
{
    tc_unload(generation->image);
}

static uint8_t find_wire(const struct generation *generation, uint32_t port)
{
    for (uint32_t other = 0; generation->wirings[port].vlan && other < SWERVE_MAX_PORTS; other++) {
        const struct port_wiring *wiring = &generation->wirings[other];

        if ((wiring->kernel ? wiring->kernel : wiring->wire) == generation->wirings[port].wire)
            return (uint8_t)other;
    }
    return (uint8_t)port;
}

static bool bind_ports(const struct generation *generation, struct swerve_error *error)
{
    struct tc_programs *programs = generation->image;
    struct tc_setup *setup = programs->setup;
    uint32_t core_count = 0;

    for (uint32_t port = 0; port < SWERVE_MAX_PORTS; port++) {
        const struct port_wiring *wiring = &generation->wirings[port];

        if (!wiring->wire)
            continue;
        if (!tc_bind_port(programs, port, wiring->kernel ? wiring->kernel : wiring->wire, error))
            return swerve_fail_within(error, "interface %s", generation->links->ports[port].name);
        setup->wires[port] = find_wire(generation, port);
        if (generation->tables->ports[port].core)
            setup->core_ports[core_count++] = (uint8_t)port;
    }
    setup->core_count = core_count;
    return true;
}

static bool provide_segmenter(struct backend *backend, const struct generation *generation,
                              struct swerve_error *error)
{
    struct segmenter *segmenter = &((struct kernel *)backend->state)->attachments.segmenter;
    const struct netlink_link *in = netlink_link_at(backend->interfaces, segmenter->in);
    const struct netlink_link *out = netlink_link_at(backend->interfaces, segmenter->out);
    struct tc_setup *setup = ((struct tc_programs *)generation->image)->setup;

    if (!(in && in->up && out && out->up) &&
        !segmenter_make(backend->netlink, backend->socket, segmenter, error))
        return false;
    setup->segmenter_in = segmenter->in;
    setup->segmenter_out = segmenter->out;
    return true;
}

static bool switch_to(struct backend *backend, const struct generation *generation, bool lenient,
                      struct swerve_error *error)
{
    struct kernel *kernel = backend->state;
    const struct tc_programs *programs = generation->image;

    selectors_publish(programs->setup, generation, backend->interfaces);
    if (!bind_ports(generation, error) || !provide_segmenter(backend, generation, error))
        return false;
    return attach_all(&kernel->attachments, generation, backend->interfaces, lenient, error);
}

static bool install(struct backend *backend, const struct generation *generation,
                    const struct generation *before, bool lenient, struct swerve_error *error)
{
    struct kernel *kernel = backend->state;
    const struct tc_programs *programs = generation->image;
    struct swerve_error ignored;

    if (programs != kernel->installed && !switch_to(backend, generation, lenient, error)) {
        if (before)
            switch_to(backend, before, true, &ignored);
        else
            hooks_keep_only(kernel->attachments.hooks, NULL, 0, &ignored);
        return false;
    }
    if (!kernel->installed && !kernel->carriers.layout.device_state)
        log_warning("this kernel does not let a BPF program read the carriers, so they are polled");
    if (programs != kernel->installed)
        pinned_maps_replace(&kernel->pins, &programs->maps);
    kernel->installed = programs;
    kernel->interfaces_changed = true;
    backend->inherited = NULL;
    backend->carrier_watches =
        kernel->carriers.layout.device_state ? kernel->carriers.watches : NULL;
    backend->carrier_alarm = kernel->carriers.alarm;
    return true;
}

static void clear_alarm(const struct backend *backend)
{
    tc_carriers_clear_alarm(&((const struct kernel *)backend->state)->carriers);
}

static void restore_programs(struct backend *backend, const struct generation *generation,
                             bool verifies)
{
    struct kernel *kernel = backend->state;
    struct swerve_error error;

    selectors_publish(kernel->installed->setup, generation, backend->interfaces);
    if (provide_segmenter(backend, generation, &error))
        attach_missing(&kernel->attachments, generation, backend->interfaces, verifies);
    else
        log_warning("%s", error.message);
}

static uint64_t hash_liveness(const struct swerve_tables *tables)
{
    uint64_t live[SWERVE_LIVE_WORDS];

    for (uint32_t word = 0; word < SWERVE_LIVE_WORDS; word++)
        live[word] = swerve_read_shared(tables->live[word]);
    return hash_bytes(live, sizeof live);
}

/*
 * A default route makes every address look reachable to the router's own programs, so the last
 * resort has one only while routes are being withdrawn or held.
 */
static bool routes_may_be_missing(struct kernel *kernel, const struct swerve_tables *tables,
                                  bool liveness_changed, uint64_t now)
{
    if (liveness_changed && kernel->failures_seen && swerve_read_shared(tables->is_degraded))
        kernel->last_failure = now;
    return swerve_read_shared(tables->in_hold_down) ||
           (kernel->last_failure && now - kernel->last_failure < WITHDRAWAL_TIME);
}

static void tick(struct backend *backend, const struct generation *generation)
{
    struct kernel *kernel = backend->state;
    uint64_t now = clock_now(), failures = hash_liveness(generation->tables);
    bool audits = now >= kernel->next_audit, renews = kernel->interfaces_changed;
    bool changed = failures != kernel->failures_seen;
    bool wants_default = routes_may_be_missing(kernel, generation->tables, changed, now);
    struct swerve_error error;

    changed |= wants_default != kernel->steering.wants_default;
    /* The routes are back, and may name other source addresses than when they were last read. */
    renews |= kernel->steering.wants_default && !wants_default;
    if (!audits && !renews && !changed && now < kernel->next_repair)
        return;
    kernel->steering.wants_default = wants_default;
    neighbors_keep_failed(backend->netlink, generation);
    if (!steering_update(&kernel->steering, backend->netlink, generation, backend->interfaces,
                         renews || audits, &error) &&
        audits)
        log_warning("%s; traffic whose route is withdrawn may go unrepaired", error.message);
    if (renews)
        restore_programs(backend, generation, false);
    if (audits) {
        restore_programs(backend, generation, true);
        kernel->next_audit = now + AUDIT_INTERVAL;
    }
    kernel->interfaces_changed = false;
    kernel->failures_seen = failures;
    kernel->next_repair =
        swerve_read_shared(generation->tables->is_degraded) ? now + REPAIR_INTERVAL : UINT64_MAX;
}

static bool read_counters(const struct backend *backend, const struct generation *generation,
                          struct swerve_counters *total, struct swerve_error *error)
{
    const struct tc_programs *programs = generation->image;

    return program_maps_read_counters(&programs->maps, total, error);
}

static bool wait_for_readers(const struct backend *backend, const struct generation *generation,
                             struct swerve_error *error)
{
    const struct tc_programs *programs = generation->image;

    return program_maps_wait_for_readers(&programs->maps, error);
}

const struct backend_type backend_kernel = {
    .dataplane = DATAPLANE_KERNEL,
    .echo_protocol = TC_ECHO_PROTOCOL,
    .open = open_kernel,
    .close = close_kernel,
    .remove_leftovers = remove_leftovers,
    .tend = tend,
    .describe = describe,
    .make_image = make_image,
    .free_image = free_image,
    .install = install,
    .clear_alarm = clear_alarm,
    .tick = tick,
    .read_counters = read_counters,
    .wait_for_readers = wait_for_readers,
};

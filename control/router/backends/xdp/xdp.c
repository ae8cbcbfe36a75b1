/* The XDP back end. Each image is a newly loaded program with its maps, and replaces the last. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "control/common/linux/interface.h"
#include "control/router/backends/backend.h"
#include "control/router/log/log.h"
#include "ebpf/attachments.h"

struct xdp {
    struct xdp_attachments *attachments;
    const struct xdp_program *installed;
};

static bool open_xdp(struct backend *backend, const struct config *config,
                     const struct netlink_interfaces *interfaces, struct swerve_error *error)
{
    struct xdp *xdp = backend->state = memory_checked(calloc(1, sizeof *xdp));

    if (!backend->pins)
        log_warning("no BPF filesystem is mounted, so forwarding will end with this process");
    xdp->attachments = xdp_attachments_open(backend->pins, error);
    backend->inherited = xdp->attachments ? xdp_pinned_maps(xdp->attachments)->tables : NULL;
    return xdp->attachments != NULL;
}

static void close_xdp(struct backend *backend, bool detach)
{
    struct xdp *xdp = backend->state;

    if (xdp->attachments && detach)
        xdp_detach_all(xdp->attachments);
    xdp_attachments_close(xdp->attachments);
    free(xdp);
}

static bool remove_leftovers(const struct backend *backend, struct swerve_error *error)
{
    if (!backend->pins || access(backend->pins, F_OK) != 0)
        return true;

    struct xdp_attachments *attachments = xdp_attachments_open(backend->pins, error);

    if (!attachments)
        return false;
    /* Without any link, the pinned maps are another back end's. */
    if (xdp_count_attached(attachments))
        xdp_detach_all(attachments);
    xdp_attachments_close(attachments);
    return true;
}

static void describe(const struct backend *backend, const char *port,
                     const struct netlink_interfaces *interfaces, struct port_facts *facts)
{
    const struct netlink_link *link = netlink_link_named(interfaces, port);
    const struct netlink_link *wire =
        link && link->vlan ? netlink_link_at(interfaces, link->lower) : link;

    snprintf(facts->kernel_name, sizeof facts->kernel_name, "%s", port);
    if (!wire) {
        facts->problem = "there is no such interface";
    } else if (!link->ethernet || wire->vlan) {
        facts->problem = "it is not Ethernet, or has two VLAN tags";
    } else if (link->enslaved) {
        facts->problem = "it is part of a bridge, a bond or a VRF";
    } else {
        backend_describe_link(link, wire, facts);
    }
}

static bool make_image(struct backend *backend, struct generation *generation,
                       uint32_t heap_capacity, struct swerve_error *error)
{
    const struct xdp *xdp = backend->state;

    generation->image = xdp_load(heap_capacity, backend_highest_ifindex(generation),
                                 xdp->installed ? program_maps_counters(xdp_maps(xdp->installed))
                                                : xdp_pinned_maps(xdp->attachments)->counters,
                                 error);
    generation->tables = generation->image ? xdp_tables(generation->image) : NULL;
    return generation->image != NULL;
}

static void free_image(struct generation *generation)
{
    xdp_unload(generation->image);
}

/*
 * The devices to attach to. New ones come first: they are the likeliest to refuse the program, and
 * nothing has been switched yet if they do.
 */
struct devices {
    uint32_t ifindexes[SWERVE_MAX_PORTS];
    uint32_t count, new_count;
};

static void list_devices(struct xdp *xdp, const struct generation *generation,
                         struct devices *devices)
{
    for (int attached = 0; attached < 2; attached++) {
        devices->new_count = devices->count;
        for (const struct port_wiring *wiring = generation->wirings;
             wiring < generation->wirings + SWERVE_MAX_PORTS; wiring++)
            if (wiring->wire && !wiring->vlan &&
                xdp_is_attached(xdp->attachments, wiring->wire) == attached)
                devices->ifindexes[devices->count++] = wiring->wire;
    }
}

static bool attach(struct backend *backend, const struct generation *generation, uint32_t ifindex,
                   bool lenient, struct swerve_error *error)
{
    const struct xdp *xdp = backend->state;
    bool ok = xdp_attach(xdp->attachments, generation->image, ifindex, error);
    const char *name = "";
    bool faces_core = false;
    struct swerve_error warning;

    pthread_mutex_lock(&generation->links->lock);
    EACH_PORT (port, generation->links) {
        if (port->facts.wiring.wire == ifindex) {
            name = port->facts.wire_name;
            faces_core |= generation->tables->ports[port - generation->links->ports].core;
            port->refused = !ok && (lenient || port->refused);
        }
    }
    pthread_mutex_unlock(&generation->links->lock);
    if (!ok) {
        swerve_error_prefix(error, "interface %s", name);
        if (lenient)
            log_warning("%s", error->message);
        return lenient;
    }
    /* A tag that the device has stripped is invisible to XDP. */
    if (!interface_set_offload(backend->socket, name, OFFLOAD_RX_VLAN, false, &warning))
        log_warning("%s; tagged frames would be routed as untagged", warning.message);
    /* Each virtual router has a MAC address of its own. */
    if (faces_core && generation->tables->virtual_routers &&
        !interface_make_promiscuous(backend->socket, name, &warning))
        log_warning("%s; frames for virtual routers would be lost", warning.message);
    return true;
}

static bool install(struct backend *backend, const struct generation *generation,
                    const struct generation *before, bool lenient, struct swerve_error *error)
{
    struct xdp *xdp = backend->state;
    struct devices devices = {0};
    struct swerve_error ignored;
    uint32_t done = 0;

    for (uint32_t port = 0; port < SWERVE_MAX_PORTS; port++) {
        uint32_t wire = generation->wirings[port].wire;

        if (!wire)
            continue;

        bool bound = xdp_bind_port(generation->image, port, wire, error);

        if (!bound && !lenient)
            return swerve_fail_within(error, "interface %s", generation->links->ports[port].name);
    }
    list_devices(xdp, generation, &devices);
    while (done < devices.count &&
           attach(backend, generation, devices.ifindexes[done], lenient, error))
        done++;
    if (done == devices.count) {
        xdp_settle(xdp->attachments, generation->image, devices.ifindexes, devices.count);
        xdp->installed = generation->image;
        backend->inherited = NULL;
        return true;
    }
    backend->was_refused = true;
    /* Undo the devices that were switched before the one that refused. */
    while (done--) {
        if (done < devices.new_count)
            xdp_detach(xdp->attachments, devices.ifindexes[done]);
        else if (before)
            xdp_attach(xdp->attachments, before->image, devices.ifindexes[done], &ignored);
    }
    return false;
}

static bool read_counters(const struct backend *backend, const struct generation *generation,
                          struct swerve_counters *total, struct swerve_error *error)
{
    return xdp_read_counters(generation->image, total, error);
}

static bool wait_for_readers(const struct backend *backend, const struct generation *generation,
                             struct swerve_error *error)
{
    return program_maps_wait_for_readers(xdp_maps(generation->image), error);
}

const struct backend_type backend_xdp = {
    .dataplane = DATAPLANE_XDP,
    .open = open_xdp,
    .close = close_xdp,
    .remove_leftovers = remove_leftovers,
    .describe = describe,
    .make_image = make_image,
    .free_image = free_image,
    .install = install,
    .read_counters = read_counters,
    .wait_for_readers = wait_for_readers,
};

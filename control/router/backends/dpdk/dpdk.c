/*
 * The DPDK back end. Its ports are fixed when it opens, in the document's order, so a port has the
 * same index in the engine as among the daemon's links.
 */
#include <stdio.h>
#include <string.h>

#include "control/common/linux/interface.h"
#include "control/router/backends/backend.h"
#include "control/router/log/log.h"
#include "dataplane/dpdk/engine.h"

enum {
    DEFAULT_MTU = 1500,
    IPV6_MINIMUM_MTU = 1280,
    FRAME_OVERHEAD = 256 + 18, /* af_xdp's headroom, and a tagged Ethernet header */
    AF_PACKET_FRAMES = 1024,
    AF_PACKET_BLOCK = 65536
};

struct dpdk {
    struct pool pool;
    struct swerve_dpdk *engine;
    const char *settings; /* describe_settings() of the document that it was opened with */
    struct swerve_dpdk_port_spec specs[SWERVE_MAX_PORTS];
    struct dpdk_port {
        const char *name;
        const char *wire;            /* the kernel interface beneath a virtual driver, or NULL */
        struct netlink_link plugged; /* that interface, when the device was last tried */
        bool follows_wire;           /* it takes the wire's MTU, as the document gives none */
        /* Swerve chose the device's arguments, and so may change them. */
        bool is_resizable;
        uint32_t wire_mtu; /* when last seen */
    } ports[SWERVE_MAX_PORTS];
    uint32_t port_count;
};

/*
 * The kernel interface beneath a port on af_packet or af_xdp, or NULL. These drivers report a fixed
 * link state, so the carrier has to be read from that interface.
 */
static const char *find_wire(struct pool *pool, const struct config_port *port)
{
    const char *found = port->device ? strstr(port->device, ",iface=") : NULL;

    if (!port->device)
        return pool_string(pool, port->name);
    if (!found || strncmp(port->device, "net_af_", strlen("net_af_")) != 0)
        return NULL;
    found += strlen(",iface=");
    return pool_printf(pool, "%.*s", (int)strcspn(found, ","), found);
}

static const char *describe_settings(struct pool *pool, const struct config *config)
{
    const char *text = pool_printf(pool, "%u", config->settings.idle_sleep_us);

    VECTOR_EACH (word, config->settings.eal_arguments)
        text = pool_printf(pool, "%s\n%s", text, *word);
    VECTOR_EACH (port, config->settings.ports)
        text = pool_printf(pool, "%s\n%s %s %s %u %s %u", text, port->name,
                           port->device ? port->device : "", port->tap ? port->tap : "", port->mtu,
                           port->parent ? port->parent : "", port->vlan);
    return text;
}

static const char *specify_af_packet(struct dpdk *dpdk, uint32_t index)
{
    return pool_printf(&dpdk->pool, "net_af_packet%u,iface=%s,framesz=%u,blocksz=%d,framecnt=%d",
                       index, dpdk->ports[index].wire,
                       swerve_dpdk_frame_size(dpdk->specs[index].mtu), AF_PACKET_BLOCK,
                       AF_PACKET_FRAMES);
}

static void specify_port(struct dpdk *dpdk, const struct config *config, uint32_t index,
                         const struct netlink_interfaces *interfaces)
{
    const struct config_port *port = &config->settings.ports.items[index];
    uint32_t parent = port->vlan ? config_find_port(config, port->parent) : index;
    const char *wire = find_wire(&dpdk->pool, &config->settings.ports.items[parent]);
    const struct netlink_link *link = wire ? netlink_link_named(interfaces, wire) : NULL;
    struct swerve_dpdk_port_spec *spec = &dpdk->specs[index];

    dpdk->ports[index] = (struct dpdk_port){.name = pool_string(&dpdk->pool, port->name),
                                            .wire = wire,
                                            .follows_wire = wire && !port->mtu,
                                            .is_resizable = !port->device && !port->vlan,
                                            .wire_mtu = link ? link->mtu : DEFAULT_MTU};
    if (link)
        dpdk->ports[index].plugged = *link;
    *spec = (struct swerve_dpdk_port_spec){
        .tap = port->tap ? pool_string(&dpdk->pool, port->tap)
                         : pool_printf(&dpdk->pool, "swerve%u", index),
        .mtu = port->mtu ? port->mtu
               : link    ? link->mtu
                         : DEFAULT_MTU,
        .kernel_backed = wire != NULL,
        .unplugged = wire && !link,
        .vlan = port->vlan,
        .parent = parent,
    };
    if (port->device)
        spec->device = pool_string(&dpdk->pool, port->device);
    else if (!port->vlan)
        spec->device = specify_af_packet(dpdk, index);
}

static bool open_dpdk(struct backend *backend, const struct config *config,
                      const struct netlink_interfaces *interfaces, struct swerve_error *error)
{
    struct pool pool = {0};
    struct dpdk *dpdk = backend->state = POOL_ARRAY(&pool, struct dpdk, 1);
    const char **words = POOL_ARRAY(&pool, const char *, config->settings.eal_arguments.count);

    dpdk->pool = pool;
    dpdk->settings = describe_settings(&dpdk->pool, config);
    dpdk->port_count = config->settings.ports.count;
    for (uint32_t i = 0; i < config->settings.eal_arguments.count; i++) /* the EAL keeps them */
        words[i] = pool_string(&dpdk->pool, config->settings.eal_arguments.items[i]);
    for (uint32_t port = 0; port < dpdk->port_count; port++)
        specify_port(dpdk, config, port, interfaces);
    dpdk->engine = swerve_dpdk_open(
        &(struct swerve_dpdk_spec){words, config->settings.eal_arguments.count, dpdk->specs,
                                   dpdk->port_count, config->settings.idle_sleep_us, false},
        error);
    if (!dpdk->engine)
        return false;
    for (const struct swerve_dpdk_port_spec *spec = dpdk->specs;
         spec < dpdk->specs + dpdk->port_count; spec++) {
        if (!interface_set_mtu(backend->socket, spec->tap, spec->mtu, error))
            return false;
        if (!interface_set_up(backend->socket, spec->tap, true, error))
            return false;
    }
    return true;
}

static struct swerve_dpdk *engine_of(const struct backend *backend)
{
    return ((struct dpdk *)backend->state)->engine;
}

static void close_dpdk(struct backend *backend, bool detach)
{
    swerve_dpdk_close(engine_of(backend));
    pool_free(&((struct dpdk *)backend->state)->pool);
}

static void stop(struct backend *backend)
{
    if (engine_of(backend))
        swerve_dpdk_stop(engine_of(backend));
}

static bool accepts(const struct backend *backend, const struct config *config,
                    struct swerve_error *error)
{
    struct pool pool = {0};
    bool same = strcmp(((const struct dpdk *)backend->state)->settings,
                       describe_settings(&pool, config)) == 0;

    pool_free(&pool);
    return same ||
           swerve_fail(error, "DPDK's ports, their order and its settings are fixed while it runs; "
                              "save this as the startup configuration, and restart swerved");
}

static uint32_t smaller(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

/* The largest MTU that the port's device accepts without a restart. */
static uint32_t largest_mtu(const struct dpdk *dpdk, uint32_t index)
{
    uint32_t mtu = dpdk->specs[dpdk->specs[index].parent].mtu,
             room = swerve_dpdk_frame_size(mtu) - FRAME_OVERHEAD;

    return mtu > room ? mtu : room;
}

/* Raises the port's MTU to the wire's. Returns whether that needs a restart with larger buffers. */
static bool enlarge_frames(struct dpdk *dpdk, uint32_t index, uint32_t wire_mtu)
{
    const struct dpdk_port *port = &dpdk->ports[index];
    struct swerve_dpdk_port_spec *spec = &dpdk->specs[index];
    uint32_t mtu = smaller(wire_mtu, SWERVE_DPDK_JUMBO_MTU),
             frame = swerve_dpdk_frame_size(spec->mtu);
    struct swerve_error error;

    if (!port->follows_wire || !port->is_resizable || wire_mtu == port->wire_mtu ||
        mtu <= spec->mtu)
        return false;
    if (swerve_dpdk_frame_size(mtu) > frame &&
        !swerve_dpdk_allow_jumbo_frames(dpdk->engine, &error)) {
        log_warning("%s", error.message);
        return false;
    }
    spec->mtu = mtu;
    spec->device = specify_af_packet(dpdk, index);
    return swerve_dpdk_frame_size(mtu) > frame;
}

/*
 * The MTU in a port's spec is the largest that it accepts, and never shrinks. The TAP's MTU follows
 * the wire's, up to that limit.
 */
static void follow_mtu(const struct backend *backend, uint32_t index, uint32_t wire_mtu)
{
    struct dpdk *dpdk = backend->state;
    struct dpdk_port *port = &dpdk->ports[index];
    struct swerve_dpdk_port_spec *spec = &dpdk->specs[index];
    uint32_t mtu = smaller(wire_mtu, largest_mtu(dpdk, index));
    struct swerve_error error;

    if (!port->follows_wire || wire_mtu == port->wire_mtu)
        return;
    port->wire_mtu = wire_mtu;
    if (mtu > spec->mtu)
        spec->mtu = mtu;
    if (wire_mtu > spec->mtu)
        log_warning("port %s: its MTU stays %u, and not %u, until swerved restarts", port->name,
                    spec->mtu, wire_mtu);
    /* Below IPv6's minimum MTU, the kernel would remove the TAP's IPv6 addresses for good. */
    mtu = smaller(spec->mtu, wire_mtu > IPV6_MINIMUM_MTU ? wire_mtu : IPV6_MINIMUM_MTU);
    if (!interface_set_mtu(backend->socket, spec->tap, mtu, &error))
        log_warning("%s", error.message);
}

/* A driver reads the MAC address only once, and may have refused an interface that was down. */
static bool wire_has_changed(const struct dpdk_port *port, const struct netlink_link *now,
                             bool has_device)
{
    if (now->ifindex != port->plugged.ifindex || now->mac != port->plugged.mac)
        return true;
    return !has_device && now->up != port->plugged.up;
}

static void tend(struct backend *backend, struct links *links,
                 const struct netlink_interfaces *interfaces)
{
    struct dpdk *dpdk = backend->state;

    for (uint32_t i = 0; i < dpdk->port_count; i++) {
        struct dpdk_port *port = &dpdk->ports[i];
        const struct netlink_link *found =
            port->wire ? netlink_link_named(interfaces, port->wire) : NULL;
        struct netlink_link link = found ? *found : (struct netlink_link){0};
        bool plugged = swerve_dpdk_mac(dpdk->engine, i) != 0;
        bool outgrown = enlarge_frames(dpdk, i, link.mtu);
        struct swerve_error error;

        if (!port->wire || dpdk->specs[i].vlan)
            continue;
        if (!outgrown && !links->ports[i].removed && !wire_has_changed(port, &link, plugged))
            continue;
        swerve_dpdk_unplug(dpdk->engine, i);
        port->plugged = link;
        if (found && !swerve_dpdk_plug(dpdk->engine, i, &dpdk->specs[i], &error))
            log_warning("%s", error.message);
    }
    /*
     * This is a second pass because a sub-interface may come before the port whose device it uses.
     */
    for (uint32_t i = 0; i < dpdk->port_count; i++) {
        const char *wire = dpdk->ports[i].wire;
        const struct netlink_link *link = wire ? netlink_link_named(interfaces, wire) : NULL;

        if (link)
            follow_mtu(backend, i, link->mtu);
    }
}

static void describe(const struct backend *backend, const char *name,
                     const struct netlink_interfaces *interfaces, struct port_facts *facts)
{
    const struct dpdk *dpdk = backend->state;
    uint32_t index = 0;

    while (strcmp(dpdk->ports[index].name, name) != 0)
        index++;

    const struct swerve_dpdk_port_spec *spec = &dpdk->specs[index];
    const char *wire_name = dpdk->ports[index].wire;
    const struct netlink_link *tap = netlink_link_named(interfaces, spec->tap),
                              *wire = wire_name ? netlink_link_named(interfaces, wire_name) : NULL;

    *facts = (struct port_facts){
        .wiring = {tap ? tap->ifindex : 0, wire ? wire->ifindex : 0, spec->vlan, 0},
        .driver_has_carrier = !wire_name,
        .up = tap && tap->up,
        .mac = swerve_dpdk_mac(dpdk->engine, index),
        .mtu = wire && wire->mtu < spec->mtu ? wire->mtu : spec->mtu,
    };
    snprintf(facts->kernel_name, sizeof facts->kernel_name, "%s", spec->tap);
    snprintf(facts->wire_name, sizeof facts->wire_name, "%s", wire_name ? wire_name : "");
    snprintf(facts->trunk, sizeof facts->trunk, "%s",
             spec->vlan ? dpdk->ports[spec->parent].name : "");
    if (!tap)
        facts->problem = "its TAP has been removed";
    else if (wire_name && !wire)
        facts->problem = "there is no such interface";
    else if (!facts->mac)
        facts->problem = "DPDK cannot use it";
}

static bool make_image(struct backend *backend, struct generation *generation,
                       uint32_t heap_capacity, struct swerve_error *error)
{
    struct swerve_dpdk_image *image =
        swerve_dpdk_make_image(engine_of(backend), heap_capacity, error);

    generation->image = image;
    generation->tables = image ? image->copies[0] : NULL;
    return image != NULL;
}

static void free_image(struct generation *generation)
{
    swerve_dpdk_free_image(generation->image);
}

static bool has_address(const struct config *config, uint32_t port,
                        const struct swerve_prefix *address)
{
    VECTOR_EACH (other, config->settings.ports.items[port].addresses)
        if (memcmp(other, address, sizeof *address) == 0)
            return true;
    return false;
}

/* Adds or removes those of the TAPs' addresses that `config` has and `other` lacks. */
static void set_addresses(struct backend *backend, const struct links *links,
                          const struct config *config, const struct config *other, bool present)
{
    struct swerve_error error;

    for (uint32_t port = 0; port < config->settings.ports.count; port++)
        VECTOR_EACH (address, config->settings.ports.items[port].addresses)
            if ((!other || !has_address(other, port, address)) &&
                !netlink_set_address(backend->netlink, links->ports[port].facts.wiring.kernel,
                                     address, present, &error))
                log_warning("interface %s: %s", links->ports[port].facts.kernel_name,
                            error.message);
}

static bool install(struct backend *backend, const struct generation *generation,
                    const struct generation *before, bool lenient, struct swerve_error *error)
{
    /* The caller frees the image after a failure, so nothing may fail once it is published. */
    if (!swerve_dpdk_start(engine_of(backend), error))
        return false;
    if (!before || before->image != generation->image)
        swerve_dpdk_install(engine_of(backend), generation->image,
                            generation->compiled.builder->heap);
    /* The monitor asks the same devices for their links, and DPDK allows one caller at a time. */
    pthread_mutex_lock(&generation->links->lock);
    for (uint32_t port = 0; port < generation->config->settings.ports.count; port++)
        swerve_dpdk_hear_virtual_routers(engine_of(backend), generation->placement.ports[port]);
    pthread_mutex_unlock(&generation->links->lock);
    if (before)
        set_addresses(backend, generation->links, before->config, generation->config, false);
    set_addresses(backend, generation->links, generation->config, before ? before->config : NULL,
                  true);
    return true;
}

static void show_carrier(const struct backend *backend, uint32_t port, bool carrier)
{
    swerve_dpdk_set_carrier(engine_of(backend), port, carrier);
}

static bool has_carrier(const struct backend *backend, uint32_t port)
{
    return swerve_dpdk_link_is_up(engine_of(backend), port);
}

static bool read_counters(const struct backend *backend, const struct generation *generation,
                          struct swerve_counters *total, struct swerve_error *error)
{
    swerve_dpdk_read_counters(engine_of(backend), total);
    return true;
}

static bool wait_for_readers(const struct backend *backend, const struct generation *generation,
                             struct swerve_error *error)
{
    swerve_dpdk_wait_for_readers(engine_of(backend));
    return true;
}

const struct backend_type backend_dpdk = {
    .dataplane = DATAPLANE_DPDK,
    .open = open_dpdk,
    .close = close_dpdk,
    .stop = stop,
    .accepts = accepts,
    .tend = tend,
    .describe = describe,
    .make_image = make_image,
    .free_image = free_image,
    .install = install,
    .show_carrier = show_carrier,
    .has_carrier = has_carrier,
    .read_counters = read_counters,
    .wait_for_readers = wait_for_readers,
};

#include "control/router/backends/kernel/attach.h"

#include "control/router/log/log.h"
#include "dataplane/forward/ip_checks.h"
#include "ebpf/tc/loader.h"

enum {
    LOOPBACK_IFINDEX = 1,
    MAX_OTHER_INTERFACES = 256,
    MAX_HOOKS = 1 + 2 * SWERVE_MAX_PORTS + MAX_OTHER_INTERFACES
};

/* The hooks of the segmenter and of the ports come first, and the optional ones after them. */
struct wanted {
    struct hook_spec hooks[MAX_HOOKS];
    uint32_t ports[MAX_HOOKS]; /* NONE for an interface that is not a port */
    uint32_t count, required;
};

static void want(struct wanted *wanted, struct hook_spec spec, uint32_t port)
{
    wanted->hooks[wanted->count] = spec;
    wanted->ports[wanted->count++] = port;
}

static bool is_wanted(const struct wanted *wanted, uint32_t ifindex)
{
    for (uint32_t i = 0; i < wanted->count; i++)
        if (wanted->hooks[i].ifindex == ifindex && wanted->hooks[i].direction == HOOK_INGRESS)
            return true;
    return false;
}

/* Traffic that comes in by any routed interface may need a route for its repair. */
static void want_other_interfaces(struct wanted *wanted, const struct generation *generation,
                                  const struct netlink_interfaces *interfaces)
{
    const struct tc_programs *programs = generation->image;

    VECTOR_EACH (entry, interfaces->addresses) {
        const struct swerve_prefix *address = &entry->address;

        if (wanted->count == wanted->required + MAX_OTHER_INTERFACES)
            return;
        if (entry->ifindex == LOOPBACK_IFINDEX || is_wanted(wanted, entry->ifindex))
            continue;

        const struct netlink_link *link = netlink_link_at(interfaces, entry->ifindex);
        bool is_link_local =
            address->family == SWERVE_IPV6 && swerve_ipv6_is_special(address->bytes);

        /* A member of a bridge or a bond may have a link-local address, but routes nothing. */
        if (link && link->vrf_table == generation->vrf_table &&
            !(is_link_local && link->enslaved && !link->vrf_table))
            want(wanted, (struct hook_spec){link->ifindex, HOOK_INGRESS, programs->ingress}, NONE);
    }
}

static void list_wanted(struct wanted *wanted, const struct attachments *attachments,
                        const struct generation *generation,
                        const struct netlink_interfaces *interfaces)
{
    const struct tc_programs *programs = generation->image;

    wanted->count = 0;
    want(wanted, (struct hook_spec){attachments->segmenter.out, HOOK_INGRESS, programs->segmenter},
         NONE);
    for (uint32_t port = 0; port < SWERVE_MAX_PORTS; port++) {
        const struct port_wiring *wiring = &generation->wirings[port];

        if (!wiring->kernel || wiring->vrf_table != generation->vrf_table)
            continue;
        want(wanted, (struct hook_spec){wiring->kernel, HOOK_EGRESS, programs->egress}, port);
        want(wanted, (struct hook_spec){wiring->kernel, HOOK_INGRESS, programs->ingress}, port);
    }
    wanted->required = wanted->count;
    want_other_interfaces(wanted, generation, interfaces);
    /* On a trunk that is no port, the egress program only learns where to read the carrier. */
    for (uint32_t port = 0; port < SWERVE_MAX_PORTS; port++) {
        const struct port_wiring *wiring = &generation->wirings[port];

        if (wiring->wire && !wiring->kernel)
            want(wanted, (struct hook_spec){wiring->wire, HOOK_EGRESS, programs->egress}, NONE);
    }
}

static void name_interface(const struct netlink_interfaces *interfaces, uint32_t ifindex,
                           struct swerve_error *error)
{
    const struct netlink_link *link = netlink_link_at(interfaces, ifindex);

    swerve_error_prefix(error, "interface %s", link ? link->name : SEGMENTER_OUT);
}

bool attach_all(struct attachments *attachments, const struct generation *generation,
                const struct netlink_interfaces *interfaces, bool lenient,
                struct swerve_error *error)
{
    struct links *links = generation->links;
    bool refused[SWERVE_MAX_PORTS] = {0};
    struct wanted wanted;

    list_wanted(&wanted, attachments, generation, interfaces);
    for (uint32_t i = 0; i < wanted.count; i++) {
        if (hooks_attach(attachments->hooks, wanted.hooks[i], error))
            continue;
        name_interface(interfaces, wanted.hooks[i].ifindex, error);
        if (i < wanted.required && (!lenient || wanted.ports[i] == NONE))
            return false;
        log_warning("%s", error->message);
        if (wanted.ports[i] != NONE)
            refused[wanted.ports[i]] = true;
    }
    pthread_mutex_lock(&links->lock);
    EACH_PORT (port, links)
        port->refused = refused[port - links->ports];
    pthread_mutex_unlock(&links->lock);
    return hooks_keep_only(attachments->hooks, wanted.hooks, wanted.count, error);
}

void attach_missing(struct attachments *attachments, const struct generation *generation,
                    const struct netlink_interfaces *interfaces, bool verifies)
{
    struct swerve_error error;
    struct wanted wanted;

    list_wanted(&wanted, attachments, generation, interfaces);
    for (uint32_t i = 0; i < wanted.count; i++) {
        struct hook_spec spec = wanted.hooks[i];
        bool had = hooks_have(attachments->hooks, spec);

        /* A hook that refused is tried again when the interfaces change, and not all the time. */
        if (verifies ? !had || hooks_is_attached(attachments->hooks, spec) : had)
            continue;
        if (hooks_attach(attachments->hooks, spec, &error) || !verifies)
            continue;
        name_interface(interfaces, spec.ifindex, &error);
        log_warning("its program was removed from %s", error.message);
        if (wanted.ports[i] == NONE)
            continue;
        pthread_mutex_lock(&generation->links->lock);
        generation->links->ports[wanted.ports[i]].refused = true;
        pthread_mutex_unlock(&generation->links->lock);
    }
    if (!hooks_keep_only(attachments->hooks, wanted.hooks, wanted.count, &error))
        log_warning("%s", error.message);
}

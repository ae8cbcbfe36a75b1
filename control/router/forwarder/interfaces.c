#include "control/router/forwarder/interfaces.h"

#include "control/common/config/match.h"
#include "control/router/log/log.h"
#include "dataplane/forward/ip_checks.h"

static void on_interfaces(void *context, uint32_t removed)
{
    struct forwarder *forwarder = context;

    forwarder->interfaces_changed = true;
    forwarder->next_settings = 0;
    EACH_PORT (port, &forwarder->links)
        port->removed |=
            removed && (port->facts.wiring.kernel == removed || port->facts.wiring.wire == removed);
}

static void on_neighbor(void *context, const struct netlink_neighbor *entry)
{
    links_learn(&((struct forwarder *)context)->links, entry);
}

bool forwarder_tend_neighbors(struct forwarder *forwarder, struct swerve_error *error)
{
    struct netlink_listener listener = {forwarder, on_interfaces, on_neighbor};
    struct netlink *netlink = forwarder->backend.netlink;
    /* The kernel sends no message for an entry that it had before the neighbour was added. */
    bool needs_dump = forwarder->links.has_new_neighbors;

    forwarder->links.has_new_neighbors = false;
    if (!netlink_read_changes(netlink, &listener, error))
        return false;
    if (needs_dump && !netlink_list_neighbors(netlink, &listener, error))
        return false;
    links_refresh(&forwarder->links, netlink);
    return true;
}

bool forwarder_list_interfaces(struct forwarder *forwarder, struct swerve_error *error)
{
    return netlink_list_interfaces(forwarder->backend.netlink, &forwarder->interfaces, error);
}

/* Link-local addresses are left out. They come and go with every link, and need no route. */
uint64_t forwarder_hash_addresses(const struct forwarder *forwarder)
{
    uint64_t hash = 0;

    VECTOR_EACH (entry, forwarder->interfaces.addresses)
        if (entry->address.family == SWERVE_IPV4 || !swerve_ipv6_is_special(entry->address.bytes))
            hash += hash_bytes(&entry->address, sizeof entry->address);
    return hash;
}

static void describe_ports_to_slow_path(const struct forwarder *forwarder)
{
    for (uint32_t i = 0; forwarder->slow_path && i < forwarder->links.port_end; i++) {
        uint32_t ifindex = forwarder->links.ports[i].facts.wiring.kernel;
        const struct netlink_link *link = netlink_link_at(&forwarder->interfaces, ifindex);

        slow_path_set_port(forwarder->slow_path, i, ifindex, link ? link->vrf : 0);
    }
}

/* Without a slow path the router still forwards, so that is no reason to refuse a commit. */
void forwarder_connect_slow_path(struct forwarder *forwarder, const struct generation *generation)
{
    struct swerve_error error;

    if (!forwarder->slow_path &&
        (generation->tables->longest_header || generation_only_repairs(generation))) {
        forwarder->slow_path = slow_path_start(&error);
        if (!forwarder->slow_path)
            log_warning("%s", error.message);
    }
    describe_ports_to_slow_path(forwarder);
    if (forwarder->slow_path)
        swerve_publish(generation->tables->punt_secret, slow_path_secret(forwarder->slow_path));
}

static bool ports_still_match(const struct forwarder *forwarder)
{
    const struct config *matched = forwarder->generation->config;
    struct pool pool = {0};
    bool alike = config_matches_alike(matched, config_match(&pool, forwarder->config, matched,
                                                            &forwarder->interfaces,
                                                            forwarder->backend.socket));

    pool_free(&pool);
    return alike;
}

bool forwarder_follow_interfaces(struct forwarder *forwarder, struct swerve_error *error)
{
    struct backend *backend = &forwarder->backend;

    forwarder->interfaces_changed = false;
    if (!forwarder_list_interfaces(forwarder, error))
        return false;
    if (backend->type->tend)
        backend->type->tend(backend, &forwarder->links, &forwarder->interfaces);

    bool ports_fit = generation_survey(forwarder->generation, backend, &forwarder->interfaces);
    /* Tables that follow the kernel learn the router's addresses from its local routes. */
    bool addresses_fit =
        forwarder->follower || forwarder_hash_addresses(forwarder) == forwarder->addresses_hash;

    describe_ports_to_slow_path(forwarder);
    forwarder->wants_tables |= !ports_fit || !addresses_fit || !ports_still_match(forwarder);
    forwarder->links.has_new_neighbors = true; /* any may now be resolved from another address */
    EACH_PORT (port, &forwarder->links) {
        forwarder->wants_tables |= port->refused;
        port->removed = false;
    }
    return true;
}

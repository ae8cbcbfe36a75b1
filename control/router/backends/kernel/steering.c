#include "control/router/backends/kernel/steering.h"

#include <netinet/in.h>
#include <string.h>

#include "control/router/routes/protection.h"
#include "dataplane/fib/fib_writer.h"
#include "dataplane/forward/ip_checks.h"
#include "ebpf/tc/shared.h"

enum {
    FIRST_PORT_TABLE = 24064,
    LAST_RESORT_TABLE = FIRST_PORT_TABLE + SWERVE_MAX_PORTS,
    OVERRIDE_TABLE,

    BEFORE_MAIN = 32765,
    BEFORE_VRF = 999, /* the kernel's rule for VRFs has 1000 */
    AFTER_ALL = 2000000000,

    MAX_PREFIXES = 1024, /* in each family */
    PREFERRED_METRIC = 1,
    FIRST_PORT_METRIC = 2
};

struct draft {
    struct steering_entries entries;
    bool wants_default;
    const struct generation *generation;
    uint32_t family;
    struct swerve_prefix everything; /* the default route's prefix in that family */
};

static void add(struct draft *draft, struct routing_entry entry)
{
    struct steering_entries *entries = &draft->entries;

    entry.destination.family = (uint8_t)draft->family;
    if (index_add(&entries->pool, &entries->known, &entry, sizeof entry, 0) == NONE)
        VECTOR_PUSH(&entries->pool, entries->all, entry);
}

static const struct port_facts *facts_of(const struct draft *draft, uint32_t port)
{
    return &draft->generation->links->ports[port].facts;
}

static bool takes_routes(const struct draft *draft, uint32_t port)
{
    const struct port *entry = &draft->generation->links->ports[port];

    return draft->generation->tables->ports[port].core && entry->facts.up &&
           !entry->facts.problem && !entry->refused;
}

static void add_route(struct draft *draft, uint32_t table, struct swerve_prefix destination,
                      uint32_t port, uint32_t metric)
{
    if (takes_routes(draft, port))
        add(draft, (struct routing_entry){.kind = ENTRY_ROUTE,
                                          .ifindex = facts_of(draft, port)->wiring.kernel,
                                          .table = table,
                                          .priority = metric,
                                          .destination = destination});
}

static void add_marked_rule(struct draft *draft, uint32_t port, enum tc_steering steering,
                            uint32_t priority)
{
    add(draft,
        (struct routing_entry){.kind = ENTRY_RULE,
                               .table = FIRST_PORT_TABLE + port,
                               .priority = draft->generation->vrf_table ? BEFORE_VRF : priority,
                               .mark = tc_mark(steering, port),
                               .mark_mask = TC_MARK_MASK});
}

/* For the packets that the ingress program marks. */
static void add_port(struct draft *draft, uint32_t port)
{
    add(draft, (struct routing_entry){.kind = ENTRY_NEIGHBOR,
                                      .ifindex = facts_of(draft, port)->wiring.kernel});
    add_route(draft, FIRST_PORT_TABLE + port, draft->everything, port, PREFERRED_METRIC);
    add_marked_rule(draft, port, TC_STEER_BEFORE_MAIN, BEFORE_MAIN);
    add_marked_rule(draft, port, TC_STEER_AFTER_MAIN, AFTER_ALL);
}

/*
 * The kernel checks a packet's source with a lookup that looks like one for its own packet. That of
 * rp_filter has no protocol, and that of a firewall has no port, so neither finds the last resort.
 * An ICMP type counts as a port. The overrides need none, as their prefixes are really reachable.
 */
static void add_own_rules(struct draft *draft, uint32_t table, uint32_t priority)
{
    const uint8_t protocols[] = {IPPROTO_TCP, IPPROTO_UDP,
                                 draft->family == SWERVE_IPV4 ? IPPROTO_ICMP : IPPROTO_ICMPV6};

    for (size_t i = 0; i < ARRAY_SIZE(protocols); i++)
        add(draft, (struct routing_entry){.kind = ENTRY_RULE,
                                          .table = table,
                                          .priority = priority,
                                          .protocol = protocols[i],
                                          .needs_port = table == LAST_RESORT_TABLE});
}

/* A packet that must leave by one port, and has no route there, is sent straight onto the link. */
static void add_last_resort(struct draft *draft, uint32_t port)
{
    struct routing_entry exception = {.kind = ENTRY_RULE, .priority = AFTER_ALL + 1};

    memcpy(exception.bound_to, facts_of(draft, port)->kernel_name, sizeof exception.bound_to);
    add(draft, exception);
    if (draft->wants_default)
        add_route(draft, LAST_RESORT_TABLE, draft->everything, port, FIRST_PORT_METRIC + port);
}

static uint32_t port_of(const struct generation *generation, const struct config_hop *hop)
{
    uint32_t port = generation->config->repairs.adjacencies.items[hop->adjacency].port;

    return generation->placement.ports[port];
}

/* While a link is down, the traffic without a route is most likely that of its backup path. */
static void prefer_backup_port(struct draft *draft)
{
    const struct generation *generation = draft->generation;
    const struct config_repairs *repairs = &generation->config->repairs;

    VECTOR_EACH (adjacency, repairs->adjacencies) {
        uint32_t slot =
            generation->placement.adjacencies[VECTOR_INDEX(repairs->adjacencies, adjacency)];

        if (!adjacency->backup || generation->links->neighbors[slot].is_idle ||
            swerve_is_live(generation->tables->live, slot))
            continue;
        add_route(draft, LAST_RESORT_TABLE, draft->everything,
                  port_of(generation, adjacency->backup), PREFERRED_METRIC);
        return;
    }
}

/* The port by which a prefix is being repaired, or NONE unless all its primaries are dead. */
static uint32_t find_repair_port(const struct swerve_tables *tables,
                                 const struct swerve_prefix *prefix)
{
    struct swerve_path_list list =
        protection_paths(tables, swerve_fib_lookup(&tables->fibs[prefix->family], tables->heap,
                                                   swerve_prefix_key(prefix)));
    struct swerve_egress repair;

    for (uint32_t i = 0; i < list.path_count; i++)
        if (swerve_is_live_or_damped(tables->live,
                                     protection_path_at(tables, list, i)->hops[0].adjacency))
            return NONE;
    if (!list.path_count || !protection_find_repair(tables, list, 0, &repair))
        return NONE;
    return swerve_egress_port(tables, repair);
}

/*
 * Gives a prefix of the plan a route by its repair's port. During a repair the route also overrides
 * the main table, which may have only a black hole left. It must not hide a longer prefix there.
 */
static void add_prefix(struct draft *draft, const struct config_destination *destination,
                       const struct swerve_prefix *prefix)
{
    const struct generation *generation = draft->generation;
    const struct config_path *path = destination->paths.items;
    uint32_t port = find_repair_port(generation->tables, prefix);

    if (path && path->hop_count > 1)
        add_route(draft, LAST_RESORT_TABLE, *prefix, port_of(generation, &path->hops[1]),
                  PREFERRED_METRIC);
    if (port == NONE ||
        swerve_fib_has_longer(generation->compiled.builder->fibs[prefix->family], prefix))
        return;
    add_route(draft, OVERRIDE_TABLE, *prefix, port, PREFERRED_METRIC);
    add_own_rules(draft, OVERRIDE_TABLE, BEFORE_MAIN);
}

/* Returns how many more may be added. */
static uint32_t add_prefixes(struct draft *draft, bool hosts, uint32_t room)
{
    VECTOR_EACH (destination, draft->generation->config->repairs.destinations) {
        VECTOR_EACH (prefix, destination->prefixes) {
            bool is_host = prefix->length == swerve_address_bits(prefix->family);

            if (!room)
                return 0;
            if (prefix->family != draft->family || is_host != hosts || !prefix->length)
                continue;
            add_prefix(draft, destination, prefix);
            room--;
        }
    }
    return room;
}

/* Whether an interface has an address of the family; any at all if `ifindex` is 0. */
static bool has_address(const struct netlink_interfaces *interfaces, uint32_t family,
                        uint32_t ifindex)
{
    VECTOR_EACH (entry, interfaces->addresses) {
        const uint8_t *bytes = entry->address.bytes;

        if (entry->address.family != family)
            continue;
        if (ifindex ? entry->ifindex == ifindex
                    : !(family == SWERVE_IPV4 ? swerve_ipv4_is_special(bytes)
                                              : swerve_ipv6_is_special(bytes)))
            return true;
    }
    return false;
}

static void add_family(struct draft *draft, const struct netlink_interfaces *interfaces)
{
    const struct generation *generation = draft->generation;
    /* No rule can select the router's own packets in a VRF, on all the kernels that are supported.
     */
    bool protects_own = !generation->vrf_table && has_address(interfaces, draft->family, 0);

    for (uint32_t port = 0; port < generation->links->port_end; port++) {
        if (!generation->has_port[port] || !takes_routes(draft, port))
            continue;
        add_port(draft, port);
        if (protects_own)
            add_last_resort(draft, port);
    }
    if (!protects_own)
        return;
    if (draft->wants_default)
        prefer_backup_port(draft);
    /* The routers' own addresses come first, since they carry the BGP sessions. */
    add_prefixes(draft, false, add_prefixes(draft, true, MAX_PREFIXES));
    add_own_rules(draft, LAST_RESORT_TABLE, AFTER_ALL + 2);
}

static bool has_entry(const struct steering_entries *entries, const struct routing_entry *entry)
{
    return index_find(&entries->known, entry, sizeof *entry) != NONE;
}

/* An interface with IPv6 turned off has no link-local address, and takes no IPv6 entry. */
static bool is_excused(const struct routing_entry *entry,
                       const struct netlink_interfaces *interfaces)
{
    return entry->destination.family == SWERVE_IPV6 &&
           !has_address(interfaces, SWERVE_IPV6, entry->ifindex);
}

static bool is_for_own_packets(const struct routing_entry *entry)
{
    return entry->kind == ENTRY_ROUTE && entry->table >= LAST_RESORT_TABLE;
}

static bool add_missing(const struct steering *steering, const struct steering_entries *wanted,
                        struct netlink *netlink, const struct netlink_interfaces *interfaces,
                        bool renews, struct swerve_error *error)
{
    struct swerve_error later;
    bool ok = true;

    VECTOR_EACH (entry, wanted->all) {
        struct swerve_prefix source = {0};

        if (has_entry(&steering->entries, entry) && !renews)
            continue;
        if (is_for_own_packets(entry))
            source = sources_find(&steering->sources, interfaces, &entry->destination);
        if (!routing_add(netlink, entry, &source, ok ? error : &later) &&
            !is_excused(entry, interfaces))
            ok = false;
    }
    return ok;
}

bool steering_update(struct steering *steering, struct netlink *netlink,
                     const struct generation *generation,
                     const struct netlink_interfaces *interfaces, bool renews,
                     struct swerve_error *error)
{
    struct draft draft = {.generation = generation, .wants_default = steering->wants_default};
    struct swerve_error later;

    for (draft.family = 0; draft.family < SWERVE_FAMILIES; draft.family++) {
        draft.everything.family = (uint8_t)draft.family;
        add_family(&draft, interfaces);
    }
    /* During a failure the kernel might answer with a covering route. */
    VECTOR_EACH (entry, draft.entries.all)
        if (renews && !draft.wants_default && is_for_own_packets(entry))
            sources_learn(&steering->sources, netlink, &entry->destination);

    bool ok = add_missing(steering, &draft.entries, netlink, interfaces, renews, error);

    /* In reverse, so that a rule goes before its routes, and a route before its gateway. */
    for (uint32_t i = steering->entries.all.count; i--;) {
        const struct routing_entry *entry = &steering->entries.all.items[i];

        if (has_entry(&draft.entries, entry))
            continue;
        if (!routing_remove(netlink, entry, ok ? error : &later) && !is_excused(entry, interfaces))
            ok = false;
    }
    pool_free(&steering->entries.pool);
    steering->entries = draft.entries;
    return ok;
}

void steering_free(struct steering *steering)
{
    pool_free(&steering->entries.pool);
    pool_free(&steering->sources.pool);
    *steering = (struct steering){0};
}

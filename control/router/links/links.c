#include "control/router/links/links.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/linux/interface.h"
#include "control/router/log/log.h"
#include "dataplane/forward/ip_checks.h"

#define RETRY_INTERVAL (250 * MILLISECOND)
#define REFRESH_INTERVAL (5 * SECOND)

void links_init(struct links *links)
{
    pthread_mutexattr_t attributes;

    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
    pthread_mutex_init(&links->lock, &attributes);
    pthread_mutexattr_destroy(&attributes);
}

uint32_t links_slot_for_port(struct links *links, const char *name)
{
    uint32_t slot = 0;

    EACH_PORT (port, links)
        if (strcmp(port->name, name) == 0)
            return (uint32_t)(port - links->ports);
    while (slot < SWERVE_MAX_PORTS && links->ports[slot].users)
        slot++;
    if (slot == SWERVE_MAX_PORTS)
        return NONE;
    pthread_mutex_lock(&links->lock);
    links->ports[slot] = (struct port){.changes_file = -1};
    snprintf(links->ports[slot].name, sizeof links->ports[slot].name, "%s", name);
    if (slot == links->port_end)
        links->port_end++;
    pthread_mutex_unlock(&links->lock);
    return slot;
}

uint32_t links_slot_for_neighbor(struct links *links, uint32_t port,
                                 const struct swerve_prefix addresses[SWERVE_FAMILIES])
{
    uint32_t slot = 0;

    EACH_NEIGHBOR (neighbor, links)
        if (neighbor->port == port &&
            memcmp(neighbor->addresses, addresses, sizeof neighbor->addresses) == 0)
            return (uint32_t)(neighbor - links->neighbors);
    while (slot < SWERVE_MAX_ADJACENCIES && links->neighbors[slot].users)
        slot++;
    if (slot == SWERVE_MAX_ADJACENCIES)
        return NONE;
    pthread_mutex_lock(&links->lock);
    links->neighbors[slot] = (struct neighbor){.port = port,
                                               .addresses = {addresses[0], addresses[1]},
                                               .is_new = true,
                                               .bfd_over = BFD_NONE};
    if (slot == links->neighbor_end)
        links->neighbor_end++;
    links->has_new_neighbors = true;
    pthread_mutex_unlock(&links->lock);
    return slot;
}

void links_use_port(struct links *links, uint32_t index, int change)
{
    struct port *port = &links->ports[index];

    pthread_mutex_lock(&links->lock);
    port->users += (uint32_t)change;
    pthread_mutex_unlock(&links->lock);
    if (!port->users && port->changes_file >= 0)
        close(port->changes_file);
}

void links_use_neighbor(struct links *links, uint32_t neighbor, int change)
{
    pthread_mutex_lock(&links->lock);
    links->neighbors[neighbor].users += (uint32_t)change;
    pthread_mutex_unlock(&links->lock);
}

static bool is_special(const struct swerve_prefix *address)
{
    return address->family == SWERVE_IPV4 ? swerve_ipv4_is_special(address->bytes)
                                          : swerve_ipv6_is_special(address->bytes);
}

/*
 * Chooses the source of ICMP errors. A routable address of the interface is best, then one of
 * another interface, then the interface's link-local address.
 */
static const struct netlink_address *choose_source(const struct netlink_interfaces *interfaces,
                                                   uint32_t ifindex, enum swerve_family family)
{
    const struct netlink_address *best = NULL;
    int best_score = 0;

    VECTOR_EACH (entry, interfaces->addresses) {
        int score = entry->address.family == family
                        ? 2 * !is_special(&entry->address) + (entry->ifindex == ifindex)
                        : 0;

        if (score > best_score) {
            best = entry;
            best_score = score;
        }
    }
    return best;
}

static void publish_port(struct swerve_port *entry, const struct port_facts *facts,
                         const struct netlink_address *ipv4, const struct netlink_address *ipv6)
{
    static const struct netlink_address none;

    /*
     * No frame matches a MAC address of more than 48 bits, so an unusable port passes all to the
     * kernel.
     */
    swerve_publish(entry->mac, facts->problem ? UINT64_MAX : facts->mac);
    swerve_publish(entry->mtu, (uint16_t)(facts->mtu < UINT16_MAX ? facts->mtu : UINT16_MAX));
    memcpy(entry->ipv4, (ipv4 ? ipv4 : &none)->address.bytes, sizeof entry->ipv4);
    memcpy(entry->ipv6, (ipv6 ? ipv6 : &none)->address.bytes, sizeof entry->ipv6);
}

static int open_changes(const struct port_facts *facts, const struct netlink_interfaces *interfaces)
{
    const struct netlink_link *wire = netlink_link_at(interfaces, facts->wiring.wire);
    int changes = wire ? interface_open_carrier_changes(wire->name, wire->mac) : -1;

    if (wire && changes < 0)
        log_warning("/sys does not show %s, so polling its carrier will wait for the RTNL lock",
                    wire->name);
    return changes;
}

/* Higher is better. The neighbour is surest to have a route to a subnet that it is in itself. */
static int score_echo_address(const struct swerve_prefix *address, bool shares_subnet)
{
    if (shares_subnet)
        return 4;
    if (address->family == SWERVE_IPV4)
        return 3;
    return is_special(address) ? 2 : 1;
}

/*
 * The neighbour sends an echo straight back if it has a connected route to the echo's address. An
 * IPv4 /32 has none, so an unnumbered link is left with its IPv6 link-local address.
 */
static void choose_own_address(const struct links *links, struct neighbor *neighbor,
                               const struct netlink_interfaces *interfaces)
{
    const struct swerve_prefix *next_hop = links_next_hop(links, neighbor);
    int best_score = 0;

    neighbor->own_address = (struct swerve_prefix){0};
    neighbor->on_link = false;
    VECTOR_EACH (entry, interfaces->addresses) {
        const struct swerve_prefix *address = &entry->address;

        if (entry->ifindex != links->ports[neighbor->port].facts.wiring.kernel ||
            address->length == swerve_address_bits(address->family))
            continue;

        struct swerve_prefix subnet = swerve_prefix_subnet(*address);
        bool shared = swerve_prefix_contains(&subnet, next_hop);
        int score = score_echo_address(address, shared);

        neighbor->on_link |= shared;
        if (score > best_score) {
            neighbor->own_address = swerve_prefix_host(*address);
            best_score = score;
        }
    }
}

void links_set_facts(struct links *links, uint32_t index, const struct port_facts *facts,
                     const struct netlink_interfaces *interfaces)
{
    struct port *port = &links->ports[index];
    uint32_t kernel = facts->wiring.kernel;
    const struct netlink_address *ipv4 = choose_source(interfaces, kernel, SWERVE_IPV4);
    const struct netlink_address *ipv6 = choose_source(interfaces, kernel, SWERVE_IPV6);
    bool has_ipv4 = ipv4 && ipv4->ifindex == kernel;
    bool has_ipv6 = ipv6 && ipv6->ifindex == kernel && !is_special(&ipv6->address);
    int old_file = port->changes_file;
    /* An interface can be deleted and made again with the same ifindex. */
    bool was_deleted = old_file >= 0 && interface_read_carrier_changes(old_file) == UINT32_MAX;
    bool rewired = was_deleted || facts->wiring.wire != port->facts.wiring.wire;
    int new_file = rewired ? open_changes(facts, interfaces) : old_file;

    port->removed |= rewired && old_file >= 0;
    pthread_mutex_lock(&links->lock);
    port->facts = *facts;
    port->ipv6_only = has_ipv6 && !has_ipv4;
    if (facts->wiring.kernel)
        port->last_kernel = facts->wiring.kernel;
    if (rewired) {
        port->changes_file = new_file;
        port->last_changes = UINT32_MAX;
        port->confirmed = 0;
    }
    EACH_NEIGHBOR (neighbor, links)
        if (neighbor->port == index)
            choose_own_address(links, neighbor, interfaces);
    pthread_mutex_unlock(&links->lock);
    if (rewired && old_file >= 0)
        close(old_file);
    for (size_t i = 0; i < ARRAY_SIZE(links->tables); i++)
        if (links->tables[i])
            publish_port(&links->tables[i]->ports[index], facts, ipv4, ipv6);
}

static enum session_verdict verdict_of(enum bfd_state state, bool failed)
{
    return state == BFD_UP ? SESSION_UP : failed ? SESSION_FAILED : SESSION_SILENT;
}

bool links_sessions_failed(const struct neighbor *neighbor)
{
    return sessions_find_failure(verdict_of(neighbor->bfd.state, neighbor->bfd.failed),
                                 verdict_of(neighbor->echo.state, neighbor->echo.failed));
}

static uint64_t damped_since(const struct damping *damping)
{
    return damping->state == PORT_DAMPED ? damping->since : 0;
}

uint64_t links_time_damped(struct links *links, uint32_t index, uint64_t now)
{
    const struct neighbor *neighbor = &links->neighbors[index];

    pthread_mutex_lock(&links->lock);

    enum usability usability = neighbor->state.usability;
    uint64_t by_port = damped_since(&links->ports[neighbor->port].damping);
    uint64_t by_sessions = damped_since(&neighbor->bfd_damping);

    pthread_mutex_unlock(&links->lock);

    uint64_t since = by_port > by_sessions ? by_port : by_sessions;

    if (usability == USABLE)
        return UINT64_MAX;
    return usability == UNUSABLE || now < since ? 0 : now - since;
}

const struct swerve_prefix *links_next_hop(const struct links *links,
                                           const struct neighbor *neighbor)
{
    bool ipv6 = !neighbor->addresses[SWERVE_IPV4].length ||
                (neighbor->addresses[SWERVE_IPV6].length && links->ports[neighbor->port].ipv6_only);

    return &neighbor->addresses[ipv6 ? SWERVE_IPV6 : SWERVE_IPV4];
}

static void learn(struct links *links, struct neighbor *neighbor,
                  const struct netlink_neighbor *report)
{
    /* Losing the carrier flushes the kernel's entry. The address is most likely still right. */
    if (report->state == NEIGHBOR_UNKNOWN)
        return;
    if (report->state == NEIGHBOR_FAILED && neighbor->resolved)
        neighbor->next_refresh = 0;
    pthread_mutex_lock(&links->lock);
    if (report->state != NEIGHBOR_FAILED && report->mac != neighbor->mac) {
        links->macs_changed = true;
        neighbor->mac = report->mac;
        bfd_echo_retry_now(&neighbor->echo);
        for (size_t i = 0; i < ARRAY_SIZE(links->tables); i++)
            if (links->tables[i])
                swerve_publish(links->tables[i]->adjacencies[neighbor - links->neighbors].mac,
                               report->mac);
    }
    neighbor->resolved = report->state != NEIGHBOR_FAILED;
    pthread_mutex_unlock(&links->lock);
}

void links_learn(struct links *links, const struct netlink_neighbor *report)
{
    uint32_t family = report->address.family;

    EACH_NEIGHBOR (neighbor, links) {
        if (links->ports[neighbor->port].facts.wiring.kernel != report->ifindex ||
            !neighbor->addresses[family].length ||
            !swerve_address_equal(&neighbor->addresses[family], &report->address))
            continue;
        neighbor->is_static[family] = report->state == NEIGHBOR_STATIC;
        if (links_next_hop(links, neighbor)->family == family)
            learn(links, neighbor, report);
    }
}

void links_refresh(struct links *links, struct netlink *netlink)
{
    uint64_t now = clock_now();

    EACH_NEIGHBOR (neighbor, links) {
        const struct port *port = &links->ports[neighbor->port];
        struct swerve_error error;

        pthread_mutex_lock(&links->lock);

        bool down = port->damping.state == PORT_DOWN;

        pthread_mutex_unlock(&links->lock);
        if (down) {
            neighbor->next_refresh = 0;
            continue;
        }
        /* Refreshing a static entry would make it dynamic. */
        if (now < neighbor->next_refresh ||
            neighbor->is_static[links_next_hop(links, neighbor)->family])
            continue;
        neighbor->next_refresh = now + (neighbor->resolved ? REFRESH_INTERVAL : RETRY_INTERVAL);
        if (!netlink_use_neighbor(netlink, port->facts.wiring.kernel,
                                  links_next_hop(links, neighbor), &error)) {
            log_warning("%s", error.message);
            neighbor->next_refresh = now + REFRESH_INTERVAL;
        }
    }
}

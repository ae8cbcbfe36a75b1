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
    uint32_t place = 0;

    EACH_PORT (port, links)
        if (strcmp(port->name, name) == 0)
            return (uint32_t)(port - links->ports);
    while (place < SWERVE_MAX_PORTS && links->ports[place].users)
        place++;
    if (place == SWERVE_MAX_PORTS)
        return NONE;
    pthread_mutex_lock(&links->lock);
    links->ports[place] = (struct port){.changes = -1};
    snprintf(links->ports[place].name, sizeof links->ports[place].name, "%s", name);
    links->port_end += place == links->port_end;
    pthread_mutex_unlock(&links->lock);
    return place;
}

uint32_t links_slot_for_neighbor(struct links *links, uint32_t port,
                                 const struct swerve_prefix addresses[SWERVE_FAMILIES])
{
    uint32_t place = 0;

    EACH_NEIGHBOR (neighbor, links)
        if (neighbor->port == port &&
            memcmp(neighbor->addresses, addresses, sizeof neighbor->addresses) == 0)
            return (uint32_t)(neighbor - links->neighbors);
    while (place < SWERVE_MAX_ADJACENCIES && links->neighbors[place].users)
        place++;
    if (place == SWERVE_MAX_ADJACENCIES)
        return NONE;
    pthread_mutex_lock(&links->lock);
    links->neighbors[place] = (struct neighbor){.port = port,
                                                .addresses = {addresses[0], addresses[1]},
                                                .is_new = true,
                                                .bfd_over = BFD_NONE};
    links->neighbor_end += place == links->neighbor_end;
    links->has_new_neighbors = true;
    pthread_mutex_unlock(&links->lock);
    return place;
}

void links_use_port(struct links *links, uint32_t index, int change)
{
    struct port *port = &links->ports[index];

    pthread_mutex_lock(&links->lock);
    port->users += (uint32_t)change;
    pthread_mutex_unlock(&links->lock);
    if (!port->users && port->changes >= 0)
        close(port->changes);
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

/* For ICMP errors: the interface's own; else another of the router's; else a link-local one. */
static const struct netlink_address *choose_source(const struct netlink_interfaces *interfaces,
                                                   uint32_t ifindex, enum swerve_family family)
{
    const struct netlink_address *best = NULL;
    int best_merit = 0;

    VECTOR_EACH (entry, interfaces->addresses) {
        int merit = entry->address.family == family
                        ? 2 * !is_special(&entry->address) + (entry->ifindex == ifindex)
                        : 0;

        if (merit > best_merit) {
            best = entry;
            best_merit = merit;
        }
    }
    return best;
}

static void publish_port(struct swerve_port *entry, const struct port_facts *facts,
                         const struct netlink_address *ipv4, const struct netlink_address *ipv6)
{
    static const struct netlink_address none;

    /* No frame is for an address of more than 48 bits, so all go to the kernel. */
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

/*
 * The neighbour sends an echo straight back if it has a connected route to the echo's address. An
 * IPv4 /32 has none, so an unnumbered link is left with its IPv6 link-local address.
 */
static void choose_own_address(const struct links *links, struct neighbor *neighbor,
                               const struct netlink_interfaces *interfaces)
{
    const struct swerve_prefix *next_hop = links_next_hop(links, neighbor);
    int best_merit = 0;

    neighbor->own_address = (struct swerve_prefix){0};
    neighbor->on_link = false;
    VECTOR_EACH (entry, interfaces->addresses) {
        const struct swerve_prefix *address = &entry->address;

        if (entry->ifindex != links->ports[neighbor->port].facts.wiring.kernel ||
            address->length == swerve_address_bits(address->family))
            continue;

        struct swerve_prefix subnet = swerve_prefix_subnet(*address);
        bool shared = swerve_prefix_contains(&subnet, next_hop);
        int merit = shared ? 4 : address->family == SWERVE_IPV4 ? 3 : 1 + is_special(address);

        neighbor->on_link |= shared;
        if (merit > best_merit) {
            neighbor->own_address = swerve_prefix_host(*address);
            best_merit = merit;
        }
    }
}

void links_set_facts(struct links *links, uint32_t index, const struct port_facts *facts,
                     const struct netlink_interfaces *interfaces)
{
    struct port *port = &links->ports[index];
    const struct netlink_address *ipv4 =
                                     choose_source(interfaces, facts->wiring.kernel, SWERVE_IPV4),
                                 *ipv6 =
                                     choose_source(interfaces, facts->wiring.kernel, SWERVE_IPV6);
    bool rewired =
        facts->wiring.wire != port->facts.wiring.wire ||
        (port->changes >= 0 && interface_read_carrier_changes(port->changes) == UINT32_MAX);
    int changes = rewired ? open_changes(facts, interfaces) : port->changes, before = port->changes;

    port->removed |= rewired && before >= 0;
    pthread_mutex_lock(&links->lock);
    port->facts = *facts;
    port->ipv6_only = !(ipv4 && ipv4->ifindex == facts->wiring.kernel) && ipv6 &&
                      ipv6->ifindex == facts->wiring.kernel && !is_special(&ipv6->address);
    if (facts->wiring.kernel)
        port->last_kernel = facts->wiring.kernel;
    if (rewired) {
        port->changes = changes;
        port->last_changes = UINT32_MAX;
        port->confirmed = 0;
    }
    EACH_NEIGHBOR (neighbor, links)
        if (neighbor->port == index)
            choose_own_address(links, neighbor, interfaces);
    pthread_mutex_unlock(&links->lock);
    if (rewired && before >= 0)
        close(before);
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
                  const struct netlink_neighbor *news)
{
    neighbor->is_static = news->state == NEIGHBOR_STATIC;
    /* Losing the carrier flushes the kernel's entry. The address is most likely still right. */
    if (news->state == NEIGHBOR_UNKNOWN)
        return;
    if (news->state == NEIGHBOR_FAILED && neighbor->resolved)
        neighbor->next_use = 0;
    pthread_mutex_lock(&links->lock);
    if (news->state != NEIGHBOR_FAILED && news->mac != neighbor->mac) {
        links->macs_changed = true;
        neighbor->mac = news->mac;
        bfd_echo_hurry(&neighbor->echo);
        for (size_t i = 0; i < ARRAY_SIZE(links->tables); i++)
            if (links->tables[i])
                swerve_publish(links->tables[i]->adjacencies[neighbor - links->neighbors].mac,
                               news->mac);
    }
    neighbor->resolved = news->state != NEIGHBOR_FAILED;
    pthread_mutex_unlock(&links->lock);
}

void links_learn(struct links *links, const struct netlink_neighbor *news)
{
    EACH_NEIGHBOR (neighbor, links)
        if (links->ports[neighbor->port].facts.wiring.kernel == news->ifindex &&
            swerve_address_equal(links_next_hop(links, neighbor), &news->address))
            learn(links, neighbor, news);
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
            neighbor->next_use = 0;
        } else if (now >= neighbor->next_use &&
                   !neighbor->is_static) { /* using one would make it dynamic */
            neighbor->next_use = now + (neighbor->resolved ? REFRESH_INTERVAL : RETRY_INTERVAL);
            if (!netlink_use_neighbor(netlink, port->facts.wiring.kernel,
                                      links_next_hop(links, neighbor), &error)) {
                log_warning("%s", error.message);
                neighbor->next_use = now + REFRESH_INTERVAL;
            }
        }
    }
}

#include "control/router/liveness/sessions.h"

#include <sys/random.h>

#include "control/common/base/clock.h"

enum {
    PACKETS_AT_ONCE = 256,
    ADMIN_DOWN_PACKETS = 3
};

static struct bfd_peer peer_of(const struct links *links, const struct neighbor *neighbor)
{
    return (struct bfd_peer){
        links->ports[neighbor->port].facts.wiring.kernel,
        neighbor->bfd_over == BFD_AUTO
            ? *links_next_hop(links, neighbor)
            : neighbor->addresses[neighbor->bfd_over == BFD_OVER_IPV4 ? SWERVE_IPV4 : SWERVE_IPV6]};
}

/*
 * A neighbour that is configured by an address off the link, such as its loopback, sends from a
 * different address. Its packets are then matched by their interface, if it has the only session
 * there.
 */
static struct neighbor *find_by_address(struct links *links, const struct bfd_peer *from)
{
    struct neighbor *last = NULL;
    uint32_t count = 0;

    EACH_NEIGHBOR (neighbor, links) {
        struct bfd_peer peer = peer_of(links, neighbor);

        if (neighbor->bfd_over == BFD_NONE || peer.ifindex != from->ifindex ||
            peer.address.family != from->address.family)
            continue;
        if (swerve_address_equal(&peer.address, &from->address))
            return neighbor;
        last = neighbor;
        count++;
    }
    return count == 1 && !last->on_link ? last : NULL;
}

/* RFC 5881 section 3. A discriminator has its neighbour's index in its low bits. */
static struct neighbor *find_session(struct links *links, const struct bfd_peer *from,
                                     const struct bfd_packet *packet)
{
    if (!packet->your_discriminator)
        return find_by_address(links, from);

    struct neighbor *neighbor =
        &links->neighbors[packet->your_discriminator % SWERVE_MAX_ADJACENCIES];

    if (!neighbor->users || neighbor->bfd_over == BFD_NONE)
        return NULL;
    if (neighbor->bfd.discriminator != packet->your_discriminator)
        return NULL;
    return peer_of(links, neighbor).ifindex == from->ifindex ? neighbor : NULL;
}

static void receive(struct links *links, const struct bfd_transport *transport,
                    enum swerve_family family)
{
    for (uint32_t i = 0; i < PACKETS_AT_ONCE; i++) {
        struct bfd_packet packet;
        struct bfd_peer from;
        enum bfd_arrival arrival = bfd_transport_receive(transport, family, &from, &packet);
        struct neighbor *neighbor =
            arrival == BFD_RECEIVED ? find_session(links, &from, &packet) : NULL;

        if (arrival == BFD_NOTHING)
            return;
        if (neighbor)
            bfd_receive(&neighbor->bfd, &packet, clock_now());
    }
}

static void send_due(const struct links *links, struct neighbor *neighbor,
                     const struct bfd_transport *transport, uint64_t now)
{
    struct bfd_peer peer = peer_of(links, neighbor);
    struct bfd_packet packet;

    while (bfd_run(&neighbor->bfd, now, &packet))
        if (peer.ifindex) /* without an interface, the kernel would route the packet */
            bfd_transport_send(transport, &peer, &packet);
}

uint64_t sessions_run(struct links *links, const struct bfd_transport *transport)
{
    /*
     * Read the clock before the sockets, so that no session expires while its packet is waiting
     * there.
     */
    uint64_t now = clock_now(), deadline = UINT64_MAX;

    if (!transport->port)
        return deadline;
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        receive(links, transport, family);
    EACH_NEIGHBOR (neighbor, links) {
        const struct bfd_session *session = &neighbor->bfd;

        if (neighbor->bfd_over == BFD_NONE)
            continue;
        send_due(links, neighbor, transport, now);
        deadline = bfd_deadline(session) < deadline ? bfd_deadline(session) : deadline;
    }
    return deadline;
}

void sessions_shut_down(const struct links *links, struct neighbor *neighbor,
                        const struct bfd_transport *transport)
{
    for (uint32_t i = 0;
         neighbor->bfd_over != BFD_NONE && transport->port && i < ADMIN_DOWN_PACKETS; i++) {
        bfd_shut_down(&neighbor->bfd);
        send_due(links, neighbor, transport, clock_now());
    }
    neighbor->bfd_over = BFD_NONE;
    neighbor->bfd = (struct bfd_session){0};
}

enum bfd_choice sessions_choice(const struct generation *generation, uint32_t neighbor)
{
    const struct config *config = generation->config;
    uint32_t planned = generation->planned[neighbor];

    if (planned == NONE)
        return BFD_NONE;

    const struct config_adjacency *adjacency = &config->repairs.adjacencies.items[planned];

    return adjacency->bfd == BFD_AUTO && !config->settings.ports.items[adjacency->port].core
               ? BFD_NONE
               : adjacency->bfd;
}

uint32_t sessions_new_discriminator(uint32_t neighbor)
{
    uint32_t random = (uint32_t)clock_now();

    if (getrandom(&random, sizeof random, GRND_NONBLOCK) < 0)
        random *= 0x9e3779b9;
    return (random | 1) * SWERVE_MAX_ADJACENCIES + neighbor;
}

static void start_session(struct neighbor *neighbor, uint32_t index,
                          const struct config_bfd *settings)
{
    struct bfd_session inherited = neighbor->bfd;

    bfd_start(&neighbor->bfd, sessions_new_discriminator(index), settings->interval_us,
              (uint8_t)settings->multiplier);
    neighbor->bfd.failed = inherited.failed;
    neighbor->bfd.up_by = inherited.up_by;
}

void sessions_configure(const struct generation *generation, const struct bfd_transport *transport)
{
    const struct config_bfd *settings = &generation->config->settings.bfd;
    struct links *links = generation->links;

    EACH_NEIGHBOR (neighbor, links) {
        uint32_t index = (uint32_t)(neighbor - links->neighbors);
        enum bfd_choice choice =
            settings->interval_us ? sessions_choice(generation, index) : BFD_NONE;

        if (neighbor->bfd_over != BFD_NONE &&
            (choice != neighbor->bfd_over || settings->port != transport->port))
            sessions_shut_down(links, neighbor, transport);
        if (choice != BFD_NONE && neighbor->bfd_over == BFD_NONE)
            start_session(neighbor, index, settings);
        else if (choice != BFD_NONE)
            bfd_set_timers(&neighbor->bfd, settings->interval_us, (uint8_t)settings->multiplier);
        neighbor->bfd_over = choice;
    }
}

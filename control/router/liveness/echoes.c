#include "control/router/liveness/echoes.h"

#include "control/router/liveness/sessions.h"
#include "dataplane/forward/echo.h"

bool echoes_are_wanted(const struct generation *generation, uint32_t neighbor)
{
    return generation->config->settings.echo.interval_us &&
           sessions_choice(generation, neighbor) != BFD_NONE;
}

void echoes_configure(const struct generation *generation)
{
    const struct config_echo *settings = &generation->config->settings.echo;
    struct links *links = generation->links;

    EACH_NEIGHBOR (neighbor, links) {
        uint32_t index = (uint32_t)(neighbor - links->neighbors);
        bool wanted = echoes_are_wanted(generation, index);
        struct bfd_echo inherited = neighbor->echo;

        if (wanted && !neighbor->has_echo) {
            bfd_echo_start(&neighbor->echo, sessions_new_discriminator(index));
            neighbor->echo.failed = inherited.failed;
            neighbor->echo.up_by = inherited.up_by;
        }
        if (wanted)
            bfd_echo_set_timers(&neighbor->echo, settings->interval_us,
                                (uint8_t)settings->multiplier);
        else
            neighbor->echo = (struct bfd_echo){0};
        neighbor->has_echo = wanted;
    }
}

/* RFC 9747 section 2: an echo that has passed more or less than one router is discarded. */
void echoes_receive(struct links *links, const struct echo_arrival *arrival, uint64_t now)
{
    struct bfd_packet packet;

    if (arrival->ttl != SWERVE_ECHO_TTL - 1 ||
        !bfd_packet_read(arrival->payload, sizeof arrival->payload, &packet))
        return;

    struct neighbor *neighbor = &links->neighbors[packet.my_discriminator % SWERVE_MAX_ADJACENCIES];

    if (neighbor->users && neighbor->has_echo &&
        neighbor->echo.discriminator == packet.my_discriminator &&
        links->ports[neighbor->port].facts.wiring.kernel == arrival->ifindex)
        bfd_echo_receive(&neighbor->echo, &packet, now);
}

uint64_t echoes_run(struct links *links, const struct echo_socket *socket, uint64_t now)
{
    uint64_t deadline = UINT64_MAX;

    EACH_NEIGHBOR (neighbor, links) {
        struct bfd_packet packet;
        uint8_t payload[ECHO_PAYLOAD_BYTES];

        if (!neighbor->has_echo)
            continue;
        if (bfd_echo_run(&neighbor->echo, now, &packet)) {
            struct echo_route route = {.ifindex = links->ports[neighbor->port].facts.wiring.kernel,
                                       .mac = neighbor->mac,
                                       .own_address = &neighbor->own_address};

            bfd_packet_write(&packet, payload);
            echo_socket_send(socket, &route, payload);
        }
        if (bfd_echo_deadline(&neighbor->echo) < deadline)
            deadline = bfd_echo_deadline(&neighbor->echo);
    }
    return deadline;
}

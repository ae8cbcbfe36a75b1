/*
 * BFD echoes and the probes of repairs: UDP datagrams that a router addresses to itself.
 * Freestanding.
 */
#ifndef SWERVE_ECHO_H
#define SWERVE_ECHO_H

#include "packet.h"

enum {
    SWERVE_ECHO_PORT = 3785,
    SWERVE_ECHO_FIRST_SOURCE_PORT = 49152,
    SWERVE_ECHO_SOURCE_PORTS = 16,
    SWERVE_ECHO_TTL = 255 /* when it is sent */
};

/* `header` is the packet's IP header, or NULL. */
SWERVE_INLINE bool swerve_is_echo(const struct swerve_packet *packet, const uint8_t *header)
{
    /* One length check serves both families, as even an IPv4 echo is longer than this. */
    if (!header || !swerve_packet_has(packet, header, SWERVE_IPV6_BYTES + 4))
        return false;
    if (header[0] == SWERVE_IPV4_PLAIN)
        return header[SWERVE_IPV4_PROTOCOL] == SWERVE_PROTOCOL_UDP &&
               swerve_load_be16(header + SWERVE_IPV4_BYTES + 2) == SWERVE_ECHO_PORT &&
               swerve_load_be32(header + SWERVE_IPV4_SOURCE) ==
                   swerve_load_be32(header + SWERVE_IPV4_DESTINATION);
    return header[0] >> 4 == 6 && header[SWERVE_IPV6_PROTOCOL] == SWERVE_PROTOCOL_UDP &&
           swerve_load_be16(header + SWERVE_IPV6_BYTES + 2) == SWERVE_ECHO_PORT &&
           swerve_load_be64(header + SWERVE_IPV6_SOURCE) ==
               swerve_load_be64(header + SWERVE_IPV6_DESTINATION) &&
           swerve_load_be64(header + SWERVE_IPV6_SOURCE + 8) ==
               swerve_load_be64(header + SWERVE_IPV6_DESTINATION + 8);
}

/*
 * Turns around an echo that has just come from a neighbour, as the kernel would. Returns false for
 * any other IP packet.
 *
 * The data plane does this itself because it is what forwards the neighbour's traffic. An echo must
 * not be lost to a firewall or a full queue in the kernel, which that traffic never meets.
 */
SWERVE_INLINE bool swerve_loop_echo(const struct swerve_tables *tables,
                                    struct swerve_packet *packet)
{
    const struct swerve_port *port = &tables->ports[packet->port % SWERVE_MAX_PORTS];
    uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;
    bool ipv4 = packet->ethertype == SWERVE_ETHERTYPE_IPV4;

    if (!swerve_is_echo(packet, header) ||
        (ipv4 ? header[SWERVE_IPV4_TTL] : header[SWERVE_IPV6_TTL]) != SWERVE_ECHO_TTL)
        return false;
    if (ipv4)
        swerve_ipv4_decrement_ttl(header);
    else
        header[SWERVE_IPV6_TTL]--;
    swerve_write_ethernet(packet->data, swerve_load_mac(packet->data + SWERVE_ETHERNET_SOURCE),
                          swerve_read_shared(port->mac), packet->ethertype);
    return true;
}

#endif

/* The hash that keeps a flow on one equal-cost path, under labels and tunnels too. Freestanding. */
#ifndef SWERVE_FLOW_HASH_H
#define SWERVE_FLOW_HASH_H

#include "choose.h" /* for swerve_hash_choice() */
#include "packet.h"

SWERVE_INLINE uint32_t swerve_transport_ports(const struct swerve_packet *packet,
                                              const uint8_t *header, uint32_t protocol)
{
    bool has_ports = protocol == SWERVE_PROTOCOL_TCP || protocol == SWERVE_PROTOCOL_UDP ||
                     protocol == SWERVE_PROTOCOL_SCTP;

    return has_ports && swerve_packet_has(packet, header, 4) ? swerve_load_be32(header) : 0;
}

SWERVE_INLINE uint64_t swerve_hash_ip(const struct swerve_packet *packet, const uint8_t *header,
                                      uint64_t hash)
{
    if (!swerve_packet_has(packet, header, SWERVE_IPV4_BYTES))
        return hash;
    if (header[0] >> 4 == 4) {
        uint32_t protocol = header[SWERVE_IPV4_PROTOCOL], ports = 0;

        /* Only the first fragment has ports, and all fragments must take one path. */
        if (swerve_ipv4_is_plain(header))
            ports = swerve_transport_ports(packet, header + SWERVE_IPV4_BYTES, protocol);
        hash = swerve_hash_mix(hash, swerve_load_be64(header + SWERVE_IPV4_SOURCE));
        return swerve_hash_mix(hash, (uint64_t)protocol << 32 | ports);
    }
    if (header[0] >> 4 == 6 && swerve_packet_has(packet, header, SWERVE_IPV6_BYTES)) {
        uint32_t ports = swerve_transport_ports(packet, header + SWERVE_IPV6_BYTES,
                                                header[SWERVE_IPV6_PROTOCOL]);
        uint32_t flow_label = swerve_load_be32(header) & SWERVE_IPV6_FLOW_LABEL;

        for (uint32_t at = SWERVE_IPV6_SOURCE; at < SWERVE_IPV6_BYTES; at += 8)
            hash = swerve_hash_mix(hash, swerve_load_be64(header + at));
        return swerve_hash_mix(hash, ports ? ports : flow_label);
    }
    return hash;
}

SWERVE_INLINE uint32_t swerve_flow_hash(const struct swerve_packet *packet, uint32_t seed)
{
    const uint8_t *header = SWERVE_APART(swerve_find_payload)(packet);

    if (header)
        header = SWERVE_OPTIONALLY_APART(swerve_skip_tunnels)(packet, header);
    return (uint32_t)swerve_hash_mix(header ? swerve_hash_ip(packet, header, seed) : seed, seed);
}

#ifdef __bpf__
SWERVE_INLINE uint32_t swerve_flow_hash_apart(const struct swerve_packet *packet, uint32_t seed);
#endif

#endif

/* The checks that a router makes of an IP header. Freestanding. */
#ifndef SWERVE_IP_CHECKS_H
#define SWERVE_IP_CHECKS_H

#include "packet.h"

/* 0/8, loopback, link-local, multicast and above: RFC 1812 section 5.3.7, RFC 3927 section 7. */
SWERVE_INLINE bool swerve_ipv4_is_special(const uint8_t *address)
{
    uint32_t first = address[0];

    return first - 1 >= 223 || first == 127 || (first == 169 && address[1] == 254);
}

/* Unspecified, loopback and mapped; link-local; multicast: RFC 4291 section 2.4. */
SWERVE_INLINE bool swerve_ipv6_is_special(const uint8_t *address)
{
    uint64_t high = swerve_load_be64(address);

    return high == 0 || high >> 54 == 0xfe80 >> 6 || high >> 56 == 0xff;
}

/* RFC 1071: the words of a correct header add up to a multiple of 0xffff, in either byte order. */
SWERVE_INLINE bool swerve_ipv4_checksum_is_right(const uint8_t *header)
{
    const swerve_raw32 *words = (const swerve_raw32 *)header;

    return ((uint64_t)words[0] + words[1] + words[2] + words[3] + words[4]) % 0xffff == 0;
}

/* RFC 1812 section 5.2.2. */
SWERVE_INLINE enum swerve_verdict swerve_classify_ipv4(struct swerve_packet *packet)
{
    const uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;

    if (!swerve_packet_has(packet, header, SWERVE_IPV4_BYTES))
        return SWERVE_DROP_TRUNCATED;
    if (swerve_unlikely(header[0] != SWERVE_IPV4_PLAIN))
        return header[0] > SWERVE_IPV4_PLAIN && header[0] >> 4 == 4 ? SWERVE_KERNEL_OPTIONS
                                                                    : SWERVE_DROP_BAD_HEADER;
    if (swerve_unlikely(!swerve_ipv4_checksum_is_right(header)))
        return SWERVE_DROP_BAD_CHECKSUM;

    uint32_t length = swerve_load_be16(header + SWERVE_IPV4_LENGTH);

    if (swerve_unlikely(length < SWERVE_IPV4_BYTES))
        return SWERVE_DROP_BAD_HEADER;
    if (swerve_unlikely(SWERVE_ETHERNET_BYTES + length > swerve_packet_length(packet)))
        return SWERVE_DROP_TRUNCATED;
    if (swerve_unlikely(swerve_ipv4_is_special(header + SWERVE_IPV4_SOURCE) ||
                        swerve_ipv4_is_special(header + SWERVE_IPV4_DESTINATION)))
        return SWERVE_KERNEL_SPECIAL_ADDRESS;

    packet->key = swerve_key_ipv4(header + SWERVE_IPV4_DESTINATION);
    return SWERVE_CONTINUE;
}

SWERVE_INLINE enum swerve_verdict swerve_classify_ipv6(struct swerve_packet *packet)
{
    const uint8_t *header = packet->data + SWERVE_ETHERNET_BYTES;

    if (!swerve_packet_has(packet, header, SWERVE_IPV6_BYTES))
        return SWERVE_DROP_TRUNCATED;
    if (swerve_unlikely(header[0] >> 4 != 6))
        return SWERVE_DROP_BAD_HEADER;

    uint32_t length = SWERVE_IPV6_BYTES + swerve_load_be16(header + SWERVE_IPV6_LENGTH);

    if (swerve_unlikely(SWERVE_ETHERNET_BYTES + length > swerve_packet_length(packet)))
        return SWERVE_DROP_TRUNCATED;
    if (swerve_unlikely(header[SWERVE_IPV6_PROTOCOL] == SWERVE_PROTOCOL_HOP_BY_HOP))
        return SWERVE_KERNEL_OPTIONS;
    if (swerve_unlikely(swerve_ipv6_is_special(header + SWERVE_IPV6_SOURCE) ||
                        swerve_ipv6_is_special(header + SWERVE_IPV6_DESTINATION)))
        return SWERVE_KERNEL_SPECIAL_ADDRESS;

    packet->key = swerve_key_ipv6(header + SWERVE_IPV6_DESTINATION);
    return SWERVE_CONTINUE;
}

#endif

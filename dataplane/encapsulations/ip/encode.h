/* Turns a hop's tunnels into nested IP-in-IP headers (RFC 2003, RFC 2473, RFC 4213). */
#ifndef SWERVE_IP_ENCODE_H
#define SWERVE_IP_ENCODE_H

#include "../../fib/prefix.h"
#include "../../forward/packet.h"
#include "../../tables/encapsulation.h"

/* The addresses are of one family, and must last until the builder has stored the hop. */
struct swerve_tunnels {
    const struct swerve_prefix *source;
    const struct swerve_prefix *ends; /* outermost first */
    uint32_t count;
};

/* Makes the hop send its packets through these tunnels. The structure itself is copied. */
static inline void swerve_hop_tunnel(struct swerve_hop_spec *spec, struct swerve_tunnels tunnels)
{
    swerve_hop_encapsulate(spec, SWERVE_ENCAPSULATION_IP, NULL);
    __builtin_memcpy(spec->labels, &tunnels, sizeof tunnels);
}

/* Writes the fields that do not depend on the packet, and zeroes the rest. Returns the size. */
static inline uint32_t swerve_encode_tunnel(uint8_t *header, const struct swerve_prefix *source,
                                            const struct swerve_prefix *end)
{
    if (source->family == SWERVE_IPV4) {
        swerve_store_be64(header, (uint64_t)SWERVE_IPV4_PLAIN << 56 | SWERVE_IPV4_DONT_FRAGMENT);
        swerve_store_be32(header + SWERVE_IPV4_TTL, 0);
        __builtin_memcpy(header + SWERVE_IPV4_SOURCE, source->bytes, 4);
        __builtin_memcpy(header + SWERVE_IPV4_DESTINATION, end->bytes, 4);
        return SWERVE_IPV4_BYTES;
    }
    swerve_store_be64(header, 6ULL << 60);
    __builtin_memcpy(header + SWERVE_IPV6_SOURCE, source->bytes, 16);
    __builtin_memcpy(header + SWERVE_IPV6_DESTINATION, end->bytes, 16);
    return SWERVE_IPV6_BYTES;
}

static inline bool swerve_ip_encode(const struct swerve_hop_spec *spec, uint32_t *words,
                                    uint32_t *word_count, struct swerve_error *error)
{
    struct swerve_tunnels tunnels;
    uint32_t size = 0;

    __builtin_memcpy(&tunnels, spec->labels, sizeof tunnels);
    if (tunnels.count > SWERVE_MAX_TUNNELS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "%u tunnels exceed the limit of %u",
                              tunnels.count, SWERVE_MAX_TUNNELS);
    for (uint32_t i = 0; i < tunnels.count; i++) {
        if (tunnels.ends[i].family != tunnels.source->family)
            return swerve_fail(error, "a tunnel from %s cannot end at %s",
                               swerve_address_format(tunnels.source).text,
                               swerve_address_format(&tunnels.ends[i]).text);
        size += swerve_encode_tunnel((uint8_t *)words + size, tunnels.source, &tunnels.ends[i]);
    }
    *word_count = size / (uint32_t)sizeof *words;
    return true;
}

#endif

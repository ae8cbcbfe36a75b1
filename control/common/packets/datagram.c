#include "control/common/packets/datagram.h"

#include <string.h>

#include "dataplane/forward/ip_checks.h"
#include "dataplane/forward/memory_access.h"

uint32_t datagram_header_bytes(enum swerve_family family)
{
    return (family == SWERVE_IPV4 ? SWERVE_IPV4_BYTES : SWERVE_IPV6_BYTES) +
           (uint32_t)DATAGRAM_UDP_BYTES;
}

uint8_t *datagram_write(uint8_t *header, const struct datagram *datagram)
{
    uint8_t *payload = header + datagram_header_bytes(datagram->source->family);
    uint64_t length = DATAGRAM_UDP_BYTES + datagram->payload;

    if (datagram->source->family == SWERVE_IPV4) {
        swerve_store_be64(header, (uint64_t)SWERVE_IPV4_PLAIN << 56 | (SWERVE_IPV4_BYTES + length)
                                                                          << 32);
        swerve_store_be32(header + SWERVE_IPV4_TTL,
                          (uint32_t)datagram->ttl << 24 | SWERVE_PROTOCOL_UDP << 16);
        memcpy(header + SWERVE_IPV4_SOURCE, datagram->source->bytes, 4);
        memcpy(header + SWERVE_IPV4_DESTINATION, datagram->destination->bytes, 4);
        swerve_store_be16(header + SWERVE_IPV4_CHECKSUM,
                          ~swerve_checksum_fold(swerve_checksum_sum(header, SWERVE_IPV4_BYTES)));
    } else {
        swerve_store_be64(header, UINT64_C(6) << 60 | length << 16 | SWERVE_PROTOCOL_UDP << 8 |
                                      datagram->ttl);
        memcpy(header + SWERVE_IPV6_SOURCE, datagram->source->bytes, 16);
        memcpy(header + SWERVE_IPV6_DESTINATION, datagram->destination->bytes, 16);
    }
    swerve_store_be64(payload - DATAGRAM_UDP_BYTES, (uint64_t)datagram->source_port << 48 |
                                                        (uint64_t)datagram->destination_port << 32 |
                                                        length << 16);
    return payload;
}

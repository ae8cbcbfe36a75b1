#include "control/router/slow_path/oversized.h"

#include <netinet/ip.h>
#include <string.h>
#include <sys/param.h>

#include "dataplane/forward/icmp.h"
#include "dataplane/forward/memory_access.h"
#include "dataplane/forward/punt.h"

enum {
    FRAGMENT_UNIT = 8,
    TCP_CHECKSUM = 16,
    UDP_CHECKSUM = 6,
    /* RFC 1812 section 4.3.2.3: an error quotes as much as fits in 576 bytes. */
    IPV4_QUOTE = 576 - SWERVE_IPV4_BYTES - SWERVE_ICMP_BYTES
};

static uint32_t ipv4_header_bytes(const uint8_t *header)
{
    return (header[0] & 0xfU) * 4;
}

bool oversized_read(uint8_t *punt, size_t size, uint64_t secret, struct oversized *oversized)
{
    if (size < SWERVE_PUNT_BYTES || swerve_load_mac(punt + SWERVE_ETHERNET_SOURCE) != secret)
        return false;

    size_t start = SWERVE_PUNT_BYTES + SWERVE_ETHERNET_BYTES +
                   (size_t)swerve_load_be16(punt + SWERVE_PUNT_HEADER_SIZE);

    if (size < start + SWERVE_IPV4_BYTES)
        return false;

    uint8_t *packet = punt + start;
    enum swerve_family family = packet[0] >> 4 == 4 ? SWERVE_IPV4 : SWERVE_IPV6;
    uint32_t header = family == SWERVE_IPV4 ? ipv4_header_bytes(packet) : SWERVE_IPV6_BYTES;

    *oversized = (struct oversized){.port = swerve_load_be16(punt + SWERVE_PUNT_PORT),
                                    .mtu = swerve_load_be16(punt + SWERVE_PUNT_MTU),
                                    .family = family,
                                    .frame = punt + SWERVE_PUNT_BYTES,
                                    .packet = packet,
                                    .length = swerve_ip_length(packet, family)};
    return oversized->port < SWERVE_MAX_PORTS && header >= SWERVE_IPV4_BYTES &&
           oversized->length > header && oversized->length <= size - start;
}

bool oversized_may_fragment(const struct oversized *oversized)
{
    return oversized->family == SWERVE_IPV4 &&
           !(swerve_load_be16(oversized->packet + SWERVE_IPV4_FRAGMENT) & IP_DF);
}

/* RFC 1071, for any number of bytes. */
static uint32_t checksum(const uint8_t *bytes, uint32_t size)
{
    uint8_t last[4] = {0};

    memcpy(last, bytes + (size & ~3U), size & 3);
    return ~swerve_checksum_fold(swerve_checksum_sum(bytes, size & ~3U) + swerve_load_be32(last)) &
           0xffff;
}

/* The field holds the sum of the pseudo-header. For UDP, a result of 0 would mean no checksum. */
void oversized_finish_checksum(const struct oversized *oversized)
{
    uint32_t protocol = oversized->packet[SWERVE_IPV4_PROTOCOL];
    uint32_t header = ipv4_header_bytes(oversized->packet), size = oversized->length - header;
    uint32_t field = protocol == SWERVE_PROTOCOL_TCP ? TCP_CHECKSUM : UDP_CHECKSUM;

    if ((protocol != SWERVE_PROTOCOL_TCP && protocol != SWERVE_PROTOCOL_UDP) || size < field + 2)
        return;

    uint32_t sum = checksum(oversized->packet + header, size);

    swerve_store_be16(oversized->packet + header + field, sum ? sum : 0xffff);
}

/* RFC 791: only some options go into later fragments. Like Linux, this blanks out the others. */
static void keep_copied_options(uint8_t *header)
{
    uint8_t *option = header + SWERVE_IPV4_BYTES, *end = header + ipv4_header_bytes(header);

    while (option < end && *option != IPOPT_END) {
        size_t size = *option == IPOPT_NOP ? 1 : option + 1 < end ? option[1] : 0;

        if (!size || size > (size_t)(end - option))
            return;
        if (!IPOPT_COPIED(*option))
            memset(option, IPOPT_NOP, size);
        option += size;
    }
}

/* Gives each tunnel's header the length of what now follows it. Labels have no length. */
static void resize_tunnels(uint8_t *frame, const uint8_t *packet, uint32_t length)
{
    uint32_t ethertype = swerve_load_be16(frame + SWERVE_ETHERNET_TYPE);
    uint32_t size = ethertype == SWERVE_ETHERTYPE_IPV4 ? SWERVE_IPV4_BYTES : SWERVE_IPV6_BYTES;

    if (ethertype == SWERVE_ETHERTYPE_MPLS)
        return;
    for (uint8_t *header = frame + SWERVE_ETHERNET_BYTES; packet - header >= size; header += size) {
        uint32_t total = (uint32_t)(packet - header) + length;

        if (ethertype == SWERVE_ETHERTYPE_IPV4)
            swerve_ipv4_set_word(header, SWERVE_IPV4_LENGTH, total);
        else
            swerve_store_be16(header + SWERVE_IPV6_LENGTH, total - size);
    }
}

uint32_t oversized_next_fragment(const struct oversized *oversized, uint32_t *offset,
                                 uint8_t *frame)
{
    uint32_t header = ipv4_header_bytes(oversized->packet);
    uint32_t before = (uint32_t)(oversized->packet - oversized->frame);
    uint32_t left = oversized->length - header - *offset;
    uint32_t field = swerve_load_be16(oversized->packet + SWERVE_IPV4_FRAGMENT);

    /* The packet may be a fragment itself, and its offset must not run into the flags. */
    if (!left || oversized->mtu < header + FRAGMENT_UNIT ||
        (field & IP_OFFMASK) + *offset / FRAGMENT_UNIT > IP_OFFMASK)
        return 0;

    uint32_t room = oversized->mtu - header;
    uint32_t size = left <= room ? left : room - room % FRAGMENT_UNIT;
    uint8_t *packet = frame + before;

    memcpy(frame, oversized->frame, before + header);
    memcpy(packet + header, oversized->packet + header + *offset, size);
    if (*offset)
        keep_copied_options(packet);
    swerve_store_be16(packet + SWERVE_IPV4_LENGTH, header + size);
    swerve_store_be16(packet + SWERVE_IPV4_FRAGMENT,
                      (field + *offset / FRAGMENT_UNIT) | (size < left ? IP_MF : 0));
    swerve_ipv4_set_checksum(packet, header);
    resize_tunnels(frame, packet, header + size);
    *offset += size;
    return before + header + size;
}

/* The kernel chooses the error's source, so the checks are told that the port has addresses. */
static bool deserves_error(const struct oversized *oversized)
{
    static const struct swerve_port port = {.ipv4 = {1}, .ipv6 = {1}};
    uint8_t plain[SWERVE_IPV4_BYTES + 1];

    if (oversized->family == SWERVE_IPV6)
        return swerve_ipv6_deserves_error(&port, oversized->packet, true);

    /* The check takes a header without options, and the first byte of the payload. */
    memcpy(plain, oversized->packet, SWERVE_IPV4_BYTES);
    plain[0] = SWERVE_IPV4_PLAIN;
    plain[SWERVE_IPV4_BYTES] = oversized->packet[ipv4_header_bytes(oversized->packet)];
    return swerve_ipv4_deserves_error(&port, plain);
}

uint32_t oversized_write_error(const struct oversized *oversized,
                               uint8_t message[OVERSIZED_ERROR_BYTES], struct swerve_prefix *to)
{
    bool ipv4 = oversized->family == SWERVE_IPV4;
    uint32_t quote = MIN(oversized->length, ipv4 ? IPV4_QUOTE : (uint32_t)SWERVE_ICMPV6_QUOTE);

    if (!deserves_error(oversized))
        return 0;
    *to = (struct swerve_prefix){.family = (uint8_t)oversized->family,
                                 .length = swerve_address_bits(oversized->family)};
    memcpy(to->bytes, oversized->packet + (ipv4 ? SWERVE_IPV4_SOURCE : SWERVE_IPV6_SOURCE),
           to->length / 8U);
    swerve_store_be64(message, swerve_icmp_first_word(oversized->family, oversized->mtu));
    memcpy(message + SWERVE_ICMP_BYTES, oversized->packet, quote);
    if (ipv4)
        swerve_store_be16(message + 2, checksum(message, SWERVE_ICMP_BYTES + quote));
    return SWERVE_ICMP_BYTES + quote;
}

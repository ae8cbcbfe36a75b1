#include "prefix.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static int socket_family(const struct swerve_prefix *prefix)
{
    return prefix->family == SWERVE_IPV4 ? AF_INET : AF_INET6;
}

bool swerve_address_parse(const char *text, struct swerve_prefix *address,
                          struct swerve_error *error)
{
    char bare[INET6_ADDRSTRLEN] = "";
    size_t size = strcspn(text, "/");

    *address =
        (struct swerve_prefix){.family = memchr(text, ':', size) ? SWERVE_IPV6 : SWERVE_IPV4};
    address->length = swerve_address_bits(address->family);
    if (size < sizeof bare)
        memcpy(bare, text, size);
    if (inet_pton(socket_family(address), bare, address->bytes) != 1)
        return swerve_fail(error, "'%.80s' is not an IPv4 or IPv6 address", text);
    if (!text[size])
        return true;

    const char *digits = text + size + 1;
    char *end;
    unsigned long length = strtoul(digits, &end, 10);

    if (*digits < '0' || *digits > '9' || *end || length > address->length)
        return swerve_fail(error, "'%.80s' needs a prefix length from 0 to %u", text,
                           address->length);
    address->length = (uint8_t)length;
    return true;
}

bool swerve_prefix_parse(const char *text, struct swerve_prefix *prefix, struct swerve_error *error)
{
    if (!swerve_address_parse(text, prefix, error))
        return false;

    struct swerve_prefix subnet = swerve_prefix_subnet(*prefix);

    if (!swerve_address_equal(&subnet, prefix))
        return swerve_fail(error, "'%.80s' has bits set past its length; did you mean %s?", text,
                           swerve_prefix_format(&subnet).text);
    return true;
}

struct swerve_prefix_text swerve_address_format(const struct swerve_prefix *address)
{
    struct swerve_prefix_text result = {""};

    inet_ntop(socket_family(address), address->bytes, result.text, sizeof result.text);
    return result;
}

struct swerve_prefix_text swerve_prefix_format(const struct swerve_prefix *prefix)
{
    struct swerve_prefix_text result = swerve_address_format(prefix);
    size_t used = strlen(result.text);

    snprintf(result.text + used, sizeof result.text - used, "/%u", prefix->length);
    return result;
}

/* Returns the mask of the host bits in one byte of an address, for a prefix of this length. */
static uint8_t host_bits(uint32_t length, uint32_t byte)
{
    if (length >= 8 * (byte + 1))
        return 0;
    return (uint8_t)(length <= 8 * byte ? 0xff : 0xff >> length % 8);
}

struct swerve_prefix swerve_prefix_subnet(struct swerve_prefix address)
{
    for (uint32_t byte = address.length / 8U; byte < sizeof address.bytes; byte++)
        address.bytes[byte] &= (uint8_t)~host_bits(address.length, byte);
    return address;
}

struct swerve_prefix swerve_prefix_last(struct swerve_prefix prefix)
{
    for (uint32_t byte = 0; byte < swerve_address_bits(prefix.family) / 8U; byte++)
        prefix.bytes[byte] |= host_bits(prefix.length, byte);
    return swerve_prefix_host(prefix);
}

struct swerve_prefix swerve_prefix_host(struct swerve_prefix address)
{
    address.length = swerve_address_bits(address.family);
    return address;
}

struct swerve_prefix swerve_address_add(struct swerve_prefix address, uint64_t distance)
{
    for (uint32_t byte = swerve_address_bits(address.family) / 8U; byte-- > 0;) {
        distance += address.bytes[byte];
        address.bytes[byte] = (uint8_t)distance;
        distance >>= 8;
    }
    return address;
}

bool swerve_prefix_contains(const struct swerve_prefix *outer, const struct swerve_prefix *inner)
{
    if (outer->family != inner->family || outer->length > inner->length)
        return false;
    for (uint32_t byte = 0; 8 * byte < outer->length; byte++)
        if ((outer->bytes[byte] ^ inner->bytes[byte]) & ~host_bits(outer->length, byte))
            return false;
    return true;
}

bool swerve_address_equal(const struct swerve_prefix *a, const struct swerve_prefix *b)
{
    return a->family == b->family && memcmp(a->bytes, b->bytes, sizeof a->bytes) == 0;
}

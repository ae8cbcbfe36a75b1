/* IPv4 and IPv6 prefixes. The same type serves for an interface address, such as 192.0.2.1/24. */
#ifndef SWERVE_PREFIX_H
#define SWERVE_PREFIX_H

#include "../base/error.h"
#include "fib.h"

/* The struct has no padding, and IPv4 leaves the unused bytes zero, so it can be hashed whole. */
struct swerve_prefix {
    uint8_t family; /* enum swerve_family */
    uint8_t length;
    uint8_t bytes[16];
};

/* Returned by value, so that a call can stand as an argument to printf. */
struct swerve_prefix_text {
    char text[52];
};

static inline uint8_t swerve_address_bits(uint32_t family)
{
    return family == SWERVE_IPV4 ? 32 : 128;
}

/* Reads ADDRESS or ADDRESS/LENGTH. Host bits may be set. */
bool swerve_address_parse(const char *text, struct swerve_prefix *address,
                          struct swerve_error *error);

/* As swerve_address_parse(), but refuses host bits. */
bool swerve_prefix_parse(const char *text, struct swerve_prefix *prefix,
                         struct swerve_error *error);

struct swerve_prefix_text swerve_address_format(const struct swerve_prefix *address);
struct swerve_prefix_text swerve_prefix_format(const struct swerve_prefix *prefix);

/* For 192.0.2.1/24, these return 192.0.2.0/24 and 192.0.2.1/32. */
struct swerve_prefix swerve_prefix_subnet(struct swerve_prefix address);
struct swerve_prefix swerve_prefix_host(struct swerve_prefix address);

/* These return the address plus `distance`, and the highest address of a prefix. */
struct swerve_prefix swerve_address_add(struct swerve_prefix address, uint64_t distance);
struct swerve_prefix swerve_prefix_last(struct swerve_prefix prefix);

bool swerve_prefix_contains(const struct swerve_prefix *outer, const struct swerve_prefix *inner);
bool swerve_address_equal(const struct swerve_prefix *a, const struct swerve_prefix *b);

/* Whether the subnet is point-to-point: a /30, a /31 or a /127. */
static inline bool swerve_prefix_is_pair(const struct swerve_prefix *subnet)
{
    return subnet->length + 1 == swerve_address_bits(subnet->family) ||
           (subnet->family == SWERVE_IPV4 && subnet->length == 30);
}

static inline struct swerve_key swerve_prefix_key(const struct swerve_prefix *prefix)
{
    return swerve_key_ipv6(prefix->bytes);
}

#endif

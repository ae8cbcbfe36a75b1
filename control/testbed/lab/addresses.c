/*
 * The addresses that the lab adds to a plan's. All are from ranges that the Internet does not
 * route: RFC 1918, RFC 5737 and RFC 3849 for documentation, RFC 2544 and RFC 5180 for benchmarks.
 */
#include "control/testbed/lab/internal.h"

#define DOCUMENTATION_IPV6 0x20, 0x01, 0x0d, 0xb8

/* An address range that is divided into subnets of length `piece`, a multiple of 8 for IPv6. */
struct range {
    struct swerve_prefix whole;
    uint8_t piece;
};

static const struct range ranges[LAB_RANGES][SWERVE_FAMILIES] = {
    [RANGE_LOOPBACKS] = {{{SWERVE_IPV4, 24, {192, 0, 2}}, 32},
                         {{SWERVE_IPV6, 48, {DOCUMENTATION_IPV6, 0xff, 0xff}}, 128}},
    [RANGE_TRANSIT_LINKS] = {{{SWERVE_IPV4, 24, {203, 0, 113}}, 31},
                             {{SWERVE_IPV6, 48, {DOCUMENTATION_IPV6, 0xff, 0xfe}}, 64}},
    [RANGE_CUSTOMERS] = {{{SWERVE_IPV4, 16, {172, 31}}, 24},
                         {{SWERVE_IPV6, 48, {DOCUMENTATION_IPV6, 0xff, 0xfd}}, 64}},
    [RANGE_INTERNET] = {{{SWERVE_IPV4, 15, {198, 18}}, 29},
                        {{SWERVE_IPV6, 48, {0x20, 0x01, 0, 2}}, 64}},
};

struct swerve_prefix lab_range(enum lab_range use, uint32_t family)
{
    return ranges[use][family].whole;
}

struct swerve_prefix lab_piece(enum lab_range use, uint32_t family, uint32_t number)
{
    const struct range *range = &ranges[use][family];
    struct swerve_prefix piece = range->whole;

    if (family == SWERVE_IPV4) {
        piece = swerve_address_add(piece, (uint64_t)number << (32 - range->piece));
    } else {
        piece.bytes[range->piece / 8 - 2] = (uint8_t)(number >> 8);
        piece.bytes[range->piece / 8 - 1] = (uint8_t)number;
    }
    piece.length = range->piece;
    return piece;
}

struct swerve_prefix lab_loopback(uint32_t router, uint32_t family)
{
    return lab_piece(RANGE_LOOPBACKS, family, router + 1);
}

struct swerve_prefix lab_transit_address(uint32_t rank, uint32_t family, enum transit_side side)
{
    /* The first address of an IPv6 subnet is its routers' anycast address. */
    return swerve_address_add(lab_piece(RANGE_TRANSIT_LINKS, family, rank),
                              side + (family == SWERVE_IPV6));
}

struct swerve_prefix lab_host_in(enum lab_range use, uint32_t family, uint32_t number)
{
    return swerve_prefix_host(swerve_address_add(lab_piece(use, family, number), 2));
}

uint32_t lab_announced(const struct lab *lab, uint32_t family)
{
    return (lab->options.prefixes + (family == SWERVE_IPV4)) / 2;
}

static bool check_outside(const struct swerve_prefix *prefix, struct swerve_error *error)
{
    for (uint32_t use = 0; use < LAB_RANGES; use++)
        if (swerve_prefix_contains(&ranges[use][prefix->family].whole, prefix))
            return swerve_fail(error, "the plan has %s, but a lab with BGP needs %s for itself",
                               swerve_prefix_format(prefix).text,
                               swerve_prefix_format(&ranges[use][prefix->family].whole).text);
    return true;
}

bool lab_check_ranges(const struct topology *topology, struct swerve_error *error)
{
    VECTOR_EACH (prefix, topology->prefixes)
        if (!check_outside(&prefix->prefix, error))
            return false;
    VECTOR_EACH (link, topology->links)
        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
            if (!check_outside(&link->ends[0].addresses[family], error))
                return false;
    return true;
}

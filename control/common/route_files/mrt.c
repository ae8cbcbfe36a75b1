/*
 * MRT TABLE_DUMP_V2 (RFC 6396 section 4.3), with ADD-PATH (RFC 8050). Each record:
 *
 *   | time: 4 | type: 2 | subtype: 2 | length: 4 | body |
 *
 * A table of peers comes first, then a record for each prefix with an entry for each path. The
 * route is the first entry that has a next hop, of the chosen peer if there is one.
 */
#include <stdio.h>
#include <string.h>

#include "control/common/route_files/readers.h"

enum {
    HEADER_BYTES = 12,
    MAX_RECORD = 16 << 20
};
enum {
    TABLE_DUMP = 12,
    TABLE_DUMP_V2 = 13,
    BGP4MP = 16,
    BGP4MP_ET = 17
};
enum {
    PEER_INDEX_TABLE = 1,
    RIB_IPV4 = 2,
    RIB_IPV6 = 4,
    RIB_IPV4_ADD_PATH = 8,
    RIB_IPV6_ADD_PATH = 10
};
enum {
    PEER_IPV6 = 1,
    PEER_LONG_AS = 2
};
enum {
    EXTENDED_LENGTH = 0x10,
    NEXT_HOP = 3,
    MP_REACH_NLRI = 14
};

/* Reading past the end gives zeros and sets `overrun`, so that it need be checked only once. */
struct cursor {
    const uint8_t *at;
    size_t left;
    bool overrun;
};

struct peer {
    struct swerve_prefix address;
    uint32_t as;
    bool chosen;
};

struct dump {
    struct route_reader *reader;
    struct pool pool;
    const char *wanted;
    bool has_peers;
    VECTOR(struct peer) peers;
    VECTOR(uint8_t) body;
};

static struct cursor take(struct cursor *cursor, size_t size)
{
    struct cursor part = {cursor->at, size <= cursor->left ? size : 0, size > cursor->left};

    cursor->overrun |= part.overrun;
    cursor->at += part.left;
    cursor->left = part.overrun ? 0 : cursor->left - size;
    return part;
}

static uint32_t take_number(struct cursor *cursor, size_t size)
{
    struct cursor part = take(cursor, size);
    uint32_t number = 0;

    for (size_t i = 0; i < part.left; i++)
        number = number << 8 | part.at[i];
    return number;
}

static struct swerve_prefix take_prefix(struct cursor *cursor, enum swerve_family family,
                                        uint32_t length)
{
    struct swerve_prefix prefix = {(uint8_t)family, (uint8_t)length, {0}};
    struct cursor part = take(cursor, (length + 7) / 8);

    memcpy(prefix.bytes, part.at, part.left);
    return swerve_prefix_subnet(prefix);
}

bool mrt_recognise(const uint8_t *head)
{
    uint32_t type = swerve_load_be16(head + 4);

    /*
     * Rule out UTF-16 text by its byte order mark, as a carriage return there would read as type
     * 13.
     */
    return head[0] < 0xfe && !head[6] && !head[8] &&
           (type == TABLE_DUMP || type == TABLE_DUMP_V2 || type == BGP4MP || type == BGP4MP_ET);
}

/* A peer can be named by its address, by its AS as in "AS3333", or by its index in the table. */
static bool is_wanted(const char *wanted, const struct peer *peer, uint32_t index)
{
    struct swerve_prefix address;
    struct swerve_error no_address;
    char as[16], number[16];

    snprintf(as, sizeof as, "AS%u", peer->as);
    snprintf(number, sizeof number, "%u", index);
    return strcasecmp(wanted, as) == 0 || strcmp(wanted, number) == 0 ||
           (swerve_address_parse(wanted, &address, &no_address) &&
            swerve_address_equal(&address, &peer->address));
}

static bool read_peers(struct dump *dump, struct cursor *body, struct swerve_error *error)
{
    const char *known = "";
    bool found = !dump->wanted;

    take(body, 4);
    take(body, take_number(body, 2));
    dump->has_peers = true;
    dump->peers.count = 0;
    for (uint32_t count = take_number(body, 2), index = 0; index < count && !body->overrun;
         index++) {
        uint32_t type = take_number(body, 1), family = type & PEER_IPV6 ? SWERVE_IPV6 : SWERVE_IPV4;
        struct peer peer;

        take(body, 4);
        peer.address = take_prefix(body, family, swerve_address_bits(family));
        peer.as = take_number(body, type & PEER_LONG_AS ? 4 : 2);
        peer.chosen = !dump->wanted || is_wanted(dump->wanted, &peer, index);
        found |= peer.chosen;
        VECTOR_PUSH(&dump->pool, dump->peers, peer);
        if (index <= 16)
            known = index == 16 ? pool_printf(&dump->pool, "%s and %u more", known, count - index)
                                : pool_printf(&dump->pool, "%s\n  %u: %s, AS%u", known, index,
                                              swerve_address_format(&peer.address).text, peer.as);
    }
    return found || body->overrun ||
           swerve_fail_as(error, SWERVE_CODE_NOT_FOUND,
                          "there is no peer '%.80s'; the peers are:%s", dump->wanted, known);
}

/*
 * RFC 6396 stores only the next hop of MP_REACH_NLRI, but some writers store the whole attribute.
 */
static struct swerve_prefix multiprotocol_next_hop(struct cursor value)
{
    if (value.left && value.at[0] + 1U != value.left)
        take(&value, 3);

    struct cursor address = take(&value, take_number(&value, 1));
    uint32_t family = address.left == 4 ? SWERVE_IPV4 : SWERVE_IPV6;

    return address.left == 4 || address.left >= 16
               ? take_prefix(&address, family, swerve_address_bits(family))
               : (struct swerve_prefix){0};
}

/* Of length 0 if there is none. An IPv6 route may carry a meaningless IPv4 NEXT_HOP. */
static struct swerve_prefix find_next_hop(struct cursor *attributes, enum swerve_family family)
{
    struct swerve_prefix next_hop = {0};

    while (attributes->left) {
        uint32_t flags = take_number(attributes, 1), type = take_number(attributes, 1);
        struct cursor value =
            take(attributes, take_number(attributes, flags & EXTENDED_LENGTH ? 2 : 1));

        if (type == MP_REACH_NLRI && !next_hop.length)
            next_hop = multiprotocol_next_hop(value);
        else if (type == NEXT_HOP && family == SWERVE_IPV4 && value.left == 4)
            next_hop = take_prefix(&value, SWERVE_IPV4, 32);
    }
    return next_hop;
}

static bool read_rib(struct dump *dump, struct cursor *body, enum swerve_family family,
                     bool add_path, struct swerve_error *error)
{
    struct swerve_prefix next_hop = {0}, fallback = {0};

    take(body, 4);

    uint32_t length = take_number(body, 1);

    if (length > swerve_address_bits(family))
        return swerve_fail(error, "a prefix has length %u", length);

    struct swerve_prefix prefix = take_prefix(body, family, length);

    for (uint32_t entries = take_number(body, 2); entries && !body->overrun; entries--) {
        uint32_t peer = take_number(body, 2);

        take(body, add_path ? 8 : 4);

        struct cursor attributes = take(body, take_number(body, 2));

        if (peer >= dump->peers.count)
            return body->overrun ||
                   swerve_fail(error, "%s is from peer %u, but there are %u",
                               swerve_prefix_format(&prefix).text, peer, dump->peers.count);
        if (!dump->peers.items[peer].chosen || next_hop.length)
            continue;
        next_hop = find_next_hop(&attributes, family);
        body->overrun |= attributes.overrun;
        if (!fallback.length)
            fallback = dump->peers.items[peer].address;
    }
    /* A peer's locally originated routes have no next hop, so they get the peer's address. */
    return body->overrun || !fallback.length ||
           routes_add(dump->reader, &prefix,
                      swerve_address_format(next_hop.length ? &next_hop : &fallback).text, error);
}

static bool read_record(struct dump *dump, const uint8_t *header, struct cursor body,
                        struct swerve_error *error)
{
    uint32_t type = swerve_load_be16(header + 4), subtype = swerve_load_be16(header + 6);
    bool ipv4 = subtype == RIB_IPV4 || subtype == RIB_IPV4_ADD_PATH,
         ipv6 = subtype == RIB_IPV6 || subtype == RIB_IPV6_ADD_PATH;
    bool ok = true;

    if (type != TABLE_DUMP_V2)
        return swerve_fail(error, "it has type %u; only TABLE_DUMP_V2 (13) is read", type);
    if (subtype == PEER_INDEX_TABLE)
        ok = read_peers(dump, &body, error);
    else if (!dump->has_peers)
        return swerve_fail(error, "it comes before the table of peers");
    else if (ipv4 || ipv6) /* the other subtypes are multicast, or not routes */
        ok = read_rib(dump, &body, ipv6 ? SWERVE_IPV6 : SWERVE_IPV4, subtype >= RIB_IPV4_ADD_PATH,
                      error);
    return ok && (!body.overrun || swerve_fail(error, "its content runs past its length of %u",
                                               swerve_load_be32(header + 8)));
}

static bool read_records(struct dump *dump, struct source *source, struct swerve_error *error)
{
    for (;;) {
        uint8_t header[HEADER_BYTES] = {0};
        size_t got, body_got;

        if (!source_read(source, header, sizeof header, &got, error))
            return false;
        if (!got)
            return true;

        uint32_t length = swerve_load_be32(header + 8);

        dump->reader->number++;
        if (length > MAX_RECORD) {
            swerve_fail_as(error, SWERVE_CODE_LIMIT, "its length of %u is past the limit of %d",
                           length, MAX_RECORD);
            break;
        }
        while (dump->body.capacity <= length)
            dump->body.items = pool_grow(&dump->pool, dump->body.items, &dump->body.capacity, 1);
        if (!source_read(source, dump->body.items, length, &body_got, error))
            return false;
        if (got < sizeof header || body_got < length) {
            swerve_fail(error, "the file ends inside it");
            break;
        }
        if (!read_record(dump, header, (struct cursor){dump->body.items, length, false}, error))
            break;
    }
    return swerve_fail_within(error, "%s: record %u", dump->reader->path, dump->reader->number);
}

bool mrt_read(struct route_reader *reader, struct source *source, const char *peer,
              struct swerve_error *error)
{
    struct dump dump = {.reader = reader, .wanted = peer};

    reader->unit = ": record ";

    bool ok = read_records(&dump, source, error);

    pool_free(&dump.pool);
    return ok;
}

#include "tests/support/frames.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ETHERNET = 14,
    QUOTED = 128
};

static void put(struct frame *frame, uint64_t value, uint32_t bytes)
{
    while (bytes--)
        frame->bytes[frame->size++] = (uint8_t)(value >> (8 * bytes));
}

static void put_address(struct frame *frame, const char *text)
{
    bool ipv6 = strchr(text, ':');

    if (inet_pton(ipv6 ? AF_INET6 : AF_INET, text, frame->bytes + frame->size) != 1)
        abort();
    frame->size += ipv6 ? 16 : 4;
}

/* RFC 1071, with the result stored at `field`, which lies within the bytes. */
static void seal(const uint8_t *bytes, uint32_t size, uint32_t sum, uint8_t *field)
{
    field[0] = field[1] = 0;
    for (uint32_t i = 0; i < size; i++)
        sum += i % 2 ? bytes[i] : bytes[i] * 256U;
    while (sum > 0xffff)
        sum = (sum & 0xffff) + (sum >> 16);
    field[0] = (uint8_t)(~sum >> 8);
    field[1] = (uint8_t)~sum;
}

static void put_labels(struct frame *frame, const char *labels)
{
    for (char *at = (char *)labels; at && *at;) {
        uint64_t label = strtoul(at, &at, 10), ttl = strtoul(at + 1, &at, 10);
        uint64_t class = *at == '/' ? strtoul(at + 1, &at, 10) : 0;

        put(frame, label << 12 | class << 9 | (*at ? 0 : 0x100) | ttl, 4);
    }
}

static void put_ip(struct frame *frame, const struct frame_spec *spec, bool ipv6, uint32_t length)
{
    uint32_t protocol = spec->protocol ? spec->protocol % 255U : 17;

    if (ipv6) {
        put(frame, 6U << 28 | (uint32_t)spec->tos << 20, 4);
        put(frame, length - 40, 2);
        put(frame, protocol << 8 | spec->ttl, 2);
    } else {
        put(frame, (spec->options ? 0x4600U : 0x4500U) | spec->tos, 2);
        put(frame, length, 2);
        put(frame, spec->fragment, 4);
        put(frame, (uint32_t)spec->ttl << 24 | protocol << 16, 4);
    }
    put_address(frame, spec->source ? spec->source : ipv6 ? "2001:db8:ffff::1" : "198.18.0.1");
    put_address(frame, spec->destination);
    if (spec->options)
        put(frame, 0x94040000, 4); /* router alert */
}

/* `length` is that of the packet inside them all. Every tunnel is of the first one's family. */
static void put_tunnels(struct frame *frame, const char *tunnels, bool carries_ipv6,
                        uint32_t length)
{
    char copy[512], *rest;
    uint32_t left = 0;

    if (!tunnels)
        return;

    bool ipv6 = strchr(tunnels, ':');

    for (const char *at = tunnels; *at; at++)
        left += *at == '>';
    snprintf(copy, sizeof copy, "%s", tunnels);
    for (char *tunnel = strtok_r(copy, " ", &rest); tunnel; tunnel = strtok_r(NULL, " ", &rest)) {
        struct frame_spec outer = {.source = strsep(&tunnel, ">"), .fragment = 0x4000};
        uint8_t *header = frame->bytes + frame->size;

        outer.destination = strsep(&tunnel, "/");
        outer.ttl = (uint8_t)strtoul(tunnel, &tunnel, 10);
        outer.tos = *tunnel ? (uint8_t)strtoul(tunnel + 1, NULL, 0) : 0;
        outer.protocol = (left > 1 ? ipv6 : carries_ipv6) ? 41 : 4;
        put_ip(frame, &outer, ipv6, length + left-- * (ipv6 ? 40 : 20));
        if (!ipv6)
            seal(header, 20, 0, header + 10);
    }
}

void frame_build(const struct frame_spec *spec, struct frame *frame)
{
    bool ipv6 = spec->destination && strchr(spec->destination, ':'),
         ipv4 = spec->destination && !ipv6;
    uint32_t length = spec->length ? spec->length : 64;

    memset(frame, 0, sizeof *frame);
    put(frame, spec->to, 6);
    put(frame, spec->from, 6);
    if (spec->vlan)
        put(frame, 0x81000000 | spec->vlan, 4);
    put(frame,
        spec->ethertype                                               ? spec->ethertype
        : spec->labels                                                ? 0x8847
        : (spec->tunnels ? strchr(spec->tunnels, ':') != NULL : ipv6) ? 0x86dd
                                                                      : 0x0800,
        2);
    put_labels(frame, spec->labels);

    uint8_t *outermost = frame->bytes + frame->size;

    put_tunnels(frame, spec->tunnels, ipv6, length);

    uint8_t *header = frame->bytes + frame->size;
    uint32_t end = frame->size + length;

    if (spec->destination) {
        put_ip(frame, spec, ipv6, length);
        put(frame, spec->port, 2);
        if (spec->to_port)
            put(frame, spec->to_port, 2);
        for (uint32_t filler = 1; frame->size < end; filler++)
            put(frame, filler * UINT64_C(7), 1);
    }
    if (ipv4)
        seal(header, spec->options ? 24 : 20, 0, header + 10);
    outermost[spec->spoil.at] ^= spec->spoil.flip;
    if (spec->spoil.reseal)
        seal(outermost, 20, 0, outermost + 10);
    frame->size = spec->cut_to ? spec->cut_to : end;
}

void frame_build_error(const struct frame_spec *outer, uint16_t mtu, const struct frame *quoted,
                       struct frame *frame)
{
    bool ipv6 = strchr(outer->destination, ':');
    uint32_t most = ipv6 ? 1280 - 40 - 8 : QUOTED;
    uint32_t quote = quoted->size - ETHERNET < most ? (quoted->size - ETHERNET) / 4 * 4 : most;
    struct frame_spec spec = *outer;

    spec.ttl = 64;
    spec.protocol = ipv6 ? 58 : 1;
    spec.tos = ipv6 ? 0 : 0xc0; /* RFC 1812 section 4.3.2.5 */
    spec.fragment = 0x4000;
    spec.length = (uint16_t)((ipv6 ? 40U : 20U) + 8 + quote);
    frame_build(&spec, frame);
    frame->size -= 8 + quote;

    uint8_t *icmp = frame->bytes + frame->size;

    put(frame, mtu ? (ipv6 ? 0x02000000 : 0x03040000) : (ipv6 ? 0x03000000 : 0x0b000000), 4);
    put(frame, mtu, 4);
    memcpy(icmp + 8, quoted->bytes + ETHERNET, quote);
    frame->size += quote;
    if (ipv6)
        seal(icmp - 32, 32 + 8 + quote, 8 + quote + 58, icmp + 2);
    else
        seal(icmp, 8 + quote, 0, icmp + 2);
}

uint32_t frame_build_punt(const struct frame_spec *spec, uint64_t secret, uint16_t mtu,
                          uint16_t port, struct frame *punt)
{
    struct frame finished;

    frame_build(spec, &finished);
    punt->size = 0;
    put(punt, 0, 6);
    put(punt, secret, 6);
    put(punt, 0x88b5, 2);
    put(punt, mtu, 2);
    put(punt, finished.size - ETHERNET - spec->length, 2);
    put(punt, port, 2);
    memcpy(punt->bytes + punt->size, finished.bytes, finished.size);
    return punt->size += finished.size;
}

#include "control/planner/verify/trace_frame.h"

#include <string.h>

#include "dataplane/encapsulations/ip/encode.h"
#include "dataplane/encapsulations/ip/write.h"
#include "dataplane/forward/memory_access.h"

enum {
    TTL = 255
};

static uint32_t ethertype_of(enum swerve_family family)
{
    return family == SWERVE_IPV4 ? SWERVE_ETHERTYPE_IPV4 : SWERVE_ETHERTYPE_IPV6;
}

static uint32_t header_bytes(enum swerve_family family)
{
    return family == SWERVE_IPV4 ? SWERVE_IPV4_BYTES : SWERVE_IPV6_BYTES;
}

static uint8_t *write_labels(const struct arrival *arrival, uint8_t *at)
{
    for (uint32_t i = 0; i < arrival->depth; i++, at += SWERVE_MPLS_BYTES)
        swerve_store_be32(at, arrival->labels[i] << SWERVE_MPLS_LABEL_SHIFT |
                                  (i + 1 == arrival->depth ? SWERVE_MPLS_BOTTOM : 0) | TTL);
    return at;
}

static uint8_t *write_tunnels(const struct network *network, const struct arrival *arrival,
                              enum swerve_family inner, uint8_t *at)
{
    const struct swerve_prefix *source = network_tunnel_address(network, arrival->tunnel_source);

    for (uint32_t i = 0; i < arrival->depth; i++, at += header_bytes(source->family)) {
        uint32_t further = arrival->depth - 1 - i;
        struct swerve_tunnel_payload payload = {
            .length = further * header_bytes(source->family) + datagram_header_bytes(inner),
            .protocol = swerve_tunnel_protocol(further ? source->family : inner),
            .ttl = TTL};

        swerve_encode_tunnel(at, source, network_tunnel_address(network, arrival->ends[i]));
        if (source->family == SWERVE_IPV4)
            swerve_finish_ipv4_tunnel(at, payload);
        else
            swerve_finish_ipv6_tunnel(at, payload);
    }
    return at;
}

uint8_t *trace_frame_write(const struct network *network, const struct flow *flow,
                           const struct arrival *arrival, uint8_t *frame)
{
    uint64_t mac = network->routers[arrival->router].tables->ports[arrival->port].mac;
    uint32_t ethertype = arrival->depth ? SWERVE_ETHERTYPE_MPLS : ethertype_of(flow->source.family);
    uint8_t *at = frame + SWERVE_ETHERNET_BYTES;

    if (arrival->tunnel_source) {
        ethertype = ethertype_of(network_tunnel_address(network, arrival->tunnel_source)->family);
        at = write_tunnels(network, arrival, flow->source.family, at);
    } else {
        at = write_labels(arrival, at);
    }
    swerve_write_ethernet(
        frame, mac ^ (uint64_t)arrival->virtual_router << SWERVE_VIRTUAL_MAC_SHIFT, 0, ethertype);
    return datagram_write(at, &(struct datagram){&flow->source, &flow->destination,
                                                 flow->source_port, TRACE_UDP_PORT, TTL, 0});
}

static enum swerve_family family_at(const uint8_t *header)
{
    return header[0] >> 4 == 4 ? SWERVE_IPV4 : SWERVE_IPV6;
}

static bool carries_ip(const uint8_t *header)
{
    return swerve_is_tunnel_protocol(
        header[family_at(header) == SWERVE_IPV4 ? SWERVE_IPV4_PROTOCOL : SWERVE_IPV6_PROTOCOL]);
}

static bool is_labelled(const struct swerve_packet *packet)
{
    return swerve_load_be16(packet->data + SWERVE_ETHERNET_TYPE) == SWERVE_ETHERTYPE_MPLS;
}

bool trace_frame_is_tunnel(const struct swerve_packet *packet)
{
    return !is_labelled(packet) && carries_ip(packet->data + SWERVE_ETHERNET_BYTES);
}

static uint32_t number_at(const struct network *network, enum swerve_family family,
                          const uint8_t *bytes)
{
    struct swerve_prefix address = {.family = (uint8_t)family,
                                    .length = swerve_address_bits(family)};

    memcpy(address.bytes, bytes, address.length / 8U);
    return network_tunnel_number(network, &address);
}

/* A router puts another's tunnel into its own only if its document lacks that one's addresses. */
static enum outcome read_tunnels(const struct network *network, const uint8_t *at,
                                 struct arrival *arrival)
{
    for (; carries_ip(at); at += header_bytes(family_at(at))) {
        enum swerve_family family = family_at(at);
        bool ipv4 = family == SWERVE_IPV4;
        uint32_t source =
            number_at(network, family, at + (ipv4 ? SWERVE_IPV4_SOURCE : SWERVE_IPV6_SOURCE));
        uint32_t end = number_at(network, family,
                                 at + (ipv4 ? SWERVE_IPV4_DESTINATION : SWERVE_IPV6_DESTINATION));

        if (source == NONE || end == NONE || arrival->depth == TRACE_MAX_TUNNELS ||
            (arrival->depth && source != arrival->tunnel_source))
            return OUTCOME_DROPPED;
        arrival->tunnel_source = source;
        arrival->ends[arrival->depth++] = end;
    }
    return OUTCOME_UNDER_WAY;
}

enum outcome trace_frame_read(const struct network *network, const struct swerve_packet *packet,
                              struct arrival *arrival)
{
    uint8_t *at = packet->data + SWERVE_ETHERNET_BYTES;

    arrival->depth = arrival->tunnel_source = 0;
    if (!is_labelled(packet))
        return read_tunnels(network, at, arrival);

    const uint8_t *end = swerve_skip_labels(packet, at);

    /* Only repairs that nest without end make a stack this deep. */
    if (!end)
        return OUTCOME_LOOPED;
    for (; at < end; at += SWERVE_MPLS_BYTES)
        arrival->labels[arrival->depth++] = swerve_load_be32(at) >> SWERVE_MPLS_LABEL_SHIFT;
    return OUTCOME_UNDER_WAY;
}

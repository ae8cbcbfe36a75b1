/* The maps of the tc programs, and how the forwarding function reaches into a socket buffer. */
#ifndef EBPF_TC_CONTEXT_BPF_H
#define EBPF_TC_CONTEXT_BPF_H

#include <linux/bpf.h>
#include <linux/if_packet.h>
#include <linux/pkt_cls.h>

#define BPF_CONTEXT struct __sk_buff
#include "ebpf/globals.bpf.h"
#include "ebpf/tc/shared.h"

/* Lets the next program or filter on the hook have the packet, under tcx and clsact alike. */
#define NEXT TC_ACT_UNSPEC

enum {
    NO_PORT = SWERVE_MAX_PORTS,
    LOOPBACK_IFINDEX = 1
};

const volatile struct tc_kernel_layout kernel_layout;
struct tc_setup setup;

/* From ifindex to 1 + the port, or 0; sized by the loader. */
struct {
    __uint(type, BPF_MAP_TYPE_ARRAY);
    __uint(max_entries, 1);
    __type(key, __u32);
    __type(value, __u32);
} ports SEC(".maps");

SWERVE_INLINE uint32_t port_at(uint32_t ifindex)
{
    const uint32_t *entry = bpf_map_lookup_elem(&ports, &ifindex);

    return entry && *entry ? (*entry - 1) % SWERVE_MAX_PORTS : NO_PORT;
}

SWERVE_INLINE struct swerve_tables *find_tables(void)
{
    __u32 only = 0;

    return bpf_map_lookup_elem(&tables, &only);
}

SWERVE_INLINE uint32_t ethertype_of(const struct __sk_buff *context)
{
    return SWERVE_BIG(16, (uint16_t)context->protocol);
}

SWERVE_INLINE bool is_ip(uint32_t ethertype)
{
    return ethertype == SWERVE_ETHERTYPE_IPV4 || ethertype == SWERVE_ETHERTYPE_IPV6;
}

/* Makes the first bytes of a frame readable in place, as far as it has them. */
SWERVE_INLINE void pull_headers(struct __sk_buff *context, uint32_t size)
{
    struct swerve_packet packet = packet_of(context, 0, 0);

    if (swerve_unlikely(!swerve_packet_has(&packet, packet.data, size)))
        bpf_skb_pull_data(context, context->len < size ? context->len : size);
}

SWERVE_INLINE uint32_t frame_ethertype(struct __sk_buff *context)
{
    struct swerve_packet packet = packet_of(context, 0, 0);

    if (!swerve_packet_has(&packet, packet.data, SWERVE_ETHERNET_BYTES))
        return 0;
    return swerve_load_be16(packet.data + SWERVE_ETHERNET_TYPE);
}

SWERVE_INLINE bool write_ethertype(struct __sk_buff *context, uint32_t ethertype)
{
    uint16_t field = SWERVE_BIG(16, (uint16_t)ethertype);

    return bpf_skb_store_bytes(context, SWERVE_ETHERNET_TYPE, &field, sizeof field, 0) == 0;
}

/*
 * Sets the protocol that the kernel takes the packet for, and leaves the frame as it is. No helper
 * does that, but taking a VLAN tag out of a frame makes the kernel read the ethertype again. The
 * first tag that is pushed is kept aside, and only a second one moves it into the frame.
 */
GLOBAL(set_protocol(struct __sk_buff *context, uint32_t ethertype))
{
    const uint16_t tag = SWERVE_BIG(16, SWERVE_ETHERTYPE_VLAN);
    uint32_t real = frame_ethertype(context);

    if (ethertype_of(context) == ethertype)
        return true;

    long failed = !write_ethertype(context, ethertype);

    failed |= bpf_skb_vlan_push(context, tag, 0);
    failed |= bpf_skb_vlan_push(context, tag, 0);
    failed |= bpf_skb_vlan_pop(context);
    failed |= bpf_skb_vlan_pop(context);
    return !failed && write_ethertype(context, real);
}

GLOBAL(count(uint32_t verdict, uint32_t adjacency))
{
    struct swerve_router router;

    if (find_router(&router))
        swerve_count(router.counters, verdict, adjacency);
    return 0;
}

/*
 * The room comes and goes after the Ethernet header. Where the frame grows, that header is copied
 * to where it would be on XDP, in front of the old contents.
 */
SWERVE_INLINE bool swerve_packet_move_head(struct swerve_packet *packet, int32_t distance)
{
    uint8_t header[SWERVE_ETHERNET_BYTES];
    long status = bpf_skb_adjust_room(packet->buffer, -distance, BPF_ADJ_ROOM_MAC, 0);

    if (!status && distance < 0)
        status = bpf_skb_load_bytes(packet->buffer, 0, header, sizeof header) ||
                 bpf_skb_store_bytes(packet->buffer, (uint32_t)-distance, header, sizeof header, 0);
    load_frame(packet);
    return status == 0;
}

SWERVE_INLINE bool swerve_packet_truncate(struct swerve_packet *packet, uint32_t length)
{
    long status = bpf_skb_change_tail(packet->buffer, length, 0);

    load_frame(packet);
    return status == 0;
}

#endif

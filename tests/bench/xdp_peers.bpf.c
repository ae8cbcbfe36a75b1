/* For bench_xdp.c: a driver that readdresses the packet for each test run, and the peer. */
#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

#include "dataplane/forward/ip_checks.h"
#include "tests/bench/xdp_peers.h"

enum {
    AF_INET = 2
};

/* The kernel offers bpf_fib_lookup only to programs that declare this. The product needs no such
 * helper. */
char licence_for_the_kernel[] SEC("license") = "GPL";

struct xdp_traffic traffic;

struct {
    __uint(type, BPF_MAP_TYPE_PROG_ARRAY);
    __uint(max_entries, 1);
    __type(key, __u32);
    __type(value, __u32);
} forwarder SEC(".maps");

struct {
    __uint(type, BPF_MAP_TYPE_DEVMAP);
    __uint(max_entries, XDP_PEER_DEVICES);
    __type(key, __u32);
    __type(value, __u32);
} devices SEC(".maps");

struct {
    __uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
    __uint(max_entries, 1);
    __type(key, __u32);
    __type(value, __u64);
} forwarded SEC(".maps");

int drive(struct xdp_md *context), idle(struct xdp_md *context), kernel_fib(struct xdp_md *context);

/* A test run hands each repetition the packet as the one before left it, labels and all. */
SEC("xdp")
int drive(struct xdp_md *context)
{
    if (bpf_xdp_adjust_head(context, (int)bpf_xdp_get_buff_len(context) - XDP_PEER_FRAME))
        return XDP_ABORTED;

    uint8_t *frame = (uint8_t *)(long)context->data;
    uint32_t next = traffic.next++ % XDP_PEER_ADDRESSES;

    if (frame + sizeof traffic.frame > (uint8_t *)(long)context->data_end)
        return XDP_ABORTED;
    for (uint32_t i = 0; i < sizeof traffic.frame / 8; i++)
        ((swerve_raw64 *)frame)[i] = traffic.frame[i];
    *(swerve_raw32 *)(frame + SWERVE_ETHERNET_BYTES + SWERVE_IPV4_DESTINATION) =
        traffic.destinations[next].address;
    *(swerve_raw16 *)(frame + SWERVE_ETHERNET_BYTES + SWERVE_IPV4_CHECKSUM) =
        (uint16_t)traffic.destinations[next].checksum;
    bpf_tail_call(context, &forwarder, 0);
    return XDP_ABORTED;
}

SEC("xdp")
int idle(struct xdp_md *context)
{
    return XDP_REDIRECT;
}

/* The same checks as Swerve's, then the kernel's own table and neighbours. */
SEC("xdp")
int kernel_fib(struct xdp_md *context)
{
    struct swerve_packet packet = {.data = (uint8_t *)(long)context->data,
                                   .end = (uint8_t *)(long)context->data_end};
    uint8_t *header = packet.data + SWERVE_ETHERNET_BYTES;
    uint32_t only = 0;

    if (!swerve_packet_has(&packet, header, SWERVE_IPV4_BYTES) ||
        swerve_load_be16(packet.data + SWERVE_ETHERNET_TYPE) != SWERVE_ETHERTYPE_IPV4 ||
        swerve_classify_ipv4(&packet) != SWERVE_CONTINUE || header[SWERVE_IPV4_TTL] <= 1)
        return XDP_PASS;

    struct bpf_fib_lookup query = {.family = AF_INET,
                                   .tot_len = swerve_load_be16(header + SWERVE_IPV4_LENGTH),
                                   .ifindex = context->ingress_ifindex};
    uint64_t *count = bpf_map_lookup_elem(&forwarded, &only);

    query.ipv4_src = *(swerve_raw32 *)(header + SWERVE_IPV4_SOURCE);
    query.ipv4_dst = *(swerve_raw32 *)(header + SWERVE_IPV4_DESTINATION);
    if (!count || bpf_fib_lookup(context, &query, sizeof query, BPF_FIB_LOOKUP_DIRECT) !=
                      BPF_FIB_LKUP_RET_SUCCESS)
        return XDP_PASS;
    swerve_ipv4_decrement_ttl(header);
    __builtin_memcpy(packet.data, query.dmac, 6);
    __builtin_memcpy(packet.data + SWERVE_ETHERNET_SOURCE, query.smac, 6);
    ++*count;
    return (int)bpf_redirect_map(&devices, query.ifindex, XDP_DROP);
}

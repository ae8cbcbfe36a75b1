/* The XDP back end. It runs dataplane/forward/forward.h on every frame. */
#define BPF_CONTEXT struct xdp_md
#include "ebpf/globals.bpf.h"

/* From ifindex to port; sized by the loader. */
struct {
    __uint(type, BPF_MAP_TYPE_ARRAY);
    __uint(max_entries, 1);
    __type(key, __u32);
    __type(value, __u32);
} ingress SEC(".maps");

/* From port to device. */
struct {
    __uint(type, BPF_MAP_TYPE_DEVMAP);
    __uint(max_entries, SWERVE_MAX_PORTS);
    __type(key, __u32);
    __type(value, __u32);
} devices SEC(".maps");

SWERVE_INLINE bool swerve_packet_move_head(struct swerve_packet *packet, int32_t distance)
{
    long status = bpf_xdp_adjust_head(packet->buffer, distance);

    load_frame(packet);
    return status == 0;
}

SWERVE_INLINE bool swerve_packet_truncate(struct swerve_packet *packet, uint32_t length)
{
    long status = bpf_xdp_adjust_tail(packet->buffer, (int)(length - swerve_packet_length(packet)));

    load_frame(packet);
    return status == 0;
}

int swerve(struct xdp_md *context);

SEC("xdp")
int swerve(struct xdp_md *context)
{
    __u32 ifindex = context->ingress_ifindex;
    const __u32 *port = bpf_map_lookup_elem(&ingress, &ifindex);
    struct swerve_router router;

    if (!port || !find_router(&router))
        return XDP_PASS;

    struct swerve_packet packet = packet_of(context, *port, 0);

    packet.heartbeat_expired = has_expired(swerve_read_shared(router.tables->expires)) & 1;

    enum swerve_verdict verdict = swerve_forward(&router, &packet);
    int result = XDP_DROP;

    switch (swerve_verdict_action(verdict)) {
    case SWERVE_SEND:
        result = (int)bpf_redirect_map(&devices, packet.port, XDP_DROP);
        if (result != XDP_REDIRECT)
            verdict = SWERVE_DROP_TRANSMIT;
        break;
    case SWERVE_SEND_BACK:
        result = XDP_TX;
        break;
    case SWERVE_TO_KERNEL:
        result = XDP_PASS;
        break;
    case SWERVE_DROP:
        break;
    }
    swerve_count(router.counters, verdict, packet.adjacency);
    return result;
}

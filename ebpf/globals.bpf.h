/*
 * What the XDP and the tc programs share: the tables, the counters, and the global functions that
 * dataplane/forward/apart.h asks for. The file that includes this defines BPF_CONTEXT as the type
 * of its programs' context, and afterwards the two functions of access.h that resize a frame.
 */
#ifndef EBPF_GLOBALS_BPF_H
#define EBPF_GLOBALS_BPF_H

#include <linux/bpf.h>

#include <bpf/bpf_helpers.h>

/* Fixed before loading, so that the verifier sees every heap access to be in bounds. */
const volatile __u32 heap_mask;
#define SWERVE_HEAP_CLAMP(offset) ((offset)&heap_mask)
#define SWERVE_ALL_APART

#include "dataplane/forward/forward.h"

/* One element, sized by the loader, that holds the whole of struct swerve_tables. */
struct {
    __uint(type, BPF_MAP_TYPE_ARRAY);
    __uint(map_flags, BPF_F_MMAPABLE);
    __uint(max_entries, 1);
    __uint(key_size, sizeof(__u32));
    __uint(value_size, sizeof(struct swerve_tables));
} tables SEC(".maps");

struct {
    __uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
    __uint(max_entries, 1);
    __type(key, __u32);
    __type(value, struct swerve_counters);
} counters SEC(".maps");

/* The verifier forgets all packet pointers after a helper has resized the frame. */
SWERVE_INLINE void load_frame(struct swerve_packet *packet)
{
    const volatile BPF_CONTEXT *context = packet->buffer;

    packet->data = (uint8_t *)(long)context->data;
    packet->end = (uint8_t *)(long)context->data_end;
}

SWERVE_INLINE uint64_t swerve_nanoseconds(void)
{
    return bpf_ktime_get_ns();
}

SWERVE_INLINE bool find_router(struct swerve_router *router)
{
    __u32 only = 0;

    router->tables = bpf_map_lookup_elem(&tables, &only);
    router->counters = bpf_map_lookup_elem(&counters, &only);
    if (!router->tables || !router->counters)
        return false;
    router->live = router->tables->live;
    return true;
}

SWERVE_INLINE struct swerve_packet packet_of(BPF_CONTEXT *context, uint32_t port,
                                             uint32_t ethertype)
{
    struct swerve_packet packet = {
        .buffer = context, .port = port, .ethertype = (uint16_t)ethertype};

    load_frame(&packet);
    return packet;
}

/*
 * Defines a global function, for the f_apart() functions of apart.h to call. The verifier checks it
 * once, by itself, and assumes nothing about its result. Its arguments can only be the context,
 * numbers, and pointers to structures of numbers, so it has to look up the maps again.
 */
#define GLOBAL(declaration) \
    int declaration;        \
    __attribute__((noinline)) int declaration

GLOBAL(look_up_ipv6(uint64_t high, uint64_t low))
{
    __u32 only = 0;
    const struct swerve_tables *found = bpf_map_lookup_elem(&tables, &only);

    return found ? (int)swerve_look_up_ipv6(found, (struct swerve_key){high, low})
                 : SWERVE_NO_ROUTE;
}

SWERVE_INLINE uint32_t swerve_look_up_ipv6_apart(const struct swerve_tables *unused,
                                                 struct swerve_key key)
{
    return (uint32_t)look_up_ipv6(key.high, key.low);
}

/* Returns the offset in the frame of what lies under the labels, or 0. */
GLOBAL(skip_labels(BPF_CONTEXT *context))
{
    struct swerve_packet packet = packet_of(context, 0, SWERVE_ETHERTYPE_MPLS);
    const uint8_t *payload = swerve_find_payload(&packet);

    return payload
               ? (int)(swerve_packet_length(&packet) - swerve_packet_bytes_from(&packet, payload))
               : 0;
}

SWERVE_INLINE uint8_t *swerve_find_payload_apart(const struct swerve_packet *packet)
{
    if (packet->ethertype != SWERVE_ETHERTYPE_MPLS)
        return swerve_find_payload(packet);

    uint32_t offset =
        (uint32_t)skip_labels(packet->buffer) % (2 * SWERVE_MAX_STACK * SWERVE_MPLS_BYTES);

    return offset ? packet->data + offset : NULL;
}

/* More than the Ethernet header, the most labels and the most tunnels take together. */
enum {
    MOST_HEADER_BYTES = 1024
};

/* Takes the offset of an IP header in the frame, and returns that of the packet inside its tunnels.
 */
GLOBAL(skip_tunnels(BPF_CONTEXT *context, uint32_t offset))
{
    struct swerve_packet packet = packet_of(context, 0, 0);
    const uint8_t *carried = swerve_skip_tunnels(&packet, packet.data + offset % MOST_HEADER_BYTES);

    return (int)(swerve_packet_length(&packet) - swerve_packet_bytes_from(&packet, carried));
}

/* Most packets are in no tunnel, and are spared the call. */
SWERVE_INLINE const uint8_t *swerve_skip_tunnels_apart(const struct swerve_packet *packet,
                                                       const uint8_t *header)
{
    if (!swerve_packet_has(packet, header, SWERVE_IPV4_BYTES))
        return header;
    if (!swerve_is_tunnel_protocol(header[0] >> 4 == 4 ? header[SWERVE_IPV4_PROTOCOL]
                                                       : header[SWERVE_IPV6_PROTOCOL]))
        return header;

    uint32_t offset = swerve_packet_length(packet) - swerve_packet_bytes_from(packet, header);

    return packet->data + (uint32_t)skip_tunnels(packet->buffer, offset) % MOST_HEADER_BYTES;
}

GLOBAL(flow_hash(BPF_CONTEXT *context, uint32_t ethertype, uint32_t seed))
{
    struct swerve_packet packet = packet_of(context, 0, ethertype);

    return (int)swerve_flow_hash(&packet, seed);
}

SWERVE_INLINE uint32_t swerve_flow_hash_apart(const struct swerve_packet *packet, uint32_t seed)
{
    return (uint32_t)flow_hash(packet->buffer, packet->ethertype, seed);
}

GLOBAL(is_for_router(BPF_CONTEXT *context, uint32_t ethertype))
{
    struct swerve_packet packet = packet_of(context, 0, ethertype);
    struct swerve_router router;

    if (!find_router(&router))
        return false;
    return swerve_is_for_router(router.tables, &packet);
}

SWERVE_INLINE bool swerve_is_for_router_apart(const struct swerve_tables *unused,
                                              const struct swerve_packet *packet)
{
    return is_for_router(packet->buffer, packet->ethertype);
}

GLOBAL(find_context(BPF_CONTEXT *context, struct swerve_search *search))
{
    struct swerve_packet packet = packet_of(context, 0, SWERVE_ETHERTYPE_MPLS);
    struct swerve_router router;

    if (search && find_router(&router))
        swerve_find_context(router.tables, &packet, search);
    return 0;
}

SWERVE_INLINE void swerve_find_context_apart(const struct swerve_tables *unused,
                                             const struct swerve_packet *packet,
                                             struct swerve_search *search)
{
    find_context(packet->buffer, search);
}

GLOBAL(search_once(struct swerve_search *search, uint32_t bits))
{
    struct swerve_router router;

    return search && find_router(&router) && swerve_search_once(&router, search, bits);
}

SWERVE_INLINE bool swerve_search_once_apart(const struct swerve_router *router,
                                            struct swerve_search *search, uint32_t bits)
{
    return search_once(search, bits);
}

GLOBAL(search_tables(struct swerve_search *search))
{
    struct swerve_router router;

    return search && find_router(&router) ? (int)swerve_search(&router, search)
                                          : SWERVE_DROP_NO_LIVE_PATH;
}

SWERVE_INLINE enum swerve_verdict swerve_search_apart(const struct swerve_router *router,
                                                      struct swerve_search *search)
{
    return (uint8_t)search_tables(search);
}

struct review {
    struct swerve_hop primary;
    struct swerve_egress egress;
    uint32_t port;
    uint16_t ethertype;
    uint8_t ttl;
};

GLOBAL(review_repair(BPF_CONTEXT *context, struct review *review))
{
    struct swerve_router router;

    if (!review || !find_router(&router))
        return SWERVE_KERNEL_NO_LIVE_PATH;

    struct swerve_packet packet = packet_of(context, review->port, review->ethertype);

    packet.ttl = review->ttl;
    return (int)swerve_review_repair(&router, &packet, review->primary, &review->egress);
}

SWERVE_INLINE enum swerve_verdict swerve_review_repair_apart(const struct swerve_router *router,
                                                             const struct swerve_packet *packet,
                                                             struct swerve_hop primary,
                                                             struct swerve_egress *egress)
{
    struct review review = {primary, *egress, packet->port, packet->ethertype, packet->ttl};
    enum swerve_verdict verdict = (uint8_t)review_repair(packet->buffer, &review);

    *egress = review.egress;
    return verdict;
}

GLOBAL(write_header(BPF_CONTEXT *context, const struct swerve_egress *egress, uint32_t inner,
                    uint32_t ttl, uint32_t traffic_class))
{
    struct swerve_packet packet = packet_of(context, 0, 0);
    struct swerve_router router;

    if (!egress || !find_router(&router))
        return 0;
    packet.ttl = (uint8_t)ttl;
    packet.traffic_class = (uint8_t)traffic_class;
    return (int)swerve_write_header(&router, &packet, *egress, inner);
}

SWERVE_INLINE uint32_t swerve_write_header_apart(const struct swerve_router *router,
                                                 const struct swerve_packet *packet,
                                                 struct swerve_egress egress, uint32_t inner)
{
    return (uint16_t)write_header(packet->buffer, &egress, inner, packet->ttl,
                                  packet->traffic_class);
}

GLOBAL(answer(BPF_CONTEXT *context, uint32_t port, uint32_t ethertype, uint32_t excess))
{
    struct swerve_packet packet = packet_of(context, port, ethertype);
    struct swerve_router router;

    return find_router(&router) ? (int)swerve_answer(&router, &packet, excess)
                                : SWERVE_DROP_TOO_BIG;
}

SWERVE_INLINE enum swerve_verdict swerve_answer_apart(const struct swerve_router *router,
                                                      struct swerve_packet *packet, uint32_t excess)
{
    enum swerve_verdict verdict =
        (uint8_t)answer(packet->buffer, packet->port, packet->ethertype, excess);

    load_frame(packet);
    return verdict;
}

GLOBAL(punt_to_fragment(BPF_CONTEXT *context, uint32_t port, const struct swerve_egress *egress))
{
    struct swerve_packet packet = packet_of(context, port, SWERVE_ETHERTYPE_IPV4);
    struct swerve_router router;

    return egress && find_router(&router) ? (int)swerve_punt_to_fragment(&router, &packet, *egress)
                                          : SWERVE_DROP_TOO_BIG;
}

SWERVE_INLINE enum swerve_verdict swerve_punt_to_fragment_apart(const struct swerve_router *router,
                                                                struct swerve_packet *packet,
                                                                struct swerve_egress egress)
{
    enum swerve_verdict verdict = (uint8_t)punt_to_fragment(packet->buffer, packet->port, &egress);

    load_frame(packet);
    return verdict;
}

GLOBAL(address_role(uint64_t key))
{
    struct swerve_router router;

    return find_router(&router) ? (int)swerve_address_role(router.tables, key) : SWERVE_TUNNEL_NONE;
}

SWERVE_INLINE uint32_t swerve_address_role_apart(const struct swerve_tables *unused, uint64_t key)
{
    return (uint16_t)address_role(key);
}

GLOBAL(lost_tunnel_verdict(BPF_CONTEXT *context))
{
    struct swerve_packet packet = packet_of(context, 0, 0);

    return (int)swerve_lost_tunnel_verdict(&packet);
}

SWERVE_INLINE enum swerve_verdict
swerve_lost_tunnel_verdict_apart(const struct swerve_packet *packet)
{
    return (uint8_t)lost_tunnel_verdict(packet->buffer);
}

/* The members of a packet that the functions for tunnels read and change. */
struct tunnel_step {
    uint32_t port, adjacency;
    uint16_t ethertype;
    bool has_ended;
};

SWERVE_INLINE struct tunnel_step step_of(const struct swerve_packet *packet, bool has_ended)
{
    return (struct tunnel_step){packet->port, packet->adjacency, packet->ethertype, has_ended};
}

SWERVE_INLINE void take_step(struct swerve_packet *packet, const struct tunnel_step *step)
{
    packet->port = step->port;
    packet->adjacency = step->adjacency;
    packet->ethertype = step->ethertype;
    load_frame(packet);
}

GLOBAL(end_tunnel(BPF_CONTEXT *context, struct tunnel_step *step, uint32_t is_as_it_arrived))
{
    struct swerve_router router;

    if (!step || !find_router(&router))
        return SWERVE_DROP_BAD_TUNNEL;

    struct swerve_packet packet = packet_of(context, step->port, step->ethertype);
    bool has_ended = false;
    enum swerve_verdict verdict = swerve_end_tunnel(&router, &packet, is_as_it_arrived, &has_ended);

    *step = step_of(&packet, has_ended);
    return (int)verdict;
}

SWERVE_INLINE enum swerve_verdict swerve_end_tunnel_apart(const struct swerve_router *router,
                                                          struct swerve_packet *packet,
                                                          bool is_as_it_arrived, bool *has_ended)
{
    struct tunnel_step step = step_of(packet, false);
    enum swerve_verdict verdict = (uint8_t)end_tunnel(packet->buffer, &step, is_as_it_arrived);

    take_step(packet, &step);
    *has_ended = step.has_ended;
    return verdict;
}

GLOBAL(receive_tunnel(BPF_CONTEXT *context, struct tunnel_step *step))
{
    struct swerve_router router;

    if (!step || !find_router(&router))
        return SWERVE_DROP_BAD_TUNNEL;

    struct swerve_packet packet = packet_of(context, step->port, 0);
    enum swerve_verdict verdict = swerve_receive_tunnel(&router, &packet);

    *step = step_of(&packet, false);
    return (int)verdict;
}

SWERVE_INLINE enum swerve_verdict swerve_receive_tunnel_apart(const struct swerve_router *router,
                                                              struct swerve_packet *packet)
{
    struct tunnel_step step = step_of(packet, false);
    enum swerve_verdict verdict = (uint8_t)receive_tunnel(packet->buffer, &step);

    /* The port changes only with a verdict. The verifier then need not follow two kinds of packet.
     */
    if (verdict == SWERVE_CONTINUE)
        load_frame(packet);
    else
        take_step(packet, &step);
    return verdict;
}

GLOBAL(choose_for_tunnel(BPF_CONTEXT *context, uint32_t ethertype, struct swerve_choice *choice))
{
    struct swerve_packet packet = packet_of(context, 0, ethertype);
    struct swerve_router router;

    return choice && find_router(&router) ? (int)swerve_choose_for_tunnel(&router, &packet, choice)
                                          : SWERVE_CONTINUE;
}

SWERVE_INLINE enum swerve_verdict swerve_choose_for_tunnel_apart(const struct swerve_router *router,
                                                                 const struct swerve_packet *packet,
                                                                 struct swerve_choice *choice)
{
    /* A copy, or the choice of every packet would have to be kept on the stack. */
    struct swerve_choice copy = *choice;
    enum swerve_verdict verdict =
        (uint8_t)choose_for_tunnel(packet->buffer, packet->ethertype, &copy);

    if (verdict != SWERVE_CONTINUE)
        choice->egress = (struct swerve_egress){.hop = copy.egress.hop};
    return verdict;
}

/* The coarse clock is a few milliseconds behind, and costs far less than the exact one. */
GLOBAL(has_expired(uint64_t expires))
{
    return expires && bpf_ktime_get_coarse_ns() > expires;
}

#endif

/*
 * A burst is sorted into IPv4, IPv6 and labelled packets as it is classified. The FIB lookups of
 * each family are then made together. Each group is routed by its own copy of swerve_route(), from
 * which the compiler has removed the code for the other groups.
 */
#include "burst.h"

#include <rte_mbuf.h>

#include "../fib/fib_batch.h"
#include "../forward/forward.h"
#include "../forward/memory_access.h"

struct group {
    uint32_t count;
    uint32_t path_lists[SWERVE_BURST];
    uint8_t members[SWERVE_BURST]; /* indexes into the burst */
};

struct burst {
    struct swerve_router router;
    uint32_t port;
    struct rte_mbuf **mbufs;
    struct swerve_result *results;
};

SWERVE_INLINE struct swerve_packet packet_of(const struct rte_mbuf *mbuf, uint32_t port)
{
    uint8_t *data = rte_pktmbuf_mtod(mbuf, uint8_t *);

    return (struct swerve_packet){
        .data = data, .end = data + mbuf->data_len, .buffer = mbuf->buf_addr, .port = port};
}

SWERVE_INLINE void update_mbuf(struct rte_mbuf *mbuf, const struct swerve_packet *packet,
                               const struct swerve_packet *before)
{
    if (packet->data == before->data && packet->end == before->end)
        return;
    mbuf->data_off = (uint16_t)(packet->data - (uint8_t *)packet->buffer);
    mbuf->pkt_len = mbuf->data_len = (uint16_t)(packet->end - packet->data);
}

/* Returns false if `fast_path_only` is set and the packet needs the slow path. */
SWERVE_INLINE bool route(const struct burst *burst, uint32_t index, uint16_t ethertype,
                         uint32_t path_list, bool fast_path_only)
{
    struct rte_mbuf *mbuf = burst->mbufs[index];
    struct swerve_packet packet = packet_of(mbuf, burst->port);
    const struct swerve_packet before = packet;

    packet.fast_path_only = fast_path_only;
    packet.ethertype = ethertype;
    packet.path_list = path_list;

    enum swerve_verdict verdict = swerve_route(&burst->router, &packet);

    burst->results[index] =
        (struct swerve_result){(uint8_t)verdict, (uint8_t)packet.port, (uint16_t)packet.adjacency};
    update_mbuf(mbuf, &packet, &before);
    return verdict != SWERVE_CONTINUE;
}

/*
 * A device leaves 128 bytes before a frame, which the longest headers exceed. In tables that have
 * such a header, a frame is moved towards the end of its buffer before it takes the slow path.
 */
static void make_headroom(const struct swerve_tables *tables, struct rte_mbuf *mbuf)
{
    int32_t missing = swerve_read_shared(tables->longest_header) + SWERVE_PUNT_BYTES +
                      SWERVE_VLAN_BYTES - rte_pktmbuf_headroom(mbuf);
    uint8_t *data = rte_pktmbuf_mtod(mbuf, uint8_t *);

    if (missing <= 0 || missing > rte_pktmbuf_tailroom(mbuf))
        return;
    memmove(data + missing, data, mbuf->data_len);
    mbuf->data_off = (uint16_t)(mbuf->data_off + missing);
}

/* `deferred` has a bit for each member of the group that the fast path could not route. */
__attribute__((noinline)) static void route_slow_path(const struct burst *burst,
                                                      const struct group *group, uint16_t ethertype,
                                                      uint64_t deferred)
{
    for (; deferred; deferred &= deferred - 1) {
        int member = __builtin_ctzll(deferred);

        make_headroom(burst->router.tables, burst->mbufs[group->members[member]]);
        route(burst, group->members[member], ethertype, group->path_lists[member], false);
    }
}

/* This is inlined into a separate function for each group, so that each loop has all registers. */
SWERVE_INLINE void route_group(const struct burst *shared, const struct group *group,
                               uint16_t ethertype)
{
    const struct burst burst = *shared;
    uint64_t deferred = 0;

    for (uint32_t i = 0, count = group->count; i < count; i++) {
        bool routed = route(&burst, group->members[i], ethertype, group->path_lists[i], true);

        if (swerve_unlikely(!routed))
            deferred |= UINT64_C(1) << i;
    }
    if (deferred)
        route_slow_path(shared, group, ethertype, deferred);
}

__attribute__((noinline)) static void route_ipv4(const struct burst *burst,
                                                 const struct group *group)
{
    route_group(burst, group, SWERVE_ETHERTYPE_IPV4);
}

__attribute__((noinline)) static void route_ipv6(const struct burst *burst,
                                                 const struct group *group)
{
    route_group(burst, group, SWERVE_ETHERTYPE_IPV6);
}

__attribute__((noinline)) static void route_labelled(const struct burst *burst,
                                                     const struct group *group)
{
    route_group(burst, group, SWERVE_ETHERTYPE_MPLS);
}

/* Runs all stages for one frame. */
__attribute__((noinline)) static void forward_alone(const struct burst *burst, uint32_t index)
{
    make_headroom(burst->router.tables, burst->mbufs[index]);

    const struct swerve_packet before = packet_of(burst->mbufs[index], burst->port);
    struct swerve_packet packet = before;
    enum swerve_verdict verdict = swerve_forward_untagged(&burst->router, &packet);

    burst->results[index] =
        (struct swerve_result){(uint8_t)verdict, (uint8_t)packet.port, (uint16_t)packet.adjacency};
    update_mbuf(burst->mbufs[index], &packet, &before);
}

/*
 * A frame for another MAC address may be for a virtual router. Only repaired packets are sent to
 * those, so it is enough to forward them one at a time.
 */
static void route_for_virtual_routers(const struct burst *burst, uint32_t count)
{
    for (uint32_t i = 0; i < count; i++)
        if (burst->results[i].verdict == SWERVE_KERNEL_OTHER_MAC)
            forward_alone(burst, i);
}

static void forward_untagged(const struct swerve_router *router, uint32_t port,
                             struct rte_mbuf **mbufs, uint32_t count, struct swerve_result *results)
{
    const struct burst burst = {*router, port, mbufs, results};
    const struct swerve_tables *tables = router->tables,
                               *nearest = router->nearest ? router->nearest : tables;
    const struct swerve_fib_kernel *kernel = swerve_fib_kernels()[0];
    uint32_t ipv4_addresses[SWERVE_BURST], ipv4_count = 0;
    uint8_t ipv6_addresses[SWERVE_BURST][16];
    struct group ipv4, ipv6, labelled;
    const bool has_tunnels = swerve_has_tunnels(tables);
    uint64_t tunnels = 0; /* a bit for each frame that may be one */

    ipv6.count = labelled.count = 0;
    for (uint32_t i = 0; i < count; i++)
        rte_prefetch0(rte_pktmbuf_mtod(mbufs[i], void *));

    for (uint32_t i = 0; i < count; i++) {
        struct swerve_packet packet = packet_of(mbufs[i], port);
        const struct swerve_packet before = packet;

        if (has_tunnels && swerve_unlikely(swerve_may_be_tunnel(&packet))) {
            tunnels |= UINT64_C(1) << i;
            continue;
        }

        enum swerve_verdict verdict = swerve_classify(tables, &packet);

        update_mbuf(mbufs[i], &packet, &before);

        if (swerve_unlikely(verdict != SWERVE_CONTINUE)) {
            results[i] = (struct swerve_result){(uint8_t)verdict, (uint8_t)port, 0};
        } else if (packet.ethertype == SWERVE_ETHERTYPE_IPV4) {
            ipv4_addresses[ipv4_count] = (uint32_t)(packet.key.high >> 32);
            ipv4.members[ipv4_count++] = (uint8_t)i;
        } else if (packet.ethertype == SWERVE_ETHERTYPE_IPV6) {
            memcpy(ipv6_addresses[ipv6.count],
                   packet.data + SWERVE_ETHERNET_BYTES + SWERVE_IPV6_DESTINATION, 16);
            ipv6.members[ipv6.count++] = (uint8_t)i;
        } else {
            labelled.path_lists[labelled.count] = packet.path_list;
            labelled.members[labelled.count++] = (uint8_t)i;
        }
    }

    ipv4.count = ipv4_count;
    if (ipv4.count)
        kernel->ipv4(&nearest->fibs[SWERVE_IPV4], nearest->heap, ipv4_addresses, ipv4.path_lists,
                     ipv4.count);
    if (ipv6.count)
        kernel->ipv6(&nearest->fibs[SWERVE_IPV6], nearest->heap, ipv6_addresses[0], ipv6.path_lists,
                     ipv6.count);
    route_ipv4(&burst, &ipv4);
    route_ipv6(&burst, &ipv6);
    route_labelled(&burst, &labelled);
    for (; tunnels; tunnels &= tunnels - 1)
        forward_alone(&burst, (uint32_t)__builtin_ctzll(tunnels));
    if (swerve_unlikely(tables->virtual_routers))
        route_for_virtual_routers(&burst, count);
}

/* Consecutive frames for the same sub-interface are forwarded as one burst. */
static void forward_tagged(const struct swerve_router *router, uint32_t port,
                           struct rte_mbuf **mbufs, uint32_t count, struct swerve_result *results)
{
    uint32_t ports[SWERVE_BURST], tags[SWERVE_BURST];

    for (uint32_t i = 0; i < count; i++) {
        const struct swerve_packet before = packet_of(mbufs[i], port);
        struct swerve_packet packet = before;

        tags[i] = swerve_untag(router->tables, &packet);
        ports[i] = packet.port;
        update_mbuf(mbufs[i], &packet, &before);
    }
    for (uint32_t first = 0, end = 0; first < count; first = end) {
        while (end < count && ports[end] == ports[first])
            end++;
        forward_untagged(router, ports[first], mbufs + first, end - first, results + first);
    }
    for (uint32_t i = 0; i < count; i++) {
        const struct swerve_packet before = packet_of(mbufs[i], results[i].port);
        struct swerve_packet packet = before;

        results[i].verdict =
            (uint8_t)swerve_retag(router->tables, &packet, results[i].verdict, tags[i]);
        update_mbuf(mbufs[i], &packet, &before);
    }
}

void swerve_forward_burst(const struct swerve_router *router, uint32_t port,
                          struct rte_mbuf **mbufs, uint32_t count, struct swerve_result *results)
{
    (router->tables->has_vlans ? forward_tagged : forward_untagged)(router, port, mbufs, count,
                                                                    results);
}

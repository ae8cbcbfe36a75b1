/* The way to and from the kernel. A sub-interface has a TAP of its own, where frames have no tag.
 */
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "internal.h"

/* One burst at a time, so that under a flood the kernel's own packets, BFD's too, still leave. */
static void write_to_taps(struct swerve_dpdk *engine)
{
    eventfd_t ignored;
    void *next;

    eventfd_read(engine->wake, &ignored);
    for (uint32_t i = 0; i < SWERVE_BURST && rte_ring_dequeue(engine->to_kernel, &next) == 0; i++) {
        struct rte_mbuf *mbuf = next;

        if (engine->ports[mbuf->port].vlan)
            rte_vlan_strip(mbuf);

        /* A TAP that is down refuses the frame, as a port that is down would. */
        ssize_t written =
            write(engine->ports[mbuf->port].tap, rte_pktmbuf_mtod(mbuf, void *), mbuf->data_len);

        (void)written;
        rte_pktmbuf_free(mbuf);
    }
    if (!rte_ring_empty(engine->to_kernel))
        eventfd_write(engine->wake, 1);
}

static void read_from_tap(struct swerve_dpdk *engine, uint16_t port)
{
    for (uint32_t i = 0; i < SWERVE_BURST; i++) {
        /* The size of a TAP's next frame is not known before it is read. */
        struct rte_mbuf *mbuf =
            rte_pktmbuf_alloc(swerve_dpdk_mbufs_for(engine, SWERVE_DPDK_JUMBO_MTU));
        ssize_t size = mbuf ? read(engine->ports[port].tap, rte_pktmbuf_mtod(mbuf, void *),
                                   rte_pktmbuf_tailroom(mbuf))
                            : 0;

        if (size > 0) {
            mbuf->pkt_len = mbuf->data_len = (uint16_t)size;
            mbuf->port = port;
            mbuf->vlan_tci = engine->ports[port].vlan;
        }
        if (size <= 0 || (mbuf->vlan_tci && rte_vlan_insert(&mbuf) != 0) ||
            rte_ring_enqueue(engine->from_kernel, mbuf) != 0) {
            rte_pktmbuf_free(mbuf);
            return;
        }
    }
}

void *swerve_dpdk_serve_exceptions(void *argument)
{
    struct swerve_dpdk *engine = argument;
    struct pollfd waits[SWERVE_MAX_PORTS + 1];
    uint32_t ports = engine->port_count;

    for (uint32_t port = 0; port <= ports; port++)
        waits[port] = (struct pollfd){.fd = port < ports ? engine->ports[port].tap : engine->wake,
                                      .events = POLLIN};
    while (!engine->stopping) {
        if (poll(waits, ports + 1, -1) <= 0)
            continue;
        if (waits[ports].revents)
            write_to_taps(engine);
        for (uint32_t port = 0; port < ports; port++) {
            if (waits[port].revents & POLLERR) /* somebody has deleted the TAP */
                waits[port].fd = -1;
            else if (waits[port].revents)
                read_from_tap(engine, (uint16_t)port);
        }
    }
    return NULL;
}

/*
 * The exception path, which carries frames to and from the kernel through a TAP for each port. A
 * sub-interface has its own TAP, on which frames have no VLAN tag.
 */
#include <poll.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "internal.h"

/* Writes at most one burst, so that a flood cannot keep the kernel's own packets from leaving. */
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

/* Returns false if no frame was queued. The mbuf is then still the caller's. */
static bool queue_from_tap(struct swerve_dpdk *engine, uint16_t port, struct rte_mbuf *mbuf)
{
    ssize_t size =
        read(engine->ports[port].tap, rte_pktmbuf_mtod(mbuf, void *), rte_pktmbuf_tailroom(mbuf));

    if (size <= 0)
        return false;
    mbuf->pkt_len = mbuf->data_len = (uint16_t)size;
    mbuf->port = port;
    mbuf->vlan_tci = engine->ports[port].vlan;
    if (mbuf->vlan_tci && rte_vlan_insert(&mbuf) != 0)
        return false;
    return rte_ring_enqueue(engine->from_kernel, mbuf) == 0;
}

static void read_from_tap(struct swerve_dpdk *engine, uint16_t port)
{
    for (uint32_t i = 0; i < SWERVE_BURST; i++) {
        /* The size of a TAP's next frame is not known before it is read. */
        struct rte_mbuf *mbuf =
            rte_pktmbuf_alloc(swerve_dpdk_mbufs_for(engine, SWERVE_DPDK_JUMBO_MTU));

        if (!mbuf)
            return;
        if (!queue_from_tap(engine, port, mbuf)) {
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

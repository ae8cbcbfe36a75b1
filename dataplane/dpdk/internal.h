/* What the files of the DPDK back end share. */
#ifndef SWERVE_DPDK_INTERNAL_H
#define SWERVE_DPDK_INTERNAL_H

#include <pthread.h>
#include <rte_ethdev.h>
#include <rte_rcu_qsbr.h>
#include <rte_ring.h>
#include <stdatomic.h>

#include "burst.h"
#include "engine.h"

enum {
    SWERVE_DPDK_DESCRIPTORS = 512,
    SWERVE_DPDK_EXCEPTIONS = 512
};

enum {
    SWERVE_DPDK_NO_DEVICE = RTE_MAX_ETHPORTS
};

struct swerve_dpdk_port {
    uint16_t device;
    uint16_t vlan;   /* or 0 */
    uint32_t parent; /* the port that has the device: itself, unless it is a sub-interface */
    int tap;
    uint64_t mac;
};

/* A packet's exit is where it goes next: the number of a port, or one of these. */
enum {
    SWERVE_DPDK_KERNEL = RTE_MAX_ETHPORTS,
    SWERVE_DPDK_DROP,
    SWERVE_DPDK_EXITS
};

/* A worker owns the receive and transmit queue with the number `queue` on every port. */
struct swerve_dpdk_worker {
    struct swerve_counters counters;
    struct rte_mbuf *waiting[SWERVE_DPDK_EXITS][SWERVE_BURST];
    struct swerve_dpdk *engine;
    uint32_t copy; /* the index of the image's copy on the worker's NUMA node */
    unsigned int lcore;
    uint16_t queue;
} __rte_cache_aligned;

struct swerve_dpdk {
    struct swerve_dpdk_image *image;
    int nodes[1 + SWERVE_MAX_MIRRORS]; /* the NUMA node of each of an image's copies */
    uint32_t copy_count;
    struct rte_rcu_qsbr *readers;
    struct rte_mempool *mbufs;
    struct rte_mempool *jumbo_mbufs; /* NULL until some MTU is too large for `mbufs` */
    uint32_t jumbo_count;
    struct swerve_dpdk_port ports[SWERVE_MAX_PORTS];
    uint32_t port_count;
    struct swerve_dpdk_worker *workers;
    uint16_t worker_count, launched;
    uint32_t idle_sleep_us;
    atomic_bool stopping;

    /* An mbuf on either ring has Swerve's port number in its `port`. */
    struct rte_ring *to_kernel, *from_kernel;
    int wake;
    pthread_t exception_thread;
    bool started;
};

/* The device that a port's frames use, or SWERVE_DPDK_NO_DEVICE. */
static inline uint16_t swerve_dpdk_device(const struct swerve_dpdk *engine, uint32_t port)
{
    return swerve_read_shared(engine->ports[engine->ports[port].parent].device);
}

/* The size of the buffer that an mbuf needs for a frame of this MTU. */
static inline uint32_t swerve_dpdk_mbuf_room(uint32_t mtu)
{
    return RTE_PKTMBUF_HEADROOM + swerve_dpdk_frame_size(mtu);
}

/* The pool that a port with this MTU receives into. */
static inline struct rte_mempool *swerve_dpdk_mbufs_for(const struct swerve_dpdk *engine,
                                                        uint32_t mtu)
{
    struct rte_mempool *jumbo = swerve_read_shared(engine->jumbo_mbufs);

    return jumbo && rte_pktmbuf_data_room_size(engine->mbufs) < swerve_dpdk_mbuf_room(mtu)
               ? jumbo
               : engine->mbufs;
}

bool swerve_dpdk_start_eal(const struct swerve_dpdk_spec *spec, uint32_t memory_mib,
                           struct swerve_error *error);
bool swerve_dpdk_open_port(struct swerve_dpdk *engine, const struct swerve_dpdk_port_spec *spec,
                           struct swerve_error *error);
void swerve_dpdk_close_port(const struct swerve_dpdk_port *port);

/*
 * Starts a device with one queue, for a program that has no engine. If this sets *device, the
 * caller must remove the device, even after a failure.
 */
bool swerve_dpdk_start_device(const struct swerve_dpdk_port_spec *spec, struct rte_mempool *mbufs,
                              uint16_t *device, struct swerve_error *error);

/* Afterwards, a device with the same arguments can be probed again. */
void swerve_dpdk_remove_device(uint16_t device);

/* Decides which copy of an image each worker reads. */
void swerve_dpdk_place_copies(struct swerve_dpdk *engine, bool one_for_each_worker);

/* Receives a burst from each port and forwards it. Returns the number of packets. */
uint32_t swerve_dpdk_poll(struct swerve_dpdk_worker *worker);
int swerve_dpdk_work(void *argument);

/* Moves frames between the rings and the TAPs, so that workers make no system call for each. */
void *swerve_dpdk_serve_exceptions(void *argument);

#endif

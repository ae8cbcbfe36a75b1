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

/* Where a packet goes: a port, or one of these. */
enum {
    SWERVE_DPDK_KERNEL = RTE_MAX_ETHPORTS,
    SWERVE_DPDK_DROP,
    SWERVE_DPDK_EXITS
};

/* It has the queue of its number on every port. */
struct swerve_dpdk_worker {
    struct swerve_counters counters;
    struct rte_mbuf *waiting[SWERVE_DPDK_EXITS][SWERVE_BURST];
    struct swerve_dpdk *engine;
    uint32_t copy; /* of the image: the one on its NUMA node */
    unsigned int lcore;
    uint16_t queue;
} __rte_cache_aligned;

struct swerve_dpdk {
    struct swerve_dpdk_image *image;
    int nodes[1 + SWERVE_MAX_MIRRORS]; /* of each copy */
    uint32_t copy_count;
    struct rte_rcu_qsbr *readers;
    struct rte_mempool *mbufs;
    struct rte_mempool *jumbo_mbufs; /* NULL until an MTU outgrows those */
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

/* The one that a port's frames use, or SWERVE_DPDK_NO_DEVICE. */
static inline uint16_t swerve_dpdk_device(const struct swerve_dpdk *engine, uint32_t port)
{
    return swerve_read_shared(engine->ports[engine->ports[port].parent].device);
}

/* The buffers that a port with this MTU receives into. */
struct rte_mempool *swerve_dpdk_mbufs_for(const struct swerve_dpdk *engine, uint32_t mtu);

bool swerve_dpdk_start_eal(const struct swerve_dpdk_spec *spec, uint32_t memory_mib,
                           struct swerve_error *error);
bool swerve_dpdk_open_port(struct swerve_dpdk *engine, const struct swerve_dpdk_port_spec *spec,
                           struct swerve_error *error);
void swerve_dpdk_close_port(const struct swerve_dpdk_port *port);

/* With one queue, for a program that has no engine. If *device is set, it is to be removed. */
bool swerve_dpdk_start_device(const struct swerve_dpdk_port_spec *spec, struct rte_mempool *mbufs,
                              uint16_t *device, struct swerve_error *error);

/* The same arguments can then be probed again. */
void swerve_dpdk_remove_device(uint16_t device);

/* Decides which copy of an image each worker reads. */
void swerve_dpdk_place_copies(struct swerve_dpdk *engine, bool one_for_each_worker);

/* Receives a burst from each port and deals with it. Returns the number of packets. */
uint32_t swerve_dpdk_poll(struct swerve_dpdk_worker *worker);
int swerve_dpdk_work(void *argument);

/* Moves frames between the rings and the TAPs, so that workers make no system call for each. */
void *swerve_dpdk_serve_exceptions(void *argument);

#endif

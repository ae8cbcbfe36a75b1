/* The DPDK back end: the EAL, the ports, a TAP for each, and a worker on every worker lcore. */
#ifndef SWERVE_DPDK_ENGINE_H
#define SWERVE_DPDK_ENGINE_H

#include "../fib/heap.h"
#include "../forward/verdict.h"

enum {
    SWERVE_DPDK_JUMBO_MTU = 9216
};

struct swerve_dpdk_port_spec {
    const char *device; /* DPDK device arguments; NULL for a sub-interface */
    const char *tap;
    uint32_t mtu;
    bool kernel_backed;    /* a virtual driver over a kernel interface, whose MTU is already set */
    bool unplugged;        /* its device does not exist yet; see swerve_dpdk_plug() */
    uint32_t vlan, parent; /* for a sub-interface: its VLAN, and the port with its device */
};

struct swerve_dpdk_spec {
    /* Without any, there is one unpinned worker, and huge pages are used only for PCI devices. */
    const char *const *eal_arguments;
    uint32_t eal_argument_count;
    const struct swerve_dpdk_port_spec *ports;
    uint32_t port_count;
    uint32_t idle_sleep_us;
    /* Gives each worker its own copy of the FIBs. Otherwise each NUMA node has one. */
    bool copy_for_each_worker;
};

struct swerve_dpdk;

/* A process can do this only once, as DPDK cannot be started twice. */
struct swerve_dpdk *swerve_dpdk_open(const struct swerve_dpdk_spec *spec,
                                     struct swerve_error *error);

/* One set of tables, and its copies on the other NUMA nodes. */
struct swerve_dpdk_image {
    struct swerve_tables *copies[1 + SWERVE_MAX_MIRRORS]; /* the first is the one to fill */
    size_t size;
};

/* The new tables are zeroed. */
struct swerve_dpdk_image *swerve_dpdk_make_image(const struct swerve_dpdk *engine,
                                                 uint32_t heap_capacity,
                                                 struct swerve_error *error);
void swerve_dpdk_free_image(struct swerve_dpdk_image *image);

/*
 * Makes the copies mirrors of the heap, and has each worker use the image from its next burst on.
 * The previous image may be freed after swerve_dpdk_wait_for_readers().
 */
void swerve_dpdk_install(struct swerve_dpdk *engine, struct swerve_dpdk_image *image,
                         struct swerve_heap *heap);

/*
 * Starts the workers, unless they run already. They wait for the first image, so start them before
 * installing it. After a failure no worker runs, and the call may be repeated.
 */
bool swerve_dpdk_start(struct swerve_dpdk *engine, struct swerve_error *error);

/*
 * A port's device may be added and removed while the workers run. The port's TAP stays, and takes
 * the MAC address of each new device.
 */
bool swerve_dpdk_plug(struct swerve_dpdk *engine, uint32_t port,
                      const struct swerve_dpdk_port_spec *spec, struct swerve_error *error);
void swerve_dpdk_unplug(struct swerve_dpdk *engine, uint32_t port);

/* Lets ports be plugged with an MTU of up to SWERVE_DPDK_JUMBO_MTU, whatever the spec had. */
bool swerve_dpdk_allow_jumbo_frames(struct swerve_dpdk *engine, struct swerve_error *error);

/* Returns 0 while the port has no device. */
uint64_t swerve_dpdk_mac(const struct swerve_dpdk *engine, uint32_t port);

/* Returns when every worker has finished the burst that it was in. */
void swerve_dpdk_wait_for_readers(const struct swerve_dpdk *engine);

/* Ends the workers, after which the last image may be freed. Closing does so too. */
void swerve_dpdk_stop(struct swerve_dpdk *engine);
void swerve_dpdk_close(struct swerve_dpdk *engine);

/* The state that the driver reports. Virtual drivers always report up. */
bool swerve_dpdk_link_is_up(const struct swerve_dpdk *engine, uint32_t port);

/* Sets the carrier of the port's TAP, so that the kernel sees the real link's state. */
void swerve_dpdk_set_carrier(const struct swerve_dpdk *engine, uint32_t port, bool up);

/* Adds the counters of all workers to the total. */
void swerve_dpdk_read_counters(const struct swerve_dpdk *engine, struct swerve_counters *total);

/* The buffer size that a port with this MTU needs: a power of two, as af_packet's frames are. */
static inline uint32_t swerve_dpdk_frame_size(uint32_t mtu)
{
    uint32_t size = 2048;

    while (size < mtu + 128)
        size *= 2;
    return size;
}

/*
 * Call this after installing an image. If the image has virtual routers, a core port becomes
 * promiscuous, so that it receives the frames for their MAC addresses.
 */
void swerve_dpdk_hear_virtual_routers(const struct swerve_dpdk *engine, uint32_t port);

#endif

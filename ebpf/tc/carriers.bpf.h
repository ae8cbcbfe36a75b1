/*
 * Reads the carriers from the kernel's own devices, so that nothing has to poll them. A program
 * that finds one lost takes its adjacencies out of use at once, and wakes the daemon.
 *
 * The egress program looks before each packet. That is not enough: when a carrier goes, the kernel
 * deletes the nexthop objects on that port, and then no packet comes to it. So the ingress program
 * looks at all core ports too, every SCAN_INTERVAL_NS for as long as there is traffic.
 */
#ifndef EBPF_TC_CARRIERS_BPF_H
#define EBPF_TC_CARRIERS_BPF_H

#include "ebpf/tc/context.bpf.h"

enum {
    SCAN_INTERVAL_NS = 250000,
    /* From enum netdev_state_t. */
    DEVICE_STARTED = 1 << 0,
    DEVICE_WITHOUT_CARRIER = 1 << 2
};

/* Both outlast a set of tables. */
struct {
    __uint(type, BPF_MAP_TYPE_ARRAY);
    __uint(map_flags, BPF_F_MMAPABLE);
    __uint(max_entries, 1);
    __uint(key_size, sizeof(__u32));
    __uint(value_size, SWERVE_MAX_PORTS);
} watches SEC(".maps");

struct {
    __uint(type, BPF_MAP_TYPE_RINGBUF);
    __uint(max_entries, 65536); /* a multiple of every page size */
} alarm SEC(".maps");

/* The address of each port's struct net_device, from the first packet that left by it; or 0. */
static const char *devices[SWERVE_MAX_PORTS];
static uint64_t next_scan;

SWERVE_INLINE bool reads_carriers(void)
{
    return kernel_layout.device_state != 0;
}

GLOBAL(disable_adjacency(uint32_t adjacency, uint32_t port))
{
    struct swerve_tables *found = find_tables();

    adjacency %= SWERVE_MAX_ADJACENCIES;
    if (!found || found->adjacencies[adjacency].port != port)
        return 0;

    uint64_t others = ~(1ULL << adjacency % 64);

    __sync_fetch_and_and(&found->live[adjacency / 64], others);
    __sync_fetch_and_and(&found->live[(SWERVE_LIVE_OR_DAMPED + adjacency) / 64], others);
    return 0;
}

GLOBAL(note_loss(uint32_t port))
{
    __u32 only = 0, ifindex = 0;
    struct swerve_tables *found = find_tables();
    uint8_t *watch = bpf_map_lookup_elem(&watches, &only);

    port %= SWERVE_MAX_PORTS;
    if (!found || !watch || watch[port] != TC_WATCHED)
        return 0;

    uint32_t wire = setup.wires[port];

    /* If the device has been deleted, its memory holds something else by now. */
    bpf_probe_read_kernel(&ifindex, sizeof ifindex, devices[wire] + kernel_layout.device_ifindex);
    if (ifindex != setup.ifindexes[wire])
        return 0;
    watch[port] = TC_LOST;
    for (uint32_t adjacency = 0; adjacency < SWERVE_MAX_ADJACENCIES; adjacency++)
        disable_adjacency(adjacency, port);
    found->is_degraded = true;
    bpf_ringbuf_output(&alarm, &port, sizeof port, BPF_RB_FORCE_WAKEUP);
    return 0;
}

SWERVE_INLINE void check_carrier(uint32_t port)
{
    const char *device = devices[setup.wires[port % SWERVE_MAX_PORTS]];
    unsigned long state;

    if (!device || bpf_probe_read_kernel(&state, sizeof state, device + kernel_layout.device_state))
        return;
    if (swerve_unlikely((state & (DEVICE_STARTED | DEVICE_WITHOUT_CARRIER)) != DEVICE_STARTED))
        note_loss(port);
}

/* For a packet that is leaving by this port. */
SWERVE_INLINE void check_own_carrier(const struct __sk_buff *context, uint32_t port)
{
    const char **device = &devices[port % SWERVE_MAX_PORTS];

    if (!reads_carriers())
        return;
    /* To a helper, the context is the kernel's struct sk_buff. */
    if (swerve_unlikely(!*device))
        bpf_probe_read_kernel(device, sizeof *device,
                              (const char *)context + kernel_layout.packet_device);
    check_carrier(port);
}

GLOBAL(scan_port(uint32_t index))
{
    if (reads_carriers())
        check_carrier(setup.core_ports[index % SWERVE_MAX_PORTS]);
    return 0;
}

GLOBAL(scan_ports(void))
{
    for (uint32_t i = 0; i < SWERVE_MAX_PORTS && i < setup.core_count; i++)
        scan_port(i);
    return 0;
}

SWERVE_INLINE void scan_carriers_if_due(void)
{
    if (!reads_carriers())
        return;

    uint64_t now = bpf_ktime_get_ns();

    if (swerve_likely(now < swerve_read_shared(next_scan)))
        return;
    next_scan = now + SCAN_INTERVAL_NS;
    scan_ports();
}

#endif

/* Network interfaces, through ioctl. Each call takes a socket of the interface's namespace. */
#ifndef LINUX_INTERFACE_H
#define LINUX_INTERFACE_H

#include <stddef.h>
#include <stdint.h>

#include "dataplane/base/error.h"

/* A socket for these calls in the current namespace, or -1. */
int interface_socket(struct swerve_error *error);

bool interface_driver(int socket, const char *name, char *driver, size_t size);

enum {
    /* Above this MTU a frame spans several buffers, and the XDP program handles only one. */
    XDP_PAGE_MTU = 3498
};

/* Whether its driver is among those that are known to have native XDP. */
bool interface_has_native_xdp(int socket, const char *name);

/* Whether it is up and has a carrier now. This waits for the kernel's RTNL lock. */
bool interface_has_carrier(int socket, const char *name);

bool interface_set_up(int socket, const char *name, bool up, struct swerve_error *error);
bool interface_make_promiscuous(int socket, const char *name, struct swerve_error *error);
bool interface_read_mac(int socket, const char *name, uint64_t *mac, struct swerve_error *error);
bool interface_set_mtu(int socket, const char *name, uint32_t mtu, struct swerve_error *error);

enum offload {
    OFFLOAD_TX_CHECKSUM,
    OFFLOAD_GRO,
    OFFLOAD_LRO,
    OFFLOAD_RX_VLAN,
    OFFLOAD_TX_VLAN
};

bool interface_has_offload(int socket, const char *name, enum offload offload);
bool interface_set_offload(int socket, const char *name, enum offload offload, bool on,
                           struct swerve_error *error);

/*
 * Opens the interface's count of carrier changes in /sys, which can be read without the RTNL lock.
 * Returns -1 if the interface there has another MAC address, as when /sys shows another namespace.
 */
int interface_open_carrier_changes(const char *name, uint64_t mac);

/* UINT32_MAX once the interface is gone. */
uint32_t interface_read_carrier_changes(int descriptor);

#endif

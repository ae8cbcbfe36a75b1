/*
 * Separates the DPDK arguments that only tune it from those that may load code or touch files. It
 * lists the harmless ones, since every release and every driver of DPDK adds new arguments.
 */
#ifndef LINUX_DPDK_ARGUMENTS_H
#define LINUX_DPDK_ARGUMENTS_H

#include <stdbool.h>
#include <stdint.h>

/* As in "0000:03:00.0" or "net_af_xdp0,iface=eth1". */
bool dpdk_device_is_harmless(const char *device);

/* The first word of an EAL command line that is not known to be harmless, or NULL. */
const char *dpdk_find_risky_word(const char *const *words, uint32_t count);

#endif

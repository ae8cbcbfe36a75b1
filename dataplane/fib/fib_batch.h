/*
 * Batch lookups. Taking many addresses at once lets their cache misses overlap, and lets SIMD
 * instructions decode the blocks. A "kernel" here is an implementation for one instruction set.
 */
#ifndef SWERVE_FIB_BATCH_H
#define SWERVE_FIB_BATCH_H

#include "fib.h"

/* IPv4 addresses are numbers in host order. IPv6 addresses are 16 bytes each, as on the wire. */
struct swerve_fib_kernel {
    const char *name;
    void (*ipv4)(const struct swerve_fib *fib, const uint8_t *heap, const uint32_t *addresses,
                 uint32_t *values, size_t count);
    void (*ipv6)(const struct swerve_fib *fib, const uint8_t *heap, const uint8_t *addresses,
                 uint32_t *values, size_t count);
};

/* Returns the kernels that this processor can run, fastest first. The list ends with NULL. */
const struct swerve_fib_kernel *const *swerve_fib_kernels(void);

#endif

/*
 * Memory for the tables. It is zeroed, uses RAM only once it is touched, and is backed by
 * transparent huge pages if Linux allows.
 */
#ifndef SWERVE_PAGES_H
#define SWERVE_PAGES_H

#include <stddef.h>

#include "error.h"

enum {
    SWERVE_ANY_NODE = -1
};

/* `node` is the preferred NUMA node, or SWERVE_ANY_NODE. */
void *swerve_pages_map(size_t size, int node, struct swerve_error *error);
void swerve_pages_unmap(void *memory, size_t size);

#endif

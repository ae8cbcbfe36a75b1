/* Memory for tables: zeroed, taken up only as it is touched, and in huge pages where Linux will. */
#ifndef SWERVE_PAGES_H
#define SWERVE_PAGES_H

#include <stddef.h>

#include "error.h"

enum {
    SWERVE_ANY_NODE = -1
};

/* It comes from that NUMA node as far as it can. */
void *swerve_pages_map(size_t size, int node, struct swerve_error *error);
void swerve_pages_unmap(void *memory, size_t size);

#endif

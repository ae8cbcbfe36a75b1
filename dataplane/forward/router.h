/* The state that the forwarding function works with. Freestanding. */
#ifndef SWERVE_ROUTER_H
#define SWERVE_ROUTER_H

#include "verdict.h"

/* One router, as one processor sees it. */
struct swerve_router {
    const struct swerve_tables *tables;
    const uint64_t *live; /* tables->live, except where failures are simulated */
    struct swerve_counters *counters;
    /* For bursts: a copy of the tables on this NUMA node, to read the FIBs from. May be NULL. */
    const struct swerve_tables *nearest;
};

#endif

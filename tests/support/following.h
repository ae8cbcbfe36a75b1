/* A lab on SQUARE whose router S follows its kernel. The tests set that kernel's routes. */
#ifndef SUPPORT_FOLLOWING_H
#define SUPPORT_FOLLOWING_H

#include "tests/support/live.h"

#define VIA_D "via 10.128.0.1"
#define VIA_A "via 10.128.0.3"

enum {
    S,
    D,
    A,
    B,
    PROBES = 60
};

/* Returns when all repairs of S are ready. */
void following_start(uint32_t hold_time_ms, uint32_t withdrawal_hold_ms);

/*
 * The same for another plan, without waiting for the repairs. Its first four routers, and the two
 * links of S, are as in SQUARE.
 */
void following_start_plan(const struct planned *planned, uint32_t hold_time_ms,
                          uint32_t withdrawal_hold_ms);

/* Sends PROBES packets from the host of S. Returns how many go to this neighbour, or are counted
 * so. */
long long probes_to(const char *address, const char *fate);

#define expect_probes(address, fate) wait_until(probes_to(address, fate) >= PROBES)

/* What `swerve status` prints for S. */
const char *status_text(void);

#endif

/*
 * Checks the labels that no planned destination's traffic uses: each link's backup path must reach
 * the neighbour, and each return path must bring a probe back, while the link is down.
 */
#ifndef VERIFY_DETOURS_H
#define VERIFY_DETOURS_H

#include "control/planner/verify/network.h"

struct detour_faults {
    uint32_t backup_paths, return_paths;
    char first[512]; /* a sentence about one of them */
};

struct detour_faults detours_check(const struct network *network);

#endif

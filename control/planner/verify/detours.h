/*
 * Checks the paths that verifying the destinations does not exercise. While a link is down, its
 * backup path must reach the neighbour, and each return path must bring a probe back.
 */
#ifndef VERIFY_DETOURS_H
#define VERIFY_DETOURS_H

#include "control/planner/verify/network.h"

struct detour_faults {
    uint32_t backup_paths, return_paths;
    char first[512]; /* describes the first fault, as a sentence */
};

struct detour_faults detours_check(const struct network *network);

#endif

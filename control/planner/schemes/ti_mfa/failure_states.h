/*
 * The states that TI-MFA's packets for one destination can reach, with a repair for each.
 *
 * A state is a set of failures that a packet has met, and an adjacency that it then finds down. The
 * search begins with the empty set at every primary, and follows each repair along all of its
 * equal-cost paths to the adjacencies that the packet can meet next. A LAN counts as one link.
 */
#ifndef TI_MFA_FAILURE_STATES_H
#define TI_MFA_FAILURE_STATES_H

#include "control/planner/core/detour.h"

enum {
    MAX_CARRIED_FAILURES = 3,
    /* Sets are numbered from 1. All sets with as many failures as were planned for share this. */
    FULL_SET = 0,
    MAX_FAILURE_STATES = 1 << 22, /* in a whole plan */
};

struct failure_state {
    uint32_t adjacency;
    uint32_t set;         /* NONE for the empty one */
    uint32_t top;         /* the packet's top label if waypoints are kept; otherwise 0 */
    uint32_t target;      /* where the repairs lead */
    uint32_t labels_kept; /* the labels that stay beneath the repairs' own */
    /*
     * A repair is used when the adjacencies of all earlier ones are down too. Its `label` is the
     * number of the failure set that the packet then carries.
     */
    struct repair repairs[MAX_CARRIED_FAILURES];
    uint32_t repair_count;
    enum unprotected unprotected;
};

struct failure_states {
    struct pool pool;
    VECTOR(struct failure_state) states; /* by adjacency, and the empty set first */
    segment_list segments;
    uint32_t set_count;
    uint32_t deepest_stack;
    uint32_t resilience; /* less than was asked for if some repair does not fit a router's stack */
};

/* The detour and the failure are scratch space. */
void failure_states_find(struct failure_states *result, struct detour *detour,
                         struct failure *failure, uint32_t destination, uint32_t failures,
                         bool keep_waypoints);

/* The index of the first state with this adjacency or a later one. */
uint32_t failure_states_from(const struct failure_states *states, uint32_t adjacency);

#endif

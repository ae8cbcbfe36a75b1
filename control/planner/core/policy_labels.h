/*
 * Policies have labels of their own, which mean the same on every router. A repair can therefore
 * pop one early, and leave the next one for any neighbour to read. Each label follows the shortest
 * paths to a router, and that router pops it. The kinds differ in how they are repaired:
 *
 *   via, link   If no repair would survive the next hop's failure, the waypoint is skipped.
 *   service     The waypoint is never skipped. In that case the repair goes around the link only,
 *               and swaps the label for the last-try label.
 *   last try    It has no repair in that case. A second failure means that the next hop itself is
 *               down, and its neighbours would otherwise loop the packet until its TTL ran out.
 *   end         It leads to the destination, and is protected as usual.
 */
#ifndef CORE_POLICY_LABELS_H
#define CORE_POLICY_LABELS_H

#include "control/planner/core/routing.h"

enum policy_label_kind {
    LABEL_VIA = WAYPOINT_VIA,
    LABEL_SERVICE = WAYPOINT_SERVICE,
    LABEL_LAST_TRY,
    LABEL_END,
    LABEL_LINK, /* numbered by adjacency, where the others are by router */
};

/* The label's offset in the block of policy labels. */
static inline uint32_t policy_label_number(const struct topology *topology,
                                           enum policy_label_kind kind, uint32_t index)
{
    return kind * topology->routers.count + index;
}

/* The size of that block, which ends just below the labels of plan_free_labels(). */
uint32_t plan_count_policy_labels(const struct topology *topology);

/*
 * Lists the numbers of a policy's labels, top first, and returns how many there are. A waypoint at
 * which the packet already is needs none.
 */
uint32_t policy_list_labels(const struct topology *topology, const struct policy *policy,
                            uint32_t numbers[TOPOLOGY_MAX_WAYPOINTS + 1]);

/* The most labels that any policy has; 0 if there is no policy. */
uint32_t policies_deepest_stack(const struct topology *topology);

/* Fails if a policy cannot reach one of its waypoints or its destination. */
bool policies_check_paths(const struct routing *routing, struct swerve_error *error);

#endif

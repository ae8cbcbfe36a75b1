/*
 * Finds distances to one destination under one failure after another, with A*. Each arc's cost is
 * reduced by how much nearer it leads to the destination in the intact network, so a search visits
 * few nodes that are off the shortest path.
 */
#ifndef TOPOLOGY_GUIDED_SPF_H
#define TOPOLOGY_GUIDED_SPF_H

#include "control/planner/topology/spf.h"

struct guided_spf *guided_spf_create(struct pool *pool, const struct graph *graph);

/* Sets the destination of the searches that follow. */
void guided_spf_turn_to(struct guided_spf *guided, uint32_t destination);

/* The source must still reach the destination. */
uint64_t guided_spf_distance(struct guided_spf *guided, const struct failure *failure,
                             uint32_t source);

#endif

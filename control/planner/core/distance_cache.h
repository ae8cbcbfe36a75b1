/*
 * The distances of the intact network, computed when they are asked for. Only routing.h uses this.
 *
 * One router's repairs ask about three kinds of node:
 *
 * - The router, its neighbours, and the ends of links that may fail are in almost every question.
 *   Their trees are pinned: once computed, they stay.
 * - Most other questions concern two nodes that are close together, such as the end of a tunnel and
 *   a destination just beyond it. A search that stops early answers them, and stores nothing.
 * - If the searches from a node, or to it, have cost as much as a whole tree, that tree is
 * computed. A limited number of such trees is kept, and the oldest is replaced first.
 *
 * So the memory is linear in the size of the network, where a table of all pairs is quadratic. The
 * exception is a network in which some routers lack Swerve, which takes up to one bit for each
 * pair.
 */
#ifndef CORE_DISTANCE_CACHE_H
#define CORE_DISTANCE_CACHE_H

#include "control/planner/topology/graph.h"

/* The cache grows in the pool, and is for one thread. It keeps at least one unpinned tree. */
struct distance_cache *distance_cache_create(struct pool *pool, const struct graph *graph,
                                             size_t unpinned_bytes);

/* Computes the tree from a node, if need be, and pins it. */
void distance_cache_pin(struct distance_cache *cache, uint32_t from);

/* How many whole trees it has computed, which is most of its work. */
uint32_t distance_cache_count_trees(const struct distance_cache *cache);

/*
 * An answer never depends on what is cached, so these count as pure. That keeps the inner loops of
 * whole-network planning, which never call them, free to hold values in registers.
 */
#define CACHE_QUERY __attribute__((pure, cold))

/* The distances from a node to all others. Its tree is pinned. */
const uint64_t *distance_cache_row(struct distance_cache *cache, uint32_t from) CACHE_QUERY;

uint64_t distance_cache_between(struct distance_cache *cache, uint32_t from,
                                uint32_t to) CACHE_QUERY;

/* The same for a `to` that many questions will have. Its tree is pinned, if one is needed. */
uint64_t distance_cache_to_hub(struct distance_cache *cache, uint32_t from,
                               uint32_t to) CACHE_QUERY;

/* Whether a router on any shortest path lacks Swerve, the two ends included. */
bool distance_cache_meets_unequipped(struct distance_cache *cache, uint32_t from,
                                     uint32_t to) CACHE_QUERY;

#endif

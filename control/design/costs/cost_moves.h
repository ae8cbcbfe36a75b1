/*
 * Small changes to link costs, for a local search to try. Some are random. Others are Ramalho's
 * fixers (section 2.4.2), which aim at one missing or harmful alternate.
 */
#ifndef COSTS_COST_MOVES_H
#define COSTS_COST_MOVES_H

#include "control/design/costs/lfa_table.h"
#include "control/design/shared/bounds.h"

struct cost_moves {
    struct cost_range range;
    struct reweighted *reweighted;
    uint64_t *random;
};

/*
 * Sets a cost, clamped to the range, and in both directions if the range is symmetric. The
 * direction from a LAN has no cost, and is skipped.
 */
void cost_moves_set(const struct cost_moves *moves, uint32_t direction, int64_t cost);

void cost_moves_change_randomly(const struct cost_moves *moves);

/* Changes the cost of a random link on a shortest path between the two routers by `change`. */
void cost_moves_change_distance(const struct cost_moves *moves, uint32_t from, uint32_t to,
                                int64_t change);

/*
 * Tries to give a random primary an alternate, or a node-protecting one. If `is_harmed`, repairs
 * cause loops or overloads, and it may remove an alternate or make it downstream.
 */
void cost_moves_fix(const struct cost_moves *moves, const struct lfa_table *table, bool is_harmed);

#endif

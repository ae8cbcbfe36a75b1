/* Small changes of costs for a search to try: blind ones, and Ramalho's fixers (section 2.4.2). */
#ifndef COSTS_COST_MOVES_H
#define COSTS_COST_MOVES_H

#include "control/design/costs/lfa_table.h"
#include "control/design/shared/bounds.h"

struct cost_moves {
    struct cost_range range;
    struct reweighted *reweighted;
    uint64_t *random;
};

/* Within the range, and for both directions if they are to be alike. A LAN's link directions are
 * left alone.
 */
void cost_moves_set(const struct cost_moves *moves, uint32_t direction, int64_t cost);

void cost_moves_change_randomly(const struct cost_moves *moves);

/* Changes the distance between two routers by so much, on one of their shortest paths. */
void cost_moves_change_distance(const struct cost_moves *moves, uint32_t from, uint32_t to,
                                int64_t change);

/* Gives some primary an alternate, or a better one; or takes one away that may do harm. */
void cost_moves_fix(const struct cost_moves *moves, const struct lfa_table *table, bool is_harmed);

#endif

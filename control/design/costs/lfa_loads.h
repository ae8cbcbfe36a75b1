/*
 * A fast model of the loads that verify/loads.h traces. It works from a table of alternates, and
 * recomputes only the destinations whose entries changed.
 */
#ifndef COSTS_LFA_LOADS_H
#define COSTS_LFA_LOADS_H

#include "control/design/costs/lfa_table.h"
#include "control/planner/verify/loads.h"

struct lfa_loads *lfa_loads_create(struct pool *pool, const struct lfa_table *table);

/*
 * Call it after each lfa_table_update(). Returns NULL if no traffic moved. The result has no
 * service ratios.
 */
const struct loads *lfa_loads_update(struct lfa_loads *model);
void lfa_loads_undo(struct lfa_loads *model);

#endif

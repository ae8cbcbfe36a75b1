/* What verify/loads.h finds, from a table of alternates, and only for destinations that change. */
#ifndef COSTS_LFA_LOADS_H
#define COSTS_LFA_LOADS_H

#include "control/design/costs/lfa_table.h"
#include "control/planner/verify/loads.h"

struct lfa_loads *lfa_loads_create(struct pool *pool, const struct lfa_table *table);

/* Call it after each update of the table. The result has no service ratios, and is NULL if
 * no traffic has moved. */
const struct loads *lfa_loads_update(struct lfa_loads *model);
void lfa_loads_undo(struct lfa_loads *model);

#endif

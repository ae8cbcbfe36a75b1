/* One page that shows a plan: a map on which to fail things, and the plan's weak spots. */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "control/planner/verify/network.h"

enum {
    REPORT_MAX_ROUTERS = 2000
};

/* `summary` is the plan's own. With demands in the topology, the page shows overloads too. The file
 * is replaced whole or not at all. */
bool report_write(const struct network *network, const json_t *summary, const char *title,
                  const char *path, struct swerve_error *error);

/* The parts of the page's data, which page/model.js describes. */
json_t *report_failures(const struct network *network, struct swerve_error *error);
json_t *report_unprotected(const struct plan_folder *plan);
json_t *report_recordings(const struct network *network, struct swerve_error *error);

struct point {
    double x, y;
};

/* A place for each router and then each LAN, in a box of about 1000 by 620 with y downward. */
struct point *report_layout(struct pool *pool, const struct graph *graph, bool *from_coordinates);

#endif

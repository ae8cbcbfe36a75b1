/*
 * Writes one HTML page about a plan: a map on which the reader can fail things, and its weak spots.
 */
#ifndef REPORT_REPORT_H
#define REPORT_REPORT_H

#include "control/planner/verify/network.h"

enum {
    REPORT_MAX_ROUTERS = 2000
};

/*
 * `summary` is the plan's summary. If the topology has demands, the page also shows overloads. The
 * file is replaced atomically.
 */
bool report_write(const struct network *network, const json_t *summary, const char *title,
                  const char *path, struct swerve_error *error);

/* The parts of the page's data, which page/model.js describes. */
json_t *report_failures(const struct network *network, struct swerve_error *error);
json_t *report_unprotected(const struct plan_folder *plan);
json_t *report_recordings(const struct network *network, struct swerve_error *error);

struct point {
    double x, y;
};

/* Returns a position for each router and then each LAN, in about 1000 by 620 with y downward. */
struct point *report_layout(struct pool *pool, const struct graph *graph, bool *from_coordinates);

#endif

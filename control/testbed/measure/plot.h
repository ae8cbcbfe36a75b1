/* Draws a line chart as SVG. */
#ifndef MEASURE_PLOT_H
#define MEASURE_PLOT_H

#include "control/common/base/pool.h"
#include "dataplane/base/error.h"

struct plot_point {
    double x, y;
};

struct plot_line {
    const char *name;
    VECTOR(struct plot_point) points;
};

/* y begins at 0. x is logarithmic, unless it is an index into `categories`. */
struct plot {
    const char *title, *caption, *x_title, *y_title;
    VECTOR(const char *) categories;
    VECTOR(struct plot_line) lines;
};

/* Returns the last line if it has this name. Otherwise adds a line. */
struct plot_line *plot_line(struct pool *pool, struct plot *plot, const char *name);

bool plot_write(const struct plot *plot, const char *path, struct swerve_error *error);

#endif

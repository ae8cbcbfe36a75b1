/* What all measurements share: a description of the machine, CSV output, and percentiles. */
#ifndef MEASURE_RESULTS_H
#define MEASURE_RESULTS_H

#include "control/common/base/json.h"

/* The processor, the kernel, the driver and Swerve's version. */
json_t *results_machine(const char *driver);
const char *results_describe_machine(struct pool *pool, const json_t *machine);

/* Writes a column for each number or string in the first row, and then the machine's columns. */
bool results_write_csv(const json_t *rows, const json_t *machine, const char *path,
                       struct swerve_error *error);

/* Returns the smallest value that at least `share` of the values do not exceed. Sorts them. */
double results_percentile(double *values, size_t count, double share);

#endif

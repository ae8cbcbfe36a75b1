/* What goes with every measurement: the machine, and the forms for other programs. */
#ifndef MEASURE_RESULTS_H
#define MEASURE_RESULTS_H

#include "control/common/base/json.h"

/* The processor, the kernel, the driver and Swerve's version. */
json_t *results_machine(const char *driver);
const char *results_describe_machine(struct pool *pool, const json_t *machine);

/* A column for each member of the first row that is a number or a string, and then the machine's.
 */
bool results_write_csv(const json_t *rows, const json_t *machine, const char *path,
                       struct swerve_error *error);

/* The least value that this share of them does not exceed. It sorts the values. */
double results_percentile(double *values, size_t count, double share);

#endif

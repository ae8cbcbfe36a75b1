/* A TCP transfer that runs beside a test, and checks every byte that arrives. */
#ifndef SUPPORT_BULK_H
#define SUPPORT_BULK_H

#include "control/testbed/lab/lab.h"

/* Returns once the two are connected. The rate is bounded, to leave the processors to the test. */
struct bulk *bulk_start(const struct lab_site *from, const struct lab_site *to,
                        enum swerve_family family);

/* Fails unless another megabyte arrives. */
void bulk_expect_progress(struct bulk *bulk);

/* Fails if the connection broke, or a byte arrived changed. */
void bulk_finish(struct bulk *bulk);

#endif

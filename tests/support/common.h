/* What tests and benchmarks share. */
#ifndef SUPPORT_COMMON_H
#define SUPPORT_COMMON_H

#include "control/common/base/pool.h"
#include "control/common/base/random.h"

#define ABILENE SWERVE_SOURCE "/examples/abilene.links"

/* Sanitizers run many times slower, so they get the first part of a test's cases. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define CASES(count) (((count) + 11) / 12)
#else
#define CASES(count) (count)
#endif

/* A file in $SWERVE_DATA or in ../shared/data, or NULL if it is not there. */
const char *data_path(struct pool *pool, const char *name);

#endif

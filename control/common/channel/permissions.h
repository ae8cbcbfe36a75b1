/* What a client's document may have the daemon open and load. docs/access.md gives the rules. */
#ifndef CHANNEL_PERMISSIONS_H
#define CHANNEL_PERMISSIONS_H

#include "control/common/base/pool.h"
#include "control/common/base/user.h"
#include "dataplane/base/error.h"

/* The parts of a document that name files or code. */
struct resources {
    const char *route_file; /* may be NULL */
    VECTOR(const char *) eal_arguments, devices;
};

/*
 * Whether an author other than root may ask for these. Any that is also in one of `kept`, the
 * configurations that are running or saved, is allowed.
 */
bool permissions_check(const struct resources *wanted, const struct user *author,
                       const struct resources *kept, size_t kept_count, struct swerve_error *error);

#endif

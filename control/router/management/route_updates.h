/* Changes the bulk routes of a running router, for `swerve fib update`. */
#ifndef MANAGEMENT_ROUTE_UPDATES_H
#define MANAGEMENT_ROUTE_UPDATES_H

#include "control/router/forwarder/forwarder.h"

json_t *forwarder_update_routes(struct forwarder *forwarder, const char *path,
                                const struct user *asker, struct swerve_error *error);

#endif

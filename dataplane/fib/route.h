/* A route, or a change to one. */
#ifndef SWERVE_ROUTE_H
#define SWERVE_ROUTE_H

#include "prefix.h"

/* As a change, the value SWERVE_NO_ROUTE removes the prefix. */
struct swerve_route {
    struct swerve_prefix prefix;
    uint16_t value;
};

/*
 * Turns changes of one family into the routes that they leave, and lowers *count to match. In their
 * order a prefix comes before all that it covers.
 */
bool swerve_routes_settle(struct swerve_route *routes, size_t *count, struct swerve_error *error);

#endif

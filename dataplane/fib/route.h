/* A route, or a change to one. */
#ifndef SWERVE_ROUTE_H
#define SWERVE_ROUTE_H

#include "prefix.h"

/* In a list of changes, the value SWERVE_NO_ROUTE removes the prefix. */
struct swerve_route {
    struct swerve_prefix prefix;
    uint16_t value;
};

/*
 * Reduces a list of changes, all of one family, to the routes that remain once they are applied,
 * and updates *count. The result is sorted so that a prefix comes before every prefix that it
 * covers.
 */
bool swerve_routes_settle(struct swerve_route *routes, size_t *count, struct swerve_error *error);

#endif

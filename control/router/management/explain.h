/* What protects one address, or why nothing does, for `swerve explain`. */
#ifndef MANAGEMENT_EXPLAIN_H
#define MANAGEMENT_EXPLAIN_H

#include "control/router/forwarder/forwarder.h"

json_t *explain_address(struct forwarder *forwarder, const char *text, struct swerve_error *error);

#endif

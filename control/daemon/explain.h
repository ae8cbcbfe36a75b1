/* What protects one address, or why nothing does, for `swerve explain`. */
#ifndef DAEMON_EXPLAIN_H
#define DAEMON_EXPLAIN_H

#include "control/daemon/forwarder.h"

json_t *explain_address(struct forwarder *forwarder, const char *text, struct swerve_error *error);

#endif

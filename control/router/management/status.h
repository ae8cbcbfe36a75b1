/* The daemon's state, as `swerve status --json` prints it. */
#ifndef MANAGEMENT_STATUS_H
#define MANAGEMENT_STATUS_H

#include "control/router/forwarder/forwarder.h"

json_t *status_report(struct forwarder *forwarder, struct swerve_error *error);

#endif

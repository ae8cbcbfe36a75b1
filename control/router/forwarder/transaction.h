/* What forwarder.c needs of transaction.c. forwarder.h declares the commit. */
#ifndef FORWARDER_TRANSACTION_H
#define FORWARDER_TRANSACTION_H

#include "control/router/forwarder/forwarder.h"

/* Makes new tables for the configuration that is running, and switches to them. */
bool forwarder_rebuild(struct forwarder *forwarder, struct swerve_error *error);

#endif

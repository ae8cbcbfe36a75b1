/* Chooses the back end for a document that follows the kernel and names none. */
#ifndef FORWARDER_CHOICE_H
#define FORWARDER_CHOICE_H

#include "control/router/backends/backend.h"

/*
 * The back end that the document is to run on. If that is newly the kernel back end, *reason says
 * why; otherwise it is NULL. Once a router has the kernel back end it keeps it, since a change to
 * XDP resets many NICs.
 */
enum dataplane choice_make(struct pool *pool, const struct backend *backend,
                           const struct config *config, const char **reason);

#endif

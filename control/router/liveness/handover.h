/*
 * The daemon notes its BFD sessions' states in the pinned tables, so that its successor does not
 * put a failed link back into use. Call these under the lock of the links.
 */
#ifndef LIVENESS_HANDOVER_H
#define LIVENESS_HANDOVER_H

#include "control/router/forwarder/generation.h"

/* Notes the state of every BFD session in the tables. */
void handover_write(const struct links *links);

/* Restores what an earlier process noted in its tables. Call it before the sessions start. */
void handover_read(const struct generation *generation, const struct swerve_tables *earlier);

#endif

/*
 * What a daemon leaves in the pinned tables for the next one, so that a restart does not put a
 * failed link back into use. All of this runs under the lock of the links.
 */
#ifndef LIVENESS_HANDOVER_H
#define LIVENESS_HANDOVER_H

#include "control/router/forwarder/generation.h"

/* Notes the state of every BFD session in the tables. */
void handover_write(const struct links *links);

/* Before the sessions start: gives them what an earlier process noted in its tables. */
void handover_read(const struct generation *generation, const struct swerve_tables *earlier);

#endif

/* Turns changes of state into events. */
#ifndef FORWARDER_REPORTS_H
#define FORWARDER_REPORTS_H

#include "control/router/forwarder/forwarder.h"

/* It also shows the kernel the ports' carriers, where it cannot see them. */
void reports_emit_links(struct forwarder *forwarder);
void reports_emit_plan(struct forwarder *forwarder);

/* When repairs begin to fail their probes, and when none does any more. */
void reports_emit_probes(struct forwarder *forwarder);

#endif

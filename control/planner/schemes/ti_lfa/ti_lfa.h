/* Topology-independent LFA (RFC 9855). */
#ifndef TI_LFA_TI_LFA_H
#define TI_LFA_TI_LFA_H

#include "control/planner/core/scheme.h"

extern const struct scheme scheme_ti_lfa;

#endif

/* Loop-free alternates (RFC 5286), and remote ones (RFC 7490). */
#ifndef LFA_LFA_H
#define LFA_LFA_H

#include "control/planner/core/scheme.h"

struct lfa_settings {
    bool remote;     /* tunnel to a remote alternate where no neighbour protects as much */
    bool downstream; /* use only alternates that are nearer the destination than this router */
};

extern const struct scheme scheme_lfa;

#endif

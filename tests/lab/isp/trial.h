/* The ISP twice, with Linux alone and with Swerve, to play each event on both under traffic. */
#ifndef ISP_TRIAL_H
#define ISP_TRIAL_H

#include "tests/lab/isp/judge.h"

enum side {
    ALONE,
    WITH_SWERVE,
    SIDES
};

/* Zero-initialise one. */
struct trial {
    struct isp isps[SIDES];
    struct expiry_meter meters[SIDES];
    bool routing_is_stuck; /* the last event failed because a kernel's routes stayed wrong */
};

/* Take it down after a failure too. */
bool trial_up(struct trial *trial, const struct isp_options *options, struct swerve_error *error);
bool trial_down(struct trial *trial, struct swerve_error *error);

/* Returns when both networks have settled. It fails if one does not, and never for lost packets. */
bool trial_play(struct trial *trial, const struct event *event, struct comparison *comparison,
                struct swerve_error *error);

/* Says what the verdict rests on. */
const char *trial_explain(struct pool *pool, const struct comparison *comparison,
                          struct verdict verdict);

#endif

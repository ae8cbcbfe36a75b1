/* Decides which interfaces get which of the tc programs, and keeps them there. */
#ifndef KERNEL_ATTACH_H
#define KERNEL_ATTACH_H

#include "control/common/footprint/hooks.h"
#include "control/common/footprint/segmenter.h"
#include "control/router/forwarder/generation.h"

struct attachments {
    struct hooks *hooks;
    struct segmenter segmenter;
};

/*
 * Gives every hook the generation's programs, and detaches from all others. If a port refuses them,
 * this fails, or with `lenient` marks the port as refused.
 */
bool attach_all(struct attachments *attachments, const struct generation *generation,
                const struct netlink_interfaces *interfaces, bool lenient,
                struct swerve_error *error);

/*
 * Attaches only where a program is missing: to new interfaces, and with `verifies` also where
 * somebody has removed it.
 */
void attach_missing(struct attachments *attachments, const struct generation *generation,
                    const struct netlink_interfaces *interfaces, bool verifies);

#endif

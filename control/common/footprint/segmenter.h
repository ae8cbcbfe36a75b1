/*
 * The segmenter is a veth pair without offloads. A packet that crosses it is cut into frames of
 * their real size, with finished checksums, and can then take any header.
 */
#ifndef FOOTPRINT_SEGMENTER_H
#define FOOTPRINT_SEGMENTER_H

#include "control/common/linux/netlink.h"

#define SEGMENTER_IN "swerve-in"
#define SEGMENTER_OUT "swerve-out"

/* The ifindexes of the end that packets are sent to, and of the end that they come out of. */
struct segmenter {
    uint32_t in, out;
};

/* Makes the pair unless it exists, and sets it up. `socket` is for the calls of interface.h. */
bool segmenter_make(struct netlink *netlink, int socket, struct segmenter *segmenter,
                    struct swerve_error *error);

bool segmenter_remove(struct netlink *netlink, struct swerve_error *error);

#endif

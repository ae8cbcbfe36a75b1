/* The qdiscs and tc filters that somebody has configured. Anybody may look. */
#ifndef LINUX_TRAFFIC_CONTROL_H
#define LINUX_TRAFFIC_CONTROL_H

#include "control/common/linux/netlink.h"

struct traffic_control {
    uint32_t ifindex;
    const char *what; /* as in "tbf qdisc" or "ingress u32 filter" */
};

/* Zero-initialise one. */
struct traffic_controls {
    struct pool pool;
    VECTOR(struct traffic_control) list;
};

/* Each kind once for each interface. The kernel's default qdiscs are left out. */
bool traffic_control_list(struct netlink *netlink, struct traffic_controls *controls,
                          struct swerve_error *error);

#endif

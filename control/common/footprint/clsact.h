/* Swerve's BPF filters in an interface's clsact qdisc. No other qdisc or filter is touched. */
#ifndef FOOTPRINT_CLSACT_H
#define FOOTPRINT_CLSACT_H

#include "control/common/linux/netlink.h"

enum {
    /*
     * A priority belongs to one kind of filter, so a low one could make an operator's later command
     * fail. This one still comes before those that tc chooses by itself.
     */
    CLSACT_PRIORITY = 24064
};

enum hook_direction {
    HOOK_INGRESS,
    HOOK_EGRESS
};

struct hook_spec {
    uint32_t ifindex;
    enum hook_direction direction;
    int program;
};

/* Adds the qdisc unless the interface has it, and says in *is_new which it was. */
bool clsact_ensure(struct netlink *netlink, uint32_t ifindex, bool *is_new,
                   struct swerve_error *error);
void clsact_remove_if_empty(struct netlink *netlink, uint32_t ifindex);

/* Adds Swerve's filter, or gives it another program. */
bool clsact_set_filter(struct netlink *netlink, struct hook_spec spec, struct swerve_error *error);
void clsact_remove_filter(struct netlink *netlink, struct hook_spec spec);
bool clsact_has_filter(struct netlink *netlink, struct hook_spec spec);

/* Whether another filter runs before Swerve's, and so could keep packets from it. */
bool clsact_is_preceded(struct netlink *netlink, struct hook_spec spec);

#endif

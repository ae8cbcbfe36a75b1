/* Tells the tc programs which packets an operator's policy rule may have routed. */
#ifndef KERNEL_SELECTORS_H
#define KERNEL_SELECTORS_H

#include "control/router/forwarder/generation.h"
#include "ebpf/tc/shared.h"

/* Call it again when the interfaces change, since a rule names its interface. */
void selectors_publish(struct tc_setup *setup, const struct generation *generation,
                       const struct netlink_interfaces *interfaces);

#endif

/* Finds the kernel's interfaces for a document that knows its ports only by their subnets. */
#ifndef CONFIG_MATCH_H
#define CONFIG_MATCH_H

#include "control/common/config/config.h"
#include "control/common/linux/netlink.h"

/*
 * Returns a copy with the kernel's interface names and the neighbours' real addresses. The copy is
 * allocated from `pool`, and shares everything else with the original.
 *
 * `earlier` is the previous result, or NULL. A port that is not found keeps the interface that it
 * had there, because a link can lose its addresses along with its carrier. `socket` is for ioctl().
 */
const struct config *config_match(struct pool *pool, const struct config *config,
                                  const struct config *earlier,
                                  const struct netlink_interfaces *interfaces, int socket);

/* Whether two results for one document have the same interfaces and neighbour addresses. */
bool config_matches_alike(const struct config *a, const struct config *b);

/* Whether config_match() found no interface for the port. */
bool config_port_is_unmatched(const struct config_port *port);

#endif

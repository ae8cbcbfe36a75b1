/* Finds the kernel's interfaces for a document that knows its ports only by their subnets. */
#ifndef CONFIG_MATCH_H
#define CONFIG_MATCH_H

#include "control/common/config/config.h"
#include "control/common/linux/netlink.h"

/*
 * A copy with the kernel's names and the neighbours' true addresses. It shares the rest with the
 * original, and needs no freeing but its pool's. A port that is not found keeps what `earlier`,
 * which may be NULL, had for it, since a link can lose its addresses with its carrier. `socket` is
 * for ioctl.
 */
const struct config *config_match(struct pool *pool, const struct config *config,
                                  const struct config *earlier,
                                  const struct netlink_interfaces *interfaces, int socket);

/* Whether two results for one document are alike. */
bool config_matches_alike(const struct config *a, const struct config *b);

/* Whether the result has no interface for the port. */
bool config_port_is_unmatched(const struct config_port *port);

#endif

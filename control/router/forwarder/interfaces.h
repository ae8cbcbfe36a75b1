/* Keeps the forwarder's view of the kernel's interfaces and neighbours up to date. */
#ifndef FORWARDER_INTERFACES_H
#define FORWARDER_INTERFACES_H

#include "control/router/forwarder/forwarder.h"

bool forwarder_list_interfaces(struct forwarder *forwarder, struct swerve_error *error);

/* Reads the kernel's messages about links and neighbours, and has it resolve those that need it. */
bool forwarder_tend_neighbors(struct forwarder *forwarder, struct swerve_error *error);

/* A hash of the router's own addresses, in any order. */
uint64_t forwarder_hash_addresses(const struct forwarder *forwarder);

/* After a change of interfaces: updates the ports, and sets `wants_tables` if that is not enough.
 */
bool forwarder_follow_interfaces(struct forwarder *forwarder, struct swerve_error *error);

/* Starts the slow path if the generation's tables need one, and tells it the ports' interfaces. */
void forwarder_connect_slow_path(struct forwarder *forwarder, const struct generation *generation);

#endif

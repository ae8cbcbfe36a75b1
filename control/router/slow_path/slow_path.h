/*
 * A thread for the packets that are too big once they have a repair's header. It fragments those
 * that may be fragmented, and sends an ICMP error about the others.
 *
 * The data plane hands them over through the kernel, wrapped so that the thread never reads the
 * tables or takes a lock.
 */
#ifndef SLOW_PATH_SLOW_PATH_H
#define SLOW_PATH_SLOW_PATH_H

#include <stdint.h>

#include "dataplane/base/error.h"

struct slow_path;

struct slow_path *slow_path_start(struct swerve_error *error);

/* It takes NULL too. */
void slow_path_stop(struct slow_path *slow_path);

/* The value for the tables' `punt_secret`. */
uint64_t slow_path_secret(const struct slow_path *slow_path);

/* Gives it the ifindex of a port's kernel interface, and that of the port's VRF or 0. */
void slow_path_set_port(struct slow_path *slow_path, uint32_t port, uint32_t ifindex, uint32_t vrf);

#endif

/* swerved: its parts, and the loop that runs them. */
#ifndef SWERVED_DAEMON_H
#define SWERVED_DAEMON_H

#include "control/common/config/config.h"

struct daemon_options {
    const char *config, *socket;
    const char *route_file;           /* may be NULL */
    uint32_t write_group, read_group; /* may be NONE */
};

/* Runs until SIGINT, SIGTERM or a detach. The signals leave a pinned XDP program forwarding. */
bool daemon_run(const struct daemon_options *options, struct ly_ctx *schema,
                struct swerve_error *error);

/* Builds the tables, route file included, and touches no interface. */
bool daemon_check(const struct daemon_options *options, struct ly_ctx *schema,
                  struct swerve_error *error);

#endif

/* Checks whether this machine can run a router's document. It changes nothing. */
#ifndef DOCTOR_DOCTOR_H
#define DOCTOR_DOCTOR_H

#include "control/common/channel/channel.h"
#include "control/common/config/config.h"

/*
 * Findings are an array of {"result": "ok", "warning" or "problem", "check", "subject", "detail"}.
 * These are of this network namespace. `status` is that of the daemon on the socket, or NULL if
 * there is none. The daemon itself gives no socket.
 */
json_t *doctor_examine(const struct config *config, const json_t *status, const char *socket_path,
                       struct swerve_error *error);

/* The findings for a connection whose first call has failed with this message. */
json_t *doctor_explain_absence(const struct connection *daemon, const char *reason);

/*
 * The findings on netfilter and tc. The daemon is asked, as it has the rights and the namespace to
 * see them; without an answer this process looks. Either argument may be NULL. Without a
 * configuration, the ports are the daemon's.
 */
json_t *doctor_find_bypasses(struct connection *daemon, const struct config *config,
                             struct swerve_error *error);

/* The daemon's answer to that, for an array of interfaces, or with NULL for the configuration's. */
json_t *doctor_survey_bypasses(const struct config *config, const json_t *ports,
                               struct swerve_error *error);

#endif

/* Checks whether this machine can run a router's document. It changes nothing. */
#ifndef DOCTOR_DOCTOR_H
#define DOCTOR_DOCTOR_H

#include "control/common/channel/channel.h"
#include "control/common/config/config.h"

/*
 * Examines this network namespace, and returns an array of findings. Each is an object with
 * "result" ("ok", "warning" or "problem"), "check", "subject" and "detail".
 *
 * `status` is the status of the daemon at `socket_path`, or NULL if none answers. When the daemon
 * itself calls this, `socket_path` is NULL.
 */
json_t *doctor_examine(const struct config *config, const json_t *status, const char *socket_path,
                       struct swerve_error *error);

/* The findings for a connection whose first call has failed with this message. */
json_t *doctor_explain_absence(const struct connection *daemon, const char *reason);

/*
 * The findings on the netfilter rules and tc qdiscs that forwarded packets would skip. It asks the
 * daemon, which has the rights and the namespace to see them. If that fails, this process looks.
 * `daemon` may be NULL. If `config` is NULL, the daemon's own ports are checked.
 */
json_t *doctor_find_bypasses(struct connection *daemon, const struct config *config,
                             struct swerve_error *error);

/*
 * The daemon's side of that request. It checks the interfaces that `ports` names, or the
 * configuration's if that is NULL.
 */
json_t *doctor_survey_bypasses(const struct config *config, const json_t *ports,
                               struct swerve_error *error);

/* Whether the document leaves it to the daemon to choose between XDP and the kernel back end. */
bool doctor_may_choose_dataplane(const struct config *config);

/*
 * Why XDP does not suit this router, in a sentence; or NULL if it does. `is_attached` says that the
 * XDP programs on the ports are Swerve's own.
 */
const char *doctor_object_to_xdp(struct pool *pool, const struct config *config, bool is_attached);

#endif

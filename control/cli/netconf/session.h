/*
 * One NETCONF session (RFC 6241), in a process of its own. All framing, XML and filtering happen
 * here, so that whatever a client sends can end only its own session. The daemon has the
 * datastores.
 */
#ifndef NETCONF_SESSION_H
#define NETCONF_SESSION_H

#include "control/cli/netconf/framing.h"
#include "control/cli/netconf/protocol.h"
#include "control/common/channel/channel.h"

struct session {
    struct ly_ctx *schema;
    struct connection daemon;
    struct framing framing;
    int input, output;
    long long id;
    bool closed;
    xmlNode *subscription; /* the root of a copy of <create-subscription>, or NULL */
};

/* Speaks on two descriptors until the session ends. */
bool session_run(const char *socket_path, int input, int output, struct swerve_error *error);

/* operations.c: carries out the child of an <rpc>, and adds the data, <ok/> or the errors. */
void operations_run(struct session *session, const xmlNode *operation, struct reply *reply);

/* state.c: the URIs for <hello>, and the configuration's tree with all state data added. */
json_t *state_capabilities(const struct ly_ctx *schema);
bool state_add(struct session *session, struct lyd_node **tree, struct swerve_error *error);

#endif

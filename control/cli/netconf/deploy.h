/*
 * Puts a plan on its routers. First every router is locked, and validates its document. Then each
 * commits subject to confirmation, is checked, confirms and saves.
 *
 * Either all routers take each of those steps together, and all roll back if one fails; or one
 * router at a time takes them all, and the roll-out stops at the first failure.
 */
#ifndef NETCONF_DEPLOY_H
#define NETCONF_DEPLOY_H

#include "control/cli/netconf/client.h"

enum deploy_outcome {
    DEPLOY_UNTOUCHED,
    DEPLOY_VALID,
    DEPLOY_DONE,
    DEPLOY_ROLLED_BACK,
    DEPLOY_WILL_ROLL_BACK, /* it is out of reach, and will roll back by itself */
    DEPLOY_UNKNOWN,        /* it was lost after it was told to confirm */
    DEPLOY_SKIPPED
};

extern const char *const deploy_outcome_names[];

struct deploy_router {
    const char *name, *document; /* RFC 7951 text */
    const char *host, *port;     /* for ssh; the port may be NULL */

    enum deploy_outcome outcome;
    const char *problem; /* the first, or NULL */
};

enum deploy_pace {
    DEPLOY_AUTO, /* one at a time if any router has no ports yet, since attaching resets a NIC */
    DEPLOY_ALL_AT_ONCE,
    DEPLOY_ONE_AT_A_TIME
};

struct deploy_options {
    const char *ssh_config; /* may be NULL */
    uint32_t timeout_seconds;
    bool only_validate, save;
    bool resets_settings; /* do not keep the settings of the running configuration */
    enum deploy_pace pace;
};

/* Fails if any router did. Problems are allocated from the pool. */
bool deploy(struct pool *pool, struct deploy_router *routers, uint32_t count,
            const struct deploy_options *options, struct swerve_error *error);

#endif

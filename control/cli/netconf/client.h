/* A NETCONF client, over ssh. Several can have a request under way at once. */
#ifndef NETCONF_CLIENT_H
#define NETCONF_CLIENT_H

#include "control/cli/netconf/framing.h"
#include "control/cli/netconf/protocol.h"

struct client {
    pid_t process; /* 0 before it starts */
    int socket, errors;
    struct framing framing;
    struct buffer output;
    bool greeted, waiting;
    bool lost;     /* nothing more can be asked */
    xmlDoc *reply; /* to the last request, unless that failed */
    struct swerve_error error;
};

/*
 * Starts ssh and sends the hello; then call client_wait(). The host's key must be known already.
 * `port` and `ssh_config` may be NULL.
 */
void client_connect(struct client *client, const char *host, const char *port,
                    const char *ssh_config);
/* Queues a request, and takes over the operation's document. Then call client_wait(). */
void client_ask(struct client *client, xmlNode *operation);

/*
 * Runs until every client has its reply. If all are silent for `seconds`, those still waiting are
 * lost.
 */
void client_wait(struct client *clients, uint32_t count, uint32_t seconds);

void client_close(struct client *client);

#endif

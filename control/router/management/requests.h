/* What clients may ask of the daemon. */
#ifndef MANAGEMENT_REQUESTS_H
#define MANAGEMENT_REQUESTS_H

#include "control/router/management/datastores.h"

/* The context that the channel passes to the two functions below. */
struct requests {
    struct datastores *stores;
    struct events *events;
    json_t *sessions; /* the clients that are NETCONF sessions */
    bool detach;      /* a client has asked the daemon to detach and exit */
};

json_t *requests_handle(void *context, const struct channel_call *call, struct swerve_error *error);
void requests_client_left(void *context, uint32_t client);

#endif

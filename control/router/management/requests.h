/* What clients may ask of the daemon. */
#ifndef MANAGEMENT_REQUESTS_H
#define MANAGEMENT_REQUESTS_H

#include "control/router/management/datastores.h"

/* The context of a channel. */
struct requests {
    struct datastores *stores;
    struct events *events;
    json_t *sessions; /* the clients that are NETCONF sessions */
    bool detach;      /* has been asked for */
};

json_t *requests_handle(void *context, const struct channel_call *call, struct swerve_error *error);
void requests_client_left(void *context, uint32_t client);

#endif

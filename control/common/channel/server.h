/* The daemon's end of channel.h. No client can make it wait. */
#ifndef CHANNEL_SERVER_H
#define CHANNEL_SERVER_H

#include <poll.h>

#include "control/common/base/user.h"
#include "control/common/channel/channel.h"

enum {
    CHANNEL_CLIENTS = 64,
    CHANNEL_WAITS = 1 + CHANNEL_CLIENTS
};

struct channel_call {
    uint32_t client; /* never 0, and not used twice */
    const struct user *user;
    bool may_write;
    const json_t *request;
    json_t *detail; /* the handler adds members here for an error reply */
};

struct channel_spec {
    const char *path;
    /* Root and the daemon's own user may always write. Either may be NONE. */
    uint32_t write_group, read_group;
    void *context;
    json_t *(*handle)(void *context, const struct channel_call *call, struct swerve_error *error);
    void (*client_left)(void *context, uint32_t client);
};

/* Replaces a stale socket file, on which nobody listens. */
struct channel *channel_listen(const struct channel_spec *spec, struct swerve_error *error);
void channel_close(struct channel *channel);

/* Fill in CHANNEL_WAITS entries, poll, then serve. */
void channel_prepare(const struct channel *channel, struct pollfd *waits);
void channel_serve(struct channel *channel, const struct pollfd *waits);

/* A subscriber that falls far behind is disconnected. */
void channel_subscribe(struct channel *channel, uint32_t client);
void channel_broadcast(struct channel *channel, const json_t *event);

/*
 * The client holds a lock or an unconfirmed commit, so idle clients are disconnected before it is.
 */
void channel_note_lock_holder(struct channel *channel, uint32_t client);

/* Do not call this for the client whose request is being handled. */
void channel_hang_up(struct channel *channel, uint32_t client);

#endif

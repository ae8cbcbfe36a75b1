/*
 * The daemon's Unix socket. Everything on it is a line of JSON:
 *
 *   {"request": NAME, ...}                  from the client, which then waits for a result or error
 *   {"result": ...}
 *   {"error": TEXT, "kind": N, "code": N}   the members of struct swerve_error
 *   {"event": ...}                          at any time, to a client that has subscribed
 *
 * An error may also have NETCONF's "tag", and the "session" that holds a conflicting lock. An older
 * daemon sends no "code"; the client then takes the default code of the kind.
 *
 * Locks last as long as the connection. No call waits for ever: the daemon has CHANNEL_READ_SECONDS
 * to accept a connection or to answer, and CHANNEL_COMMIT_SECONDS for a request that may build
 * tables.
 */
#ifndef CHANNEL_CHANNEL_H
#define CHANNEL_CHANNEL_H

#include <sys/un.h>

#include "control/common/base/buffer.h"
#include "control/common/base/json.h"

#define CHANNEL_DEFAULT_PATH "/run/swerve/swerved.sock"

/*
 * The error tag for a "put" whose "version" is out of date, as another session has made a change.
 */
#define CHANNEL_CONFLICT "conflict"
/* What errors call a document that came without a name. */
#define CHANNEL_NAMELESS "configuration"

enum {
    CHANNEL_READ_SECONDS = 5,
    CHANNEL_COMMIT_SECONDS = 120,
    CHANNEL_BUSY_SECONDS = 30 /* extra time, granted while the daemon is seen to use the CPU */
};

struct connection {
    const char *path;
    int socket;
    struct buffer input;
    json_t *events;  /* those that arrived while a call waited for its reply */
    json_t *refusal; /* the whole reply of the last call, if it was an error */
    bool lost;       /* it cannot be used any more */
    bool nobody_listens;
    /* This also sets `lost`, as a late reply would be taken for that of the next call. */
    bool timed_out;
    /*
     * A caller with locks to lose sets this, so that every call gets the long timeout of a commit.
     */
    bool has_state;
};

/* Close it after a failure too. */
bool connection_open(struct connection *connection, const char *path, struct swerve_error *error);
void connection_close(struct connection *connection);

/* Takes over the request, and returns the result. */
json_t *connection_call(struct connection *connection, json_t *request, struct swerve_error *error);

/* The same where the result does not matter. */
bool connection_tell(struct connection *connection, json_t *request, struct swerve_error *error);

/* The next event that has come, or NULL. It does not wait; poll the socket for more. */
json_t *connection_next_event(struct connection *connection);

/* Waits for the next event for as long as the daemon shows that it is running. */
json_t *connection_await_event(struct connection *connection, struct swerve_error *error);

/* Waits for the daemon to hang up. */
bool connection_await_end(struct connection *connection, struct swerve_error *error);

/* One call on a connection of its own. */
json_t *channel_request(const char *path, json_t *request, struct swerve_error *error);
json_t *channel_ask(const char *path, const char *request, struct swerve_error *error);

bool channel_address(const char *path, struct sockaddr_un *address, struct swerve_error *error);

/*
 * Where a daemon leaves its pins and its unsaved configuration for the next daemon on the same
 * socket. The folder is NULL if there is no BPF filesystem.
 */
const char *channel_pin_folder(struct pool *pool, const char *path);
const char *channel_running_file(struct pool *pool, const char *path);

/* The record of what the kernel back end has attached. */
const char *channel_record_file(struct pool *pool, const char *path);

#endif

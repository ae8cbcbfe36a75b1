#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/base/text.h"
#include "control/common/channel/channel.h"

/* These may read a route file or build tables. Ending a session may roll a commit back. */
#define SLOW_REQUESTS "put|validate|commit|cancel-commit|update-routes|close-session|kill-session"

#define PING_INTERVAL SECOND

static bool fail_timeout(const struct connection *connection, uint32_t seconds,
                         struct swerve_error *error)
{
    swerve_fail_system(error, 0,
                       "swerved at %s has not answered in %u seconds; it is frozen, or busy "
                       "with a large commit",
                       connection->path, seconds);
    error->code = SWERVE_CODE_TIMEOUT;
    return false;
}

bool connection_open(struct connection *connection, const char *path, struct swerve_error *error)
{
    /* This is what limits connect() while the listener's backlog is full. */
    struct timeval timeout = {.tv_sec = CHANNEL_READ_SECONDS};
    struct sockaddr_un address;
    int descriptor = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

    *connection = (struct connection){.path = path, .socket = descriptor, .events = json_array()};
    if (!channel_address(path, &address, error))
        return false;
    if (descriptor >= 0 &&
        setsockopt(descriptor, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof timeout) == 0 &&
        connect(descriptor, (const struct sockaddr *)&address, sizeof address) == 0)
        return true;
    connection->nobody_listens = errno == ENOENT || errno == ECONNREFUSED;
    connection->timed_out = errno == EAGAIN;
    return connection->timed_out
               ? fail_timeout(connection, CHANNEL_READ_SECONDS, error)
               : swerve_fail_system(error, errno, "cannot reach swerved at %s", path);
}

void connection_close(struct connection *connection)
{
    if (connection->socket >= 0)
        close(connection->socket);
    buffer_free(&connection->input);
    json_decref(connection->events);
    json_decref(connection->refusal);
}

/* Whether the socket is ready by the deadline. It polls once even if the deadline has passed. */
static bool is_ready(const struct connection *connection, short events, uint64_t deadline)
{
    struct pollfd wait = {.fd = connection->socket, .events = events};
    int ready;

    do {
        uint64_t now = clock_now();

        ready = poll(&wait, 1, deadline > now ? (int)((deadline - now) / MILLISECOND) : 0);
    } while (ready < 0 && errno == EINTR);
    return ready > 0;
}

static json_t *next_line(struct connection *connection, uint64_t deadline)
{
    const char *end;

    while (!(end = buffer_find(&connection->input, "\n"))) {
        if (!is_ready(connection, POLLIN, deadline))
            return NULL;
        if (buffer_read(&connection->input, connection->socket) <= 0) {
            connection->lost = true;
            return NULL;
        }
    }

    size_t size = (size_t)(end + 1 - connection->input.data);
    json_t *line = json_loadb(connection->input.data, size, 0, NULL);

    buffer_consume(&connection->input, size);
    connection->lost |= !line;
    return line;
}

/*
 * Errors are ignored here. A daemon that rejects a client sends its reason and hangs up, and that
 * reason can still be read.
 */
static void send_all(const struct connection *connection, const char *text, uint64_t deadline)
{
    for (size_t left = strlen(text); left && is_ready(connection, POLLOUT, deadline);) {
        ssize_t sent = send(connection->socket, text, left, MSG_NOSIGNAL | MSG_DONTWAIT);

        if (sent < 0 && errno != EAGAIN)
            return;
        text += sent > 0 ? sent : 0;
        left -= sent > 0 ? (size_t)sent : 0;
    }
}

/* The nanoseconds for which the daemon's main thread has run, or 0 if that cannot be seen. */
static uint64_t daemon_run_time(const struct connection *connection)
{
    struct ucred peer = {0};
    socklen_t size = sizeof peer;
    char path[48], text[32] = "";

    getsockopt(connection->socket, SOL_SOCKET, SO_PEERCRED, &peer, &size);
    snprintf(path, sizeof path, "/proc/%d/schedstat", peer.pid);

    FILE *file = fopen(path, "re");

    if (!file)
        return 0;
    if (!fgets(text, sizeof text, file))
        *text = '\0';
    fclose(file);
    return strtoull(text, NULL, 10);
}

/* A daemon that is building large tables answers late, but is not frozen. It gets more time. */
static json_t *await_reply(struct connection *connection, uint64_t deadline)
{
    uint64_t last_deadline = deadline + CHANNEL_BUSY_SECONDS * SECOND;
    uint64_t run_time = 0;

    for (uint64_t until = deadline - SECOND;;) {
        json_t *line = next_line(connection, until);

        if (json_object_get(line, "event")) {
            json_array_append_new(connection->events, line);
            continue;
        }
        if (line || connection->lost)
            return line;

        uint64_t before = run_time;

        run_time = daemon_run_time(connection);

        bool is_working = run_time != before;

        if (until >= (is_working ? last_deadline : deadline))
            return NULL;
        until += SECOND;
    }
}

/* The reply, or NULL if the connection is lost. */
static json_t *exchange(struct connection *connection, const char *text, uint32_t seconds)
{
    uint64_t deadline = clock_now() + seconds * SECOND;
    json_t *reply;

    if (connection->timed_out)
        return NULL;
    send_all(connection, text, deadline);
    send_all(connection, "\n", deadline);
    reply = await_reply(connection, deadline);
    if (!reply && !connection->lost)
        connection->lost = connection->timed_out = true;
    return reply;
}

/* `reply` is NULL if the daemon hung up without one. */
static void read_refusal(const struct connection *connection, const json_t *reply,
                         struct swerve_error *error)
{
    json_int_t code = json_integer_at(reply, "code");

    if (json_integer_at(reply, "kind") == SWERVE_ERROR_INPUT)
        swerve_fail(error, "%s", json_text_at(reply, "error"));
    else
        swerve_fail_system(error, 0, "swerved at %s: %s", connection->path,
                           reply ? json_text_at(reply, "error") : "no answer");
    /* A newer daemon's code is passed on too. It equals none that a caller tests for. */
    if (code > 0 && code <= INT_MAX)
        error->code = (enum swerve_error_code)code;
}

json_t *connection_call(struct connection *connection, json_t *request, struct swerve_error *error)
{
    char *text = json_dumps(request, JSON_COMPACT);
    bool is_slow = text_is_among(json_text_at(request, "request"), SLOW_REQUESTS);
    uint32_t seconds =
        is_slow || connection->has_state ? CHANNEL_COMMIT_SECONDS : CHANNEL_READ_SECONDS;

    json_decref(request);
    json_decref(connection->refusal);
    connection->refusal = NULL;
    if (!text) {
        swerve_fail(error, "the request is not valid UTF-8");
        return NULL;
    }

    json_t *reply = exchange(connection, text, seconds),
           *result = json_incref(json_object_get(reply, "result"));

    free(text);
    if (result) {
        json_decref(reply);
        return result;
    }
    connection->refusal = reply;
    if (connection->timed_out)
        fail_timeout(connection, seconds, error);
    else
        read_refusal(connection, reply, error);
    return NULL;
}

bool connection_tell(struct connection *connection, json_t *request, struct swerve_error *error)
{
    json_t *result = connection_call(connection, request, error);
    bool ok = result != NULL;

    json_decref(result);
    return ok;
}

json_t *connection_next_event(struct connection *connection)
{
    json_t *event = json_incref(json_array_get(connection->events, 0));

    json_array_remove(connection->events, 0);
    return event ? event : next_line(connection, 0);
}

json_t *connection_await_event(struct connection *connection, struct swerve_error *error)
{
    json_t *event;

    /* Any reply shows that the daemon is running, even an error from a release that has no ping. */
    while (!(event = connection_next_event(connection)) && !connection->lost)
        if (!is_ready(connection, POLLIN, clock_now() + PING_INTERVAL))
            connection_tell(connection, json_pack("{ss}", "request", "ping"), error);
    if (!event && !connection->timed_out)
        swerve_fail_system(error, 0, "swerved at %s has hung up", connection->path);
    return event;
}

bool connection_await_end(struct connection *connection, struct swerve_error *error)
{
    uint64_t deadline = clock_now() + CHANNEL_COMMIT_SECONDS * SECOND;

    while (is_ready(connection, POLLIN, deadline))
        if (buffer_read(&connection->input, connection->socket) <= 0)
            return true;
    connection->lost = connection->timed_out = true;
    return fail_timeout(connection, CHANNEL_COMMIT_SECONDS, error);
}

json_t *channel_request(const char *path, json_t *request, struct swerve_error *error)
{
    struct connection connection;
    json_t *result = connection_open(&connection, path, error)
                         ? connection_call(&connection, json_incref(request), error)
                         : NULL;

    json_decref(request);
    connection_close(&connection);
    return result;
}

json_t *channel_ask(const char *path, const char *request, struct swerve_error *error)
{
    return channel_request(path, json_pack("{ss}", "request", request), error);
}

#include "control/cli/operate/metrics_server.h"

#include <microhttpd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/cli/operate/metrics_format.h"
#include "control/common/base/clock.h"
#include "control/common/channel/channel.h"

enum {
    WAIT_MS = 1000,
    /* The library still counts a client that was disconnected, until it next runs. */
    LIBRARY_CONNECTIONS = 2 * METRICS_CLIENTS
};

/*
 * libmicrohttpd stops accepting when it is full, and times out only a client that is silent. So
 * stalled clients could keep Prometheus out. The slots are reused in turn to prevent that, and each
 * has a deadline of its own.
 */
struct metrics_server {
    struct MHD_Daemon *http;
    const char *socket_path;
    struct slot {
        struct MHD_Connection *connection; /* NULL if the slot is free */
        uint64_t deadline;
    } slots[METRICS_CLIENTS];
    uint32_t next_slot;
};

/* The socket is the library's. It closes it when it finds that the stream has ended. */
static void disconnect(struct slot *slot)
{
    if (!slot->connection)
        return;
    shutdown(
        MHD_get_connection_info(slot->connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd,
        SHUT_RDWR);
    slot->connection = NULL;
}

static void track_connection(void *context, struct MHD_Connection *connection, void **own_slot,
                             enum MHD_ConnectionNotificationCode event)
{
    struct metrics_server *server = context;
    struct slot *slot = *own_slot;

    if (event == MHD_CONNECTION_NOTIFY_STARTED) {
        slot = &server->slots[server->next_slot++ % METRICS_CLIENTS];
        disconnect(slot);
        *slot = (struct slot){connection, clock_now() + METRICS_CLIENT_SECONDS * SECOND};
        *own_slot = slot;
    } else if (slot->connection == connection) {
        slot->connection = NULL;
    }
}

/* Returns the HTTP status. */
static unsigned write_body(const struct metrics_server *server, const char *method,
                           const char *path, FILE *body)
{
    if (strcmp(method, MHD_HTTP_METHOD_GET) != 0 || strcmp(path, "/metrics") != 0) {
        fputs("ask for /metrics\n", body);
        return MHD_HTTP_NOT_FOUND;
    }

    struct swerve_error error;
    json_t *status = channel_ask(server->socket_path, "status", &error);

    if (!status) {
        fprintf(body, "%s\n", error.message);
        return MHD_HTTP_SERVICE_UNAVAILABLE;
    }
    metrics_print(body, status);
    json_decref(status);
    return MHD_HTTP_OK;
}

/* A slow daemon uses up the time of every client that waits, through no fault of theirs. */
static void extend_deadlines(struct metrics_server *server, uint64_t delay)
{
    for (uint32_t i = 0; i < METRICS_CLIENTS; i++)
        server->slots[i].deadline += delay;
}

static enum MHD_Result answer(void *context, struct MHD_Connection *connection, const char *path,
                              const char *method, const char *version, const char *upload,
                              /* NOLINTNEXTLINE(readability-non-const-parameter): the library's */
                              size_t *upload_size, void **request)
{
    const union MHD_ConnectionInfo *info =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_REQUEST_HEADER_SIZE);

    if (!info || info->header_size > METRICS_REQUEST_BYTES)
        return MHD_NO;

    char *text = NULL;
    size_t size = 0;
    uint64_t start = clock_now();
    FILE *body = memory_checked(open_memstream(&text, &size));
    unsigned status = write_body(context, method, path, body);

    fclose(body);
    extend_deadlines(context, clock_now() - start);

    struct MHD_Response *response =
        memory_checked(MHD_create_response_from_buffer(size, text, MHD_RESPMEM_MUST_FREE));

    MHD_add_response_header(response, MHD_HTTP_HEADER_CONTENT_TYPE, METRICS_CONTENT_TYPE);
    MHD_add_response_header(response, MHD_HTTP_HEADER_CONNECTION, "close");

    enum MHD_Result result = MHD_queue_response(connection, status, response);

    MHD_destroy_response(response);
    return result;
}

static struct metrics_server *open_server(int listener, const char *socket_path,
                                          struct swerve_error *error)
{
    struct metrics_server *server = memory_checked(calloc(1, sizeof *server));

    server->socket_path = socket_path;
    server->http =
        MHD_start_daemon(MHD_USE_EPOLL, 0, NULL, NULL, answer, server, MHD_OPTION_LISTEN_SOCKET,
                         listener, MHD_OPTION_CONNECTION_LIMIT, (unsigned)LIBRARY_CONNECTIONS,
                         MHD_OPTION_NOTIFY_CONNECTION, track_connection, server, MHD_OPTION_END);
    if (server->http)
        return server;
    swerve_fail_system(error, 0, "cannot start the HTTP server");
    close(listener);
    free(server);
    return NULL;
}

static void close_server(struct metrics_server *server)
{
    MHD_stop_daemon(server->http);
    free(server);
}

static bool work(struct metrics_server *server, uint64_t now, struct swerve_error *error)
{
    for (uint32_t i = 0; i < METRICS_CLIENTS; i++)
        if (now > server->slots[i].deadline)
            disconnect(&server->slots[i]);
    if (MHD_run_wait(server->http, WAIT_MS) != MHD_YES)
        return swerve_fail_system(error, 0, "cannot wait for clients");
    return true;
}

const struct metrics_server_type metrics_http = {open_server, work, close_server};

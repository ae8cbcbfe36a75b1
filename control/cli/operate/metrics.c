/* `swerve metrics`: prints a router's Prometheus metrics, or serves them. */
#include <errno.h>
#include <netdb.h>
#include <string.h>
#include <unistd.h>

#include "control/cli/command.h"
#include "control/cli/operate/metrics_format.h"
#include "control/cli/operate/metrics_server.h"
#include "control/common/base/clock.h"
#include "control/common/base/text.h"
#include "control/common/linux/process.h"

static const struct option_spec options[] = {
    {"--listen", "ADDRESS:PORT", "serve them over HTTP, as at 127.0.0.1:9641 or [::1]:9641", NULL},
    OPTION_SOCKET,
    {0},
};

/* Returns NULL unless it is ADDRESS:PORT or [ADDRESS]:PORT. Free it with freeaddrinfo(). */
static struct addrinfo *parse_endpoint(struct pool *pool, const char *endpoint)
{
    const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
                                   .ai_socktype = SOCK_STREAM};
    const char *colon = strrchr(endpoint, ':');
    struct swerve_error bad_port;
    struct addrinfo *found;
    uint32_t port;

    if (!colon || !text_to_uint32(colon + 1, "port", 1, UINT16_MAX, &port, &bad_port))
        return NULL;

    bool bracketed = *endpoint == '[' && colon[-1] == ']';
    const char *start = bracketed ? endpoint + 1 : endpoint, *end = bracketed ? colon - 1 : colon;
    const char *address = pool_printf(pool, "%.*s", (int)(end - start), start);

    return getaddrinfo(address, colon + 1, &hints, &found) == 0 ? found : NULL;
}

static bool bind_and_listen(int listener, const struct addrinfo *address)
{
    if (setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0)
        return false;
    if (bind(listener, address->ai_addr, address->ai_addrlen) != 0)
        return false;
    return listen(listener, METRICS_CLIENTS) == 0;
}

static int listen_at(struct pool *pool, const char *endpoint, struct swerve_error *error)
{
    struct addrinfo *address = parse_endpoint(pool, endpoint);

    if (!address) {
        swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "--listen '%.80s' is not an ADDRESS:PORT",
                       endpoint);
        return -1;
    }

    int listener = socket(address->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

    if (listener < 0 || !bind_and_listen(listener, address)) {
        swerve_fail_system(error, errno, "cannot listen on %s", endpoint);
        if (listener >= 0)
            close(listener);
        listener = -1;
    }
    freeaddrinfo(address);
    return listener;
}

/* Returns only after a failure. */
static bool serve(struct pool *pool, const char *endpoint, const char *socket_path,
                  struct swerve_error *error)
{
    const struct metrics_server_type *http =
        process_load_module(METRICS_MODULE, "metrics_http", error);

    if (!http)
        return false;

    int listener = listen_at(pool, endpoint, error);

    if (listener < 0)
        return false;

    struct metrics_server *server = http->open(listener, socket_path, error);

    if (!server)
        return false;
    while (http->work(server, clock_now(), error))
        continue;
    http->close(server);
    return false;
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    const char *endpoint = option_value(arguments, "--listen", NULL);

    if (endpoint)
        return serve(pool, endpoint, socket_option(arguments), error);

    json_t *status = channel_ask(socket_option(arguments), "status", error);

    if (!status)
        return false;
    metrics_print(stdout, status);
    json_decref(status);
    return true;
}

const struct command command_metrics = {
    "metrics", "", "Print or serve a running router's Prometheus metrics", options, run};

/* A router's status in Prometheus's text format, printed or served over HTTP. */
#include <errno.h>
#include <netdb.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/cli/command.h"
#include "control/common/base/clock.h"
#include "control/common/base/text.h"

#define CLIENT_PATIENCE (10 * SECOND)

enum {
    CLIENTS = 32,
    MAX_REQUEST_BYTES = 8192
};

static const struct option_spec options[] = {
    {"--listen", "ADDRESS:PORT", "serve them over HTTP, as at 127.0.0.1:9641 or [::1]:9641", NULL},
    OPTION_SOCKET,
    {0},
};

/* A metric has a sample for each row of a list of the status, or one for an object in it. */
static const struct metric {
    const char *name, *help;
    const char *part, *field;
    const char *equals; /* the sample says whether the field is this; NULL for its number */
} metrics[] = {
    {"port_up", "Whether the port is in use.", "ports", "state", "up"},
    {"port_carrier_losses_total", "Times that the port has lost its carrier.", "ports",
     "carrier_losses", NULL},
    {"adjacency_up", "Whether the adjacency is in use.", "adjacencies", "state", "up"},
    {"adjacency_packets_total", "Packets sent to the adjacency.", "adjacencies", "packets", NULL},
    {"adjacency_failovers_total", "Times that the adjacency has gone out of use.", "adjacencies",
     "failovers", NULL},
    {"bfd_up", "Whether the adjacency's BFD session is up.", "adjacencies", "bfd", "up"},
    {"echo_up", "Whether the adjacency's BFD echoes return.", "adjacencies", "echo", "up"},
    {"routes_protected", "Routes whose every primary has a ready repair.", "protection",
     "protected", NULL},
    {"routes_unprotected", "The other routes that have a next hop.", "protection", "unprotected",
     NULL},
    {"routes_on_repair", "Routes that take a repair now.", "protection", "on_repair", NULL},
    {"repairs_ready", "Distinct repairs whose probes return.", "probes", "ready", NULL},
    {"repairs_failing", "Distinct repairs whose first hop works and whose probes do not return.",
     "probes", "failing_count", NULL},
    {"fib_ipv4_prefixes", "IPv4 prefixes in the FIB.", "fib", "ipv4_prefixes", NULL},
    {"fib_ipv6_prefixes", "IPv6 prefixes in the FIB.", "fib", "ipv6_prefixes", NULL},
    {"fib_used_bytes", "Room that routes and paths take.", "fib", "bytes_used", NULL},
    {"fib_capacity_bytes", "Room that routes and paths have.", "fib", "capacity", NULL},
    {"kernel_routes", "The kernel's routes.", "kernel", "routes", NULL},
    {"kernel_routes_left", "Those that only the kernel can forward.", "kernel", "left_to_kernel",
     NULL},
    {"kernel_routes_held", "Those that stay on a repair after the kernel has changed them.",
     "kernel", "held", NULL},
    {"kernel_overflowed", "Whether the routes do not fit, so that the kernel forwards all IP.",
     "kernel", "overflowed", NULL},
    {"kernel_message_losses_total", "Times that the kernel has dropped route messages.", "kernel",
     "message_losses", NULL},
    {"plan_stale_destinations", "Destinations that the kernel does not reach as planned.", "plan",
     "stale_destinations", NULL},
    {"repairs_in_use", "Primary next hops that are out of use.", NULL, "repairs", NULL},
    {"configuration_saved", "Whether the startup configuration is the running one.", NULL, "saved",
     NULL},
};

static void print_head(FILE *out, const char *name, const char *help)
{
    fprintf(out, "# HELP swerve_%s %s\n# TYPE swerve_%s %s\n", name, help, name,
            strstr(name, "_total") ? "counter" : "gauge");
}

static void print_label(FILE *out, const char *before, const char *value)
{
    fprintf(out, "%s=\"", before);
    for (; *value; value++)
        fprintf(out, strchr("\"\\\n", *value) ? "\\%c" : "%c", *value == '\n' ? 'n' : *value);
    fputc('"', out);
}

static void print_sample(FILE *out, const struct metric *metric, const json_t *row, bool labelled)
{
    const json_t *value = json_object_get(row, metric->field);

    if (!value)
        return;
    fprintf(out, "swerve_%s", metric->name);
    if (labelled && json_object_get(row, "to")) {
        print_label(out, "{neighbor", json_text_at(row, "to"));
        fprintf(out, ",index=\"%lld\"", json_integer_at(row, "index"));
        print_label(out, ",interface", json_text_at(row, "port"));
    } else if (labelled) {
        print_label(out, "{interface", json_text_at(row, "name"));
    }
    fprintf(out, "%s %lld\n", labelled ? "}" : "",
            metric->equals ? strcmp(json_is_object(value) ? json_text_at(value, "state")
                                                          : json_text_at(row, metric->field),
                                    metric->equals) == 0
                           : json_integer_value(value) + json_is_true(value) +
                                 (long long)json_array_size(value));
}

static bool print_metrics(FILE *out, const char *socket_path, struct swerve_error *error)
{
    json_t *status = channel_ask(socket_path, "status", error), *row;
    const char *name;
    size_t index;

    if (!status)
        return false;
    print_head(out, "info", "The router, its back end and its release.");
    print_label(out, "swerve_info{router", json_text_at(status, "name"));
    print_label(out, ",dataplane", json_text_at(status, "dataplane"));
    print_label(out, ",version", json_text_at(status, "version"));
    fputs("} 1\n", out);
    print_head(out, "packets_total", "Packets, by what became of them.");
    json_object_foreach (json_object_get(status, "counters"), name, row)
        fprintf(out, "swerve_packets_total{verdict=\"%s\"} %lld\n", name, json_integer_value(row));
    for (const struct metric *metric = metrics; metric < metrics + ARRAY_SIZE(metrics); metric++) {
        const json_t *part = metric->part ? json_object_get(status, metric->part) : status;

        if (part)
            print_head(out, metric->name, metric->help);
        print_sample(out, metric, part, false);
        json_array_foreach (part, index, row)
            print_sample(out, metric, row, true);
    }
    json_decref(status);
    return true;
}

struct scraper {
    int socket; /* -1 in a free place */
    uint64_t deadline;
    struct buffer input, output;
};

static void answer(struct scraper *scraper, const char *socket_path)
{
    bool is_metrics = strncmp(scraper->input.data, "GET /metrics", strlen("GET /metrics")) == 0 &&
                      strchr(" ?", scraper->input.data[strlen("GET /metrics")]);
    struct swerve_error error = {.message = "ask for /metrics"};
    char *body = NULL, head[256];
    size_t size = 0;
    FILE *out = memory_checked(open_memstream(&body, &size));
    bool ok = is_metrics && print_metrics(out, socket_path, &error);

    if (!ok)
        fprintf(out, "%s\n", error.message);
    fclose(out);
    buffer_append(
        &scraper->output, head,
        (size_t)snprintf(head, sizeof head,
                         "HTTP/1.1 %s\r\nContent-Type: text/plain; version=0.0.4; "
                         "charset=utf-8\r\nContent-Length: %zu\r\nConnection: close\r\n\r\n",
                         ok           ? "200 OK"
                         : is_metrics ? "503 Service Unavailable"
                                      : "404 Not Found",
                         size));
    buffer_append(&scraper->output, body, size);
    free(body);
}

/* Returns whether there is more to do. */
static bool serve_scraper(struct scraper *scraper, const char *socket_path)
{
    if (scraper->output.size) {
        ssize_t sent =
            send(scraper->socket, scraper->output.data, scraper->output.size, MSG_NOSIGNAL);

        buffer_consume(&scraper->output, sent > 0 ? (size_t)sent : 0);
        return sent > 0 && scraper->output.size;
    }
    if (buffer_read(&scraper->input, scraper->socket) <= 0 ||
        scraper->input.size > MAX_REQUEST_BYTES)
        return false;
    if (buffer_find(&scraper->input, "\r\n\r\n"))
        answer(scraper, socket_path);
    return true;
}

/* Takes over a socket, or -1. */
static void replace_scraper(struct scraper *scraper, int socket)
{
    if (scraper->socket >= 0)
        close(scraper->socket);
    buffer_free(&scraper->input);
    buffer_free(&scraper->output);
    *scraper = (struct scraper){.socket = socket, .deadline = clock_now() + CLIENT_PATIENCE};
}

/* Places are taken in turn, so that stalled clients keep nobody out. */
static bool serve(int listener, const char *socket_path, struct swerve_error *error)
{
    struct scraper scrapers[CLIENTS];
    struct pollfd waits[CLIENTS + 1] = {[CLIENTS] = {.fd = listener, .events = POLLIN}};

    for (uint32_t i = 0; i < CLIENTS; i++)
        scrapers[i] = (struct scraper){.socket = -1};
    for (uint32_t next = 0;;) {
        for (uint32_t i = 0; i < CLIENTS; i++)
            waits[i] = (struct pollfd){.fd = scrapers[i].socket,
                                       .events = scrapers[i].output.size ? POLLOUT : POLLIN};
        if (poll(waits, CLIENTS + 1, 1000) < 0 && errno != EINTR)
            return swerve_fail_system(error, errno, "cannot wait for clients");
        for (uint32_t i = 0; i < CLIENTS; i++)
            if (waits[i].revents ? !serve_scraper(&scrapers[i], socket_path)
                                 : clock_now() > scrapers[i].deadline)
                replace_scraper(&scrapers[i], -1);
        if (waits[CLIENTS].revents)
            replace_scraper(&scrapers[next++ % CLIENTS],
                            accept4(listener, NULL, NULL, SOCK_CLOEXEC | SOCK_NONBLOCK));
    }
}

static int listen_at(struct pool *pool, const char *endpoint, struct swerve_error *error)
{
    const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
                                   .ai_socktype = SOCK_STREAM};
    const char *colon = strrchr(endpoint, ':');
    bool bracketed = *endpoint == '[' && colon && colon[-1] == ']';
    struct addrinfo *found;
    uint32_t port;

    if (!colon || !text_to_uint32(colon + 1, "port", 1, UINT16_MAX, &port, error) ||
        getaddrinfo(pool_printf(pool, "%.*s", (int)(colon - endpoint) - 2 * bracketed,
                                endpoint + bracketed),
                    colon + 1, &hints, &found) != 0) {
        swerve_fail(error, "--listen '%.80s' is not an ADDRESS:PORT", endpoint);
        return -1;
    }

    int listener = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

    if (listener < 0 ||
        setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int)) != 0 ||
        bind(listener, found->ai_addr, found->ai_addrlen) != 0 || listen(listener, CLIENTS) != 0) {
        swerve_fail_system(error, errno, "cannot listen on %s", endpoint);
        close(listener);
        listener = -1;
    }
    freeaddrinfo(found);
    return listener;
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    const char *endpoint = option_value(arguments, "--listen", NULL);
    int listener = endpoint ? listen_at(pool, endpoint, error) : -1;

    return endpoint ? listener >= 0 && serve(listener, socket_option(arguments), error)
                    : print_metrics(stdout, socket_option(arguments), error);
}

const struct command command_metrics = {
    "metrics", "", "Print or serve a running router's Prometheus metrics", options, run};

/*
 * Serves a router's metrics over HTTP, at /metrics. It asks the daemon anew for each scrape.
 *
 * This is a module, which only `swerve metrics --listen` loads. libmicrohttpd brings GnuTLS with
 * it, and loading those would slow the start of every other command.
 */
#ifndef OPERATE_METRICS_SERVER_H
#define OPERATE_METRICS_SERVER_H

#include <stdint.h>

#include "dataplane/base/error.h"

enum {
    METRICS_CLIENTS = 32,        /* one more disconnects the oldest */
    METRICS_CLIENT_SECONDS = 10, /* from connecting until the reply must have been taken */
    METRICS_REQUEST_BYTES = 8192
};

struct metrics_server;

struct metrics_server_type {
    /* Takes over a listening socket, even on failure. `socket_path` is the daemon's. */
    struct metrics_server *(*open)(int listener, const char *socket_path,
                                   struct swerve_error *error);
    /*
     * Disconnects the clients whose time is up at `now`, a value of clock_now(). Then waits up to a
     * second for work, and does it.
     */
    bool (*work)(struct metrics_server *server, uint64_t now, struct swerve_error *error);
    void (*close)(struct metrics_server *server);
};

#define METRICS_MODULE "swerve-metrics.so"

extern const struct metrics_server_type metrics_http;

#endif

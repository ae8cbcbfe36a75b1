#include "control/router/swerved/daemon.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/router/log/log.h"
#include "control/router/management/requests.h"

enum {
    WAIT_SIGNALS,
    WAIT_FORWARDER,
    WAIT_CHANNEL = WAIT_FORWARDER + FORWARDER_WAITS,
    WAITS = WAIT_CHANNEL + CHANNEL_WAITS
};

struct daemon {
    struct forwarder forwarder;
    struct datastores stores;
    struct events events;
    struct requests requests;
    int signals;
    uint64_t next_sign_of_life;
};

/* Before any thread starts, so that all inherit the mask. */
static bool catch_signals(struct daemon *daemon, struct swerve_error *error)
{
    sigset_t set;

    sigemptyset(&set);
    sigaddset(&set, SIGINT);
    sigaddset(&set, SIGTERM);
    sigaddset(&set, SIGHUP);
    signal(SIGPIPE, SIG_IGN);
    pthread_sigmask(SIG_BLOCK, &set, NULL);
    daemon->signals = signalfd(-1, &set, SFD_CLOEXEC);
    return daemon->signals >= 0 || swerve_fail_system(error, errno, "cannot catch signals");
}

/* Reloads on SIGHUP. Returns false for a signal that ends the daemon. */
static bool take_signal(struct daemon *daemon)
{
    struct signalfd_siginfo caught;
    struct swerve_error error;

    if (read(daemon->signals, &caught, sizeof caught) != sizeof caught ||
        caught.ssi_signo != SIGHUP)
        return false;
    if (!datastores_reload(&daemon->stores, &error))
        log_warning("not reloaded: %s", error.message);
    return true;
}

/* As sd_notify(3) describes it. */
static void tell_systemd(const char *state)
{
    const char *path = getenv("NOTIFY_SOCKET");
    struct sockaddr_un address;
    struct swerve_error too_long;

    if (!path || !channel_address(path, &address, &too_long))
        return;

    int descriptor = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

    if (*path == '@')
        address.sun_path[0] = '\0';
    sendto(descriptor, state, strlen(state), 0, (const struct sockaddr *)&address,
           (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(path)));
    close(descriptor);
}

/* The main loop takes the links' lock on every tick, so a monitor that hangs stops this too. */
static void feed_watchdog(struct daemon *daemon)
{
    if (clock_now() < daemon->next_sign_of_life)
        return;
    daemon->next_sign_of_life = clock_now() + SECOND;
    tell_systemd("WATCHDOG=1");
}

static bool serve(struct daemon *daemon, struct swerve_error *error)
{
    struct pollfd waits[WAITS] = {[WAIT_SIGNALS] = {.fd = daemon->signals, .events = POLLIN}};

    while (!daemon->requests.detach) {
        if (waits[WAIT_SIGNALS].revents && !take_signal(daemon))
            break;
        if (!forwarder_work(&daemon->forwarder, waits + WAIT_FORWARDER, error))
            return false;
        channel_serve(daemon->events.channel, waits + WAIT_CHANNEL);
        datastores_expire(&daemon->stores);
        feed_watchdog(daemon);
        forwarder_prepare(&daemon->forwarder, waits + WAIT_FORWARDER);
        channel_prepare(daemon->events.channel, waits + WAIT_CHANNEL);
        if (poll(waits, WAITS, daemon->requests.detach ? 0 : FORWARDER_TICK_MS) < 0 &&
            errno != EINTR)
            return swerve_fail_system(error, errno, "cannot wait for events");
    }
    return true;
}

static bool start(struct daemon *daemon, const char *pins, const char *record,
                  struct swerve_error *error)
{
    struct forwarder *forwarder = &daemon->forwarder;
    bool adopts = pins && access(pins, F_OK) == 0;

    if (!forwarder_open(forwarder, pins, record, &daemon->events, error))
        return false;
    if (!datastores_start(&daemon->stores, error))
        return false;
    if (*forwarder->config->name)
        log_info("%s forwards on %u ports with %s%s", forwarder->config->name,
                 forwarder->generation->config->settings.ports.count,
                 dataplane_names[forwarder->config->settings.dataplane],
                 adopts ? ", taking over from an earlier process" : "");
    else
        log_info("waiting for a configuration");
    tell_systemd("READY=1");
    return true;
}

bool daemon_run(const struct daemon_options *options, struct ly_ctx *schema,
                struct swerve_error *error)
{
    struct pool pool = {0};
    struct daemon *daemon = POOL_ARRAY(&pool, struct daemon, 1);
    struct channel_spec channel = {options->socket,   options->write_group, options->read_group,
                                   &daemon->requests, requests_handle,      requests_client_left};

    daemon->stores =
        (struct datastores){.forwarder = &daemon->forwarder,
                            .schema = schema,
                            .startup_path = options->config,
                            .running_path = channel_running_file(&pool, options->socket),
                            .route_file = options->route_file};
    daemon->events.recent = json_array();
    daemon->requests = (struct requests){
        .stores = &daemon->stores, .events = &daemon->events, .sessions = json_array()};
    /* Listen first: owning the socket is what keeps a second daemon from taking the same pins. */
    daemon->events.channel = catch_signals(daemon, error) ? channel_listen(&channel, error) : NULL;

    bool ok = daemon->events.channel != NULL;

    if (ok)
        ok = start(daemon, channel_pin_folder(&pool, options->socket),
                   channel_record_file(&pool, options->socket), error);
    if (ok)
        ok = serve(daemon, error);

    /*
     * Forget any unconfirmed commit before the clients are disconnected, or that would roll it back
     * now. The next process starts from the last confirmed configuration anyway.
     */
    datastores_free(&daemon->stores);
    if (daemon->requests.detach)
        unlink(daemon->stores.running_path);
    if (daemon->events.channel)
        forwarder_close(&daemon->forwarder, daemon->requests.detach);
    channel_close(daemon->events.channel);
    json_decref(daemon->events.recent);
    json_decref(daemon->requests.sessions);
    close(daemon->signals);
    pool_free(&pool);
    return ok;
}

bool daemon_check(const struct daemon_options *options, struct ly_ctx *schema,
                  struct swerve_error *error)
{
    struct config *config = config_read(options->config, schema, error);

    if (config && options->route_file) {
        config->settings.route_file = options->route_file;
        config->settings.route_file_may_block = true;
    }

    bool ok = config && forwarder_check(NULL, config, error);

    config_free(config);
    return ok;
}

#include "control/router/liveness/monitor.h"

#include <errno.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/linux/interface.h"
#include "control/router/backends/backend.h"
#include "control/router/liveness/echoes.h"
#include "control/router/liveness/handover.h"
#include "control/router/liveness/heartbeat.h"
#include "control/router/liveness/sessions.h"

#define LONGEST_SLEEP (10 * MILLISECOND)

/* Route messages may wait this long for the main thread before the kernel takes over. */
#define LONGEST_BACKLOG (20 * MILLISECOND)
/* Every packet reads the heartbeat's cache line, so it is not written more often than this. */
#define HEARTBEAT_STEP (50 * MILLISECOND)

enum {
    REAL_TIME_PRIORITY = 20,
    ECHOES_AT_ONCE = 1024
};

/* Except for `stopping`, the thread reads this only under the lock of `links`. */
struct monitor {
    struct links *links;
    const struct backend *backend;
    uint64_t poll_interval, hold_time, max_hold_time, next_poll;
    struct bfd_transport transport, prepared;
    struct echo_socket echo_socket;
    uint64_t main_seen;   /* when the main thread last sampled */
    int routes;           /* readable while route messages wait; or -1 */
    clockid_t main_clock; /* measures the main thread's CPU time */
    struct timespec main_cpu_time;
    uint64_t main_worked; /* when that CPU time was last seen to grow */
    uint64_t routes_seen_empty, routes_checked;
    atomic_bool stopping;
    int wake; /* an eventfd, for waking the main thread */
    pthread_t thread;
    bool running;
};

static bool poll_carrier(const struct monitor *monitor, struct port *port)
{
    const struct backend *backend = monitor->backend;

    if (port->facts.problem || port->refused || !port->facts.up)
        return false;
    if (port->facts.driver_has_carrier)
        return backend->type->has_carrier(backend, (uint32_t)(port - monitor->links->ports));
    if (port->changes_file < 0)
        return interface_has_carrier(backend->socket, port->facts.wire_name);
    port->last_changes = interface_read_carrier_changes(port->changes_file);
    /* Any change since the main thread confirmed the carrier counts as a loss. */
    return port->confirmed == port->last_changes + UINT64_C(1);
}

static void retry_echoes(struct links *links, const struct port *port)
{
    EACH_NEIGHBOR (neighbor, links)
        if (&links->ports[neighbor->port] == port)
            bfd_echo_retry_now(&neighbor->echo);
}

static bool poll_ports(struct monitor *monitor, uint64_t now)
{
    bool changed = false;

    EACH_PORT (port, monitor->links) {
        uint32_t before = port->last_changes;
        bool was_down = port->damping.state == PORT_DOWN;
        bool carrier = poll_carrier(monitor, port);

        /*
         * The count has moved, so the port has flapped, even if its carrier is already confirmed
         * again.
         */
        if (port->last_changes != before)
            changed |= damping_update(&port->damping, false, now, monitor->hold_time,
                                      monitor->max_hold_time);
        changed |= damping_update(&port->damping, carrier, now, monitor->hold_time,
                                  monitor->max_hold_time);
        if (was_down && carrier)
            retry_echoes(monitor->links, port);
    }
    monitor->next_poll = now + monitor->poll_interval;
    return changed;
}

static enum usability update_usability(const struct monitor *monitor, struct neighbor *neighbor,
                                       uint64_t now)
{
    struct damping *port = &monitor->links->ports[neighbor->port].damping;

    damping_update(&neighbor->bfd_damping, !links_sessions_failed(neighbor), now,
                   monitor->hold_time, monitor->max_hold_time);

    enum usability usability = usability_of(
        (struct adjacency_facts){neighbor->resolved, port->state, neighbor->bfd_damping.state});

    if (!suppression_is_over(&neighbor->suppression, usability, now, monitor->max_hold_time))
        return usability;
    damping_release(port, now);
    damping_release(&neighbor->bfd_damping, now);
    return USABLE;
}

static bool sessions_differ(struct session_state a, struct session_state b)
{
    return a.state != b.state || a.losses != b.losses;
}

/* Returns whether anything that is reported has changed. */
static bool update_neighbor(const struct monitor *monitor, struct neighbor *neighbor, uint64_t now)
{
    struct neighbor_state *state = &neighbor->state, before = *state;

    state->usability = update_usability(monitor, neighbor, now);
    state->control = (struct session_state){neighbor->bfd.state, neighbor->bfd.losses};
    state->echo = (struct session_state){neighbor->echo.state, neighbor->echo.losses};
    if (before.usability == USABLE && state->usability != USABLE) {
        bool has_carrier = monitor->links->ports[neighbor->port].damping.state == PORT_UP;

        state->losses++;
        state->lost_at = now;
        state->cause = !has_carrier ? LOST_CARRIER : neighbor->resolved ? LOST_BFD : LOST_ADDRESS;
    } else if (state->usability == USABLE && before.usability != USABLE) {
        state->live_since = now;
    }
    return state->usability != before.usability ||
           sessions_differ(state->control, before.control) ||
           sessions_differ(state->echo, before.echo);
}

static void publish_liveness(struct links *links)
{
    uint64_t live[SWERVE_LIVE_WORDS] = {0};

    EACH_NEIGHBOR (neighbor, links) {
        uint32_t index = (uint32_t)(neighbor - links->neighbors);

        /*
         * The second bit means "up or damped". It stays set when a damped adjacency comes up, so
         * that no packet finds both bits clear.
         */
        swerve_set_live(live, index, neighbor->state.usability == USABLE);
        swerve_set_live(live, SWERVE_LIVE_OR_DAMPED + index, neighbor->state.usability != UNUSABLE);
    }
    for (size_t i = 0; i < ARRAY_SIZE(links->tables); i++)
        for (uint32_t word = 0; links->tables[i] && word < SWERVE_LIVE_WORDS; word++)
            if (links->tables[i]->live[word] != live[word])
                swerve_publish(links->tables[i]->live[word], live[word]);
}

static bool routes_have_backlog(struct monitor *monitor, uint64_t now)
{
    if (now >= monitor->routes_checked + LONGEST_BACKLOG / 4) {
        monitor->routes_checked = now;
        if (poll(&(struct pollfd){.fd = monitor->routes, .events = POLLIN}, 1, 0) <= 0)
            monitor->routes_seen_empty = now;
    }
    return monitor->routes_checked > monitor->routes_seen_empty + LONGEST_BACKLOG;
}

/*
 * Reading the main thread's CPU time takes a system call, so this does it only when that thread is
 * late.
 */
static uint64_t when_main_worked(struct monitor *monitor, uint64_t now)
{
    struct timespec time;

    if (now <= monitor->main_seen + SECOND / 2)
        return monitor->main_worked;
    if (clock_gettime(monitor->main_clock, &time) != 0)
        return monitor->main_worked;
    if (time.tv_sec != monitor->main_cpu_time.tv_sec ||
        time.tv_nsec != monitor->main_cpu_time.tv_nsec) {
        monitor->main_cpu_time = time;
        monitor->main_worked = now;
    }
    return monitor->main_worked;
}

/*
 * Only tables that follow the kernel expire. With any others, the kernel has no routes to take over
 * with.
 */
static void advance_heartbeat(struct monitor *monitor, uint64_t now)
{
    const struct links *links = monitor->links;
    struct heartbeat_facts facts = {.now = now,
                                    .main_seen = monitor->main_seen,
                                    .has_backlog = routes_have_backlog(monitor, now),
                                    .main_worked = when_main_worked(monitor, now)};

    for (size_t i = 0; i < ARRAY_SIZE(links->probes); i++)
        facts.is_repairing |= links->probes[i] && links->probes[i]->any_in_use;

    uint64_t expires = heartbeat_expiry(facts);

    for (size_t i = 0; i < ARRAY_SIZE(links->tables); i++) {
        bool follows_kernel = links->probes[i] != NULL;

        if (!follows_kernel)
            continue;

        uint64_t before = links->tables[i]->expires;

        if (!before || expires < before || expires >= before + HEARTBEAT_STEP)
            swerve_publish(links->tables[i]->expires, expires);
    }
}

static void receive_echoes(const struct monitor *monitor)
{
    struct links *links = monitor->links;
    struct echo_arrival arrival;

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        for (uint32_t count = 0;
             count < ECHOES_AT_ONCE && echo_socket_receive(&monitor->echo_socket, family, &arrival);
             count++) {
            uint64_t now = clock_now();

            echoes_receive(links, &arrival, now);
            for (size_t i = 0; i < ARRAY_SIZE(links->probes); i++)
                if (links->probes[i])
                    probes_receive(links->probes[i], &arrival, now);
        }
    }
}

static uint64_t sooner(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

/*
 * One round of all the monitor's work. The caller holds the lock. Returns when the next round is
 * due.
 */
static uint64_t run_round(struct monitor *monitor, bool poll_now)
{
    struct links *links = monitor->links;
    /*
     * Read the clock before the sockets, so that a packet that is waiting there is never taken for
     * lost.
     */
    uint64_t now = clock_now();
    bool changed = false;

    if (poll_now || now >= monitor->next_poll)
        changed = poll_ports(monitor, now);

    uint64_t deadline = sooner(sessions_run(links, &monitor->transport), monitor->next_poll);

    receive_echoes(monitor);
    deadline = sooner(deadline, echoes_run(links, &monitor->echo_socket, now));
    EACH_NEIGHBOR (neighbor, links)
        changed |= update_neighbor(monitor, neighbor, now);
    publish_liveness(links);
    handover_write(links);

    bool wakes_main = changed;

    for (size_t i = 0; i < ARRAY_SIZE(links->probes); i++) {
        if (!links->probes[i])
            continue;
        if (changed)
            probes_reconsider(links->probes[i]);
        wakes_main |= probes_run(links->probes[i], links, &monitor->echo_socket, now);
        deadline = sooner(deadline, links->probes[i]->due);
    }
    advance_heartbeat(monitor, now);
    if (wakes_main)
        eventfd_write(monitor->wake, 1);
    return deadline;
}

static void *watch(void *argument)
{
    struct monitor *monitor = argument;

    clock_be_punctual(REAL_TIME_PRIORITY);
    while (!monitor->stopping) {
        struct pollfd waits[2 * SWERVE_FAMILIES];

        pthread_mutex_lock(&monitor->links->lock);

        uint64_t deadline = run_round(monitor, false);

        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
            waits[family] = (struct pollfd){
                .fd = monitor->transport.port ? monitor->transport.receivers[family] : -1,
                .events = POLLIN};
            waits[SWERVE_FAMILIES + family] = (struct pollfd){
                .fd = monitor->echo_socket.is_open ? monitor->echo_socket.descriptors[family] : -1,
                .events = POLLIN};
        }
        pthread_mutex_unlock(&monitor->links->lock);

        uint64_t now = clock_now(), sleep = deadline > now ? deadline - now : 0;

        ppoll(waits, ARRAY_SIZE(waits),
              &(struct timespec){.tv_nsec = (long)(sleep < LONGEST_SLEEP ? sleep : LONGEST_SLEEP)},
              NULL);
    }
    return NULL;
}

struct monitor *monitor_start(struct links *links, const struct backend *backend,
                              struct swerve_error *error)
{
    struct monitor *monitor = memory_checked(malloc(sizeof *monitor));

    *monitor = (struct monitor){.links = links,
                                .backend = backend,
                                .routes = -1,
                                .poll_interval = LONGEST_SLEEP,
                                .wake = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)};

    pthread_getcpuclockid(pthread_self(), &monitor->main_clock);

    int problem =
        monitor->wake < 0 ? errno : pthread_create(&monitor->thread, NULL, watch, monitor);

    monitor->running = !problem;
    if (monitor->running)
        return monitor;
    swerve_fail_system(error, problem, "cannot watch the carriers");
    monitor_stop(monitor, false);
    return NULL;
}

void monitor_stop(struct monitor *monitor, bool forwarding_goes_on)
{
    if (!monitor)
        return;
    monitor->stopping = true;
    if (monitor->running)
        pthread_join(monitor->thread, NULL);
    EACH_NEIGHBOR (neighbor, monitor->links)
        if (forwarding_goes_on)
            sessions_shut_down(monitor->links, neighbor, &monitor->transport);
    /* Nobody will follow the routes from here on, so the kernel takes over at once. */
    for (size_t i = 0; i < ARRAY_SIZE(monitor->links->probes); i++)
        if (monitor->links->probes[i])
            swerve_publish(monitor->links->tables[i]->expires, HEARTBEAT_EXPIRED);
    bfd_transport_close(&monitor->transport);
    echo_socket_close(&monitor->echo_socket);
    if (monitor->wake >= 0)
        close(monitor->wake);
    free(monitor);
}

int monitor_descriptor(const struct monitor *monitor)
{
    return monitor->wake;
}

void monitor_sample(struct monitor *monitor)
{
    struct links *links = monitor->links;
    eventfd_t ignored;

    EACH_PORT (port, links) {
        if (port->changes_file < 0)
            continue;

        /*
         * Read the count before the carrier. A change between the two then makes the confirmation
         * stale, and not wrong.
         */
        uint32_t changes = interface_read_carrier_changes(port->changes_file);
        bool carrier = changes != UINT32_MAX &&
                       interface_has_carrier(monitor->backend->socket, port->facts.wire_name);

        pthread_mutex_lock(&links->lock);
        port->confirmed = carrier ? changes + UINT64_C(1) : 0;
        pthread_mutex_unlock(&links->lock);
    }
    pthread_mutex_lock(&links->lock);
    monitor->main_seen = clock_now();
    run_round(monitor, true);
    eventfd_read(monitor->wake, &ignored);
    pthread_mutex_unlock(&links->lock);
}

void monitor_look_for_losses(struct monitor *monitor)
{
    pthread_mutex_lock(&monitor->links->lock);
    run_round(monitor, true);
    pthread_mutex_unlock(&monitor->links->lock);
}

void monitor_watch_routes(struct monitor *monitor, int descriptor)
{
    pthread_mutex_lock(&monitor->links->lock);
    monitor->routes = descriptor;
    pthread_mutex_unlock(&monitor->links->lock);
}

void monitor_clear(struct monitor *monitor, uint32_t port)
{
    struct links *links = monitor->links;
    uint64_t now = clock_now();

    pthread_mutex_lock(&links->lock);
    damping_clear(&links->ports[port].damping, now);
    EACH_NEIGHBOR (neighbor, links) {
        if (neighbor->port != port)
            continue;
        neighbor->bfd.failed = neighbor->echo.failed = false;
        neighbor->bfd.up_by = neighbor->echo.up_by = 0;
        neighbor->bfd_damping = (struct damping){0};
        bfd_echo_retry_now(&neighbor->echo);
    }
    run_round(monitor, true);
    pthread_mutex_unlock(&links->lock);
}

static uint16_t port_wanted(const struct config *config)
{
    return config->settings.bfd.interval_us ? (uint16_t)config->settings.bfd.port : 0;
}

/* Once open it stays open, since it binds no UDP port that another program could want. */
static bool open_echo_socket(struct monitor *monitor, struct swerve_error *error)
{
    struct echo_socket opened;

    if (monitor->echo_socket.is_open)
        return true;
    if (!echo_socket_open(&opened, error))
        return false;
    pthread_mutex_lock(&monitor->links->lock);
    monitor->echo_socket = opened;
    pthread_mutex_unlock(&monitor->links->lock);
    return true;
}

bool monitor_prepare(struct monitor *monitor, const struct config *config,
                     struct swerve_error *error)
{
    uint16_t port = port_wanted(config);
    bool sends_echoes = config->settings.follows_kernel || config->settings.echo.interval_us;

    if (sends_echoes && !open_echo_socket(monitor, error))
        return false;
    if (!port || port == monitor->transport.port)
        return true;
    return bfd_transport_open(&monitor->prepared, port, error);
}

void monitor_abandon(struct monitor *monitor)
{
    bfd_transport_close(&monitor->prepared);
}

void monitor_inherit(struct monitor *monitor, const struct generation *generation,
                     const struct swerve_tables *earlier)
{
    pthread_mutex_lock(&monitor->links->lock);
    handover_read(generation, earlier);
    pthread_mutex_unlock(&monitor->links->lock);
}

void monitor_configure(struct monitor *monitor, const struct generation *generation)
{
    const struct config *config = generation->config;
    struct bfd_transport retired = {0};

    pthread_mutex_lock(&monitor->links->lock);
    if (config->settings.ports.count) {
        monitor->poll_interval = config->settings.poll_interval_us * MICROSECOND;
        monitor->hold_time = config->settings.hold_time_ms * MILLISECOND;
        monitor->max_hold_time = config->settings.max_hold_time_ms * MILLISECOND;
        monitor->next_poll = 0;
    }
    sessions_configure(generation, &monitor->transport);
    echoes_configure(generation);
    if (port_wanted(config) != monitor->transport.port) {
        retired = monitor->transport;
        monitor->transport = monitor->prepared;
        monitor->prepared.port = 0;
    }
    pthread_mutex_unlock(&monitor->links->lock);
    bfd_transport_close(&retired);
}

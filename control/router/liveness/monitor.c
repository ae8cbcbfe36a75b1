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
#include "ebpf/tc/shared.h"

#define LONGEST_SLEEP (100 * MILLISECOND)
/* While it watches the queue of route messages, which cannot wake it. */
#define LONGEST_SLEEP_WITH_ROUTES (10 * MILLISECOND)
/* How often the carriers that the back end's programs watch are read all the same. */
#define WATCHED_SAMPLE_INTERVAL SECOND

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
    int wake, nudge;   /* eventfds, for waking the main thread and the monitor */
    uint64_t wakes_at; /* when the monitor's sleep ends */
    uint8_t *watches;  /* the back end's `carrier_watches`, or NULL */
    int alarm;         /* its `carrier_alarm`, or -1 */
    uint64_t next_sample;
    pthread_t thread;
    bool running;
};

static uint8_t *watch_of(const struct monitor *monitor, const struct port *port)
{
    return &monitor->watches[port - monitor->links->ports];
}

static bool has_watch(const struct monitor *monitor, const struct port *port, enum tc_watch watch)
{
    return monitor->watches && swerve_read_shared(*watch_of(monitor, port)) == watch;
}

/* A program may report a loss at any moment, and that must not be overwritten unseen. */
static void set_watch(const struct monitor *monitor, const struct port *port)
{
    uint8_t unwatched = TC_UNWATCHED;

    if (port->damping.state == PORT_DOWN)
        swerve_publish(*watch_of(monitor, port), TC_UNWATCHED);
    else
        __atomic_compare_exchange_n(watch_of(monitor, port), &unwatched, TC_WATCHED, false,
                                    __ATOMIC_RELEASE, __ATOMIC_RELAXED);
}

static bool any_watch_is_lost(const struct monitor *monitor)
{
    for (uint32_t i = 0; monitor->watches && i < monitor->links->port_end; i++)
        if (monitor->links->ports[i].users &&
            has_watch(monitor, &monitor->links->ports[i], TC_LOST))
            return true;
    return false;
}

/* Unless `thorough` is set, it trusts the back end's programs for the ports that they watch. */
static bool poll_carrier(const struct monitor *monitor, struct port *port, bool thorough)
{
    const struct backend *backend = monitor->backend;

    if (port->facts.problem || port->refused || !port->facts.up)
        return false;
    if (has_watch(monitor, port, TC_LOST)) {
        port->confirmed = 0;
        return false;
    }
    if (!thorough && has_watch(monitor, port, TC_WATCHED))
        return true;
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

static bool poll_ports(struct monitor *monitor, uint64_t now, bool thorough)
{
    bool changed = false;

    EACH_PORT (port, monitor->links) {
        uint32_t before = port->last_changes;
        bool was_down = port->damping.state == PORT_DOWN;
        bool carrier = poll_carrier(monitor, port, thorough);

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
        if (monitor->watches)
            set_watch(monitor, port);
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
    bool is_degraded = false;

    EACH_NEIGHBOR (neighbor, links) {
        uint32_t index = (uint32_t)(neighbor - links->neighbors);

        /*
         * The second bit means "up or damped". It stays set when a damped adjacency comes up, so
         * that no packet finds both bits clear.
         */
        swerve_set_live(live, index, neighbor->state.usability == USABLE);
        swerve_set_live(live, SWERVE_LIVE_OR_DAMPED + index, neighbor->state.usability != UNUSABLE);
        is_degraded |= neighbor->state.usability != USABLE && !neighbor->is_idle;
    }
    for (size_t i = 0; i < ARRAY_SIZE(links->tables); i++) {
        struct swerve_tables *tables = links->tables[i];

        for (uint32_t word = 0; tables && word < SWERVE_LIVE_WORDS; word++)
            if (tables->live[word] != live[word])
                swerve_publish(tables->live[word], live[word]);
        if (tables && tables->is_degraded != is_degraded)
            swerve_publish(tables->is_degraded, is_degraded);
    }
}

static bool routes_have_backlog(struct monitor *monitor, uint64_t now)
{
    if (monitor->routes < 0)
        return false;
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

enum polling {
    POLL_IF_DUE,
    POLL_UNWATCHED,
    POLL_ALL
};

/*
 * One round of all the monitor's work. The caller holds the lock. Returns when the next round is
 * due.
 */
static uint64_t run_round(struct monitor *monitor, enum polling polling)
{
    struct links *links = monitor->links;
    /*
     * Read the clock before the sockets, so that a packet that is waiting there is never taken for
     * lost.
     */
    uint64_t now = clock_now();
    bool changed = false;

    if (polling != POLL_IF_DUE || now >= monitor->next_poll || any_watch_is_lost(monitor))
        changed = poll_ports(monitor, now, polling == POLL_ALL);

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

/* A round on the main thread. It may have started something that the monitor has to finish. */
static void run_main_round(struct monitor *monitor, enum polling polling)
{
    if (run_round(monitor, polling) < monitor->wakes_at)
        eventfd_write(monitor->nudge, 1);
}

enum {
    WAIT_NUDGE,
    WAIT_ALARM,
    WAIT_SESSIONS,
    WAIT_ECHOES = WAIT_SESSIONS + SWERVE_FAMILIES,
    WAITS = WAIT_ECHOES + SWERVE_FAMILIES
};

static void list_waits(const struct monitor *monitor, struct pollfd waits[WAITS])
{
    waits[WAIT_NUDGE].fd = monitor->nudge;
    waits[WAIT_ALARM].fd = monitor->alarm;
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        waits[WAIT_SESSIONS + family].fd =
            monitor->transport.port ? monitor->transport.receivers[family] : -1;
        waits[WAIT_ECHOES + family].fd =
            monitor->echo_socket.is_open ? monitor->echo_socket.descriptors[family] : -1;
    }
    for (uint32_t i = 0; i < WAITS; i++)
        waits[i].events = POLLIN;
}

static void *watch(void *argument)
{
    struct monitor *monitor = argument;
    struct pollfd waits[WAITS] = {0};
    eventfd_t ignored;

    clock_be_punctual(REAL_TIME_PRIORITY);
    while (!monitor->stopping) {
        if (waits[WAIT_NUDGE].revents)
            eventfd_read(monitor->nudge, &ignored);
        pthread_mutex_lock(&monitor->links->lock);
        if (waits[WAIT_ALARM].revents && monitor->watches)
            monitor->backend->type->clear_alarm(monitor->backend);

        uint64_t deadline = run_round(monitor, POLL_IF_DUE), now = clock_now();
        uint64_t sleep = sooner(deadline > now ? deadline - now : 0,
                                monitor->routes < 0 ? LONGEST_SLEEP : LONGEST_SLEEP_WITH_ROUTES);

        monitor->wakes_at = now + sleep;
        list_waits(monitor, waits);
        pthread_mutex_unlock(&monitor->links->lock);
        ppoll(waits, WAITS, &(struct timespec){.tv_nsec = (long)sleep}, NULL);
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
                                .alarm = -1,
                                .poll_interval = LONGEST_SLEEP_WITH_ROUTES,
                                .nudge = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
                                .wake = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC)};

    pthread_getcpuclockid(pthread_self(), &monitor->main_clock);

    int problem = monitor->wake < 0 || monitor->nudge < 0
                      ? errno
                      : pthread_create(&monitor->thread, NULL, watch, monitor);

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
    if (monitor->running) {
        eventfd_write(monitor->nudge, 1);
        pthread_join(monitor->thread, NULL);
    }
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
    if (monitor->nudge >= 0)
        close(monitor->nudge);
    free(monitor);
}

int monitor_descriptor(const struct monitor *monitor)
{
    return monitor->wake;
}

static void sample(struct monitor *monitor, enum polling polling)
{
    struct links *links = monitor->links;
    eventfd_t ignored;

    EACH_PORT (port, links) {
        if (port->changes_file < 0 || (polling != POLL_ALL && has_watch(monitor, port, TC_WATCHED)))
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
    run_main_round(monitor, polling);
    eventfd_read(monitor->wake, &ignored);
    pthread_mutex_unlock(&links->lock);
}

void monitor_sample(struct monitor *monitor)
{
    monitor->next_sample = clock_now() + WATCHED_SAMPLE_INTERVAL;
    sample(monitor, POLL_ALL);
}

void monitor_tick(struct monitor *monitor)
{
    if (clock_now() >= monitor->next_sample)
        monitor_sample(monitor);
    else
        sample(monitor, POLL_UNWATCHED);
}

void monitor_look_for_losses(struct monitor *monitor)
{
    pthread_mutex_lock(&monitor->links->lock);
    run_main_round(monitor, POLL_ALL);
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
    run_main_round(monitor, POLL_ALL);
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

void monitor_forget_backend(struct monitor *monitor)
{
    pthread_mutex_lock(&monitor->links->lock);
    monitor->watches = NULL;
    monitor->alarm = -1;
    pthread_mutex_unlock(&monitor->links->lock);
}

void monitor_configure(struct monitor *monitor, const struct generation *generation)
{
    const struct config *config = generation->config;
    struct bfd_transport retired = {0};

    pthread_mutex_lock(&monitor->links->lock);
    echo_socket_expect(&monitor->echo_socket, monitor->backend->type->echo_protocol);
    monitor->watches = monitor->backend->carrier_watches;
    monitor->alarm = monitor->watches ? monitor->backend->carrier_alarm : -1;
    if (config->settings.ports.count) {
        monitor->poll_interval =
            monitor->watches ? LONGEST_SLEEP : config->settings.poll_interval_us * MICROSECOND;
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
    eventfd_write(monitor->nudge, 1);
}

/* Waits for a lab to work. */
#include <string.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/base/text.h"
#include "control/common/channel/channel.h"
#include "control/common/linux/process.h"
#include "control/testbed/lab/host.h"
#include "control/testbed/lab/internal.h"

#define PAUSE (10 * MILLISECOND)

enum {
    PING_PORT = 33400
};

static uint64_t deadline_for(const struct lab *lab)
{
    return clock_now() + ((lab->options.igp ? 90 : 20) + lab->topology->routers.count) * SECOND;
}

static bool report_dead_daemon(const struct lab *lab, uint32_t router, struct swerve_error *error)
{
    struct pool pool = {0};
    const char *log = text_read_file(&pool, lab->routers[router].log, error);
    size_t size = log ? strlen(log) : 0, tail = size < 700 ? size : 700;

    if (log)
        swerve_fail_system(error, 0, "the daemon of '%s' ended, saying:\n%.*s",
                           topology_name(lab->topology, router), (int)tail - (tail > 0),
                           log + size - tail);
    pool_free(&pool);
    return false;
}

typedef bool readiness(const struct lab *lab, uint32_t router, const json_t *status,
                       struct swerve_error *error);

static bool has_all_adjacencies(const struct lab *lab, uint32_t router, const json_t *status,
                                struct swerve_error *error)
{
    const json_t *adjacencies = json_object_get(status, "adjacencies"), *adjacency;
    size_t index;

    json_array_foreach (adjacencies, index, adjacency)
        if (strcmp(json_text_at(adjacency, "state"), "up") != 0)
            return swerve_fail_system(error, 0, "the adjacency from '%s' to '%s' stays %s",
                                      topology_name(lab->topology, router),
                                      json_text_at(adjacency, "to"),
                                      json_text_at(adjacency, "state"));
    return true;
}

static bool has_all_sessions(const struct lab *lab, uint32_t router, const json_t *status,
                             struct swerve_error *error)
{
    const json_t *adjacency;
    size_t index;

    json_array_foreach (json_object_get(status, "adjacencies"), index, adjacency) {
        const json_t *bfd = json_object_get(adjacency, "bfd");

        if (bfd &&
            (strcmp(json_text_at(bfd, "state"), "up") != 0 ||
             json_integer_at(bfd, "detection_time_us") >= (long long)(SECOND / MICROSECOND) * 3))
            return swerve_fail_system(error, 0, "the BFD session from '%s' to '%s' stays %s",
                                      topology_name(lab->topology, router),
                                      json_text_at(adjacency, "to"), json_text_at(bfd, "state"));
    }
    return true;
}

static bool has_ready_repairs(const struct lab *lab, uint32_t router, const json_t *status,
                              struct swerve_error *error)
{
    const json_t *probes = json_object_get(status, "probes"), *adjacency;
    size_t index;

    json_array_foreach (json_object_get(status, "adjacencies"), index, adjacency) {
        const json_t *echo = json_object_get(adjacency, "echo");

        if (echo && strcmp(json_text_at(echo, "state"), "up") != 0)
            return swerve_fail_check(error, "the echo from '%s' to '%s' stays %s",
                                     topology_name(lab->topology, router),
                                     json_text_at(adjacency, "to"), json_text_at(echo, "state"));
    }
    if (json_integer_at(probes, "ready") != json_integer_at(probes, "total"))
        return swerve_fail_check(error, "only %lld of the %lld probes of '%s' return",
                                 json_integer_at(probes, "ready"), json_integer_at(probes, "total"),
                                 topology_name(lab->topology, router));
    return true;
}

static bool has_planned_routes(const struct lab *lab, uint32_t router, const json_t *status,
                               struct swerve_error *error)
{
    const json_t *stale =
        json_array_get(json_object_get(json_object_get(status, "plan"), "stale_destinations"), 0);

    if (lab_routes_unlike_plan(lab, router))
        return true;
    if (stale)
        return swerve_fail_check(error, "the IGP does not give '%s' the planned route to '%s'",
                                 topology_name(lab->topology, router), json_string_value(stale));
    return true;
}

static bool is_ready(const struct lab *lab, uint32_t router, readiness *check,
                     struct swerve_error *error)
{
    json_t *status = channel_ask(lab->routers[router].socket, "status", error);
    bool ok = status && check(lab, router, status, error);

    json_decref(status);
    return ok;
}

static bool wait_for_routers(const struct lab *lab, readiness *check, struct swerve_error *error)
{
    uint64_t deadline = deadline_for(lab);

    for (uint32_t router = 0; router < lab->topology->routers.count; router++) {
        while (lab->routers[router].runs_swerve && !is_ready(lab, router, check, error)) {
            for (uint32_t other = 0; other < lab->topology->routers.count; other++)
                if (lab->routers[other].runs_swerve && !process_find(lab->routers[other].record))
                    return report_dead_daemon(lab, other, error);
            if (!lab_check_interrupt(error) || clock_now() > deadline)
                return false;
            clock_sleep(PAUSE);
        }
    }
    return true;
}

bool lab_wait_for_adjacencies(const struct lab *lab, struct swerve_error *error)
{
    return wait_for_routers(lab, has_all_adjacencies, error);
}

bool lab_wait_for_bfd(const struct lab *lab, struct swerve_error *error)
{
    return wait_for_routers(lab, has_all_sessions, error);
}

bool lab_wait_for_repairs(const struct lab *lab, struct swerve_error *error)
{
    return wait_for_routers(lab, has_ready_repairs, error);
}

static bool has_judged_repairs(const struct lab *lab, uint32_t router, const json_t *status,
                               struct swerve_error *error)
{
    const json_t *probes = json_object_get(status, "probes");
    long long judged = json_integer_at(probes, "ready") + json_integer_at(probes, "failing_count");

    return judged >= json_integer_at(probes, "total") ||
           swerve_fail_check(error, "the probes of '%s' neither return nor fail",
                             topology_name(lab->topology, router));
}

/* Where some routers lack Swerve, not every repair will be ready. */
bool lab_wait_for_probes(const struct lab *lab, struct swerve_error *error)
{
    for (uint32_t router = 0; router < lab->topology->routers.count; router++)
        if (!lab->routers[router].runs_swerve)
            return true;
    return wait_for_routers(lab, has_judged_repairs, error);
}

/*
 * Whether the daemons' status is enough to judge convergence. A daemon compares only its own
 * kernel's routes with the plan, and the plan has no BGP routes.
 */
static bool daemons_see_all_routes(const struct lab *lab)
{
    for (uint32_t router = 0; router < lab->topology->routers.count; router++)
        if (!lab->routers[router].runs_swerve)
            return false;
    return !lab_has_bgp(lab);
}

bool lab_wait_for_igp(const struct lab *lab, struct swerve_error *error)
{
    uint64_t deadline = deadline_for(lab);

    while (!daemons_see_all_routes(lab) && !lab_has_converged(lab, NULL, error)) {
        if (!lab_check_interrupt(error) || clock_now() > deadline)
            return false;
        clock_sleep(20 * PAUSE);
    }
    return wait_for_routers(lab, has_planned_routes, error);
}

struct pings {
    const struct lab *lab;
    enum swerve_family family;
    int sockets[LAB_MAX_ROUTERS];
    bool awaited[LAB_MAX_ROUTERS][LAB_MAX_ROUTERS]; /* by receiver, then by sender */
};

static void expect_connected_pairs(struct pings *pings)
{
    const struct topology *topology = pings->lab->topology;
    struct pool pool = {0};
    struct graph graph;
    struct failure none;

    graph_build(&pool, topology, &graph);
    failure_init(&pool, &graph, &none);

    bool *connected = POOL_ARRAY(&pool, bool, graph.node_count);
    uint32_t *queue = POOL_ARRAY(&pool, uint32_t, graph.node_count);

    for (uint32_t to = 0; to < topology->routers.count; to++) {
        graph_mark_connected(&graph, &none, to, connected, queue);
        memcpy(pings->awaited[to], connected, topology->routers.count);
    }
    pool_free(&pool);
}

/* Collects the pings that arrived, and sends the missing ones again. Fails while any is missing. */
static bool exchange_pings(struct pings *pings, struct swerve_error *error)
{
    const struct topology *topology = pings->lab->topology;
    bool ok = true;

    for (uint32_t to = 0; to < topology->routers.count; to++) {
        struct host_address address = host_address(pings->lab, to, pings->family, PING_PORT);
        uint32_t from;

        while (recv(pings->sockets[to], &from, sizeof from, MSG_DONTWAIT) == sizeof from)
            pings->awaited[to][from % LAB_MAX_ROUTERS] = false;
        for (from = 0; from < topology->routers.count; from++) {
            if (!pings->awaited[to][from])
                continue;
            sendto(pings->sockets[from], &from, sizeof from, MSG_DONTWAIT, host_sockaddr(&address),
                   address.size);
            ok = swerve_fail_check(
                error, "the host of '%s' does not reach that of '%s' over IPv%d; try swerve verify",
                topology_name(topology, from), topology_name(topology, to),
                pings->family == SWERVE_IPV4 ? 4 : 6);
        }
    }
    return ok;
}

static bool wait_for_family(const struct lab *lab, enum swerve_family family,
                            struct swerve_error *error)
{
    struct pings pings = {.lab = lab, .family = family};
    uint64_t deadline = deadline_for(lab);
    uint32_t opened = 0;

    expect_connected_pairs(&pings);
    for (; opened < lab->topology->routers.count; opened++) {
        pings.sockets[opened] = host_socket(lab, opened, family, SOCK_DGRAM, PING_PORT, error);
        if (pings.sockets[opened] < 0)
            break;
    }

    bool ok = opened == lab->topology->routers.count;

    while (ok && !exchange_pings(&pings, error)) {
        ok = lab_check_interrupt(error) && clock_now() < deadline;
        clock_sleep(3 * PAUSE);
    }
    while (opened)
        close(pings.sockets[--opened]);
    return ok;
}

bool lab_wait_for_hosts(const struct lab *lab, struct swerve_error *error)
{
    if (!wait_for_family(lab, SWERVE_IPV4, error))
        return false;
    return wait_for_family(lab, SWERVE_IPV6, error);
}

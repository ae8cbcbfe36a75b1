#include "tests/support/live.h"

#include <errno.h>

#include <signal.h>
#include <sys/param.h>
#include <unistd.h>

#include "control/common/base/text.h"
#include "control/common/channel/channel.h"
#include "control/common/linux/netns.h"
#include "control/testbed/lab/host.h"

struct lab *lab;
enum lab_igp live_igp;
number_list live_skipped;

enum {
    AF_XDP_DRIVER = DATAPLANES
};

static const char *const choices[] = {EACH_BACKEND(BACKEND_NAME_ELEMENT) "dpdk-af-xdp", NULL};
static uint32_t choice;
static struct conversation *unfinished;

void live_choose_dataplane(int count, char **words)
{
    require_root();
    if (count == 3)
        cmocka_set_test_filter(words[2]);
    if (count < 2 || !text_to_choice(words[1], "dataplane", choices, &choice, &test_error)) {
        print_error("usage: %s xdp|dpdk|kernel|dpdk-af-xdp [PATTERN]\n", words[0]);
        exit(EXIT_FAILURE);
    }
}

void live_start(const char *links, uint32_t hold_time_ms)
{
    live_start_plan(plan_text(links, TI_LFA(.protect = PROTECT_NODE)), hold_time_ms);
}

void live_start_plan(const struct planned *planned, uint32_t hold_time_ms)
{
    struct lab_options options = {
        text("test-%d", getpid()), choice == AF_XDP_DRIVER ? DATAPLANE_DPDK : choice,
        SWERVED_PROGRAM,           hold_time_ms,
        choice == AF_XDP_DRIVER,   .igp = live_igp,
        .skipped = live_skipped};

    lab = lab_up(planned->plan, &options, &test_error);
    assert_ok(lab);
}

static bool check_log(const char *path, struct swerve_error *error)
{
    const char *const words[] = {
        "grep", "-a", "-E", "-m1", "-A60", "Sanitizer|runtime error:", path, NULL};
    struct process_result found;

    if (!process_run(&test_pool, words, "", &found, error))
        return false;
    fputs(found.output, stderr);
    return !*found.output || swerve_fail_check(error, "a sanitizer has reported in %s", path);
}

/* The daemons end before their logs are read, since leaks are reported only then. */
bool live_close(struct lab *closed, struct swerve_error *error)
{
    const struct lab_router *end = closed->routers + closed->topology->routers.count;
    bool ok = true;

    for (const struct lab_router *router = closed->routers; router < end; router++)
        process_ask_to_stop(router->record);
    for (const struct lab_router *router = closed->routers; ok && router < end; router++)
        ok = process_wait_to_stop(router->record, error) && check_log(router->log, error);
    return lab_close(closed, error) && ok;
}

int live_stop(void **state)
{
    if (unfinished)
        stream_stop(unfinished->stream);

    bool ok = !lab || live_close(lab, &test_error);

    if (!ok)
        print_error("%s\n", test_error.message);
    unfinished = NULL;
    lab = NULL;
    live_skipped.count = 0;
    return ok ? 0 : -1;
}

uint32_t live_router(const char *name)
{
    uint32_t router;

    assert_ok(topology_find_router(lab->topology, name, &router, &test_error));
    return router;
}

uint32_t live_link(const char *near, const char *far)
{
    return lab->topology->adjacencies
        .items[topology_find_adjacency(lab->topology, live_router(near), live_router(far), 0)]
        .far_link;
}

void live_set_far_end(const char *near, const char *far, const char *state)
{
    const char *port = topology_end(lab->topology, live_link(near, far), live_router(far))->port;

    assert_int_equal(
        run("ip", "-n", lab->routers[live_router(far)].netns, "link", "set", port, state).status,
        0);
}

const json_t *live_status(uint32_t router)
{
    static json_t *status;

    json_decref(status);
    /* A client gives up after seconds, and under a sanitizer a large table takes longer. */
    wait_until((status = channel_ask(lab->routers[router].socket, "status", &test_error)) ||
               !process_find(lab->routers[router].record));
    assert_ok(status);
    return status;
}

void live_ip(uint32_t router, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);

    const char *commands = pool_vprintf(&test_pool, format, arguments);

    va_end(arguments);
    assert_ok(netns_run_ip(lab->routers[router].netns, commands, &test_error));
}

const char *live_interface(uint32_t router, const char *port)
{
    return lab->options.dataplane == DATAPLANE_DPDK
               ? text("swerve%u", config_find_port(live_config(router), port))
               : port;
}

struct config *live_config(uint32_t router)
{
    return lab->plan->routers[router];
}

const char *live_write_config(uint32_t router)
{
    const char *path = scratch_path("router.json");

    assert_ok(config_write(live_config(router), path, &test_error));
    return path;
}

void live_apply(uint32_t router)
{
    struct process_result result =
        run_swerve("apply", live_write_config(router), "--socket", lab->routers[router].socket);

    assert_that(result.status == 0, "%s", result.errors);
}

void live_stop_daemon(uint32_t router, int signal)
{
    assert_int_not_equal(process_find(lab->routers[router].record), 0);
    assert_return_code(kill(process_find(lab->routers[router].record), signal), errno);
    wait_until(!process_find(lab->routers[router].record));
}

void live_detach(uint32_t router)
{
    assert_int_equal(run_swerve("detach", "--socket", lab->routers[router].socket).status, 0);
    wait_until(!process_find(lab->routers[router].record));
}

static bool answers(uint32_t router)
{
    json_t *status = channel_ask(lab->routers[router].socket, "status", &test_error);

    json_decref(status);
    assert_that(process_find(lab->routers[router].record), "%s",
                run("tail", "-n", "5", lab->routers[router].log).output);
    return status != NULL;
}

void live_start_daemon(uint32_t router)
{
    assert_ok(lab_start_daemon(lab, router, &test_error));
    wait_until(answers(router));
}

uint32_t live_descriptors(uint32_t router)
{
    uint32_t count = 0;

    for (int descriptor = 0; descriptor < 1024; descriptor++)
        count +=
            access(text("/proc/%d/fd/%d", process_find(lab->routers[router].record), descriptor),
                   F_OK) == 0;
    return count;
}

long long live_figure(uint32_t router, const char *object, const char *name)
{
    const json_t *figure = json_object_get(json_object_get(live_status(router), object), name);

    assert_that(figure, "there is no %s in %s", name, object);
    return json_integer_value(figure) + json_is_true(figure);
}

const char *live_events(uint32_t router)
{
    return run_swerve("events", "--socket", lab->routers[router].socket).output;
}

long long live_counter(uint32_t router, const char *name)
{
    return live_figure(router, "counters", name);
}

const json_t *live_adjacency(uint32_t router, const char *neighbor)
{
    const json_t *adjacencies = json_object_get(live_status(router), "adjacencies"), *adjacency;
    size_t index;

    json_array_foreach (adjacencies, index, adjacency)
        if (strcmp(json_text_at(adjacency, "to"), neighbor) == 0)
            return adjacency;
    test_fail("there is no adjacency to %s", neighbor);
}

const char *live_adjacency_state(uint32_t router, const char *neighbor)
{
    return json_text_at(live_adjacency(router, neighbor), "state");
}

long long live_adjacency_packets(uint32_t router, const char *neighbor)
{
    return json_integer_at(live_adjacency(router, neighbor), "packets");
}

/* The kernel back end does not count what Linux forwards, so there the host's own count serves. */
long long live_delivered(uint32_t router)
{
    if (lab->options.dataplane != DATAPLANE_KERNEL)
        return live_adjacency_packets(router, "host");

    const json_t *counts = json_object_get(
        parse_output(run("ip", "netns", "exec", lab->routers[router].host_netns, "nstat", "-aszj"),
                     0),
        "kernel");

    return json_integer_at(counts, "UdpInDatagrams") + json_integer_at(counts, "UdpNoPorts") +
           json_integer_at(counts, "Udp6InDatagrams") + json_integer_at(counts, "Udp6NoPorts");
}

void conversation_start(struct conversation *conversation, uint32_t a, uint32_t b)
{
    long long before = live_delivered(b);

    for (uint32_t i = 0; i < 4; i++)
        conversation->flows[i] = (struct stream_flow){
            .source = i < 2 ? a : b, .destination = i < 2 ? b : a, .family = i % 2};
    conversation->stream = stream_start(lab, conversation->flows, 4, SECOND / CONVERSATION_RATE,
                                        5 * PATIENCE, &test_error);
    assert_ok(conversation->stream);
    unfinished = conversation;
    wait_until(live_delivered(b) > before + 10);
}

static uint64_t detection_time(uint32_t interval_us, uint32_t multiplier)
{
    enum {
        DEFAULT_MULTIPLIER = 3
    };

    return interval_us * MICROSECOND * (multiplier == NONE ? DEFAULT_MULTIPLIER : multiplier);
}

/* How long the slowest of the lab's routers may take to notice a silent failure. */
static uint64_t longest_detection(void)
{
    uint64_t longest = 0;

    for (uint32_t router = 0; router < lab->topology->routers.count; router++) {
        const struct config *config = live_config(router);

        longest = MAX(longest, detection_time(config->settings.bfd.interval_us,
                                              config->settings.bfd.multiplier));
        longest = MAX(longest, detection_time(config->settings.echo.interval_us,
                                              config->settings.echo.multiplier));
    }
    return longest;
}

void conversation_finish(struct conversation *conversation)
{
    uint32_t most = FAILOVER_PACKETS + (uint32_t)(longest_detection() * CONVERSATION_RATE / SECOND);

    conversation_finish_losing(conversation, most);
}

void conversation_finish_losing(struct conversation *conversation, uint32_t most)
{
    for (uint32_t i = 0; i < 4; i += 2) {
        uint32_t receiver = conversation->flows[i].destination;
        long long before = live_delivered(receiver);

        wait_until(live_delivered(receiver) > before + 20);
    }
    unfinished = NULL;
    stream_stop(conversation->stream);
    for (const struct stream_flow *flow = conversation->flows; flow < conversation->flows + 4;
         flow++)
        assert_that(flow->recovered && !flow->duplicated && flow->lost <= most,
                    "%s to %s, family %u: %u sent, %u lost of %u allowed, %u duplicated",
                    topology_name(lab->topology, flow->source),
                    topology_name(lab->topology, flow->destination), flow->family, flow->sent,
                    flow->lost, most, flow->duplicated);
}

uint32_t conversation_outages(const struct conversation *conversation)
{
    uint32_t most = 0;

    for (uint32_t i = 0; i < 4; i++)
        most = conversation->flows[i].outages > most ? conversation->flows[i].outages : most;
    return most;
}

void live_send(uint32_t from, const char *address, uint32_t count)
{
    struct swerve_prefix parsed;

    assert_ok(swerve_address_parse(address, &parsed, &test_error));

    struct host_address target = host_endpoint(&parsed, 9);

    for (uint32_t i = 0; i < count; i++) {
        int sender =
            host_socket(lab, from, parsed.family, SOCK_DGRAM, (uint16_t)(20000 + i), &test_error);

        assert_ok(sender >= 0);
        assert_int_equal(sendto(sender, "", 1, 0, host_sockaddr(&target), target.size), 1);
        close(sender);
        clock_sleep(200 * MICROSECOND);
    }
}

static void connect_hosts(uint32_t from, uint32_t to, enum swerve_family family, int *sender,
                          int *receiver)
{
    static uint16_t port = 5000;
    struct host_address target = host_address(lab, to, family, ++port);
    int listener = host_socket(lab, to, family, SOCK_STREAM | SOCK_NONBLOCK, port, &test_error);

    *sender = host_socket(lab, from, family, SOCK_STREAM | SOCK_NONBLOCK, 0, &test_error);
    assert_ok(listener >= 0 && *sender >= 0);
    assert_return_code(listen(listener, 1), errno);
    assert_true(connect(*sender, host_sockaddr(&target), target.size) == 0 || errno == EINPROGRESS);
    wait_until((*receiver = accept4(listener, NULL, NULL, SOCK_NONBLOCK)) >= 0);
    close(listener);
}

void live_transfer(uint32_t from, uint32_t to, enum swerve_family family)
{
    static uint8_t sent[1 << 20], received[sizeof sent];
    size_t written = 0, arrived = 0;
    uint64_t seed = family, give_up = clock_now() + PATIENCE;
    int sender, receiver = -1;

    for (size_t i = 0; i < sizeof sent; i++)
        sent[i] = (uint8_t)random_next(&seed);
    connect_hosts(from, to, family, &sender, &receiver);
    while (arrived < sizeof sent && clock_now() < give_up) {
        ssize_t out = send(sender, sent + written, sizeof sent - written, MSG_NOSIGNAL);
        ssize_t in = recv(receiver, received + arrived, sizeof sent - arrived, 0);

        written += out > 0 ? (size_t)out : 0;
        arrived += in > 0 ? (size_t)in : 0;
        clock_sleep(MILLISECOND);
    }
    close(sender);
    close(receiver);
    assert_int_equal(arrived, sizeof sent);
    assert_memory_equal(received, sent, sizeof sent);
}

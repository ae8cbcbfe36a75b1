/* The metrics and their HTTP server, on loopback, before a daemon that the test plays itself. */
#include <errno.h>
#include <netinet/in.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "control/cli/operate/metrics_server.h"
#include "control/common/base/clock.h"
#include "control/common/channel/server.h"
#include "tests/support/support.h"

#define SCRAPE "GET /metrics HTTP/1.1\r\nHost: router\r\n\r\n"

enum {
    MOST_ROUNDS = 20, /* of the server's work, for one reply */
    REPLY_BYTES = 65536
};

static const char status_text[] =
    "{\"name\": \"S\", \"dataplane\": \"xdp\", \"version\": \"1\", \"saved\": true,"
    " \"counters\": {\"forwarded\": 7}, \"repairs\": [{}, {}],"
    " \"ports\": [{\"name\": \"eth1\", \"state\": \"held\", \"carrier_losses\": 3}],"
    " \"adjacencies\": [{\"to\": \"a\\\"b\\\\c\\nd\", \"index\": 1, \"port\": \"eth1\","
    "                    \"state\": \"up\", \"bfd\": {\"state\": \"up\"}}]}";

static struct channel *channel;
static pthread_t daemon_thread;
static atomic_bool daemon_stops;
static const char *socket_path;
static struct metrics_server *server;
static struct sockaddr_in address;

static json_t *give_status(void *context, const struct channel_call *call,
                           struct swerve_error *error)
{
    return json_loads(status_text, 0, NULL);
}

static void ignore_client(void *context, uint32_t client)
{
}

static void *play_daemon(void *unused)
{
    struct pollfd waits[CHANNEL_WAITS];

    while (!daemon_stops) {
        channel_prepare(channel, waits);
        poll(waits, CHANNEL_WAITS, 10);
        channel_serve(channel, waits);
    }
    channel_close(channel);
    return NULL;
}

static void stop_daemon(void)
{
    if (!atomic_exchange(&daemon_stops, true))
        pthread_join(daemon_thread, NULL);
}

static int start(void **state)
{
    int listener = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);

    socket_path = scratch_path("socket");
    channel = channel_listen(
        &(struct channel_spec){socket_path, NONE, NONE, NULL, give_status, ignore_client},
        &test_error);
    assert_ok(channel);
    daemon_stops = false;
    assert_int_equal(pthread_create(&daemon_thread, NULL, play_daemon, NULL), 0);
    address = (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    assert_int_equal(bind(listener, (struct sockaddr *)&address, sizeof address), 0);
    assert_int_equal(listen(listener, METRICS_CLIENTS), 0);
    getsockname(listener, (struct sockaddr *)&address, &(socklen_t){sizeof address});
    server = metrics_http.open(listener, socket_path, &test_error);
    assert_ok(server);
    return 0;
}

static int stop(void **state)
{
    metrics_http.close(server);
    stop_daemon();
    return 0;
}

/* The server is told that no time passes, so that a slow machine times nobody out. */
static void work(void)
{
    assert_ok(metrics_http.work(server, 0, &test_error));
}

static int connect_and_send(const char *request)
{
    int client = socket(AF_INET, SOCK_STREAM, 0);

    assert_int_equal(connect(client, (struct sockaddr *)&address, sizeof address), 0);
    assert_int_equal(send(client, request, strlen(request), MSG_NOSIGNAL), strlen(request));
    work();
    return client;
}

/* All that the server sends before it ends the connection. */
static const char *read_to_end(int client)
{
    char *reply = pool_allocate(&test_pool, REPLY_BYTES, 1);
    size_t size = 0;

    for (int round = 0; round < MOST_ROUNDS; round++) {
        ssize_t got = recv(client, reply + size, REPLY_BYTES - 1 - size, MSG_DONTWAIT);

        if (got > 0) {
            size += (size_t)got;
        } else if (got < 0 && errno == EAGAIN) {
            work();
        } else {
            close(client);
            return reply;
        }
    }
    test_fail("the connection does not end, after: %s", reply);
}

static const char *ask(const char *request)
{
    return read_to_end(connect_and_send(request));
}

static const char *finish_request(int client)
{
    send(client, "\r\n", 2, MSG_NOSIGNAL);
    return read_to_end(client);
}

static void the_command_prints_each_kind_of_sample_with_labels_escaped(void **state)
{
    const char *output = run_swerve("metrics", "--socket", socket_path).output;

    assert_contains(output, "\nswerve_info{router=\"S\",dataplane=\"xdp\",version=\"1\"} 1\n");
    assert_contains(output, "\nswerve_packets_total{verdict=\"forwarded\"} 7\n");
    assert_contains(output, "# TYPE swerve_port_up gauge\nswerve_port_up{interface=\"eth1\"} 0\n");
    assert_contains(output, "counter\nswerve_port_carrier_losses_total{interface=\"eth1\"} 3\n");
    assert_contains(
        output, "\nswerve_bfd_up{neighbor=\"a\\\"b\\\\c\\nd\",index=\"1\",interface=\"eth1\"} 1\n");
    assert_contains(output, "\nswerve_repairs_in_use 2\n");
    assert_contains(output, "\nswerve_configuration_saved 1\n");
    assert_null(strstr(output, "\nswerve_echo_up"));
    assert_null(strstr(output, "swerve_kernel_routes"));
}

static void a_scrape_gets_what_the_command_prints(void **state)
{
    const char *printed = run_swerve("metrics", "--socket", socket_path).output;
    const char *reply = ask(SCRAPE);

    assert_contains(reply, "HTTP/1.1 200 OK\r\n");
    assert_contains(reply, "Content-Type: text/plain; version=0.0.4; charset=utf-8\r\n");
    assert_contains(reply, text("Content-Length: %zu\r\n", strlen(printed)));
    assert_string_equal(strstr(reply, "\r\n\r\n") + 4, printed);
    assert_contains(ask("GET /metrics?name=x HTTP/1.0\r\n\r\n"), " 200 OK\r\n");
}

static void other_paths_and_methods_are_not_found(void **state)
{
    assert_contains(ask("GET / HTTP/1.0\r\n\r\n"), "\r\n\r\nask for /metrics\n");
    assert_contains(ask("GET /metrics2 HTTP/1.0\r\n\r\n"), " 404 ");
    assert_contains(ask("POST /metrics HTTP/1.0\r\nContent-Length: 1\r\n\r\nx"), " 404 ");
}

static void without_a_daemon_the_service_is_unavailable(void **state)
{
    stop_daemon();

    const char *reply = ask(SCRAPE);

    assert_contains(reply, "HTTP/1.1 503 ");
    assert_contains(reply, text("cannot reach swerved at %s", socket_path));
}

static const char *request_of_size(int size)
{
    return text("GET /metrics HTTP/1.0\r\nX: %0*d\r\n\r\n",
                size - (int)strlen("GET /metrics HTTP/1.0\r\nX: \r\n\r\n"), 0);
}

static void a_request_past_the_limit_gets_no_answer(void **state)
{
    assert_contains(ask(request_of_size(8192)), " 200 OK\r\n");
    assert_string_equal(ask(request_of_size(8193)), "");
}

static void stalled_clients_give_way_from_the_oldest(void **state)
{
    enum {
        STALLED = 5 * METRICS_CLIENTS
    };
    int stalled[STALLED];

    for (int i = 0; i < STALLED; i++)
        stalled[i] = connect_and_send("GET /metrics HTTP/1.0\r\n");
    assert_contains(ask(SCRAPE), " 200 OK\r\n");
    /* The scrape took a slot too. */
    for (int i = 0; i <= STALLED - METRICS_CLIENTS; i++)
        assert_string_equal(finish_request(stalled[i]), "");
    for (int i = STALLED - METRICS_CLIENTS + 1; i < STALLED; i++)
        assert_contains(finish_request(stalled[i]), " 200 OK\r\n");
}

static void a_client_has_ten_seconds(void **state)
{
    uint64_t before = clock_now();
    int client = connect_and_send("GET /metrics HTTP/1.0\r\n");

    assert_ok(metrics_http.work(server, before + 10 * SECOND, &test_error));
    assert_contains(finish_request(client), " 200 OK\r\n");

    client = connect_and_send("GET /metrics HTTP/1.0\r\n");
    assert_ok(metrics_http.work(server, clock_now() + 11 * SECOND, &test_error));
    assert_string_equal(finish_request(client), "");
}

static void the_command_loads_the_server_and_checks_its_address(void **state)
{
    const char *taken = text("127.0.0.1:%u", ntohs(address.sin_port));

    assert_contains(run_swerve("metrics", "--listen", taken).errors, "Address already in use");
    assert_contains(run_swerve("metrics", "--listen", "[::1]").errors, "is not an ADDRESS:PORT");
    assert_null(strstr(run("ldd", SWERVE_PROGRAM).output, "microhttpd"));
}

#define test(name) cmocka_unit_test_setup_teardown(name, start, stop)

int main(void)
{
    const struct CMUnitTest tests[] = {
        test(the_command_prints_each_kind_of_sample_with_labels_escaped),
        test(a_scrape_gets_what_the_command_prints),
        test(other_paths_and_methods_are_not_found),
        test(without_a_daemon_the_service_is_unavailable),
        test(a_request_past_the_limit_gets_no_answer),
        test(stalled_clients_give_way_from_the_oldest),
        test(a_client_has_ten_seconds),
        test(the_command_loads_the_server_and_checks_its_address),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

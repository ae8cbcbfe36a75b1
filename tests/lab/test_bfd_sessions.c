/* BFD in the lab, among Swerve, FRR and BIRD. Takes the data plane as its argument. */
#include <signal.h>

#include "control/common/linux/netns.h"
#include "tests/support/live.h"

/* S and D are joined through a bridge, which can stop passing frames while both carriers stay up.
 */
#define BRIDGED "lan L S D cost=1\nS A 1\nA B 1\nB D 5\n"

/* Long enough for a busy machine. */
enum {
    INTERVAL_US = 100000
};

enum {
    S,
    D
};

static struct conversation conversation;

static void enable_bfd(uint32_t router, uint32_t port)
{
    live_config(router)->settings.bfd = (struct config_bfd){INTERVAL_US, 3, port};
    live_apply(router);
}

static bool session_is_up(uint32_t router, const char *neighbor)
{
    const json_t *bfd = json_object_get(live_adjacency(router, neighbor), "bfd");

    return strcmp(json_text_at(bfd, "state"), "up") == 0 &&
           json_integer_at(bfd, "detection_time_us") == 3 * INTERVAL_US;
}

static bool is_in_state(uint32_t router, const char *neighbor, const char *state)
{
    return strcmp(live_adjacency_state(router, neighbor), state) == 0;
}

static void set_bridge(bool passes)
{
    assert_ok(netns_run_ip(lab->lan_netns,
                           passes ? "link set link1 master lan0" : "link set link1 nomaster",
                           &test_error));
}

static void start_with_bfd(void)
{
    live_start(BRIDGED, 50);
    enable_bfd(S, NONE);
    enable_bfd(D, NONE);
    wait_until(session_is_up(S, "D") && session_is_up(D, "S"));
}

static void a_silent_link_is_repaired_and_then_used_again(void **state)
{
    start_with_bfd();
    assert_true(is_in_state(S, "A", "up") && !session_is_up(S, "A"));
    conversation_start(&conversation, S, D);
    set_bridge(false);
    wait_until(live_counter(S, "repaired") > 0 && live_counter(D, "repaired") > 0);
    conversation_finish(&conversation);
    assert_contains(live_events(S), "event=failover neighbor=D index=0 interface=eth1 cause=bfd");
    assert_null(strstr(live_events(S), "port-change"));
    set_bridge(true);
    wait_until(strstr(live_events(S), "event=recovery neighbor=D"));
}

/* The main thread spends seconds on these. */
static void commits_and_route_loads_do_not_starve_it(void **state)
{
    enum {
        ROUTES = 1000000
    };
    char *lines = pool_allocate(&test_pool, ROUTES + 1, 40), *end = lines;

    for (uint32_t i = 0; i < ROUTES; i++)
        end += snprintf(end, 40, "fd09:%x:%x::/48 D\n", i % 65521, i / 7 % 65536);
    start_with_bfd();
    live_config(S)->settings.route_file = scratch_file("routes", lines);
    conversation_start(&conversation, S, D);
    live_apply(S);
    conversation_finish(&conversation);
    assert_true(live_figure(S, "fib", "ipv6_prefixes") > ROUTES / 2);
    assert_int_equal(json_integer_at(live_adjacency(S, "D"), "failovers") +
                         json_integer_at(live_adjacency(D, "S"), "failovers"),
                     0);

    live_config(S)->settings.bfd.interval_us = 0;
    live_config(S)->settings.route_file = NULL;
    live_apply(S);
    wait_until(!session_is_up(D, "S"));
    assert_true(is_in_state(D, "S", "up"));
}

static void a_restart_is_no_failure_and_forgets_none(void **state)
{
    start_with_bfd();
    live_stop_daemon(S, SIGTERM);
    live_start_daemon(S);
    wait_until(session_is_up(S, "D"));
    assert_null(strstr(live_events(D), "failover"));

    set_bridge(false);
    wait_until(is_in_state(S, "D", "down") && is_in_state(D, "S", "down"));
    conversation_start(&conversation, S, D);
    live_stop_daemon(S, SIGKILL);
    live_start_daemon(S);
    conversation_finish(&conversation);
    assert_int_equal(conversation_outages(&conversation), 0);
}

/* Over each family in turn. Detection shows that the session is live at the far end too. */
static void check_against_other_daemon(const char *record)
{
    int process = process_find(lab_router_file(&test_pool, lab->folder, D, record));

    for (enum bfd_choice over = BFD_OVER_IPV4; over <= BFD_OVER_IPV6; over++) {
        live_config(S)->repairs.adjacencies.items[0].bfd = over;
        enable_bfd(S, NONE);
        wait_until(session_is_up(S, "D") && is_in_state(S, "D", "up"));
        assert_return_code(kill(process, SIGSTOP), 0);
        wait_until(is_in_state(S, "D", "down"));
        assert_return_code(kill(process, SIGCONT), 0);
    }

    /* That daemon has the port on D, so Swerve's own sessions take another. */
    live_config(D)->settings.bfd = (struct config_bfd){INTERVAL_US, 3, NONE};

    struct process_result refused =
        run_swerve("apply", live_write_config(D), "--socket", lab->routers[D].socket);

    assert_int_equal(refused.status, 3);
    assert_contains(refused.errors, "another program has UDP port 3784");
    live_config(S)->repairs.adjacencies.items[0].bfd = BFD_AUTO;
    enable_bfd(S, 3786);
    enable_bfd(D, 3786);
    wait_until(session_is_up(S, "D") && session_is_up(D, "S"));
}

static void sessions_come_up_against_frr(void **state)
{
    const char *timers = "  transmit-interval 100\n  receive-interval 100\n exit\n";

    live_start("S D 1\n", 50);
    assert_ok(lab_start_frr(lab, D, "zebra", "", &test_error) &&
              lab_start_frr(lab, D, "bfdd",
                            text("bfd\n peer 10.128.0.0 interface %1$s\n%2$s peer fd00:0:1:: "
                                 "local-address fd00:0:1::1 interface %1$s\n%2$s",
                                 live_interface(D, "eth1"), timers),
                            &test_error));
    check_against_other_daemon("bfdd.pid");
}

static void sessions_come_up_against_bird(void **state)
{
    live_start("S D 1\n", 50);
    assert_ok(lab_start_bird(
        lab, D,
        "router id 192.0.2.2;\nprotocol device {}\nprotocol bfd {\n interface \"*\" { interval 100 "
        "ms; multiplier 3; };\n neighbor 10.128.0.0;\n neighbor fd00:0:1::;\n}\n",
        &test_error));
    check_against_other_daemon("bird.pid");
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_silent_link_is_repaired_and_then_used_again, live_stop),
        cmocka_unit_test_teardown(commits_and_route_loads_do_not_starve_it, live_stop),
    };
    /* The rest is the same on both data planes, or is XDP's alone. */
    const struct CMUnitTest on_xdp[] = {
        cmocka_unit_test_teardown(a_restart_is_no_failure_and_forgets_none, live_stop),
        cmocka_unit_test_teardown(sessions_come_up_against_frr, live_stop),
        cmocka_unit_test_teardown(sessions_come_up_against_bird, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL) +
           (strcmp(words[1], "xdp") == 0 ? cmocka_run_group_tests(on_xdp, NULL, NULL) : 0);
}

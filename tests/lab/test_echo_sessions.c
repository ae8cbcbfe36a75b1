/* BFD echo in the lab, and how it bears on control sessions. Takes the data plane as its argument.
 */
#include <errno.h>
#include <signal.h>
#include <sys/ptrace.h>
#include <sys/wait.h>

#include "control/common/linux/netns.h"
#include "tests/support/live.h"

/* S and D are joined through a bridge, which can stop passing frames while both carriers stay up.
 */
#define BRIDGED "lan L S D cost=1\nS A 1\nA B 1\nB D 5\n"

/* Long enough for a busy machine. */
enum {
    INTERVAL_US = 100000,
    MULTIPLIER = 5
};

enum {
    S,
    D
};

static bool is_up(uint32_t router, const char *neighbor, const char *session)
{
    return strcmp(json_text_at(json_object_get(live_adjacency(router, neighbor), session), "state"),
                  "up") == 0;
}

static bool d_is(const char *state)
{
    return strcmp(live_adjacency_state(S, "D"), state) == 0;
}

static void enable(uint32_t router, bool echo, bool control)
{
    live_config(router)->settings.echo = (struct config_echo){echo * INTERVAL_US, MULTIPLIER};
    live_config(router)->settings.bfd =
        (struct config_bfd){control * INTERVAL_US, MULTIPLIER, NONE};
    live_apply(router);
}

static void set_bridge(bool passes)
{
    assert_ok(netns_run_ip(lab->lan_netns,
                           passes ? "link set link1 master lan0" : "link set link1 nomaster",
                           &test_error));
}

static void
echoes_find_a_silent_failure_without_a_udp_port_or_a_session_at_the_far_end(void **state)
{
    live_start(BRIDGED, 50);
    enable(S, true, false);
    wait_until(is_up(S, "D", "echo"));
    assert_string_equal(run("ip", "netns", "exec", lab->routers[S].netns, "ss", "-Hlun").output,
                        "");

    set_bridge(false);
    wait_until(d_is("down"));
    wait_until(
        strstr(live_events(S),
               "event=bfd-change neighbor=D index=0 interface=eth1 state=down session=echo"));
    assert_contains(live_events(S), "event=failover neighbor=D index=0 interface=eth1 cause=bfd");
    set_bridge(true);
    wait_until(d_is("up"));

    /* D's fast path forwards whatever its kernel does, and so loops echoes whatever that does. */
    long long looped = live_counter(D, "answered_echo");

    assert_ok(netns_set(lab->routers[D].netns, "ipv4/ip_forward", "0", &test_error));
    wait_until(live_counter(D, "answered_echo") > looped + 2 * MULTIPLIER);
    assert_int_equal(json_integer_at(live_adjacency(S, "D"), "failovers"), 1);

    set_bridge(false);
    wait_until(d_is("down"));
    assert_int_equal(run_swerve("clear", "--socket", lab->routers[S].socket).status, 0);
    assert_true(d_is("up") && !is_up(S, "D", "echo"));
}

static void a_neighbors_dead_daemon_is_no_failure_while_echoes_return(void **state)
{
    live_start(BRIDGED, 50);
    enable(S, true, true);
    enable(D, true, true);
    wait_until(is_up(S, "D", "bfd") && is_up(S, "D", "echo"));
    live_stop_daemon(D, SIGKILL);
    wait_until(strstr(live_events(S), "state=down session=control"));
    assert_true(d_is("up"));
    assert_int_equal(json_integer_at(live_adjacency(S, "D"), "failovers"), 0);
}

static void a_restart_remembers_that_echoes_had_failed(void **state)
{
    live_start(BRIDGED, 50);
    enable(S, true, false);
    wait_until(is_up(S, "D", "echo"));
    set_bridge(false);
    wait_until(d_is("down"));
    live_stop_daemon(S, SIGKILL);
    live_start_daemon(S);
    assert_true(d_is("down"));
}

/* As in a plan from an IGP's database, each router knows the other only by its loopback. */
static void both_kinds_of_session_come_up_with_a_neighbor_known_by_a_contact_address(void **state)
{
    live_start("S D 1\n", 50);
    for (uint32_t router = S; router <= D; router++) {
        struct swerve_prefix *addresses =
            live_config(router)->repairs.adjacencies.items[0].addresses;

        live_ip(router, "address add 192.0.2.%u dev lo", router + 1);
        assert_ok(swerve_address_parse(text("192.0.2.%u", 2 - router), addresses, &test_error));
        addresses[SWERVE_IPV6] = (struct swerve_prefix){0};
    }
    enable(S, true, true);
    enable(D, true, true);
    wait_until(is_up(S, "D", "echo") && is_up(S, "D", "bfd") && is_up(D, "S", "bfd"));
}

/* Stops only the main thread, which is the one that reports. The monitor goes on. */
static int stop_main_thread(void)
{
    int thread = process_find(lab->routers[S].record), status;

    assert_return_code(ptrace(PTRACE_SEIZE, thread, NULL, NULL), errno);
    assert_return_code(ptrace(PTRACE_INTERRUPT, thread, NULL, NULL), errno);
    assert_int_equal(waitpid(thread, &status, __WALL), thread);
    return thread;
}

static void a_session_that_is_up_again_before_it_is_reported_still_has_its_events(void **state)
{
    live_start(BRIDGED, 50);
    enable(S, false, true);
    enable(D, false, true);
    wait_until(strstr(live_events(S), "state=up session=control") && is_up(D, "S", "bfd"));

    int thread = stop_main_thread();

    set_bridge(false);
    wait_until(!is_up(D, "S", "bfd"));
    set_bridge(true);
    wait_until(is_up(D, "S", "bfd"));
    assert_return_code(ptrace(PTRACE_DETACH, thread, NULL, NULL), errno);
    wait_until(strstr(live_events(S), "cause=bfd"));
    assert_contains(live_events(S), "state=down session=control");
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(
            echoes_find_a_silent_failure_without_a_udp_port_or_a_session_at_the_far_end, live_stop),
    };
    const struct CMUnitTest on_xdp[] = {
        cmocka_unit_test_teardown(a_neighbors_dead_daemon_is_no_failure_while_echoes_return,
                                  live_stop),
        cmocka_unit_test_teardown(a_restart_remembers_that_echoes_had_failed, live_stop),
        cmocka_unit_test_teardown(
            both_kinds_of_session_come_up_with_a_neighbor_known_by_a_contact_address, live_stop),
        cmocka_unit_test_teardown(
            a_session_that_is_up_again_before_it_is_reported_still_has_its_events, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL) +
           (strcmp(words[1], "xdp") == 0 ? cmocka_run_group_tests(on_xdp, NULL, NULL) : 0);
}

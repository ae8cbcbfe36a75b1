/* Swerve departs from the kernel's choice only while its daemon runs and its repair works. */
#include <signal.h>
#include <unistd.h>

#include "tests/support/following.h"

enum {
    AN_HOUR_MS = 3600000
};

static struct conversation conversation;

static long long forwarded_by_kernel(uint32_t router)
{
    const char *counter =
        run("ip", "netns", "exec", lab->routers[router].netns, "nstat", "-asz", "IpForwDatagrams")
            .output;

    assert_contains(counter, "IpForwDatagrams");
    return strtoll(strstr(counter, "IpForwDatagrams") + strlen("IpForwDatagrams"), NULL, 10);
}

static bool kernel_forwards(void)
{
    long long before = forwarded_by_kernel(S);

    live_send(S, "10.0.1.2", PROBES);
    return forwarded_by_kernel(S) - before >= PROBES;
}

static const json_t *explain(const char *address)
{
    return parse_output(
        run_swerve("explain", address, "--socket", lab->routers[S].socket, "--json"), 0);
}

static const json_t *first_primary(const char *address)
{
    return json_array_get(json_object_get(explain(address), "primaries"), 0);
}

static void
the_kernel_forwards_when_the_daemon_is_frozen_killed_stopped_or_cannot_start(void **state)
{
    const char *startup;

    following_start(50, NONE);
    assert_false(kernel_forwards());
    kill(process_find(lab->routers[S].record), SIGSTOP);
    wait_until(kernel_forwards());
    kill(process_find(lab->routers[S].record), SIGCONT);
    wait_until(!kernel_forwards());
    assert_true(live_counter(S, "kernel_no_daemon") >= PROBES);

    live_stop_daemon(S, SIGTERM);
    assert_true(kernel_forwards());
    live_start_daemon(S);
    wait_until(!kernel_forwards());

    live_stop_daemon(S, SIGKILL);
    startup = lab_router_file(&test_pool, lab->folder, S, "json");
    edit_file(startup, "\"name\": \"S\"", "\"name\": S");
    assert_ok(lab_start_daemon(lab, S, &test_error));
    wait_until(!process_find(lab->routers[S].record));
    wait_until(kernel_forwards());
}

/* B's backup path for its link to D goes by A and S, with labels. */
static void a_router_without_its_daemon_still_carries_its_neighbors_repairs(void **state)
{
    following_start(50, NONE);
    live_config(B)->settings.follows_kernel = true;
    live_apply(B);
    wait_until(live_figure(B, "probes", "ready") == live_figure(B, "probes", "total"));

    long long passed = live_adjacency_packets(A, "S");

    live_stop_daemon(S, SIGTERM);
    wait_until(live_adjacency_packets(A, "S") > passed + 20);
    assert_int_equal(live_figure(B, "probes", "failing_count"), 0);
    assert_int_equal(run_swerve("detach", "--socket", lab->routers[S].socket).status, 0);
    wait_until(live_figure(B, "probes", "failing_count") > 0);
}

static void damping_lets_go_of_a_repair_that_stops_working(void **state)
{
    following_start(AN_HOUR_MS, NONE);
    live_set_far_end("S", "D", "down");
    live_set_far_end("S", "D", "up");
    wait_until(strcmp(live_adjacency_state(S, "D"), "held") == 0);
    expect_probes("10.0.1.2", "repaired");
    assert_true(json_is_true(
        json_object_get(json_object_get(first_primary("10.0.1.2"), "repair"), "in_use")));

    /* B's XDP program goes, so it cannot read the repair's labels. S sees no link go down. */
    live_detach(B);
    expect_probes("10.0.1.2", "D");
    assert_string_equal(live_adjacency_state(S, "D"), "held");
    assert_contains(json_text_at(first_primary("10.0.1.2"), "why"),
                    "The probes of the repair by A do not return.");
    wait_until(strstr(live_events(S), "event=probe-change"));

    live_start_daemon(B);
    expect_probes("10.0.1.2", "repaired");
    assert_int_equal(
        run_swerve("clear", "--port", "eth9", "--socket", lab->routers[S].socket).status, 2);
    assert_string_equal(
        run_swerve("clear", "--port", "eth1", "--socket", lab->routers[S].socket).output,
        "Cleared eth1.\n");
    assert_string_equal(live_adjacency_state(S, "D"), "up");
}

static void the_convergence_delay_ends_when_the_repair_stops_working(void **state)
{
    following_start(50, NONE);
    live_config(S)->settings.convergence_delay_ms = 60000;
    live_apply(S);
    live_set_far_end("S", "D", "down");
    live_ip(S, "route replace 10.0.1.0/24 " VIA_A);
    wait_until(live_figure(S, "kernel", "held") == 1);
    assert_true(probes_to("10.0.1.2", "repaired") >= PROBES);
    assert_true(json_is_true(json_object_get(explain("10.0.1.2"), "held")));

    uint64_t earliest_end = clock_now() + 50 * SECOND;

    live_detach(B);
    wait_until(live_figure(S, "kernel", "held") == 0);
    assert_true(clock_now() < earliest_end);
    assert_int_equal(probes_to("10.0.1.2", "repaired"), 0);
}

static void a_withdrawn_route_soon_gives_way_to_one_that_covers_it(void **state)
{
    following_start(50, AN_HOUR_MS);
    live_ip(S, "route add 100.64.0.0/23 " VIA_A "\nroute add 100.64.0.0/24 " VIA_D
               "\nroute add 100.65.0.0/24 " VIA_D);
    expect_probes("100.65.0.1", "D");
    live_set_far_end("S", "D", "down");
    live_ip(S, "route del 100.64.0.0/24\nroute del 100.65.0.0/24");
    wait_until(strcmp(json_text_at(explain("100.64.0.1"), "prefix"), "100.64.0.0/23") == 0);
    assert_true(json_is_true(json_object_get(explain("100.65.0.1"), "held")));
    assert_true(live_figure(S, "protection", "on_repair") > 0);
}

static void a_repair_with_no_room_for_its_labels_on_a_distant_link_is_not_ready(void **state)
{
    following_start(50, NONE);
    live_ip(A, "link set eth2 mtu 1500");
    wait_until(live_figure(S, "probes", "failing_count") > 0);
    assert_contains(json_text_at(first_primary("10.0.1.2"), "why"), "no room for the labels");
    live_ip(A, "link set eth2 mtu 1508");
    wait_until(live_figure(S, "probes", "ready") == live_figure(S, "probes", "total"));
}

static bool has_repair(const char *address)
{
    return json_is_object(json_object_get(first_primary(address), "repair"));
}

/* The repair for D is A, without labels. The kernel's next choice is B. */
static void a_repair_without_labels_needs_the_kernel_to_vouch_for_its_first_hop(void **state)
{
    live_start_plan(
        plan_text("S D 2\nS A 2\nA D 3\nS B 3\nB D 3\n", TI_LFA(.follows_kernel = true)), 50);
    live_ip(S, "route add 10.0.1.0/24 " VIA_D "\nroute add 10.0.2.0/24 " VIA_A);
    live_config(S)->settings.follows_kernel = true;
    live_config(S)->settings.convergence_delay_ms = 60000;
    live_apply(S);
    wait_until(has_repair("10.0.1.2"));
    live_ip(S, "route del 10.0.2.0/24");
    wait_until(!has_repair("10.0.1.2"));
    assert_contains(json_text_at(first_primary("10.0.1.2"), "why"), "relies on the routes of A");
    live_ip(S, "route add 10.0.2.0/24 " VIA_A);
    wait_until(has_repair("10.0.1.2"));

    uint64_t end_of_delay = clock_now() + 60 * SECOND;

    live_set_far_end("S", "D", "down");
    live_ip(S, "route replace 10.0.1.0/24 via 10.128.0.7");
    wait_until(strcmp(json_text_at(first_primary("10.0.1.2"), "to"), "B") == 0);
    assert_true(clock_now() < end_of_delay);
}

static void a_commit_during_a_failure_keeps_the_repair(void **state)
{
    following_start(50, NONE);
    live_set_far_end("S", "D", "down");
    expect_probes("10.0.1.2", "repaired");
    conversation_start(&conversation, S, D);
    for (int commit = 0; commit < 5; commit++)
        live_apply(S);
    conversation_finish(&conversation);
    assert_int_equal(conversation_outages(&conversation), 0);
}

/* OSPFv3 and IS-IS name a neighbour by its link-local address, which the plan does not have. */
static void a_new_link_local_next_hop_gets_its_links_repair_without_new_tables(void **state)
{
    following_start(50, NONE);

    const char *program = run("ip", "-n", lab->routers[S].netns, "link", "show", "eth1").output;

    assert_contains(program, "prog/xdp id");
    live_ip(D, "address add fe80::d/64 dev eth1");
    live_ip(S, "route add fd09::/32 via fe80::d dev eth1");
    wait_until(has_repair("fd09::1"));
    assert_string_equal(json_text_at(first_primary("fd09::1"), "to"), "D");
    assert_string_equal(run("ip", "-n", lab->routers[S].netns, "link", "show", "eth1").output,
                        program);
}

static void status_and_explain_say_what_is_protected_and_why_not(void **state)
{
    following_start(50, NONE);

    long long routes = live_figure(S, "protection", "routes"),
              unprotected = live_figure(S, "protection", "unprotected");

    live_ip(S, "route add 100.64.5.0/24 " VIA_D "\nroute add 100.64.6.0/24 " VIA_D " mtu 1300\n"
               "route add blackhole 100.64.7.0/24");
    wait_until(live_figure(S, "protection", "routes") == routes + 2);
    assert_int_equal(live_figure(S, "protection", "unprotected"), unprotected + 1);
    assert_contains(run_swerve("metrics", "--socket", lab->routers[S].socket).output,
                    text("swerve_routes_unprotected %lld\n", unprotected + 1));
    assert_string_equal(
        run_swerve("explain", "100.64.5.9", "--socket", lab->routers[S].socket).output,
        "100.64.5.0/24\n  Next hop D on eth1 is up.\n    Repair: to A on eth2, then "
        "via B. It gives link protection, and is ready.\n");
    assert_true(json_is_null(json_object_get(first_primary("100.64.5.9"), "why")));
    assert_contains(json_text_at(explain("100.64.6.1"), "why"), "an MTU");
    assert_contains(json_text_at(explain("100.64.7.1"), "why"), "black hole");
    assert_true(json_is_null(json_object_get(explain("100.64.8.1"), "prefix")));
    assert_contains(json_text_at(first_primary("10.0.0.2"), "why"), "no repair for this next hop");
    assert_int_equal(run_swerve("explain", "100.64", "--socket", lab->routers[S].socket).status, 2);

    live_set_far_end("S", "A", "down");
    wait_until(json_is_null(json_object_get(first_primary("100.64.5.9"), "repair")));
    assert_string_equal(json_text_at(first_primary("100.64.5.9"), "why"),
                        "The repair leaves by the link to A, which is down.");
    assert_true(live_figure(S, "protection", "unprotected") > unprotected + 1);
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(
            the_kernel_forwards_when_the_daemon_is_frozen_killed_stopped_or_cannot_start,
            live_stop),
        cmocka_unit_test_teardown(a_router_without_its_daemon_still_carries_its_neighbors_repairs,
                                  live_stop),
        cmocka_unit_test_teardown(damping_lets_go_of_a_repair_that_stops_working, live_stop),
        cmocka_unit_test_teardown(the_convergence_delay_ends_when_the_repair_stops_working,
                                  live_stop),
        cmocka_unit_test_teardown(a_withdrawn_route_soon_gives_way_to_one_that_covers_it,
                                  live_stop),
        cmocka_unit_test_teardown(
            a_repair_without_labels_needs_the_kernel_to_vouch_for_its_first_hop, live_stop),
        cmocka_unit_test_teardown(
            a_repair_with_no_room_for_its_labels_on_a_distant_link_is_not_ready, live_stop),
        cmocka_unit_test_teardown(a_commit_during_a_failure_keeps_the_repair, live_stop),
        cmocka_unit_test_teardown(
            a_new_link_local_next_hop_gets_its_links_repair_without_new_tables, live_stop),
        cmocka_unit_test_teardown(status_and_explain_say_what_is_protected_and_why_not, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Real packets across a lab while links and routers fail. Takes the data plane as its argument. */
#include <signal.h>

#include "tests/support/live.h"

enum {
    SHORT_HOLD_MS = 50,
    LONG_HOLD_MS = 600000
};

static void flows_survive_the_loss_of_each_abilene_link(void **state)
{
    live_start(read_file(ABILENE), SHORT_HOLD_MS);
    VECTOR_EACH (link, lab->topology->links) {
        uint32_t near = link->ends[0].router, far = link->ends[1].router;
        const char *names[] = {topology_name(lab->topology, near),
                               topology_name(lab->topology, far)};
        long long repaired[] = {live_counter(near, "repaired"), live_counter(far, "repaired")};
        static struct conversation conversation;

        conversation_start(&conversation, near, far);
        assert_int_equal(live_counter(near, "repaired"), repaired[0]);
        live_set_far_end(names[0], names[1], "down");
        wait_until(live_counter(near, "repaired") > repaired[0] &&
                   live_counter(far, "repaired") > repaired[1]);
        conversation_finish(&conversation);
        live_set_far_end(names[0], names[1], "up");
        assert_ok(lab_wait_for_adjacencies(lab, &test_error));
    }
}

static void flows_survive_the_loss_of_a_router(void **state)
{
    static struct conversation conversation;

    live_start(read_file(ABILENE), SHORT_HOLD_MS);

    uint32_t victim = live_router("KansasCity");

    conversation_start(&conversation, live_router("Seattle"), live_router("NewYork"));
    assert_true(live_adjacency_packets(live_router("Denver"), "KansasCity") > 10);
    assert_int_equal(kill(process_find(lab->routers[victim].record), SIGKILL), 0);
    VECTOR_EACH (link, lab->topology->routers.items[victim].links)
        assert_ok(lab_set_link(lab, victim, *link, false, &test_error));
    conversation_finish(&conversation);
    assert_true(live_counter(live_router("Denver"), "repaired") > 0);
    assert_true(live_counter(live_router("Indianapolis"), "repaired") > 0);
}

/* The kernel would report the second loss a second late. A stopped daemon sees both in one poll. */
static void two_ports_that_fail_together_are_noticed_together(void **state)
{
    static struct conversation conversation;

    live_start("S D 1\nS D 1\nS D 1\n", SHORT_HOLD_MS);
    conversation_start(&conversation, 0, 1);
    kill(process_find(lab->routers[0].record), SIGSTOP);
    assert_ok(lab_set_link(lab, 1, 0, false, &test_error) &&
              lab_set_link(lab, 1, 1, false, &test_error));
    kill(process_find(lab->routers[0].record), SIGCONT);
    wait_until(strcmp(live_adjacency_state(0, "D"), "down") == 0);

    const json_t *ports = json_object_get(
        parse_output(run_swerve("status", "--socket", lab->routers[0].socket, "--json"), 0),
        "ports");

    assert_string_equal(json_text_at(json_array_get(ports, 1), "state"), "down");
    assert_string_equal(json_text_at(json_array_get(ports, 2), "state"), "up");
    conversation_finish(&conversation);
}

/* Losing the carrier flushes the kernel's neighbours, which must not leave a black hole. */
static void traffic_returns_to_a_restored_link(void **state)
{
    static struct conversation conversation;

    live_start(SQUARE, SHORT_HOLD_MS);
    conversation_start(&conversation, 0, 1);
    live_set_far_end("S", "D", "down");
    wait_until(live_counter(0, "repaired") > 0);
    assert_contains(run_swerve("status", "--socket", lab->routers[0].socket).output,
                    "D            D        A              16004 15001");
    live_set_far_end("S", "D", "up");
    assert_ok(lab_wait_for_adjacencies(lab, &test_error));

    long long repaired = live_counter(0, "repaired"), direct = live_adjacency_packets(0, "D");

    conversation_finish(&conversation);
    assert_int_equal(live_counter(0, "repaired"), repaired);
    assert_true(live_adjacency_packets(0, "D") > direct);
}

static void a_held_link_carries_only_what_has_no_other_way(void **state)
{
    static struct conversation conversation;

    live_start(SQUARE "S Stub 1\n", LONG_HOLD_MS);
    for (const char *const *far = (const char *const[]){"D", "Stub", NULL}; *far; far++) {
        live_set_far_end("S", *far, "down");
        live_set_far_end("S", *far, "up");
        wait_until(strcmp(live_adjacency_state(0, *far), "held") == 0 &&
                   strcmp(live_adjacency_state(live_router(*far), "S"), "held") == 0);
    }

    long long direct = live_adjacency_packets(0, "D");

    conversation_start(&conversation, live_router("Stub"), live_router("D"));
    conversation_finish(&conversation);
    assert_int_equal(live_adjacency_packets(0, "D"), direct);
}

static void a_neighbors_new_mac_address_is_learnt(void **state)
{
    static struct conversation conversation;

    live_start("S D 1\n", SHORT_HOLD_MS);
    assert_int_equal(run("ip", "-n", lab->routers[1].host_netns, "link", "set", "eth0", "address",
                         "02:00:00:00:00:99")
                         .status,
                     0);
    conversation_start(&conversation, 0, 1);
    conversation_finish(&conversation);
    assert_contains(run_swerve("status", "--socket", lab->routers[1].socket).output,
                    "02:00:00:00:00:99");
}

static struct process_result update_routes(const char *lines)
{
    return run_swerve("fib", "update", scratch_file("updates", lines), "--socket",
                      lab->routers[0].socket, "--json");
}

static const char *many_routes(const char *next_hop, uint32_t count)
{
    char *lines = pool_allocate(&test_pool, count + 1, 64), *end = lines;
    uint64_t seed = 1;

    for (uint32_t i = 0; i < count; i++)
        end +=
            snprintf(end, 64, "add fd77:%x:%x:%x:%x::/80 %s\n", random_below(&seed, 65536),
                     random_below(&seed, 65536), random_below(&seed, 65536), i & 0xffff, next_hop);
    return lines;
}

static void routes_change_under_traffic_and_a_full_table_keeps_the_old(void **state)
{
    static struct conversation conversation;

    live_start(SQUARE, SHORT_HOLD_MS);
    conversation_start(&conversation, 0, 1);

    /* A longer prefix takes D's host by way of B, under B's label; S's own prefix is not for
     * changing. */
    long long before = live_adjacency_packets(0, "A");
    const json_t *result = parse_output(
        update_routes("add 10.0.1.0/25 B\nadd fd00:0:0:1::/65 10.128.0.1\ndel 10.0.0.0/24\n"), 0);

    assert_int_equal(json_integer_at(result, "changes"), 2);
    assert_int_equal(json_integer_at(result, "ignored"), 1);
    wait_until(live_adjacency_packets(0, "A") > before + 5);
    parse_output(update_routes("add 10.0.1.0/25 10.0.1.1\n"), 0);
    for (uint32_t round = 0; round < 20; round++) /* far more in all than the heap holds */
        parse_output(update_routes(many_routes(round % 2 ? "A" : "B", 5000)), 0);

    struct process_result refused =
        update_routes(text("add 10.0.1.2/32 B\n%s", many_routes("A", 200000)));

    assert_int_equal(refused.status, 2);
    assert_contains(refused.errors, "no route was changed: the forwarding tables are full");
    assert_contains(update_routes("\nadd 10.0.1.2/32 Nowhere\n").errors,
                    "updates:2: next hop 'Nowhere'");

    /* The route that resolves through D has D's repair. */
    live_set_far_end("S", "D", "down");
    parse_output(update_routes("del fd00:0:0:1::/65\n"), 0);
    conversation_finish(&conversation);
}

static void tcp_sends_full_size_segments_over_a_repair(void **state)
{
    live_start(SQUARE, SHORT_HOLD_MS);
    live_set_far_end("S", "D", "down");
    live_transfer(0, 1, SWERVE_IPV4);
    live_transfer(0, 1, SWERVE_IPV6);
    assert_in_range(live_counter(0, "repaired"), 2 * (1 << 20) / 1448, 4 * (1 << 20) / 1448);
    assert_int_equal(live_counter(0, "answered_too_big") + live_counter(0, "drop_too_big"), 0);
}

static void tcp_learns_the_mtu_where_labels_do_not_fit(void **state)
{
    live_start(SQUARE, SHORT_HOLD_MS);
    assert_int_equal(
        run("ip", "-n", lab->routers[0].netns, "link", "set", "eth2", "mtu", "1500").status, 0);
    wait_until(strstr(run_swerve("status", "--socket", lab->routers[0].socket).output,
                      "eth2  core  up     1500"));
    live_set_far_end("S", "D", "down");
    live_transfer(0, 1, SWERVE_IPV4);
    live_transfer(0, 1, SWERVE_IPV6);
    assert_contains(run("ip", "-n", lab->routers[0].host_netns, "route", "get", "10.0.1.2").output,
                    "mtu 1492");
    assert_contains(
        run("ip", "-n", lab->routers[0].host_netns, "route", "get", "fd00:0:0:1::2").output,
        "mtu 1492");
}

static void the_kernels_still_talk_to_each_other(void **state)
{
    live_start("S D 1\n", SHORT_HOLD_MS);
    for (const char *const *address = (const char *const[]){"10.128.0.1", "fd00:0:1::1", NULL};
         *address; address++) {
        const char *output = run("ip", "netns", "exec", lab->routers[0].netns, "ping", "-c3",
                                 "-i0.05", "-w10", *address)
                                 .output;

        assert_contains(output, " 3 received");
        assert_null(strstr(output, "DUP"));
    }
}

/* XDP hides frames from a capture on a router, so the repair is made to cross a LAN's bridge. */
static void tshark_decodes_a_repair_as_the_planned_labels(void **state)
{
    static struct conversation conversation;

    live_start("S D 1\nlan L S A cost=1\nA B 1\nB C 10\nC D 1\nrouter A srgb=20000-20999\n",
               SHORT_HOLD_MS);
    live_set_far_end("S", "D", "down");
    conversation_start(&conversation, 0, 1);

    const char *capture = scratch_path("repair.pcap");
    struct process_result result =
        run("ip", "netns", "exec", lab->lan_netns, "tshark", "-n", "-i", "link1", "-f",
            "inbound and ether proto 0x8847", "-c", "8", "-a", "duration:20", "-w", capture);

    conversation_finish(&conversation);
    assert_that(result.status == 0, "%s", result.errors);
    result = run("tshark", "-n", "-r", capture, "-o", "ip.check_checksum:TRUE", "-o",
                 "udp.check_checksum:TRUE", "-T", "fields", "-e", "frame.protocols", "-e",
                 "mpls.label", "-e", "mpls.bottom", "-e", "mpls.ttl", "-e", "ip.checksum.status",
                 "-e", "udp.checksum.status");
    assert_contains(result.output,
                    "eth:ethertype:mpls:ip:udp:data\t20004,15001,16002\t0,0,1\t63,63,63\t1\t1\n");
    assert_contains(result.output,
                    "eth:ethertype:mpls:ipv6:udp:data\t20004,15001,16002\t0,0,1\t63,63,63\t\t1\n");
    assert_string_equal(run("tshark", "-n", "-r", capture, "-Y", "_ws.malformed").output, "");
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(flows_survive_the_loss_of_each_abilene_link, live_stop),
        cmocka_unit_test_teardown(flows_survive_the_loss_of_a_router, live_stop),
        cmocka_unit_test_teardown(two_ports_that_fail_together_are_noticed_together, live_stop),
        cmocka_unit_test_teardown(traffic_returns_to_a_restored_link, live_stop),
        cmocka_unit_test_teardown(a_held_link_carries_only_what_has_no_other_way, live_stop),
        cmocka_unit_test_teardown(a_neighbors_new_mac_address_is_learnt, live_stop),
        cmocka_unit_test_teardown(routes_change_under_traffic_and_a_full_table_keeps_the_old,
                                  live_stop),
        cmocka_unit_test_teardown(tcp_sends_full_size_segments_over_a_repair, live_stop),
        cmocka_unit_test_teardown(tcp_learns_the_mtu_where_labels_do_not_fit, live_stop),
        cmocka_unit_test_teardown(the_kernels_still_talk_to_each_other, live_stop),
        cmocka_unit_test_teardown(tshark_decodes_a_repair_as_the_planned_labels, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

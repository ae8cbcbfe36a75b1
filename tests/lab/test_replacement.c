/* Repairs and next hops change in the tables that are forwarding. Takes the data plane. */
#include "tests/support/following.h"

enum {
    ROUTES = 200
};

static struct conversation conversation;

static long long commits_in_place(void)
{
    return live_figure(S, "fib", "commits_in_place");
}

static struct config_destination *destination_named(const char *name)
{
    VECTOR_EACH (destination, live_config(S)->repairs.destinations)
        if (strcmp(destination->name, name) == 0)
            return destination;
    test_fail("S has no destination %s", name);
}

/* Without a repair of its own, D's traffic takes the link's backup path. */
static void expect_commits_on_a_repair_to_lose_nothing(void)
{
    struct config_path *path = destination_named("D")->paths.items;
    long long before = commits_in_place(), bytes = 0;

    live_config(S)->repairs.backups_for_all = true;
    live_set_far_end("S", "D", "down");
    expect_probes("10.0.1.9", "repaired");
    conversation_start(&conversation, S, D);
    for (uint32_t round = 0; round < 10; round++) {
        path->hop_count = 1 + round % 2;
        live_apply(S);
        expect_probes("10.0.1.9", "repaired");
        if (round == 1)
            bytes = live_figure(S, "fib", "bytes_used");
    }
    conversation_finish_losing(&conversation, 0);
    assert_int_equal(commits_in_place(), before + 10);
    wait_until(live_figure(S, "fib", "bytes_used") <= bytes);
}

static void commits_replace_the_repair_that_traffic_is_on(void **state)
{
    live_start(SQUARE, 50);
    expect_commits_on_a_repair_to_lose_nothing();
}

static void commits_replace_the_repair_that_a_kernel_route_is_on(void **state)
{
    following_start(50, 3600000);
    expect_commits_on_a_repair_to_lose_nothing();
}

/* Without backup paths, only a prefix that the plan has is repaired. */
static void a_prefix_gains_and_loses_its_repairs_with_the_plan(void **state)
{
    following_start(50, 3600000);
    live_ip(S, "nexthop add id 1 " VIA_D " dev %s\nroute add 10.9.0.0/16 nhid 1",
            live_interface(S, "eth1"));
    VECTOR_EACH (adjacency, live_config(S)->repairs.adjacencies)
        adjacency->backup = NULL;
    live_apply(S);
    expect_probes("10.9.0.1", "D");

    long long before = commits_in_place(), protected = live_figure(S, "protection", "protected");

    VECTOR_PUSH(&live_config(S)->pool, destination_named("D")->prefixes,
                {SWERVE_IPV4, 16, {10, 9}});
    live_apply(S);
    wait_until(live_figure(S, "protection", "protected") == protected + 1);
    live_ip(S, "nexthop replace id 1 " VIA_A " dev %s", live_interface(S, "eth2"));
    expect_probes("10.9.0.1", "A");

    destination_named("D")->prefixes.count--;
    live_apply(S);
    live_ip(S, "nexthop replace id 1 " VIA_D " dev %s", live_interface(S, "eth1"));
    expect_probes("10.9.0.1", "D");
    assert_int_equal(live_figure(S, "protection", "protected"), protected);
    assert_int_equal(commits_in_place(), before + 2);
}

/* The kernel then reports a nexthop object's change once, and not for each of its routes too. */
static void add_routes_through_a_group(void)
{
    assert_int_equal(run("ip", "netns", "exec", lab->routers[S].netns, "sysctl",
                         "net.ipv4.nexthop_compat_mode=0")
                         .status,
                     0);
    live_ip(S,
            "nexthop add id 1 " VIA_D " dev %s\nnexthop add id 2 " VIA_A
            " dev %s\nnexthop add id 3 group 1",
            live_interface(S, "eth1"), live_interface(S, "eth2"));

    const char *lines = "";

    for (uint32_t i = 0; i < ROUTES; i++)
        lines = text("%sroute add 10.9.%u.0/24 nhid 3\n", lines, i);
    live_ip(S, "%s", lines);
    expect_probes(text("10.9.%d.1", ROUTES - 1), "D");
}

static void routes_follow_their_nexthop_object_to_the_kernel_and_back(void **state)
{
    following_start(50, NONE);
    add_routes_through_a_group();
    live_ip(S, "nexthop replace id 3 group 2");
    expect_probes("10.9.7.1", "A");
    live_ip(S, "nexthop replace id 2 dev %s", live_interface(S, "eth2"));
    expect_probes("10.9.7.1", "kernel_transit");
    live_ip(S, "nexthop replace id 3 group 1");
    expect_probes("10.9.7.1", "D");
    live_ip(S, "nexthop del id 1");
    expect_probes("10.9.7.1", "kernel_no_route");
}

static void a_nexthop_object_is_held_down_until_a_new_route_names_it(void **state)
{
    following_start(50, NONE);
    live_config(S)->settings.convergence_delay_ms = 60000;
    live_config(S)->settings.echo = (struct config_echo){CONFIG_DEFAULT_ECHO_US, 3};
    live_apply(S);
    add_routes_through_a_group();

    /* A wrong MAC address silences the link. With a lost carrier, the kernel deletes the object. */
    wait_until(
        strcmp(json_text_at(json_object_get(live_adjacency(S, "D"), "echo"), "state"), "up") == 0);
    live_ip(S, "neighbour replace 10.128.0.1 lladdr 02:00:00:00:00:99 dev %s",
            live_interface(S, "eth1"));
    expect_probes("10.9.7.1", "repaired");
    live_ip(S, "nexthop replace id 3 group 2");
    wait_until(live_figure(S, "kernel", "held") == ROUTES);
    expect_probes("10.9.7.1", "repaired");

    live_ip(S, "route add 10.10.0.0/16 nhid 3");
    wait_until(live_figure(S, "kernel", "held") == 0);
    wait_until(probes_to("10.9.7.1", "repaired") == 0);
    expect_probes("10.10.0.1", "A");
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(commits_replace_the_repair_that_traffic_is_on, live_stop),
        cmocka_unit_test_teardown(commits_replace_the_repair_that_a_kernel_route_is_on, live_stop),
        cmocka_unit_test_teardown(a_prefix_gains_and_loses_its_repairs_with_the_plan, live_stop),
        cmocka_unit_test_teardown(routes_follow_their_nexthop_object_to_the_kernel_and_back,
                                  live_stop),
        cmocka_unit_test_teardown(a_nexthop_object_is_held_down_until_a_new_route_names_it,
                                  live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

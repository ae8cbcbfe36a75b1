/* Router S follows its kernel, whose routes the tests set. Takes the data plane as its argument. */
#include <signal.h>

#include "tests/support/following.h"

static struct conversation conversation;

static void every_kind_of_route_is_followed_or_left_to_the_kernel(void **state)
{
    following_start(50, NONE);
    expect_probes("10.9.0.1", "kernel_no_route");
    live_ip(S, "route add 10.9.0.0/16 metric 20 " VIA_D);
    expect_probes("10.9.0.1", "D");
    live_ip(S, "route add 10.9.0.0/16 metric 10 " VIA_A);
    expect_probes("10.9.0.1", "A");
    live_ip(S, "route del 10.9.0.0/16 metric 10");
    expect_probes("10.9.0.1", "D");

    live_ip(S, "nexthop add id 1 " VIA_A " dev %s\nroute add 10.9.1.0/24 nhid 1",
            live_interface(S, "eth2"));
    expect_probes("10.9.1.1", "A");
    live_ip(S, "nexthop replace id 1 blackhole");
    expect_probes("10.9.1.1", "drop_blackhole");
    live_ip(S, "nexthop del id 1");
    expect_probes("10.9.1.1", "D");

    live_ip(S, "route add 10.9.2.0/24 via inet6 fd00:0:1::3");
    expect_probes("10.9.2.1", "A");
    live_ip(S, "route add 10.9.3.0/24 nexthop " VIA_D " weight 3 nexthop " VIA_A);
    wait_until(probes_to("10.9.3.1", "A") > 0);
    assert_in_range(probes_to("10.9.3.1", "A"), PROBES / 8, 3 * PROBES / 8);

    live_ip(S,
            "route add unreachable 10.9.4.0/24\nroute add 10.9.5.0/24 " VIA_A
            " mtu 1300\nroute add 10.9.6.0/24 dev %s\nrule add to 10.9.7.0/24 table 7",
            live_interface(S, "eth2"));
    for (int third = 4; third <= 7; third++)
        expect_probes(text("10.9.%d.1", third), "kernel_transit");
    expect_probes("10.9.8.1", "D");
    assert_contains(status_text(), "Policy rules leave these to the kernel: 10.9.7.0/24");

    /* A next hop that the plan never heard of. */
    live_ip(A, "address add 10.200.0.2/24 dev %s", live_interface(A, "eth1"));
    live_ip(S,
            "address add 10.200.0.1/24 dev %s\nroute add 10.9.9.0/24 via 10.200.0.2\nroute add "
            "10.9.10.0/24 via 10.200.0.3",
            live_interface(S, "eth2"));
    expect_probes("10.9.9.1", "A");
    expect_probes("10.9.10.1", "kernel_no_live_path");
}

static void the_kernels_primary_wins_and_takes_its_links_backup_path(void **state)
{
    following_start(50, NONE);
    assert_contains(status_text(), "The plan agrees with the kernel.");
    live_ip(S, "route replace 10.0.2.0/24 " VIA_D);
    expect_probes("10.0.2.9", "D");
    assert_contains(status_text(),
                    "The plan is stale. The kernel has other routes, or none, to: A\n");
    wait_until(strstr(live_events(S), "event=plan-change stale=true destinations=1"));

    /* The backup path ends at D, where the plan's own route to A would never have gone. */
    live_ip(S, "route add 10.0.1.2/32 " VIA_D);
    conversation_start(&conversation, S, D);
    live_set_far_end("S", "D", "down");
    conversation_finish(&conversation);
    wait_until(strstr(status_text(), "A            D        A              16004 15001\n"));
}

static void a_repair_outlasts_the_routes_withdrawal_and_gives_way_to_a_new_one(void **state)
{
    following_start(50, 3600000);
    live_ip(S, "route add blackhole 10.0.0.0/16");
    conversation_start(&conversation, S, D);
    /* The kernel flushes the IPv4 route without a word, and the IPv6 one with. */
    live_set_far_end("D", "S", "down");
    live_ip(S, "link set %s down", live_interface(S, "eth1"));
    wait_until(live_figure(S, "kernel", "held") == 2);
    expect_probes("10.0.1.9", "repaired");

    conversation_finish(&conversation);
    live_ip(S, "route add 10.0.1.0/24 " VIA_A);
    wait_until(live_figure(S, "kernel", "held") == 1);
    wait_until(probes_to("10.0.1.9", "repaired") == 0);

    live_ip(S, "route del 10.0.1.0/24");
    expect_probes("10.0.1.9", "drop_blackhole");
    live_config(S)->settings.withdrawal_hold_ms = 1;
    live_apply(S);
    expect_probes("fd00:0:0:1::9", "kernel_no_route");
}

static void add_host_routes(uint32_t count)
{
    char *lines = pool_allocate(&test_pool, count + 1, 48), *end = lines;

    for (uint32_t i = 0; i < count; i++)
        end += snprintf(end, 48, "route add fd09:%x:%x::%x via fd00:0:1::3\n", i % 251, i, i);
    live_ip(S, "%s", lines);
}

static void routes_whose_messages_were_lost_are_found_and_the_tables_grow(void **state)
{
    following_start(50, NONE);

    long long before = live_figure(S, "kernel", "routes"),
              capacity = live_figure(S, "fib", "capacity");

    kill(process_find(lab->routers[S].record), SIGSTOP);
    add_host_routes(40000);
    live_ip(S, "route del 10.0.3.0/24");
    kill(process_find(lab->routers[S].record), SIGCONT);
    wait_until(live_figure(S, "kernel", "routes") == before + 40000 - 1);
    assert_true(live_figure(S, "kernel", "message_losses") > 0);
    assert_true(live_figure(S, "fib", "capacity") > capacity);
    expect_probes("fd09:5a:9c3f::9c3f", "A");
    expect_probes("10.0.3.1", "kernel_no_route");
}

static void the_kernel_forwards_when_its_routes_do_not_fit(void **state)
{
    following_start(50, NONE);
    live_config(S)->settings.table_mib = 1;
    live_apply(S);
    conversation_start(&conversation, S, D);
    add_host_routes(10000);
    wait_until(live_figure(S, "kernel", "overflowed"));
    expect_probes("10.0.1.9", "kernel_no_route");
    live_config(S)->settings.table_mib = 0;
    live_apply(S);
    conversation_finish(&conversation);
    assert_int_equal(live_figure(S, "kernel", "overflowed"), false);
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(every_kind_of_route_is_followed_or_left_to_the_kernel, live_stop),
        cmocka_unit_test_teardown(the_kernels_primary_wins_and_takes_its_links_backup_path,
                                  live_stop),
        cmocka_unit_test_teardown(
            a_repair_outlasts_the_routes_withdrawal_and_gives_way_to_a_new_one, live_stop),
        cmocka_unit_test_teardown(routes_whose_messages_were_lost_are_found_and_the_tables_grow,
                                  live_stop),
        cmocka_unit_test_teardown(the_kernel_forwards_when_its_routes_do_not_fit, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

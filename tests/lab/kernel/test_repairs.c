/* Whatever Linux does with a route whose link fails, its traffic takes the repair. */
#include <signal.h>

#include "tests/lab/kernel/square.h"
#include "tests/support/bulk.h"

enum {
    MOST_LOST = 2,
    /* The router's own packets may have to wait for the daemon, which a busy machine delays. */
    MOST_OWN_LOST = 20
};

static void use_nexthop_objects(void)
{
    live_ip(S, "nexthop add id 4 " VIA_D_IPV4 "\n"
               "nexthop add id 6 " VIA_D_IPV6 "\n"
               "route replace " D_IPV4 " nhid 4\n"
               "route replace " D_IPV6 " nhid 6\n");
}

static void cut_under_traffic(void)
{
    square_settle();
    flows_start();
    assert_int_equal(live_counter(S, "repaired"), 0);
    live_set_far_end("S", "D", "down");
    flows_run();
}

static void a_classic_route_is_repaired(void **state)
{
    cut_under_traffic();
    flows_expect(MOST_LOST, MOST_LOST);
}

static void a_route_that_goes_with_its_nexthop_object_is_repaired(void **state)
{
    use_nexthop_objects();
    cut_under_traffic();
    wait_until(!strstr(square_shell(S, "ip route"), D_IPV4));
    flows_expect(MOST_LOST, MOST_LOST);
}

static void a_route_that_the_kernel_ignores_is_repaired(void **state)
{
    square_shell(S, "sysctl net.ipv4.conf.all.ignore_routes_with_linkdown=1 "
                    "net.ipv6.conf.all.ignore_routes_with_linkdown=1");
    cut_under_traffic();
    flows_expect(MOST_LOST, MOST_LOST);
}

static void a_route_that_the_routing_daemon_withdraws_is_repaired(void **state)
{
    cut_under_traffic();
    live_ip(S, "route del " D_IPV4 "\nroute del " D_IPV6 "\n");
    flows_expect(MOST_LOST, MOST_LOST);
}

static void a_port_that_is_set_down_is_repaired(void **state)
{
    square_settle();
    flows_start();
    live_ip(S, "link set eth1 down\n");
    flows_expect(MOST_LOST, MOST_OWN_LOST);
}

/* A would send the packets back. */
static void a_covering_default_does_not_take_the_traffic(void **state)
{
    use_nexthop_objects();
    live_ip(S, "route add 0.0.0.0/0 " VIA_A_IPV4 "\nroute add ::/0 " VIA_A_IPV6 "\n");
    cut_under_traffic();
    wait_until(!strstr(square_shell(S, "ip route"), D_IPV4));
    flows_expect(MOST_LOST, MOST_LOST);
}

/* The router's own packets are lost until the daemon has added a route for them. */
static void a_covering_black_hole_does_not_take_the_traffic(void **state)
{
    use_nexthop_objects();
    live_ip(S, "route add blackhole 10.0.0.0/16\nroute add blackhole fd00::/48\n");
    cut_under_traffic();
    wait_until(!strstr(square_shell(S, "ip route"), D_IPV4));
    wait_until(strstr(square_shell(S, "ip -6 rule"), "lookup 24321"));
    flows_expect(MOST_LOST, UINT32_MAX);
}

static void the_first_packet_is_repaired_while_the_daemon_stands_still(void **state)
{
    int daemon = process_find(lab->routers[S].record);

    square_settle();
    flows_start();
    kill(daemon, SIGSTOP);
    live_set_far_end("S", "D", "down");
    flows_run();
    kill(daemon, SIGCONT);
    flows_expect(MOST_LOST, MOST_LOST);
}

/* As keepalived does it. The virtual address is on an interface that is none of Swerve's ports. */
static void traffic_to_a_vrrp_address_is_repaired(void **state)
{
    const char *host = lab->routers[S].host_netns;

    use_nexthop_objects();
    live_ip(S, "link add vrrp link host address 00:00:5e:00:01:07 up type macvlan mode bridge\n"
               "address add 169.254.7.7/32 dev vrrp\n");
    run("ip", "-n", host, "neighbor", "replace", "169.254.0.1", "lladdr", "00:00:5e:00:01:07",
        "dev", "eth0");
    run("ip", "-n", host, "neighbor", "replace", "fe80::1", "lladdr", "00:00:5e:00:01:07", "dev",
        "eth0");
    cut_under_traffic();
    flows_expect(MOST_LOST, MOST_LOST);
    assert_true(atoi(square_shell(S, "cat /sys/class/net/vrrp/statistics/rx_packets")) > 200);
}

static void a_bridge_is_repaired(void **state)
{
    square_stack(S, "link add eth1 type bridge\nlink set wire master eth1");
    cut_under_traffic();
    wait_until(live_counter(S, "repaired") > 0);
    flows_expect(LOSS_BEHIND_A_DEVICE, LOSS_BEHIND_A_DEVICE);
}

/* Without BTF, the programs cannot find the carrier in the kernel's structures. */
static void carriers_are_polled_where_they_cannot_be_read(void **state)
{
    const struct lab_router *own = &lab->routers[S];
    const char *script = "mount -t tmpfs none /sys/kernel/btf && exec \"$0\" \"$@\"";

    live_detach(S);
    assert_ok(process_start((const char *[]){"unshare", "--mount", "sh", "-c", script,
                                             SWERVED_PROGRAM, "--config", live_write_config(S),
                                             "--socket", own->socket, NULL},
                            own->netns, NULL, own->log, own->record, &test_error));
    cut_under_traffic();
    wait_until(live_counter(S, "repaired") > 0);
    flows_expect(LOSS_BEHIND_A_DEVICE, LOSS_BEHIND_A_DEVICE);
    assert_contains(read_file(own->log), "so they are polled");
}

static void segmented_tcp_crosses_a_repair(void **state)
{
    struct lab_site from = lab_host(lab, S), to = lab_host(lab, D);

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        struct bulk *bulk = bulk_start(&from, &to, family);

        bulk_expect_progress(bulk);
        live_set_far_end("S", "D", "down");
        bulk_expect_progress(bulk);
        bulk_finish(bulk);
    }

    /* The host's packets were larger than any link takes, and left by eth2 in pieces. */
    long long arrived = atoll(square_shell(S, "cat /sys/class/net/host/statistics/rx_packets"));

    assert_true(live_counter(S, "repaired") > 2 * arrived);
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        SQUARE_TEST(a_classic_route_is_repaired),
        SQUARE_TEST(a_route_that_goes_with_its_nexthop_object_is_repaired),
        SQUARE_TEST(a_route_that_the_kernel_ignores_is_repaired),
        SQUARE_TEST(a_route_that_the_routing_daemon_withdraws_is_repaired),
        SQUARE_TEST(a_port_that_is_set_down_is_repaired),
        SQUARE_TEST(a_covering_default_does_not_take_the_traffic),
        SQUARE_TEST(a_covering_black_hole_does_not_take_the_traffic),
        SQUARE_TEST(the_first_packet_is_repaired_while_the_daemon_stands_still),
        SQUARE_TEST(traffic_to_a_vrrp_address_is_repaired),
        SQUARE_TEST(a_bridge_is_repaired),
        SQUARE_TEST(carriers_are_polled_where_they_cannot_be_read),
        SQUARE_TEST(segmented_tcp_crosses_a_repair),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

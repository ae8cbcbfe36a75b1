/* What else a router does with its packets works as without Swerve, during a repair too. */
#include <netinet/ip.h>
#include <signal.h>
#include <unistd.h>

#include "control/common/linux/netns.h"
#include "control/testbed/lab/host.h"
#include "tests/lab/kernel/square.h"

enum {
    MOST_LOST = 2,
    BFD_PORT = 3784
};

static void cut(void)
{
    square_settle();
    live_set_far_end("S", "D", "down");
    wait_until(strcmp(live_adjacency_state(S, "D"), "down") == 0);
}

static long long number_after(const char *output, const char *word)
{
    assert_contains(output, word);
    return strtoll(strstr(output, word) + strlen(word), NULL, 10);
}

static bool only_own_flows_arrive(void)
{
    flows_start();

    const struct stream_flow *flows = flows_stop();

    for (uint32_t i = 0; i < SQUARE_FLOWS; i++)
        if (flows[i].lost != (i < FORWARDED_FLOWS ? flows[i].sent : 0))
            return false;
    return true;
}

/* The route is gone, so the firewall sees the port of the repair. */
static void the_firewall_judges_a_repaired_packet(void **state)
{
    assert_ok(lab_add_firewall(lab, S, &test_error));
    cut();
    live_ip(S, "route del " D_IPV4 "\nroute del " D_IPV6 "\n");
    flows_start();
    flows_expect(0, 0);
    assert_ok(lab_run_nft(lab, S, "insert rule inet lab forward iifname host oifname eth2 drop",
                          &test_error));
    assert_true(only_own_flows_arrive());
}

/* The programs know a new rule only when the daemon has made new tables. */
static void policy_routed_traffic_is_not_diverted(void **state)
{
    square_shell(S, "ip route add default " VIA_D_IPV4 " table 7\n"
                    "ip -6 route add default " VIA_D_IPV6 " table 7\n"
                    "ip rule add from 10.0.0.2 lookup 7 priority 100\n"
                    "ip -6 rule add from fd00::2 lookup 7 priority 100");
    cut();
    wait_until(only_own_flows_arrive());
}

static void traffic_that_a_firewall_mark_routes_is_not_diverted(void **state)
{
    square_shell(S, "ip route add default " VIA_D_IPV4 " table 7\n"
                    "ip -6 route add default " VIA_D_IPV6 " table 7\n"
                    "ip rule add fwmark 7 lookup 7 priority 100\n"
                    "ip -6 rule add fwmark 7 lookup 7 priority 100");
    assert_ok(lab_run_nft(lab, S,
                          "table inet marks { chain pre { type filter hook prerouting priority "
                          "mangle; iifname host meta mark set 7; }; }",
                          &test_error));
    cut();
    wait_until(only_own_flows_arrive());
}

static void a_shaper_and_a_capture_on_the_repairs_port_see_its_packets(void **state)
{
    square_shell(S, "tc qdisc add dev eth2 root tbf rate 100mbit burst 64k latency 50ms");
    cut();
    flows_start();
    assert_contains(square_shell(S, "tshark -n -i eth2 -c 1 -a duration:50 -f 'outbound and mpls "
                                    "and mpls and udp src port 40000' -T fields -e ip.dst"),
                    "10.0.1.2");
    flows_expect(0, 0);
    assert_true(number_after(square_shell(S, "tc -s qdisc show dev eth2 root"), "bytes ") >=
                live_counter(S, "repaired"));
}

/* Returns how many of S's own packets to D's host were repaired. */
static long long send_own(uint16_t port, int ttl)
{
    long long before = live_counter(S, "repaired");
    struct host_address target = host_address(lab, D, SWERVE_IPV4, port);
    int sender = netns_socket(lab->routers[S].netns, AF_INET, SOCK_DGRAM, &test_error);

    assert_ok(sender >= 0);
    setsockopt(sender, IPPROTO_IP, IP_TTL, &ttl, sizeof ttl);
    sendto(sender, "", 1, 0, host_sockaddr(&target), target.size);
    close(sender);
    return live_counter(S, "repaired") - before;
}

static void packets_that_test_a_link_are_never_repaired(void **state)
{
    cut();
    assert_int_equal(send_own(9, 255), 1);
    assert_int_equal(send_own(9, 1), 0);
    assert_int_equal(send_own(BFD_PORT, 255), 0);
    assert_int_not_equal(run("ip", "netns", "exec", lab->routers[S].netns, "ping", "-c1", "-W0.2",
                             "-I", "eth1", "10.0.1.2")
                             .status,
                         0);
}

static const char *ping_from(const char *netns, const char *address)
{
    struct process_result result =
        run("ip", "netns", "exec", netns, "ping", "-c1", "-w20", address);

    return text("%s%s", result.output, result.errors);
}

static void a_destination_without_a_route_stays_unreachable(void **state)
{
    const char *host = lab->routers[S].host_netns, *own = lab->routers[S].netns;

    /* Programs choose between IPv4 and IPv6 by whether they can connect a socket. */
    square_settle();
    wait_until(strstr(ping_from(own, "fd09::9"), "connect: Network is unreachable"));
    cut();
    assert_contains(ping_from(host, "10.9.9.9"), "Net Unreachable");
    assert_contains(ping_from(own, "10.9.9.9"), "nreachable");
    assert_contains(ping_from(own, "fd09::9"), "nreachable");
}

/* The route is held, so the last resort has its default route all the while. */
static void a_firewall_still_finds_no_route_to_a_forged_source(void **state)
{
    assert_ok(
        lab_run_nft(lab, S,
                    "table inet spoof { chain pre { type filter hook prerouting priority raw; "
                    "iifname host fib saddr oif missing drop; }; }",
                    &test_error));
    cut();
    live_ip(S, "route del " D_IPV4 "\nroute del " D_IPV6 "\n");
    wait_until(strstr(square_shell(S, "ip route show table 24320"), "default"));
    flows_start();
    flows_expect(0, 0);
    live_ip(S, "route flush dev host\nroute del fd00::2\nroute del fd00::/64\n");
    assert_true(only_own_flows_arrive());
}

static void a_new_socket_gets_the_routes_source_address_during_a_repair(void **state)
{
    live_ip(S, "route replace " D_IPV4 " " VIA_D_IPV4 " src 10.0.0.1\n"
               "route replace " D_IPV6 " " VIA_D_IPV6 " src fd00::1\n");
    /* A change of any interface makes the daemon read them sooner. */
    wait_until(strstr(square_shell(S, "ip link set host txqueuelen $$; ip route show table 24320"),
                      "src 10.0.0.1"));
    cut();
    live_ip(S, "route del " D_IPV4 "\nroute del " D_IPV6 "\n");
    assert_contains(square_shell(S, "ip route get 10.0.1.2 ipproto tcp dport 179"), "src 10.0.0.1");
    assert_contains(square_shell(S, "ip route get fd00:0:0:1::2 ipproto tcp dport 179"),
                    "src fd00::1");
}

static void multipath_keeps_its_weights_and_survives_a_cut(void **state)
{
    enum {
        PACKETS = 400
    };

    live_start("S D 1\nS D 1\n", 50);
    square_own_routes();
    live_ip(S, "route replace " D_IPV4 " nexthop via 10.128.0.1 dev eth1 weight 7 "
               "nexthop via 10.128.0.3 dev eth2 weight 1\n");
    square_shell(S, "sysctl net.ipv4.fib_multipath_hash_policy=1");
    assert_ok(lab_run_nft(lab, D,
                          "table inet count { chain pre { type filter hook prerouting priority 0; "
                          "udp dport 9 iifname eth2 counter; }; }",
                          &test_error));
    square_settle();
    live_send(S, "10.0.1.2", PACKETS);
    assert_in_range(number_after(square_shell(D, "nft list ruleset"), "packets "), 10, PACKETS / 4);
    flows_start();
    live_set_far_end("S", "D", "down");
    flows_expect(MOST_LOST, MOST_LOST);
}

static const char *footprint(void)
{
    return square_shell(S, "for family in -4 -6; do\n"
                           "  ip $family rule | grep 'proto 94' || true\n"
                           "  ip $family route show table all proto 94\n"
                           "done\n"
                           "ip neighbor show nud permanent\n"
                           "ip -o link | grep swerve- || true");
}

static void other_filters_keep_working_and_detach_leaves_only_them(void **state)
{
    const char *filters = "tc -s filter show dev eth1 egress";

    square_shell(S, "tc qdisc replace dev eth1 clsact\n"
                    "tc filter add dev eth1 egress prio 40000 u32 match u32 0 0 action mirred "
                    "egress mirror dev lo");
    flows_start();
    flows_expect(0, 0);
    assert_true(number_after(square_shell(S, filters), "bytes ") >= 100 * SQUARE_FLOWS);
    assert_contains(footprint(), "169.254.94.94");
    live_detach(S);
    assert_string_equal(footprint(), "");
    assert_contains(square_shell(S, filters), "Mirror");
    assert_null(strstr(square_shell(S, filters), "swerve"));
    flows_start();
    flows_expect(0, 0);
}

static void a_killed_daemon_leaves_nothing_that_harms(void **state)
{
    square_settle();
    flows_start();
    live_set_far_end("S", "D", "down");
    wait_until(strstr(footprint(), "24321"));
    live_stop_daemon(S, SIGKILL);
    live_set_far_end("S", "D", "up");
    live_ip(D, "address replace fd00:0:1::1/127 dev eth1 nodad\n");
    flows_stop();

    /* The way round is gone too now, so only the kernel's own route can deliver. */
    live_set_far_end("S", "A", "down");
    wait_until(run("ip", "netns", "exec", lab->routers[S].netns, "ping", "-c1", "-W1", "-I",
                   "fd00::1", "fd00:0:0:1::2")
                   .status == 0);
    flows_start();
    flows_expect(0, 0);
    assert_contains(ping_from(lab->routers[S].netns, "10.9.9.9"), "nreachable");
    live_detach(S);
    assert_string_equal(footprint(), "");
}

static void a_firewall_makes_the_daemon_choose_this_back_end(void **state)
{
    live_detach(S);
    live_config(S)->settings.dataplane = DATAPLANE_XDP;
    live_config(S)->settings.names_dataplane = false;
    assert_ok(config_write(live_config(S), lab_router_file(&test_pool, lab->folder, S, "json"),
                           &test_error));
    live_start_daemon(S);
    assert_string_equal(json_text_at(live_status(S), "dataplane"), "xdp");
    live_detach(S);

    assert_ok(lab_add_firewall(lab, S, &test_error));
    live_start_daemon(S);
    assert_string_equal(json_text_at(live_status(S), "dataplane"), "kernel");
    assert_contains(live_events(S), "event=dataplane-change");
    cut();
    flows_start();
    flows_expect(0, 0);
}

static void a_commit_changes_between_xdp_and_this_back_end(void **state)
{
    live_config(S)->settings.dataplane = DATAPLANE_XDP;
    live_apply(S);
    assert_string_equal(json_text_at(live_status(S), "dataplane"), "xdp");
    assert_string_equal(footprint(), "");
    live_config(S)->settings.dataplane = DATAPLANE_KERNEL;
    live_apply(S);
    assert_null(strstr(square_shell(S, "ip link"), "xdp"));
    cut();
    flows_start();
    flows_expect(0, 0);
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        SQUARE_TEST(the_firewall_judges_a_repaired_packet),
        SQUARE_TEST(policy_routed_traffic_is_not_diverted),
        SQUARE_TEST(traffic_that_a_firewall_mark_routes_is_not_diverted),
        SQUARE_TEST(a_shaper_and_a_capture_on_the_repairs_port_see_its_packets),
        SQUARE_TEST(packets_that_test_a_link_are_never_repaired),
        SQUARE_TEST(a_destination_without_a_route_stays_unreachable),
        SQUARE_TEST(a_firewall_still_finds_no_route_to_a_forged_source),
        SQUARE_TEST(a_new_socket_gets_the_routes_source_address_during_a_repair),
        SQUARE_TEST(a_commit_changes_between_xdp_and_this_back_end),
        cmocka_unit_test_teardown(multipath_keeps_its_weights_and_survives_a_cut, square_down),
        SQUARE_TEST(other_filters_keep_working_and_detach_leaves_only_them),
        SQUARE_TEST(a_killed_daemon_leaves_nothing_that_harms),
        SQUARE_TEST(a_firewall_makes_the_daemon_choose_this_back_end),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

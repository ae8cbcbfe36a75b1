/* The kernel back end with bonds, VLANs, a VRF, and the kernel's own tunnel devices. */
#include "tests/lab/kernel/square.h"

enum {
    MOST_LOST = 2
};

static void cut_and_expect(uint32_t most_forwarded, uint32_t most_own)
{
    square_settle();
    flows_start();

    long long before = live_counter(S, "repaired");

    live_set_far_end("S", "D", "down");
    wait_until(live_counter(S, "repaired") > before);
    flows_expect(most_forwarded, most_own);
}

static void a_bond_is_repaired(void **state)
{
    square_stack(S,
                 "link add eth1 type bond mode active-backup miimon 50\nlink set wire master eth1");
    cut_and_expect(LOSS_BEHIND_A_DEVICE, LOSS_BEHIND_A_DEVICE);
}

/* A VLAN learns late that its trunk has no carrier, so the programs read the trunk's. */
static void a_vlan_is_repaired(void **state)
{
    for (uint32_t router = S; router <= D; router++)
        square_stack(router, "link add eth1 link wire type vlan id 7");
    square_settle();
    flows_start();
    live_ip(D, "link set wire down");
    flows_expect(MOST_LOST, MOST_LOST);

    /* Now the VLAN carries a repair, with its labels. */
    struct stream_flow flow = {.source = S, .destination = A};

    live_ip(D, "link set wire up");
    square_settle();
    live_set_far_end("S", "A", "down");

    struct stream *stream = stream_start(lab, &flow, 1, flows_interval(), PATIENCE, &test_error);

    assert_ok(stream);
    wait_until(stream_rounds(stream) >= 50);
    stream_stop(stream);
    assert_in_range(flow.lost, 0, MOST_LOST);
}

static void the_routes_of_a_vrf_are_repaired(void **state)
{
    square_shell(S, "sysctl net.ipv6.conf.all.keep_addr_on_down=1\n"
                    "ip link add blue up type vrf table 10\n"
                    "for port in eth1 eth2 host; do ip link set $port master blue; done");
    live_ip(S, "address replace fe80::1/64 dev host nodad\n"
               "route add 10.0.0.2 dev host vrf blue\n"
               "route add fd00::2 dev host vrf blue\n"
               "nexthop add id 4 " VIA_D_IPV4 "\n"
               "route add " D_IPV4 " nhid 4 vrf blue\n"
               "route add " D_IPV6 " " VIA_D_IPV6 " vrf blue\n"
               "route add 10.0.2.0/23 " VIA_A_IPV4 " vrf blue\n"
               "route add fd00:0:0:2::/63 " VIA_A_IPV6 " vrf blue\n");
    wait_until(strstr(run_swerve("explain", "10.0.1.2", "--socket", lab->routers[S].socket).output,
                      "is ready") &&
               strstr(square_shell(S, "tc filter show dev host ingress"), "swerve"));
    flows_leave_out_own();
    cut_and_expect(MOST_LOST, 0);
    wait_until(!strstr(square_shell(S, "ip route show vrf blue"), D_IPV4));
    flows_start();
    flows_expect(0, 0);
}

/* The filter and the commands are those of docs/tunnels.md. */
static void end_tunnels_in_linux(uint32_t router)
{
    const char *manual = read_file(SWERVE_SOURCE "/docs/tunnels.md");
    const char *filter = strstr(manual, "table inet swerve_end");

    assert_non_null(filter);
    assert_ok(lab_run_nft(lab, router,
                          text("%.*s"
                               "add element inet swerve_end routers4 { 10.0.0.0/16 }\n"
                               "add element inet swerve_end routers6 { fd00::/32 }\n",
                               (int)(strstr(filter, "```") - filter), filter),
                          &test_error));
    square_shell(router, "ip link set tunl0 up\n"
                         "ip link set sit0 up\n"
                         "ip -6 tunnel change ip6tnl0 mode any\n"
                         "ip link set ip6tnl0 up");
}

static void repair_through_linux(enum plan_tunnels family)
{
    VECTOR_PUSH(&test_pool, live_skipped, B);
    live_start_plan(plan_text(SQUARE, TI_LFA(.encapsulation = PLAN_IP, .tunnels = family)), 50);
    end_tunnels_in_linux(B);
    cut_and_expect(MOST_LOST, MOST_LOST);
}

static void plain_linux_ends_ipv4_tunnels(void **state)
{
    repair_through_linux(PLAN_TUNNELS_IPV4);
}

static void plain_linux_ends_ipv6_tunnels(void **state)
{
    repair_through_linux(PLAN_TUNNELS_IPV6);
}

/* It runs between the very addresses that a repair uses, and so that repair has to give way. */
static void an_operators_tunnel_keeps_working(void **state)
{
    live_start_plan(plan_text(SQUARE, TI_LFA(.encapsulation = PLAN_IP)), 50);
    live_ip(S, "link add own up type ipip local 10.0.0.1 remote 10.0.3.1\n"
               "address add 192.168.7.0/31 dev own");
    live_ip(B, "link add own up type ipip local 10.0.3.1 remote 10.0.0.1\n"
               "address add 192.168.7.1/31 dev own");
    live_status(S);
    live_status(B);
    assert_contains(square_shell(S, "ping -c3 -i0.2 -w30 192.168.7.1"), " 3 received");
    wait_until(live_figure(S, "probes", "failing_count") == 1);
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        SQUARE_TEST(a_bond_is_repaired),
        SQUARE_TEST(a_vlan_is_repaired),
        SQUARE_TEST(the_routes_of_a_vrf_are_repaired),
        cmocka_unit_test_teardown(plain_linux_ends_ipv4_tunnels, square_down),
        cmocka_unit_test_teardown(plain_linux_ends_ipv6_tunnels, square_down),
        cmocka_unit_test_teardown(an_operators_tunnel_keeps_working, square_down),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

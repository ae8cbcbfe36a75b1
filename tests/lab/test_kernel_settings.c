/* What decides the kernel's forwarding besides its routes, and a kernel that is hard to follow. */
#include <errno.h>
#include <netinet/in.h>
#include <unistd.h>

#include "control/common/linux/netlink_socket.h"
#include "control/common/linux/netns.h"
#include "control/testbed/lab/host.h"
#include "tests/support/following.h"

static void set(const char *setting, const char *value)
{
    assert_ok(netns_set(lab->routers[S].netns, setting, value, &test_error));
}

static void a_family_that_the_kernel_does_not_forward_is_not_forwarded(void **state)
{
    following_start(50, NONE);
    set("ipv4/ip_forward", "0");
    expect_probes("10.0.1.2", "kernel_not_forwarding");
    assert_true(probes_to("fd00:0:0:1::2", "D") >= PROBES);
    set("ipv4/ip_forward", "1");
    set("ipv6/conf/all/forwarding", "0");
    expect_probes("fd00:0:0:1::2", "kernel_not_forwarding");
    expect_probes("10.0.1.2", "D");
}

static bool host_learns_mtu(const char *mtu)
{
    const char *host = lab->routers[S].host_netns;

    run("ip", "netns", "exec", host, "ping", "-c", "1", "-W", "0.2", "-s", "1400", "fd00:0:0:1::2");
    return strstr(run("ip", "-n", host, "route", "get", "fd00:0:0:1::2").output, mtu);
}

static void the_ipv6_mtu_and_the_expiry_of_a_route_are_honoured(void **state)
{
    following_start(50, NONE);
    assert_false(host_learns_mtu("mtu"));
    set("ipv6/conf/eth1/mtu", "1300");
    wait_until(host_learns_mtu("mtu 1300"));
    assert_true(live_counter(S, "answered_too_big") > 0);

    live_ip(S, "route add fd09::/32 via fd00:0:1::3 expires 1000");
    expect_probes("fd09::1", "kernel_transit");
    live_ip(S, "route del fd09::/32");
    expect_probes("fd09::1", "kernel_no_route");
}

static void a_packet_that_claims_the_routers_address_does_not_pass(void **state)
{
    following_start(50, NONE);

    struct swerve_prefix claimed;
    struct host_address target = host_address(lab, D, SWERVE_IPV4, 9);
    char byte;

    assert_ok(swerve_address_parse("10.128.0.0", &claimed, &test_error));
    assert_ok(
        netns_run_ip(lab->routers[S].host_netns, "address add 10.128.0.0/32 dev lo", &test_error));

    int impostor = host_socket_at(lab, S, &claimed, SOCK_DGRAM, 0, &test_error),
        honest = host_socket(lab, S, SWERVE_IPV4, SOCK_DGRAM, 0, &test_error),
        receiver = host_socket(lab, D, SWERVE_IPV4, SOCK_DGRAM, 9, &test_error);

    assert_ok(impostor >= 0 && honest >= 0 && receiver >= 0);
    assert_int_equal(sendto(impostor, "i", 1, 0, host_sockaddr(&target), target.size), 1);
    wait_until(live_counter(S, "kernel_own_source") == 1);
    assert_int_equal(sendto(honest, "h", 1, 0, host_sockaddr(&target), target.size), 1);
    wait_until(recv(receiver, &byte, 1, MSG_DONTWAIT) == 1);
    assert_int_equal(byte, 'h');
    close(impostor);
    close(honest);
    close(receiver);
}

/* The kernel takes a route with thousands of next hops, and then cannot fit it into a dump. */
static void add_huge_route(void)
{
    enum {
        HOPS = 3000,
        FIRST_LINK = 1000
    };
    static _Alignas(struct nlmsghdr) char buffer[1 << 16];
    struct nlmsghdr *message = mnl_nlmsg_put_header(buffer);
    struct rtmsg *route = mnl_nlmsg_put_extra_header(message, sizeof *route);
    int home = netns_enter(lab->routers[S].netns, &test_error);
    int descriptor = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);

    assert_ok(home >= 0);
    netns_leave(home);
    message->nlmsg_type = RTM_NEWROUTE;
    message->nlmsg_flags = NLM_F_REQUEST | NLM_F_CREATE;
    *route = (struct rtmsg){.rtm_family = AF_INET,
                            .rtm_dst_len = 24,
                            .rtm_table = RT_TABLE_MAIN,
                            .rtm_protocol = RTPROT_BOOT,
                            .rtm_type = RTN_UNICAST};
    mnl_attr_put_u32(message, RTA_DST, htonl(0x0a630000));

    struct nlattr *hops = mnl_attr_nest_start(message, RTA_MULTIPATH);

    for (uint32_t i = 0; i < HOPS; i++) {
        struct rtnexthop *hop = mnl_nlmsg_put_extra_header(message, sizeof *hop);

        *hop = (struct rtnexthop){
            .rtnh_len = 16, .rtnh_flags = RTNH_F_ONLINK, .rtnh_ifindex = FIRST_LINK};
        mnl_attr_put_u32(message, RTA_GATEWAY, htonl(0x0a620001 + i));
    }
    mnl_attr_nest_end(message, hops);
    assert_return_code(send(descriptor, message, message->nlmsg_len, 0), errno);
    close(descriptor);
}

static void while_the_routes_cannot_be_dumped_the_daemon_runs_and_the_kernel_forwards(void **state)
{
    following_start(50, NONE);
    add_huge_route();
    wait_until(live_figure(S, "kernel", "forwards_all"));
    assert_int_equal(live_figure(S, "kernel", "overflowed"), false);
    assert_int_equal(live_figure(S, "protection", "protected"), 0);
    expect_probes("10.0.1.2", "kernel_no_route");
    live_transfer(S, D, SWERVE_IPV4);

    live_ip(S, "route del 10.99.0.0/24");
    wait_until(!live_figure(S, "kernel", "forwards_all"));
    expect_probes("10.0.1.2", "D");
}

static void next_hop_sets_that_no_route_has_any_more_are_freed(void **state)
{
    enum {
        SETS = 5000,
        LINE = 100
    };
    char *lines = pool_allocate(&test_pool, SETS + 1, LINE), *end = lines;

    following_start(50, NONE);
    for (uint32_t i = 0; i < SETS; i++)
        end += snprintf(end, LINE,
                        "route replace 10.9.0.0/16 nexthop " VIA_D " weight %u nexthop " VIA_A
                        " weight %u\n",
                        1 + i % 250, 1 + i / 250);
    live_ip(S, "%sroute replace 10.9.0.0/16 " VIA_A, lines);
    expect_probes("10.9.0.1", "A");
    wait_until(live_figure(S, "kernel", "next_hop_sets") < SETS / 4);
    expect_probes("10.0.1.2", "D");
    live_ip(S, "route replace 10.9.0.0/16 " VIA_D);
    expect_probes("10.9.0.1", "D");
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_family_that_the_kernel_does_not_forward_is_not_forwarded,
                                  live_stop),
        cmocka_unit_test_teardown(the_ipv6_mtu_and_the_expiry_of_a_route_are_honoured, live_stop),
        cmocka_unit_test_teardown(a_packet_that_claims_the_routers_address_does_not_pass,
                                  live_stop),
        cmocka_unit_test_teardown(
            while_the_routes_cannot_be_dumped_the_daemon_runs_and_the_kernel_forwards, live_stop),
        cmocka_unit_test_teardown(next_hop_sets_that_no_route_has_any_more_are_freed, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

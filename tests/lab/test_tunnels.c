/* Repairs in plain IP, with real packets. Only S follows its kernel, and so only S probes. */
#include <errno.h>
#include <netinet/in.h>
#include <unistd.h>

#include "control/common/linux/netns.h"
#include "control/testbed/lab/host.h"
#include "tests/support/following.h"
#include "tests/support/frames.h"

/* The repair of S for D goes by A, in a tunnel to B or else in one to C. */
#define RING "S D 1\nS A 1\nA B 1\nB C 1\nC D 1\n"
#define HOST_OF_D "10.0.1.2"

static struct conversation conversation;

static const json_t *primary_for(const char *address)
{
    const json_t *explanation = parse_output(
        run_swerve("explain", address, "--socket", lab->routers[S].socket, "--json"), 0);

    return json_array_get(json_object_get(explanation, "primaries"), 0);
}

/* The ends of the tunnels of the repair for an address, or "" if none is ready. */
static const char *ends_for(const char *address)
{
    const json_t *repair = json_object_get(primary_for(address), "repair"), *end;
    const char *ends = "";
    size_t index;

    json_array_foreach (json_object_get(repair, "tunnels"), index, end)
        ends = text("%s%s%s", ends, index ? " " : "", json_string_value(end));
    return ends;
}

/* Returns when the repair of S for D has these ends, and is ready. */
static void start(const char *links, enum plan_tunnels family, const char *ends)
{
    following_start_plan(plan_text(links, TI_LFA(.follows_kernel = true, .encapsulation = PLAN_IP,
                                                 .tunnels = family)),
                         50, NONE);
    wait_until(strcmp(ends_for(HOST_OF_D), ends) == 0);
}

static long long repair_mtu(void)
{
    return json_integer_at(json_object_get(primary_for(HOST_OF_D), "repair"), "mtu");
}

static void cut_under_traffic(void)
{
    conversation_start(&conversation, S, D);
    live_set_far_end("S", "D", "down");
    wait_until(live_counter(S, "repaired") > 20);
    conversation_finish(&conversation);
}

/* B's own route to D leads back through S, so the second tunnel has to cross their link. */
static void both_families_fail_over_in_ipv4_tunnels(void **state)
{
    start(SQUARE, PLAN_TUNNELS_IPV4, "10.0.3.1 10.128.0.7");
    cut_under_traffic();
    live_transfer(S, D, SWERVE_IPV6);
    assert_int_equal(live_counter(S, "answered_too_big"), 0);
    assert_contains(status_text(), "10.0.3.1, 10.128.0.7 (MTU ");
}

static void both_families_fail_over_in_ipv6_tunnels(void **state)
{
    start(SQUARE, PLAN_TUNNELS_IPV6, "fd00:0:0:3::1 fd00:0:1::7");
    cut_under_traffic();
    live_transfer(S, D, SWERVE_IPV4);
    assert_int_equal(live_counter(S, "answered_too_big"), 0);
}

static void set_link_mtu(const char *near, const char *far, uint32_t mtu)
{
    uint32_t link = live_link(near, far), ends[] = {live_router(near), live_router(far)};

    for (size_t i = 0; i < ARRAY_SIZE(ends); i++)
        live_ip(ends[i], "link set %s mtu %u", topology_end(lab->topology, link, ends[i])->port,
                mtu);
}

/* The sender fragments the longer datagram itself, so S has to fragment fragments. */
static void send_without_dont_fragment(size_t size)
{
    static uint8_t sent[4000], received[sizeof sent];
    struct host_address target = host_address(lab, D, SWERVE_IPV4, 7000);
    int receiver = host_socket(lab, D, SWERVE_IPV4, SOCK_DGRAM | SOCK_NONBLOCK, 7000, &test_error);
    int sender = host_socket(lab, S, SWERVE_IPV4, SOCK_DGRAM, 0, &test_error);
    uint64_t seed = size;

    assert_ok(receiver >= 0 && sender >= 0);
    for (size_t i = 0; i < size; i++)
        sent[i] = (uint8_t)random_next(&seed);
    assert_return_code(
        setsockopt(sender, IPPROTO_IP, IP_MTU_DISCOVER, &(int){IP_PMTUDISC_DONT}, sizeof(int)),
        errno);
    assert_int_equal(sendto(sender, sent, size, 0, host_sockaddr(&target), target.size), size);
    wait_until(recv(receiver, received, sizeof received, 0) == (ssize_t)size);
    assert_memory_equal(received, sent, size);
    close(sender);
    close(receiver);
}

static void a_full_size_packet_is_fragmented_or_refused_with_the_mtu_of_a_distant_link(void **state)
{
    const char *const hosts[] = {HOST_OF_D, "fd00:0:0:1::2"};

    start(SQUARE, PLAN_TUNNELS_IPV4, "10.0.3.1 10.128.0.7");
    set_link_mtu("S", "A", 1500);
    set_link_mtu("A", "B", 1440);
    live_set_far_end("S", "D", "down");
    /* Both tunnels are still on the packet between A and B. */
    wait_until(repair_mtu() == 1440 - 2 * 20);
    assert_contains(run_swerve("explain", HOST_OF_D, "--socket", lab->routers[S].socket).output,
                    "It tunnels to 10.0.3.1, 10.128.0.7, and carries packets of up to 1400 bytes.");
    send_without_dont_fragment(1472);
    send_without_dont_fragment(4000);
    assert_int_equal(live_counter(S, "kernel_oversized"), 3);
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        live_transfer(S, D, family);
        assert_contains(
            run("ip", "-n", lab->routers[S].host_netns, "route", "get", hosts[family]).output,
            "mtu 1400");
    }
    set_link_mtu("A", "B", 1300);
    wait_until(strstr(json_text_at(primary_for(HOST_OF_D), "why"), "less than 1280 bytes"));
}

/* From the host of S, in a tunnel that claims to be another router's. It carries a packet for D. */
static void send_forged_tunnel(const char *source, const char *end)
{
    struct swerve_prefix address;
    struct frame frame;
    int home = netns_enter(lab->routers[S].host_netns, &test_error);

    assert_ok(home >= 0 && swerve_address_parse(end, &address, &test_error));

    int sender = socket(address.family == SWERVE_IPV4 ? AF_INET : AF_INET6, SOCK_RAW, IPPROTO_RAW);
    struct host_address target = host_endpoint(&address, 0);

    netns_leave(home);
    frame_build(&(struct frame_spec){.tunnels = text("%s>%s/64", source, end),
                                     .source = "10.0.0.2",
                                     .destination = HOST_OF_D,
                                     .ttl = 64},
                &frame);
    assert_return_code(
        sendto(sender, frame.bytes + 14, frame.size - 14, 0, host_sockaddr(&target), target.size),
        errno);
    close(sender);
}

static void a_host_cannot_send_through_the_networks_tunnels(void **state)
{
    start(SQUARE, PLAN_TUNNELS_IPV4, "10.0.3.1 10.128.0.7");

    long long delivered = live_delivered(D);

    send_forged_tunnel("10.0.2.1", "10.128.0.0");
    send_forged_tunnel("10.0.0.2", "10.0.1.1");
    send_forged_tunnel("10.0.2.1", "10.0.1.1");
    send_forged_tunnel("10.0.0.1", "10.128.0.1");
    /* Where Linux forwards, it drops the last itself, for having the router's own address. */
    wait_until(live_counter(S, "drop_forged_tunnel") ==
               (lab->options.dataplane == DATAPLANE_KERNEL ? 1 : 2));
    /* This packet follows those, so they would have arrived before it. */
    live_send(S, HOST_OF_D, 1);
    wait_until(live_delivered(D) > delivered);
    assert_int_equal(live_delivered(D), delivered + 1);
}

/* The router then routes the tunnels of S as plain IP, and ends none of them. */
static void make_a_stranger_of_s(uint32_t router)
{
    struct config_tunnels *tunnels = &live_config(router)->repairs.tunnels;

    VECTOR_EACH (end, tunnels->other_ends)
        if (swerve_address_equal(end, &live_config(S)->repairs.tunnels.source))
            end->bytes[3] = 99;
    live_apply(router);
}

/* The probes of the tunnel to C are planned to come back through B, and so need the routes too. */
static void an_end_that_fails_its_probes_gives_way_to_another(void **state)
{
    start(RING, PLAN_TUNNELS_IPV4, "10.0.3.1");
    make_a_stranger_of_s(B);
    wait_until(strcmp(ends_for(HOST_OF_D), "10.0.4.1") == 0 &&
               live_figure(S, "probes", "routed_back"));
    wait_until(strstr(run_swerve("doctor", "--socket", lab->routers[S].socket).output,
                      "with tunnels to 10.0.3.1 is not used, but another is"));
    cut_under_traffic();
    assert_string_equal(ends_for(HOST_OF_D), "10.0.4.1");
}

static void a_router_between_the_ends_needs_no_swerve(void **state)
{
    VECTOR_PUSH(&test_pool, live_skipped, A);
    start(RING, PLAN_TUNNELS_IPV6, "fd00:0:0:3::1");
    cut_under_traffic();
    assert_string_equal(ends_for(HOST_OF_D), "fd00:0:0:3::1");
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(both_families_fail_over_in_ipv4_tunnels, live_stop),
        cmocka_unit_test_teardown(both_families_fail_over_in_ipv6_tunnels, live_stop),
        cmocka_unit_test_teardown(
            a_full_size_packet_is_fragmented_or_refused_with_the_mtu_of_a_distant_link, live_stop),
        cmocka_unit_test_teardown(a_host_cannot_send_through_the_networks_tunnels, live_stop),
        cmocka_unit_test_teardown(an_end_that_fails_its_probes_gives_way_to_another, live_stop),
        cmocka_unit_test_teardown(a_router_between_the_ends_needs_no_swerve, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

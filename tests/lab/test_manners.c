/* ICMP, sub-interfaces, and interfaces that change. Takes the data plane as its argument. */
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control/common/linux/interface.h"
#include "control/common/linux/netns.h"
#include "tests/support/live.h"

enum {
    S,
    D
};

static struct conversation conversation;

/* The addresses that answer, with a space after each. */
static const char *hops_to(const char *address)
{
    const char *output = run("ip", "netns", "exec", lab->routers[S].host_netns, "traceroute", "-n",
                             "-q1", "-N1", "-m8", "-w10", address)
                             .output,
               *hops = "";
    char hop[64];

    for (const char *line = strchr(output, '\n'); line && sscanf(line, "%*d %63s", hop) == 1;
         line = strchr(line + 1, '\n'))
        hops = text("%s%s ", hops, hop);
    return hops;
}

static void traceroute_shows_every_hop_of_a_repair(void **state)
{
    live_start(SQUARE, 50);
    wait_until(strcmp(hops_to("10.0.1.2"), "10.128.0.0 10.128.0.1 10.0.1.2 ") == 0);
    live_set_far_end("S", "D", "down");

    wait_until(strcmp(live_adjacency_state(S, "D"), "down") == 0 &&
               strcmp(live_adjacency_state(D, "S"), "down") == 0);
    assert_contains(hops_to("10.0.1.2"), " 10.128.0.3 10.128.0.5 10.128.0.7 10.0.1.2 ");
    assert_contains(hops_to("fd00:0:0:1::2"),
                    " fd00:0:1::3 fd00:0:1::5 fd00:0:1::7 fd00:0:0:1::2 ");
}

/* As the lab makes the end of a link. */
static void set_up_end(uint32_t router)
{
    const char *netns = lab->routers[router].netns;
    int socket = netns_socket(netns, AF_INET, SOCK_DGRAM, &test_error);

    assert_ok(socket >= 0 &&
              interface_set_offload(socket, "eth1", OFFLOAD_TX_CHECKSUM, false, &test_error));
    close(socket);
    if (lab->options.dataplane == DATAPLANE_DPDK)
        assert_ok(netns_set(netns, "ipv6/conf/eth1/disable_ipv6", "1", &test_error) &&
                  netns_set(netns, "ipv4/conf/eth1/forwarding", "0", &test_error));
    else
        live_ip(router, "address add 10.128.0.%u/31 dev eth1", router);
    live_ip(router, "link set eth1 up arp %s",
            lab->options.dataplane == DATAPLANE_DPDK ? "off" : "on");
}

static void a_link_that_is_removed_is_repaired_and_one_made_anew_is_used(void **state)
{
    live_start(SQUARE, 50);
    conversation_start(&conversation, S, D);
    for (int daemon_is_late = 0; daemon_is_late < 2; daemon_is_late++) {
        long long repaired = live_counter(S, "repaired");

        /* The second time it has the old ifindex, and the daemon never sees it absent. */
        kill(process_find(lab->routers[S].record), daemon_is_late ? SIGSTOP : SIGCONT);
        live_ip(S, "link del eth1");
        if (!daemon_is_late)
            wait_until(live_counter(S, "repaired") > repaired &&
                       strstr(run_swerve("status", "--socket", lab->routers[S].socket).output,
                              "down: there is no such interface"));
        live_ip(S, "link add eth1 index 77 mtu 1700 type veth peer name eth1 mtu 1700 netns %s",
                lab->routers[D].netns);
        set_up_end(S);
        set_up_end(D);
        kill(process_find(lab->routers[S].record), SIGCONT);
        wait_until(json_integer_at(live_adjacency(S, "D"), "failovers") > daemon_is_late);
        assert_ok(lab_wait_for_adjacencies(lab, &test_error));
        live_transfer(S, D, SWERVE_IPV4);
    }

    long long direct = live_adjacency_packets(S, "D");

    /* While the daemon is frozen nothing is repaired, for as long as the test takes to thaw it. */
    conversation_finish_losing(&conversation, UINT32_MAX);
    assert_true(live_adjacency_packets(S, "D") > direct);
}

static bool host_pings(const char *address)
{
    return run("ip", "netns", "exec", lab->routers[S].host_netns, "ping", "-c1", "-W0.3", address)
               .status == 0;
}

static void an_address_that_the_router_gains_or_loses_is_its_own_or_not(void **state)
{
    live_start("S D 1\n", 50);
    live_ip(S, "route add 10.0.0.2 dev %s\naddress add 10.0.1.77/32 dev lo",
            live_interface(S, "host"));
    wait_until(host_pings("10.0.1.77"));
    live_ip(S, "address del 10.0.1.77/32 dev lo");

    long long sent = live_adjacency_packets(S, "D");

    wait_until(!host_pings("10.0.1.77") && live_adjacency_packets(S, "D") > sent);
}

static bool host_pings_far_host(uint32_t payload, const char *fragmenting)
{
    return run("ip", "netns", "exec", lab->routers[S].host_netns, "ping", "-c1", "-W0.3", "-M",
               fragmenting, "-s", text("%u", payload), "10.0.1.2")
               .status == 0;
}

static void fragments_are_forwarded_as_they_are(void **state)
{
    live_start("S D 1\n", 50);
    wait_until(host_pings_far_host(1473, "dont"));
    wait_until(host_pings_far_host(20000, "dont"));
}

static void set_mtu_everywhere(uint32_t mtu)
{
    for (uint32_t router = S; router <= D; router++) {
        live_ip(router, "link set eth1 mtu %1$u\nlink set host mtu %1$u", mtu);
        assert_ok(netns_run_ip(lab->routers[router].host_netns, text("link set eth0 mtu %u", mtu),
                               &test_error));
    }
    for (uint32_t router = S; router <= D; router++)
        for (size_t port = 0; port < 2; port++)
            wait_until(
                json_integer_at(json_array_get(json_object_get(live_status(router), "ports"), port),
                                "mtu") == mtu);
}

/* The first fits DPDK's buffers, and the second does not. XDP has no room for jumbo frames. */
static void an_mtu_that_changes_while_it_runs_is_followed(void **state)
{
    live_start("S D 1\n", 50);

    const uint32_t mtus[] = {1800, lab->options.dataplane == DATAPLANE_DPDK ? 9000 : 3000, 1500};

    for (size_t i = 0; i < ARRAY_SIZE(mtus); i++) {
        set_mtu_everywhere(mtus[i]);
        wait_until(host_pings_far_host(mtus[i] - 28, "do"));
        /* The router's own packets of that size, too. */
        wait_until(run("ip", "netns", "exec", lab->routers[S].netns, "ping", "-c1", "-W0.3", "-Mdo",
                       text("-s%u", mtus[i] - 28), "10.128.0.1")
                       .status == 0);
        assert_contains(
            run("ip", "-n", lab->routers[S].netns, "link", "show", live_interface(S, "eth1"))
                .output,
            text(" mtu %u ", mtus[i]));
    }
}

/* Under DPDK the router's first port becomes VLAN 7 of a new one that has its device. */
static void move_to_dpdk_vlan(uint32_t router)
{
    struct config *config = live_config(router);

    VECTOR_PUSH(&config->pool, config->settings.ports, {.name = "eth1"});
    config->settings.ports.items[0].name = "tagged";
    config->settings.ports.items[0].vlan = 7;
    config->settings.ports.items[0].parent = "eth1";
    assert_ok(config_write(config, lab_router_file(&test_pool, lab->folder, router, "json"),
                           &test_error));
    live_stop_daemon(router, SIGTERM);
    live_start_daemon(router);
}

static void move_to_kernel_vlan(uint32_t router)
{
    if (run("ip", "-n", lab->routers[router].netns, "link", "add", "tagged", "up", "link", "eth1",
            "type", "vlan", "id", "7")
            .status != 0)
        skip(); /* this kernel has no VLAN devices */
    live_ip(router,
            "address del 10.128.0.%1$u/31 dev eth1\naddress add 10.128.0.%1$u/31 dev tagged",
            router);
    live_config(router)->settings.ports.items[0].name = "tagged";
    live_apply(router);
}

static void a_sub_interface_forwards_and_is_repaired(void **state)
{
    live_start("S D 1\nS D 5\n", 50);
    for (uint32_t router = S; router <= D; router++)
        (lab->options.dataplane == DATAPLANE_DPDK ? move_to_dpdk_vlan
                                                  : move_to_kernel_vlan)(router);
    assert_ok(lab_wait_for_adjacencies(lab, &test_error));

    long long sent = live_adjacency_packets(S, "D");

    live_transfer(S, D, SWERVE_IPV4);
    assert_string_equal(json_text_at(live_adjacency(S, "D"), "port"), "tagged");
    assert_true(live_adjacency_packets(S, "D") > sent + 500);
    assert_int_equal(
        run("ip", "netns", "exec", lab->routers[S].netns, "ping", "-c1", "-w20", "10.128.0.1")
            .status,
        0);

    long long repaired = live_counter(S, "repaired");

    conversation_start(&conversation, S, D);
    live_set_far_end("S", "D", "down");
    conversation_finish(&conversation);
    assert_true(live_counter(S, "repaired") > repaired);
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(traceroute_shows_every_hop_of_a_repair, live_stop),
        cmocka_unit_test_teardown(a_link_that_is_removed_is_repaired_and_one_made_anew_is_used,
                                  live_stop),
        cmocka_unit_test_teardown(an_address_that_the_router_gains_or_loses_is_its_own_or_not,
                                  live_stop),
        cmocka_unit_test_teardown(fragments_are_forwarded_as_they_are, live_stop),
        cmocka_unit_test_teardown(an_mtu_that_changes_while_it_runs_is_followed, live_stop),
        cmocka_unit_test_teardown(a_sub_interface_forwards_and_is_repaired, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* What doctor and apply say of ports, of bypasses, of a daemon that has gone, and of repairs. */
#include <errno.h>
#include <netinet/in.h>
#include <signal.h>
#include <unistd.h>

#include <linux/netfilter_ipv4/ip_tables.h>

#include "control/common/doctor/doctor.h"
#include "control/common/linux/netns.h"
#include "tests/lab/rig.h"

/* "result check subject" for each finding that is not ok. */
static const char *summarise(const json_t *findings)
{
    const char *said = "";
    const json_t *row;
    size_t index;

    json_array_foreach (findings, index, row)
        if (strcmp(json_text_at(row, "result"), "ok") != 0)
            said = text("%s%s %s %s; ", said, json_text_at(row, "result"),
                        json_text_at(row, "check"), json_text_at(row, "subject"));
    return said;
}

/* It is asked by a mere reader, from outside the router's namespace. */
static void assert_doctor_says(const char *expected)
{
    assert_string_equal(summarise(parse_output(rig_run(RIG_READERS, "doctor", "--json"),
                                               strstr(expected, "problem") != NULL)),
                        expected);
}

static void doctor_finds_what_is_wrong_and_nothing_else(void **state)
{
    rig_start();
    assert_doctor_says("");
    live_ip(0, "link set eth1 mtu 1400\naddress flush dev eth1\nlink del host");
    assert_ok(netns_set(lab->routers[0].netns, "ipv4/ip_forward", "0", &test_error));
    assert_doctor_says("warning forwarding net.ipv4.ip_forward; warning mtu eth1; "
                       "problem address eth1; problem interface host; ");
}

static void on_router(const char *script)
{
    struct process_result result =
        run("ip", "netns", "exec", lab->routers[0].netns, "sh", "-ec", script);

    assert_that(result.status == 0, "%s: %s", script, result.errors);
}

static void set_chain(const char *family, const char *table_flags, const char *chain)
{
    on_router(text("nft flush ruleset; echo 'table %s t { %s chain c { %s; }; }' | nft -f -",
                   family, table_flags, chain));
}

static void a_strict_reverse_path_filter_on_a_core_port_is_warned_of(void **state)
{
    rig_start();
    on_router("sysctl -q net.ipv4.conf.eth1.rp_filter=1 net.ipv4.conf.host.rp_filter=1");
    assert_doctor_says("warning rp_filter eth1; ");
}

static void chains_that_forwarded_packets_would_pass_are_bypasses(void **state)
{
    static const char *const chains[][2] = {
        {"inet", "type filter hook forward priority 0; tcp dport 23 drop"},
        {"ip6", "type filter hook forward priority 0; policy drop"},
        {"ip", "type nat hook postrouting priority 100; oifname eth1 masquerade"},
        {"ip", "type nat hook prerouting priority -100; tcp dport 80 dnat to 192.0.2.1"},
        {"inet", "type filter hook ingress device eth1 priority 0; counter"},
        {"netdev", "type filter hook ingress devices = { lo, host } priority 0; counter"},
        {"netdev", "type filter hook egress device eth1 priority 0; counter"},
    };

    rig_start();
    for (size_t i = 0; i < ARRAY_SIZE(chains); i++) {
        set_chain(chains[i][0], "", chains[i][1]);
        assert_doctor_says(text("problem bypass %s t c; ", chains[i][0]));
    }
}

static void other_chains_are_no_bypass(void **state)
{
    static const char *const chains[][3] = {
        {"inet", "", "type filter hook input priority 0; tcp dport 23 drop"},
        {"inet", "", "type filter hook output priority 0; tcp dport 23 drop"},
        {"inet", "", "type filter hook forward priority 0; policy accept"},
        {"inet", "", "tcp dport 23 drop"},
        {"inet", "flags dormant;", "type filter hook forward priority 0; policy drop"},
        {"netdev", "", "type filter hook ingress device lo priority 0; counter"},
        {"bridge", "", "type filter hook forward priority 0; policy drop"},
    };

    rig_start();
    for (size_t i = 0; i < ARRAY_SIZE(chains); i++) {
        set_chain(chains[i][0], chains[i][1], chains[i][2]);
        assert_doctor_says("");
    }
}

/* As `iptables-legacy -P` does it. Asking for the table creates it. */
static void set_legacy_policy_to_drop(uint32_t hook)
{
    int asker = netns_socket(lab->routers[0].netns, AF_INET, SOCK_DGRAM, &test_error);
    struct ipt_getinfo info = {.name = "filter"};
    socklen_t size = sizeof info;

    if (getsockopt(asker, IPPROTO_IP, IPT_SO_GET_INFO, &info, &size) != 0) {
        print_message("this kernel has no legacy iptables\n");
        skip();
    }

    struct ipt_get_entries *old = pool_allocate(&test_pool, 1, sizeof *old + info.size);
    struct ipt_replace *new = pool_allocate(&test_pool, 1, sizeof *new + info.size);
    char *entries = (char *)new + sizeof *new;

    *old = (struct ipt_get_entries){.name = "filter", .size = info.size};
    size = (socklen_t)sizeof *old + info.size;
    assert_return_code(getsockopt(asker, IPPROTO_IP, IPT_SO_GET_ENTRIES, old, &size), errno);
    *new = (struct ipt_replace){.name = "filter",
                                .valid_hooks = info.valid_hooks,
                                .num_entries = info.num_entries,
                                .size = info.size,
                                .num_counters = info.num_entries,
                                .counters =
                                    POOL_ARRAY(&test_pool, struct xt_counters, info.num_entries)};
    memcpy(new->hook_entry, info.hook_entry, sizeof info.hook_entry);
    memcpy(new->underflow, info.underflow, sizeof info.underflow);
    memcpy(entries, (char *)old + sizeof *old, info.size);
    ((struct xt_standard_target *)ipt_get_target((void *)(entries + info.underflow[hook])))
        ->verdict = -NF_DROP - 1;
    assert_return_code(
        setsockopt(asker, IPPROTO_IP, IPT_SO_SET_REPLACE, new, (socklen_t)sizeof *new + info.size),
        errno);
    close(asker);
}

static void legacy_iptables_are_seen_too(void **state)
{
    rig_start();
    set_legacy_policy_to_drop(NF_INET_LOCAL_IN);
    assert_doctor_says("");
    set_legacy_policy_to_drop(NF_INET_FORWARD);
    assert_doctor_says("problem bypass iptables-legacy filter; ");
}

static void shapers_and_filters_on_ports_are_bypasses(void **state)
{
    rig_start();
    on_router("tc qdisc add dev lo root tbf rate 1gbit burst 1m limit 1m\n"
              "tc qdisc add dev eth1 clsact\n"
              "tc qdisc add dev host ingress");
    assert_doctor_says("");
    on_router("tc qdisc add dev eth1 root tbf rate 1mbit burst 10k limit 10k\n"
              "tc filter add dev eth1 egress u32 match u32 0 0 classid 1:1\n"
              "tc filter add dev host ingress u32 match u32 0 0 classid 1:1");

    struct process_result result = rig_run(RIG_READERS, "doctor");

    assert_int_equal(result.status, 1);
    assert_contains(result.output, "the tbf qdisc on eth1");
    assert_contains(result.output, "the egress u32 filter on eth1");
    assert_contains(result.output, "the ingress u32 filter on host");
    assert_contains(result.errors, "3 of the checks");
}

static void apply_warns_of_a_bypass_and_succeeds(void **state)
{
    rig_start();

    const char *document = lab_router_file(&test_pool, lab->folder, 0, "json");

    assert_string_equal(rig_run(RIG_WRITERS, "apply", document).errors, "");
    set_chain("inet", "", "type filter hook forward priority 0; policy drop");

    struct process_result result = rig_run(RIG_WRITERS, "apply", document);

    assert_int_equal(result.status, 0);
    assert_contains(result.errors, "warning: bypass: ");
    assert_contains(result.errors, "'inet t c'");
}

static void without_a_daemon_doctor_looks_by_itself(void **state)
{
    rig_start();
    set_chain("inet", "", "type filter hook forward priority 0; policy drop");
    live_detach(0);
    assert_string_equal(
        summarise(
            parse_output(run("ip", "netns", "exec", lab->routers[0].netns, SWERVE_PROGRAM, "doctor",
                             "--socket", rig_socket(), "--json", "--config", live_write_config(0)),
                         1)),
        "problem bypass inet t c; ");
}

static void a_pinned_program_without_its_daemon_is_a_problem(void **state)
{
    rig_start();
    assert_contains(summarise(parse_output(rig_run("games", "doctor", "--json"), 0)),
                    "warning daemon swerved; ");
    live_stop_daemon(0, SIGKILL);

    struct process_result result = run_swerve("doctor", "--socket", rig_socket());

    assert_int_equal(result.status, 1);
    assert_contains(result.output, "its XDP program is still pinned");
    assert_contains(rig_run(RIG_READERS, "doctor").output, "it takes root to see");

    int home = netns_enter(lab->routers[0].netns, &test_error);

    assert_ok(home >= 0);
    result = rig_run(RIG_READERS, "doctor");
    netns_leave(home);
    assert_int_equal(result.status, 1);
    assert_contains(result.output, "has an XDP program");
    assert_int_equal(run_swerve("detach", "--socket", rig_socket()).status, 0);
    assert_int_equal(run_swerve("doctor", "--socket", rig_socket()).status, 0);
}

static void an_interface_that_forwards_and_is_no_port_is_named(void **state)
{
    rig_start();
    live_ip(0, "link add spare up type veth peer name unnumbered\nlink set unnumbered up\n"
               "address add 192.0.2.1/24 dev spare\naddress add 198.51.100.1/32 dev lo");
    assert_doctor_says("warning not a port spare; ");
    assert_ok(netns_set(lab->routers[0].netns, "ipv4/conf/spare/forwarding", "0", &test_error));
    assert_doctor_says("");
}

static const char *examine_status(const char *content)
{
    struct config *config = config_create("r1");
    json_t *status = json_loads(content, 0, NULL),
           *findings = doctor_examine(config, status, NULL, &test_error);
    const char *said = summarise(findings);
    char *whole = json_dumps(findings, 0);

    assert_ok(status && findings);
    said = text("%s%s", said, whole);
    free(whole);
    json_decref(findings);
    json_decref(status);
    config_free(config);
    return said;
}

static void a_repair_that_fails_its_probes_is_a_problem(void **state)
{
    const char *said =
        examine_status("{\"probes\": {\"total\": 2, \"ready\": 1, \"failing\": [{\"primary\": "
                       "\"r2\", \"first_hop\": \"r4\", \"labels\": [16005, 15002]}]}}");

    assert_contains(said, "problem probes r2; ");
    assert_contains(said, "by r4 with labels 16005 15002");
    assert_null(strstr(
        examine_status("{\"probes\": {\"total\": 2, \"ready\": 1, \"failing\": []}}"), "problem"));
}

static void an_echo_that_has_never_returned_is_warned_of(void **state)
{
    const char *said = examine_status(
        "{\"adjacencies\": [{\"to\": \"r2\", \"echo\": {\"state\": \"up\", \"failed\": false}},"
        "{\"to\": \"r3\"}, {\"to\": \"r4\", \"echo\": {\"state\": \"down\", \"failed\": false}}]}");

    assert_contains(said, "warning echo r4; ");
    assert_contains(said, "no echo has ever returned");
    assert_null(strstr(said, "warning echo r2"));
    assert_null(strstr(said, "r3"));
    said = examine_status(
        "{\"adjacencies\": [{\"to\": \"r2\", \"echo\": {\"state\": \"down\", \"failed\": true}}]}");
    assert_contains(said, "echoes have stopped returning");
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(doctor_finds_what_is_wrong_and_nothing_else, live_stop),
        cmocka_unit_test_teardown(chains_that_forwarded_packets_would_pass_are_bypasses, live_stop),
        cmocka_unit_test_teardown(a_strict_reverse_path_filter_on_a_core_port_is_warned_of,
                                  live_stop),
        cmocka_unit_test_teardown(other_chains_are_no_bypass, live_stop),
        cmocka_unit_test_teardown(legacy_iptables_are_seen_too, live_stop),
        cmocka_unit_test_teardown(shapers_and_filters_on_ports_are_bypasses, live_stop),
        cmocka_unit_test_teardown(apply_warns_of_a_bypass_and_succeeds, live_stop),
        cmocka_unit_test_teardown(without_a_daemon_doctor_looks_by_itself, live_stop),
        cmocka_unit_test_teardown(a_pinned_program_without_its_daemon_is_a_problem, live_stop),
        cmocka_unit_test_teardown(an_interface_that_forwards_and_is_no_port_is_named, live_stop),
        cmocka_unit_test(a_repair_that_fails_its_probes_is_a_problem),
        cmocka_unit_test(an_echo_that_has_never_returned_is_warned_of),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

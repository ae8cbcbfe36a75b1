/*
 * The kernel back end on an ISP with jumbo frames, a stateful firewall on every router, and NAT at
 * r1. Takes the IGP and the encapsulation as its arguments.
 */
#include <unistd.h>

#include "control/common/base/text.h"
#include "control/testbed/lab/host.h"
#include "control/testbed/lab/internal.h"
#include "tests/lab/isp/isp.h"
#include "tests/support/bulk.h"
#include "tests/support/live.h"

/* Swerve's convergence delay has ended by then. */
#define AFTER_CONVERGENCE (3500 * MILLISECOND)

enum {
    MOST_LOST = 2,
    /* The router's own packets may have to wait for the daemon, which a busy machine delays. */
    MOST_OWN_LOST = 20,
    FORWARDED_PAIRS = 4,
    PAIRS = 6,
    FLOWS = PAIRS * SWERVE_FAMILIES
};

static struct isp_options options = {
    .daemon = SWERVED_PROGRAM, .dataplane = DATAPLANE_KERNEL, .mtu = 9000, .has_plain_links = true};
static struct isp isp;
static struct stream *stream;

static struct swerve_prefix behind_nat(enum swerve_family family)
{
    return swerve_address_add(lab->routers[R1].customer.addresses[family], 7);
}

/* r1's customer gets another address. Its host takes only the replies to its own packets. */
static void add_rules(void)
{
    const struct lab_router *r1 = &lab->routers[R1];

    for (uint32_t router = 0; router < ISP_ROUTERS; router++)
        assert_ok(lab_add_firewall(lab, router, &test_error));
    assert_ok(lab_run_nft(
        lab, R1, "add chain inet lab nat { type nat hook postrouting priority 0; }", &test_error));
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        const char *ip = family == SWERVE_IPV4 ? "ip" : "ip6";
        struct swerve_prefix outside = behind_nat(family);

        assert_ok(lab_run_nft(
            lab, R1,
            text("add rule inet lab nat %s saddr %s snat %s to %s\n"
                 "insert rule inet lab forward %s daddr %s meta l4proto tcp ct state new drop\n",
                 ip, swerve_address_format(&r1->customer.addresses[family]).text, ip,
                 swerve_address_format(&outside).text, ip,
                 swerve_address_format(&r1->customer.addresses[family]).text),
            &test_error));
    }
}

static int bring_up(void **state)
{
    assert_ok(isp_up(&isp, &options, &test_error));
    lab = isp.lab;
    add_rules();
    return 0;
}

static int take_down(void **state)
{
    if (stream)
        stream_stop(stream);
    return isp_down(&isp, &test_error) ? 0 : -1;
}

static struct lab_site router_itself(uint32_t router)
{
    return (struct lab_site){
        lab->routers[router].netns,
        {lab_loopback(router, SWERVE_IPV4), lab_loopback(router, SWERVE_IPV6)}};
}

/* Sockets from r1's host to the blocked port of r2's, in each family. */
struct intruder {
    int out[SWERVE_FAMILIES], in[SWERVE_FAMILIES];
};

static struct intruder intruder_open(void)
{
    struct lab_site from = lab_host(lab, R1), to = lab_host(lab, R2);
    struct intruder intruder;

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        struct host_address target = host_endpoint(&to.addresses[family], LAB_BLOCKED_PORT);

        intruder.out[family] = site_socket(&from, family, SOCK_DGRAM, 0, &test_error);
        intruder.in[family] = site_socket(&to, family, SOCK_DGRAM, LAB_BLOCKED_PORT, &test_error);
        assert_ok(intruder.out[family] >= 0 && intruder.in[family] >= 0);
        assert_int_equal(connect(intruder.out[family], host_sockaddr(&target), target.size), 0);
    }
    return intruder;
}

static void intrude_for(const struct intruder *intruder, uint64_t time)
{
    for (uint64_t end = clock_now() + time; clock_now() < end; clock_sleep(MILLISECOND))
        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
            send(intruder->out[family], "", 1, MSG_DONTWAIT);
}

static void intruder_finish(const struct intruder *intruder)
{
    char byte;

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        assert_int_equal(recv(intruder->in[family], &byte, 1, MSG_DONTWAIT), -1);
        close(intruder->in[family]);
        close(intruder->out[family]);
    }
}

/*
 * No flow comes from the Internet. It would cross r3 and r6, which are not beside the cut and send
 * r1's packets to each other while only one of them has converged. Swerve does not prevent that.
 */
static void a_cut_loses_next_to_nothing(void **state)
{
    const struct lab_site *customer = &lab->routers[R1].customer;
    const struct lab_site r1 = router_itself(R1), r2 = router_itself(R2), r3 = router_itself(R3);
    const struct lab_site host1 = lab_host(lab, R1), host2 = lab_host(lab, R2);
    const struct {
        const char *name;
        const struct lab_site *from, *to;
    } pairs[PAIRS] = {
        {"r1's customer to the Internet", customer, &lab->internet},
        {"r2's host to r1's customer", &host2, customer},
        {"r1's host to r2's", &host1, &host2},
        {"r2's host to r1's", &host2, &host1},
        {"r1 itself to r3", &r1, &r3},
        {"r2 itself to r1", &r2, &r1},
    };
    static struct stream_flow flows[FLOWS];
    struct intruder intruder = intruder_open();
    struct bulk *bulks[] = {bulk_start(customer, &lab->internet, SWERVE_IPV4),
                            bulk_start(customer, &lab->internet, SWERVE_IPV6),
                            bulk_start(&r2, &r1, SWERVE_IPV4), bulk_start(&r2, &r1, SWERVE_IPV6)};

    for (uint32_t i = 0; i < FLOWS; i++)
        flows[i] = (struct stream_flow){.family = i % SWERVE_FAMILIES,
                                        .from = pairs[i / SWERVE_FAMILIES].from,
                                        .to = pairs[i / SWERVE_FAMILIES].to};
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        flows[family].translated = behind_nat(family);
    stream = stream_start(lab, flows, FLOWS, MILLISECOND, 3 * PATIENCE, &test_error);
    assert_ok(stream);
    intrude_for(&intruder, 200 * MILLISECOND);

    /* r1 loses its carrier, and r2 its interface with all its routes. */
    assert_ok(lab_set_link(lab, R2, R1_R2, false, &test_error));
    isp.link_is_down[R1_R2] = true;
    intrude_for(&intruder, AFTER_CONVERGENCE);
    assert_ok(isp_converge(&isp, &test_error));
    intrude_for(&intruder, 200 * MILLISECOND);
    stream_stop(stream);
    stream = NULL;

    bool is_within = true;

    for (uint32_t i = 0; i < FLOWS; i++) {
        print_message("%s, %s: lost %u of %u\n", pairs[i / SWERVE_FAMILIES].name,
                      i % SWERVE_FAMILIES ? "IPv6" : "IPv4", flows[i].lost, flows[i].sent);
        is_within &=
            flows[i].lost <= (i / SWERVE_FAMILIES < FORWARDED_PAIRS ? MOST_LOST : MOST_OWN_LOST);
        assert_int_equal(flows[i].duplicated, 0);
    }
    for (size_t i = 0; i < ARRAY_SIZE(bulks); i++) {
        bulk_expect_progress(bulks[i]);
        bulk_finish(bulks[i]);
    }
    intruder_finish(&intruder);
    assert_true(is_within);
    assert_true(live_counter(R1, "repaired") > 0 && live_counter(R2, "repaired") > 0);
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(a_cut_loses_next_to_nothing, bring_up, take_down),
    };

    require_root();
    if (count != 3 || !text_to_choice(words[1], "IGP", lab_igp_names, &options.igp, &test_error)) {
        print_error("usage: %s frr-isis|frr-ospf|bird-ospf mpls|ip\n", words[0]);
        return EXIT_FAILURE;
    }
    options.encapsulation = words[2];
    return cmocka_run_group_tests(tests, NULL, NULL);
}

/*
 * What else a router may do with its packets. r1 has Swerve, and r4 is Linux alone, to show that
 * the same commands work there.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <poll.h>
#include <unistd.h>

#include "control/common/linux/interface.h"
#include "control/common/linux/netns.h"
#include "control/testbed/lab/host.h"
#include "tests/lab/isp/isp.h"
#include "tests/support/frames.h"
#include "tests/support/live.h"

enum {
    PACKETS = 50,
    PAYLOAD_BYTES = 1000,
    OPEN_PORT = 7000,
    QUIET_MS = 500
};

/* Each router's host sends to that of a neighbour, by this link. */
static const struct subject {
    uint32_t router, neighbor, link;
} with_swerve = {R1, R2, R1_R2}, alone = {R4, R5, R4_R5};

static int bring_up(void **state)
{
    static uint32_t exits[] = {R3}, skipped[] = {R4};
    struct lab_options options = {.name = text("bypass-%d", getpid()),
                                  .daemon = SWERVED_PROGRAM,
                                  .hold_time_ms = NONE,
                                  .igp = IGP_FRR_ISIS,
                                  .exits = {.items = exits, .count = 1},
                                  .skipped = {.items = skipped, .count = 1},
                                  .prefixes = 10};

    lab = lab_up(plan_file(ISP_LINKS_FILE, TI_LFA())->plan, &options, &test_error);
    assert_ok(lab);
    return 0;
}

static const char *port_of(const struct subject *subject, uint32_t router)
{
    return topology_end(lab->topology, subject->link, router)->port;
}

static struct process_result run_doctor(void)
{
    return run("ip", "netns", "exec", lab->routers[R1].netns, SWERVE_PROGRAM, "doctor", "--socket",
               lab->routers[R1].socket, "--json");
}

/* Whether doctor exits 1, and has a problem that mentions this. */
static bool doctor_names(const char *name)
{
    struct process_result result = run_doctor();
    const json_t *findings = parse_output(result, result.status != 0), *finding;
    size_t index;

    json_array_foreach (findings, index, finding)
        if (strcmp(json_text_at(finding, "result"), "problem") == 0 &&
            strstr(json_as_pairs(&test_pool, finding), name))
            return result.status == 1;
    return false;
}

struct arrivals {
    uint32_t count,
        translated; /* the latter have another source address than they were sent with */
};

static struct arrivals send_to_neighbor(const struct subject *subject, uint16_t port)
{
    static char payload[PAYLOAD_BYTES];
    struct host_address target = host_address(lab, subject->neighbor, SWERVE_IPV4, port);
    int out = host_socket(lab, subject->router, SWERVE_IPV4, SOCK_DGRAM, 0, &test_error);
    int in = host_socket(lab, subject->neighbor, SWERVE_IPV4, SOCK_DGRAM, port, &test_error);
    struct arrivals arrivals = {0};

    assert_ok(out >= 0 && in >= 0);
    for (uint32_t i = 0; i < PACKETS; i++) {
        assert_int_equal(
            sendto(out, payload, sizeof payload, 0, host_sockaddr(&target), target.size),
            sizeof payload);
        clock_sleep(MILLISECOND);
    }
    while (arrivals.count < PACKETS && poll(&(struct pollfd){in, POLLIN, 0}, 1, QUIET_MS) == 1) {
        struct sockaddr_in source = {0};

        assert_true(recvfrom(in, payload, sizeof payload, 0, (struct sockaddr *)&source,
                             &(socklen_t){sizeof source}) > 0);
        arrivals.count++;
        arrivals.translated +=
            memcmp(&source.sin_addr, lab->routers[subject->router].host[SWERVE_IPV4].bytes, 4) != 0;
    }
    close(out);
    close(in);
    return arrivals;
}

/* Sets something up on the router, and says whether it has its effect on forwarded packets. */
typedef bool feature(const struct subject *subject);

static void assert_works_or_is_named(feature *works, const char *name)
{
    assert_int_equal(send_to_neighbor(&alone, LAB_BLOCKED_PORT).count, PACKETS);
    assert_true(works(&alone));
    assert_false(doctor_names(name));
    assert_that(works(&with_swerve) || doctor_names(name),
                "it is bypassed, and doctor does not name '%s':\n%s", name, run_doctor().output);
}

static int remove_rules(void **state)
{
    return lab_run_nft(lab, R1, "flush ruleset", &test_error) &&
                   lab_run_nft(lab, R4, "flush ruleset", &test_error)
               ? 0
               : -1;
}

static bool firewall_blocks(const struct subject *subject)
{
    assert_ok(lab_add_firewall(lab, subject->router, &test_error));
    assert_int_equal(send_to_neighbor(subject, OPEN_PORT).count, PACKETS);
    return send_to_neighbor(subject, LAB_BLOCKED_PORT).count == 0;
}

static void a_firewall_works_or_doctor_names_it(void **state)
{
    assert_works_or_is_named(firewall_blocks, "forward");
}

static bool source_is_translated(const struct subject *subject)
{
    assert_ok(lab_run_nft(lab, subject->router,
                          text("table ip translation { chain postrouting {\n"
                               "  type nat hook postrouting priority srcnat;\n"
                               "  udp dport %d masquerade; }; }",
                               OPEN_PORT),
                          &test_error));
    return send_to_neighbor(subject, OPEN_PORT).translated == PACKETS;
}

static void snat_works_or_doctor_names_it(void **state)
{
    assert_works_or_is_named(source_is_translated, "postrouting");
}

/* The bucket holds two of the packets, and takes four seconds to gain room for another. */
static bool shaper_limits(const struct subject *subject)
{
    struct process_result result = run("tc", "-n", lab->routers[subject->router].netns, "qdisc",
                                       "add", "dev", port_of(subject, subject->router), "root",
                                       "tbf", "rate", "2kbit", "burst", "2200", "limit", "2200");

    assert_that(result.status == 0, "%s", result.errors);
    return send_to_neighbor(subject, OPEN_PORT).count < PACKETS / 2;
}

static void a_shaper_works_or_doctor_names_it(void **state)
{
    assert_works_or_is_named(shaper_limits, "tbf");
}

/* For MPLS frames on one end of the subject's link. */
static int open_packet_socket(const struct subject *subject, uint32_t router, uint64_t *mac)
{
    const char *port = port_of(subject, router);
    int home = netns_enter(lab->routers[router].netns, &test_error);

    assert_ok(home >= 0);

    struct sockaddr_ll address = {.sll_family = AF_PACKET,
                                  .sll_protocol = htons(ETH_P_MPLS_UC),
                                  .sll_ifindex = (int)if_nametoindex(port)};
    int descriptor = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

    netns_leave(home);
    assert_return_code(bind(descriptor, (struct sockaddr *)&address, sizeof address), errno);
    assert_ok(interface_read_mac(descriptor, port, mac, &test_error));
    return descriptor;
}

static bool has_received(int descriptor, const struct frame *frame)
{
    uint8_t bytes[FRAME_MAX_BYTES];

    return recv(descriptor, bytes, sizeof bytes, 0) == frame->size &&
           memcmp(bytes, frame->bytes, frame->size) == 0;
}

static void assert_reaches_kernel(const struct subject *subject, const char *labels)
{
    struct frame_spec spec = {.labels = labels, .destination = "198.18.0.2", .ttl = 64};
    int out = open_packet_socket(subject, subject->neighbor, &spec.from);
    int in = open_packet_socket(subject, subject->router, &spec.to);
    struct frame frame;

    frame_build(&spec, &frame);
    assert_int_equal(send(out, frame.bytes, frame.size, 0), frame.size);
    wait_until(has_received(in, &frame));
    close(out);
    close(in);
}

/* Such as LDP gives out, alone or above a VPN's, and with a TTL that only its owner may judge. */
static void the_labels_of_others_reach_the_kernel_untouched(void **state)
{
    static const char *const stacks[] = {"16/64", "299776/64/5", "17/64 80/255", "18/1"};

    for (size_t i = 0; i < ARRAY_SIZE(stacks); i++) {
        assert_reaches_kernel(&alone, stacks[i]);
        assert_reaches_kernel(&with_swerve, stacks[i]);
    }
    assert_true(live_counter(R1, "kernel_unknown_label") >= (long long)ARRAY_SIZE(stacks));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_labels_of_others_reach_the_kernel_untouched),
        cmocka_unit_test_teardown(a_firewall_works_or_doctor_names_it, remove_rules),
        cmocka_unit_test_teardown(snat_works_or_doctor_names_it, remove_rules),
        /* The last, since it starves the routing daemons too. */
        cmocka_unit_test(a_shaper_works_or_doctor_names_it),
    };

    require_root();

    int failures = cmocka_run_group_tests(tests, bring_up, NULL);

    return live_stop(NULL) == 0 ? failures : EXIT_FAILURE;
}

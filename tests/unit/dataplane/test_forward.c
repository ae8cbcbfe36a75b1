#include "control/planner/verify/tracer.h"
#include "dataplane/forward/flow_hash.h"
#include "tests/support/packet_cases.h"

enum {
    FLOWS = 3000
};

static struct swerve_tables *tables;

static int build_router(void **state)
{
    tables = pool_allocate(&test_pool, 1, swerve_tables_size(CASE_HEAP));
    case_router_build(tables);
    return 0;
}

static bool run_in_tracer(uint32_t port, const struct frame *in, struct case_result *result)
{
    case_run_in_memory(tables, port, in, result);
    return true;
}

static void packet_cases_pass_through_the_tracer(void **state)
{
    check_packet_cases(tables, run_in_tracer);
    check_ecn(tables, run_in_tracer);
}

/* The buffer ends where the frame does, so under AddressSanitizer any overrun fails this. */
static void mangled_packets_stay_in_bounds(void **state)
{
    check_mangled_packets(tables, run_in_tracer);
}

static struct case_result send_flow(struct frame_spec spec)
{
    struct case_result result;
    struct frame in;

    spec.to = CASE_PORT_MAC(1);
    spec.ttl = spec.ttl ? spec.ttl : 64;
    frame_build(&spec, &in);
    case_run_in_memory(tables, 1, &in, &result);
    assert_int_equal(swerve_verdict_action(result.verdict), SWERVE_SEND);
    return result;
}

static void flows_spread_evenly_and_stay_when_another_path_fails(void **state)
{
    const char *const destinations[] = {"10.3.0.1", "2001:db8:3::1"};

    for (size_t family = 0; family < ARRAY_SIZE(destinations); family++) {
        uint32_t counts[CASE_PORTS] = {0};

        for (uint32_t port = 0; port < FLOWS; port++) {
            struct frame_spec flow = {.destination = destinations[family], .port = (uint16_t)port};
            struct case_result before = send_flow(flow), after;

            swerve_set_live(tables->live, 1, false);
            after = send_flow(flow);
            swerve_set_live(tables->live, 1, true);
            counts[before.port]++;
            assert_int_equal(after.port, before.port == 1 ? 3 : before.port);
            assert_int_equal(after.verdict, before.port == 1 ? SWERVE_REPAIRED : SWERVE_FORWARDED);
        }
        for (uint32_t port = 1; port <= 3; port++)
            assert_in_range(counts[port], FLOWS / 3 - 100, FLOWS / 3 + 100);
    }
}

static void a_flow_hashes_alike_under_labels_and_in_fragments(void **state)
{
    for (uint16_t port = 0; port < 100; port++) {
        const char *source = text("198.18.0.%u", port);

        assert_int_equal(
            send_flow((struct frame_spec){.destination = "10.3.0.1", .port = port}).port,
            send_flow((struct frame_spec){
                          .labels = "16004/9 77/9", .destination = "10.3.0.1", .port = port})
                .port);
        assert_int_equal(
            send_flow(
                (struct frame_spec){
                    .destination = "10.3.0.1", .source = source, .fragment = 0x2000, .port = port})
                .port,
            send_flow(
                (struct frame_spec){
                    .destination = "10.3.0.1", .source = source, .fragment = 0x0010, .port = 999})
                .port);
    }
}

static void flows_in_tunnels_spread_as_they_would_outside(void **state)
{
    for (uint16_t port = 0; port < 100; port++) {
        struct frame_spec flow = {.destination = "10.3.0.1", .port = port};
        uint32_t outside = send_flow(flow).port;

        flow.tunnels = "10.1.0.1>10.3.0.2/9 10.1.0.1>10.1.0.2/9";
        assert_int_equal(send_flow(flow).port, outside);
    }
}

static void each_flow_gets_one_flow_label_of_its_own(void **state)
{
    static bool has_label[1 << 20];
    uint32_t labels = 0;

    case_set_down(tables, 1 << 1, 0);
    for (uint16_t port = 0; port < 200; port++) {
        struct frame_spec flow = {
            .destination = "10.11.0.1", .port = port / 2, .length = (uint16_t)(64 + port)};
        uint32_t label = swerve_load_be32(send_flow(flow).frame.bytes + 14) & 0xfffff;

        labels += !has_label[label];
        has_label[label] = true;
    }
    assert_int_equal(labels, 100);
}

static void routers_with_other_seeds_choose_independently(void **state)
{
    uint32_t same = 0;

    for (uint32_t port = 0; port < FLOWS; port++) {
        struct frame_spec flow = {.destination = "10.3.0.1", .port = (uint16_t)port};
        uint32_t first;

        tables->hash_seed = 1;
        first = send_flow(flow).port;
        tables->hash_seed = 2;
        same += first == send_flow(flow).port;
    }
    assert_in_range(same, FLOWS / 3 - 100, FLOWS / 3 + 100);
}

static void every_choice_has_a_hash_that_picks_it(void **state)
{
    for (uint32_t count = 1; count <= SWERVE_MAX_PATHS; count++)
        for (uint32_t choice = 0; choice < count; choice++)
            assert_int_equal(swerve_hash_choice(swerve_hash_for_choice(choice, count), count),
                             choice);
}

static void the_checksum_is_right_whatever_it_was(void **state)
{
    for (uint32_t variant = 0; variant <= UINT16_MAX; variant++) {
        char source[20];

        snprintf(source, sizeof source, "198.18.%u.%u", variant >> 8, variant & 0xff);

        struct frame_spec spec = {.destination = "10.1.0.9", .source = source, .ttl = 64};
        struct case_result result = send_flow(spec);
        struct frame expected;

        spec.ttl--;
        frame_build(&spec, &expected);
        assert_memory_equal(result.frame.bytes + 14, expected.bytes + 14, 20);
    }
}

static void icmp_errors_are_limited_in_rate(void **state)
{
    static struct swerve_counters counters = {.icmp_clock = UINT64_MAX / 2}; /* far in debt */
    struct swerve_router router = {tables, tables->live, &counters, NULL};
    struct frame frame;

    frame_build(&(struct frame_spec){.to = CASE_PORT_MAC(1),
                                     .labels = "1048575/9 99/9 99/9 99/9 99/9 99/9 99/9 99/9 99/9",
                                     .destination = "10.0.0.1",
                                     .fragment = 0x4000,
                                     .length = 1600},
                &frame);

    struct swerve_packet packet = {
        .data = frame.bytes, .end = frame.bytes + frame.size, .buffer = frame.bytes, .port = 1};

    assert_int_equal(tracer_forward(&router, &packet), SWERVE_DROP_TOO_BIG);
    counters.icmp_clock = 0;
    assert_int_equal(tracer_forward(&router, &packet), SWERVE_ANSWERED_TOO_BIG);
    assert_int_not_equal(counters.icmp_clock, 0);
}

static void labels_without_headroom_are_dropped_not_written(void **state)
{
    static struct swerve_counters counters;
    struct swerve_router router = {tables, tables->live, &counters, NULL};
    struct frame frame;

    frame_build(&(struct frame_spec){.to = CASE_PORT_MAC(0), .destination = "10.2.0.1", .ttl = 9},
                &frame);
    assert_int_equal(
        tracer_forward(&router, &(struct swerve_packet){.data = frame.bytes,
                                                        .end = frame.bytes + frame.size,
                                                        .buffer = frame.bytes}),
        SWERVE_DROP_NO_HEADROOM);
}

static void every_verdict_has_a_name_of_its_own(void **state)
{
    for (uint32_t verdict = 0; verdict < SWERVE_VERDICTS; verdict++)
        for (uint32_t other = 0; other < verdict; other++)
            assert_string_not_equal(swerve_verdict_name(verdict), swerve_verdict_name(other));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(packet_cases_pass_through_the_tracer, build_router),
        cmocka_unit_test_setup(mangled_packets_stay_in_bounds, build_router),
        cmocka_unit_test_setup(flows_spread_evenly_and_stay_when_another_path_fails, build_router),
        cmocka_unit_test_setup(a_flow_hashes_alike_under_labels_and_in_fragments, build_router),
        cmocka_unit_test_setup(flows_in_tunnels_spread_as_they_would_outside, build_router),
        cmocka_unit_test_setup(each_flow_gets_one_flow_label_of_its_own, build_router),
        cmocka_unit_test_setup(routers_with_other_seeds_choose_independently, build_router),
        cmocka_unit_test_setup(every_choice_has_a_hash_that_picks_it, build_router),
        cmocka_unit_test_setup(the_checksum_is_right_whatever_it_was, build_router),
        cmocka_unit_test_setup(icmp_errors_are_limited_in_rate, build_router),
        cmocka_unit_test_setup(labels_without_headroom_are_dropped_not_written, build_router),
        cmocka_unit_test_setup(every_verdict_has_a_name_of_its_own, build_router),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* `swerve measure` in small. The figures depend on the machine, so only their sense is checked. */
#include "tests/support/support.h"

static void failover_gives_every_cut_in_every_form(void **state)
{
    const char *csv = scratch_path("cuts.csv"), *svg = scratch_path("cuts.svg");
    json_t *result = parse_output(
        run_swerve("measure", "failover", "--cuts", "3", "--json", "--csv", csv, "--svg", svg), 0);
    const json_t *cut;
    size_t index;

    assert_int_equal(json_array_size(json_object_get(result, "cuts")), 9);
    json_array_foreach (json_object_get(result, "cuts"), index, cut) {
        assert_true(json_integer_at(cut, "lost") < json_integer_at(cut, "sent") &&
                    json_integer_at(cut, "duplicated") == 0);
        assert_true(strcmp(json_text_at(cut, "failure"), "silent") != 0 ||
                    json_integer_at(cut, "lost") > 0);
    }
    assert_contains(read_file(csv),
                    "subject,failure,routes,outage_ms,sent,lost,reordered,duplicated,");
    assert_contains(read_file(csv), "\n\"xdp\",\"router\",1000,");
    assert_contains(read_file(svg), "xdp, silent, 1000 routes");
    assert_contains(read_file(svg), json_text_at(json_object_get(result, "machine"), "kernel"));
}

static void throughput_is_found_for_swerve_and_linux_in_both_states(void **state)
{
    if (!SWERVE_WITH_DPDK)
        skip();

    json_t *result = parse_output(run_swerve("measure", "throughput", "--sizes", "imix",
                                             "--seconds", "0.02", "--line-rate", "10M", "--json"),
                                  0);
    const json_t *row;
    size_t index;

    assert_int_equal(json_array_size(json_object_get(result, "cases")), 8);
    json_array_foreach (json_object_get(result, "cases"), index, row) {
        assert_in_range(json_integer_at(row, "frames_per_second"), 1,
                        3400); /* the line's 3,274, and a first frame */
        assert_true(json_real_at(row, "latency_median_us") > 0 &&
                    json_real_at(row, "latency_median_us") <= json_real_at(row, "latency_max_us"));
    }
}

/* A ring port gives back what it is sent, as a router on a stick would. */
static void a_device_is_measured_without_a_lab(void **state)
{
    if (!SWERVE_WITH_DPDK)
        skip();

    struct process_result result = run_swerve(
        "measure", "throughput", "--transmit", "net_ring0", "--gateway", "02:00:00:00:00:01",
        "--sizes", "64", "--families", "ipv6", "--seconds", "0.02", "--line-rate", "1000G");

    assert_int_equal(result.status, 0);
    assert_contains(result.output, "router   ipv6    normal  78");
    assert_contains(result.output, "net_ring");
}

static void bad_options_are_refused_before_any_lab(void **state)
{
    static const char *const cases[][4] = {
        {"failover", "--routes", "1000,1000001", "'1000001'"},
        {"failover", "--subjects", "shadow", "has no BFD"},
        {"failover", "--subjects", "linux", "do not fail over"},
        {"failover", "--svg", "/nonexistent/plot.svg", "cannot write"},
        {"throughput", "--sizes", "63", "'63'"},
        {"throughput", "--gateway", "02:00:00:00:00:01", "goes with --transmit"},
        {"throughput", "--transmit", "net_null0", "MAC address"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        struct process_result result = run_swerve("measure", cases[i][0], cases[i][1], cases[i][2]);

        assert_int_equal(result.status, 2);
        assert_contains(result.errors, cases[i][3]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(failover_gives_every_cut_in_every_form),
        cmocka_unit_test(throughput_is_found_for_swerve_and_linux_in_both_states),
        cmocka_unit_test(a_device_is_measured_without_a_lab),
        cmocka_unit_test(bad_options_are_refused_before_any_lab),
    };

    require_root();
    return cmocka_run_group_tests(tests, NULL, NULL);
}

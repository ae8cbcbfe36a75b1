/* `evaluate` and the `optimize` commands, as a script would use them. */
#include <unistd.h>

#include "tests/support/planned.h"

#define RING "A B 1 1G\nB C 1 1G\nC D 1 1G\nD E 1 1G\nE A 1 1G\n"

static const char *ring(void)
{
    return scratch_file("ring.links", RING);
}

static const char *demands(void)
{
    return scratch_file("demands.csv", "source,target,rate\nA,B,700M\nA,C,700M\n");
}

static void evaluate_takes_a_topology_or_any_plan(void **state)
{
    const char *plan = scratch_path("plan");
    const json_t *lfa = parse_output(
        run_swerve("evaluate", ring(), "--demands", demands(), "--scale", "0.5", "--json"), 0);

    assert_near(json_real_at(lfa, "max_load"), 0.7, 1e-6);
    assert_near(json_real_at(lfa, "average_load"), 1.05 / 10, 1e-6);
    assert_true(json_real_at(lfa, "served_bandwidth") < 1);
    assert_int_equal(run_swerve("plan", ring(), "-o", plan).status, 0);
    assert_near(json_real_at(parse_output(run_swerve("evaluate", plan, "--demands", demands(),
                                                     "--scale", "0.5", "--json"),
                                          0),
                             "served_bandwidth"),
                1, 1e-6);
    assert_contains(run_swerve("evaluate", plan, "--demands", demands()).output, "--fail-link A B");
    assert_int_equal(run_swerve("evaluate", ring(), "--scale", "2").status, 2);
}

static double lfa_coverage(const char *path)
{
    return json_real_at(parse_output(run_swerve("plan", path, "--scheme", "lfa", "--json"), 0),
                        "link_coverage");
}

static void each_result_is_a_topology_or_plan_for_the_other_commands(void **state)
{
    static const char *const outputs[] = {"out.links", "out.json", "out"};

    for (size_t i = 0; i < ARRAY_SIZE(outputs); i++) {
        for (int overlay = 0; overlay < 2; overlay++) {
            const char *path = scratch_path(outputs[i]);
            const json_t *result = parse_output(
                run_swerve("optimize", overlay ? "overlay" : "links", ring(), "-o", path, "--json"),
                0);

            assert_near(json_real_at(result, "coverage_after"), 1, 0);
            assert_near(lfa_coverage(path), 1, 0);
            assert_true(overlay ? json_integer_at(result, "virtual_routers") > 0
                                : json_array_size(json_object_get(result, "added_links")) > 0);
        }
    }
}

static void a_stubs_changed_path_is_listed_apart(void **state)
{
    const char *network = scratch_file("stub.links", RING "A stub 1\n");
    const json_t *result = parse_output(run_swerve("optimize", "links", network, "--json"), 0),
                 *changes = json_object_get(result, "changed_costs");

    assert_int_equal(json_array_size(changes), 1);
    assert_string_equal(json_text_at(json_array_get(changes, 0), "to"), "stub");
    result = parse_output(run_swerve("optimize", "links", network, "--budget", "2", "--json"), 0);
    assert_near(json_real_at(json_array_get(json_object_get(result, "added_links"), 1), "coverage"),
                json_real_at(result, "coverage_after"), 0);
}

static void tuned_costs_evaluate_as_reported(void **state)
{
    const char *path = scratch_path("out.graph");
    const json_t *result = parse_output(run_swerve("optimize", "costs", ring(), "--demands",
                                                   demands(), "--time", "1", "-o", path, "--json"),
                                        0),
                 *again = parse_output(
                     run_swerve("evaluate", path, "--demands", demands(), "--json"), 0);

    assert_near(json_real_at(result, "served_bandwidth"), json_real_at(again, "served_bandwidth"),
                0);
    assert_near(json_real_at(result, "max_load"), json_real_at(again, "max_load"), 0);
}

static void waypoints_appear_in_the_plan(void **state)
{
    const char *plan = scratch_path("plan");
    const json_t *result =
        parse_output(run_swerve("optimize", "traffic", ring(), "--demands", demands(), "--method",
                                "waypoints", "-o", plan, "--json"),
                     0);
    const json_t *policy = json_array_get(json_object_get(result, "waypoints"), 0);

    assert_near(json_real_at(result, "max_utilisation"), 0.7, 1e-6);
    assert_near(json_real_at(result, "lower_bound"), 0.7, 1e-4);
    assert_near(json_real_at(result, "worst_failure_utilisation"), 1.4, 1e-6);
    assert_contains(
        run_swerve("trace", plan, "A", json_text_at(policy, "destination")).output,
        text("\n%s ", json_string_value(json_array_get(json_object_get(policy, "via"), 0))));
    assert_int_equal(run_swerve("verify", plan, "--routers").status, 0);
}

static void a_chain_is_found_or_said_to_be_impossible(void **state)
{
    const char *line = scratch_file("line.links", "A B 1\nB C 1\nC D 1\n"),
               *path = scratch_file("out.links", "kept");
    const json_t *result = parse_output(run_swerve("optimize", "chain", line, "A", "D", "--via",
                                                   "C", "--via", "B", "--any-order", "--json"),
                                        0);
    struct process_result refused =
        run_swerve("optimize", "chain", line, "A", "D", "--via", "C", "--via", "B", "-o", path);

    assert_int_equal(json_integer_at(result, "cost"), 3);
    assert_true(json_is_true(json_object_get(result, "optimal")));
    assert_int_equal(refused.status, 1);
    assert_contains(refused.errors, "no walk passes these routers in this order");
    assert_string_equal(read_file(path), "kept");
    assert_int_equal(run_swerve("optimize", "chain", line, "A", "D", "--via", "C", "--via", "B",
                                "--rate", "1G", "-o", path)
                         .status,
                     0);
    assert_int_equal(
        run_swerve("optimize", "chain", path, "A", "D", "--via", "B", "-o", path).status, 0);
    assert_string_equal(strstr(read_file(path), "policy"), "policy A D service B\n");
}

static void placement_prints_each_migration_and_the_totals(void **state)
{
    const char *trace = scratch_file("trace", "a b\nc d\na c\na c\na c\n");
    const json_t *result = parse_output(run_swerve("optimize", "placement", trace, "--capacity",
                                                   "2", "--migration-cost", "2", "--json"),
                                        0);

    assert_int_equal(json_integer_at(result, "migrations"), 2);
    assert_int_equal(json_integer_at(result, "remote_requests"), 2);
    assert_int_equal(json_integer_at(result, "cost"), 6);
    assert_int_equal(json_integer_at(result, "cost_without_migration"), 3);

    struct process_result streamed;

    assert_ok(
        process_run(&test_pool,
                    (const char *[]){SWERVE_PROGRAM, "optimize", "placement", "-", "--capacity",
                                     "2", "--initial", scratch_file("servers", "a b\nc\n"), NULL},
                    "a c\r\n\nx a\n", &streamed, &test_error));
    assert_string_equal(streamed.output, "request 1: move a from server 1 to 2\n");
    assert_contains(streamed.errors, "standard input:3: 'x' is on no server");
}

/* The signal is sent once the program says in its status that it catches it. */
static void an_interrupt_ends_a_search_with_its_best_answer(void **state)
{
    const char *network = scratch_path("large.links"), *path = scratch_path("out.links");

    assert_int_equal(run_swerve("generate", "random", "60", "3", "-o", network).status, 0);

    struct process_result result = run("bash", "-mc",
                                       "\"$0\" optimize costs \"$1\" --time 500 -o \"$2\" & "
                                       "until (( 0x$(sed -n 's/SigCgt:\\s*//p' /proc/$!/status) & "
                                       "2 )) && grep -q swerve /proc/$!/comm; do sleep 0.01; done; "
                                       "kill -INT $!; wait $!",
                                       SWERVE_PROGRAM, network, path);

    assert_int_equal(result.status, 0);
    assert_contains(result.output, "the best found before the interrupt");
    assert_int_equal(access(path, R_OK), 0);
}

static void a_network_past_the_limit_is_refused(void **state)
{
    const char *network = scratch_path("large.links");

    assert_int_equal(run_swerve("generate", "ring", "501", "-o", network).status, 0);
    assert_contains(run_swerve("optimize", "links", network).errors, "there are 501 routers");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(evaluate_takes_a_topology_or_any_plan),
        cmocka_unit_test(each_result_is_a_topology_or_plan_for_the_other_commands),
        cmocka_unit_test(a_stubs_changed_path_is_listed_apart),
        cmocka_unit_test(tuned_costs_evaluate_as_reported),
        cmocka_unit_test(waypoints_appear_in_the_plan),
        cmocka_unit_test(a_chain_is_found_or_said_to_be_impossible),
        cmocka_unit_test(placement_prints_each_migration_and_the_totals),
        cmocka_unit_test(an_interrupt_ends_a_search_with_its_best_answer),
        cmocka_unit_test(a_network_past_the_limit_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "tests/support/planned.h"

static struct trace trace_figure(struct plan_options options)
{
    const struct planned *planned = plan_file(TWO_FAILURES, options);
    const struct element cuts[] = {{ELEMENT_LINK, 0}, {ELEMENT_LINK, 1}};
    uint32_t middle = router_named(planned, "middle");
    struct flow flow =
        tracer_flow(planned->plan->topology, middle, router_named(planned, "target"), SWERVE_IPV4);

    return trace_under(planned, "middle", &flow, cuts, ARRAY_SIZE(cuts));
}

static void the_papers_example_loops_only_under_ti_lfa(void **state)
{
    assert_int_equal(trace_figure(TI_LFA()).outcome, OUTCOME_LOOPED);
    assert_true(
        verify_with(plan_file(TWO_FAILURES, TI_LFA()), (struct verify_options){.failures = 2})
            .looped > 0);

    struct trace trace = trace_figure(TI_MFA());

    assert_int_equal(trace.outcome, OUTCOME_DELIVERED);
    assert_int_equal(trace.hops.count, 5); /* middle, right, middle, left, target */
    assert_survives(plan_file(TWO_FAILURES, TI_MFA()), 2);
}

static void real_networks_survive_what_is_planned_for(void **state)
{
    static const struct {
        const char *name;
        uint32_t failures;
    } networks[] = {{"Abilene", 2}, {"Abilene", 3},  {"Geant2012", 2}, {"Bics", 2},
                    {"Bics", 3},    {"Deltacom", 2}, {"rf1755", 2}};

    for (size_t i = 0; i < CASES(ARRAY_SIZE(networks)); i++) {
        const struct planned *planned =
            plan_file(require_data(text("repetita/%s.graph", networks[i].name)),
                      TI_MFA(.failures = networks[i].failures));

        assert_int_equal(planned->summary.resilience, networks[i].failures);
        assert_true(assert_survives(planned, networks[i].failures).deepest_stack <=
                    planned->summary.deepest_stack);
    }
}

static void one_failure_more_is_dropped_and_never_loops(void **state)
{
    for (uint32_t failures = 1; failures <= 3; failures++) {
        struct verify_result result =
            verify_with(plan_file(ABILENE, TI_MFA(.failures = failures)),
                        (struct verify_options){.failures = failures + 2, .routers = true});

        assert_true(result.dropped > 0);
        assert_int_equal(result.looped, 0);
    }
}

static void a_single_repair_is_the_shortest_path_that_is_left(void **state)
{
    assert_true(assert_survives(plan_file(ABILENE, TI_MFA()), 1).worst_stretch == 1);
    assert_true(assert_survives(plan_file(ABILENE, BACKUP_PATHS()), 1).worst_stretch > 1);
}

/* These have equal-cost paths, parallel links, and so several failures at one router. */
static void random_networks_survive_what_is_planned_for(void **state)
{
    for (uint64_t seed = 0; seed < CASES(240); seed++) {
        uint32_t failures = seed % 4 ? seed % 4 : 2;
        const struct planned *planned = plan_in_memory(
            random_network(seed, 9, seed % 8 > 4 ? RANDOM_ANYCAST : 0),
            TI_MFA(.failures = failures, SETTINGS(ti_mfa, .keep_waypoints = seed % 4 == 0)));

        assert_true(assert_survives(planned, failures).deepest_stack <=
                    planned->summary.deepest_stack);
        assert_int_equal(
            verify_with(planned, (struct verify_options){.failures = failures + 1}).looped, 0);
    }
}

static void nothing_loops_whatever_the_network_has(void **state)
{
    for (uint64_t seed = 0; seed < CASES(96); seed++) {
        const struct planned *planned =
            plan_in_memory(random_network(seed, 8, seed % 32),
                           TI_MFA(SETTINGS(ti_mfa, .keep_waypoints = seed % 3 == 0)));

        assert_int_equal(
            verify_with(planned,
                        (struct verify_options){.failures = 3, .routers = true, .srlgs = true})
                .looped,
            0);
    }
}

static void kept_waypoints_survive_two_failures_on_deeper_stacks(void **state)
{
    uint32_t flushed = assert_survives(plan_file(ABILENE, TI_MFA()), 2).deepest_stack;

    assert_true(
        assert_survives(plan_file(ABILENE, TI_MFA(SETTINGS(ti_mfa, .keep_waypoints = true))), 2)
            .deepest_stack > flushed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_example_loops_only_under_ti_lfa),
        cmocka_unit_test(real_networks_survive_what_is_planned_for),
        cmocka_unit_test(one_failure_more_is_dropped_and_never_loops),
        cmocka_unit_test(a_single_repair_is_the_shortest_path_that_is_left),
        cmocka_unit_test(random_networks_survive_what_is_planned_for),
        cmocka_unit_test(nothing_loops_whatever_the_network_has),
        cmocka_unit_test(kept_waypoints_survive_two_failures_on_deeper_stacks),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

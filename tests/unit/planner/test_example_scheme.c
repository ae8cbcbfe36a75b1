/* The build copies the C code of docs/adding-a-scheme.md into example_scheme.inc. */
#include "control/planner/export/plan_router.h"
#include "example_scheme.inc"
#include "tests/support/planned.h"

#define FIRST(...) ((struct plan_options){.scheme = &scheme_first, __VA_ARGS__})

/* S reaches D directly. A's shortest path to D leads back through S; those of B and C do not. */
#define NETWORK "S D 1\nS A 1\nA D 9\nS B 5\nB D 1\nS C 2\nC D 1\n"

static void it_takes_the_first_neighbor_that_avoids_the_link(void **state)
{
    assert_string_equal(repairs_of(plan_text(NETWORK, FIRST()), "S", "D"), "D: B");
}

static void it_delivers_under_any_link_failure_in_a_full_mesh(void **state)
{
    assert_survives(plan_text("A B 1\nA C 1\nA D 1\nB C 1\nB D 1\nC D 1\n", FIRST()), 1);
}

static void its_option_is_parsed_and_changes_the_plan_and_its_id(void **state)
{
    const struct scheme_option *option = &scheme_first.options[0];
    struct plan_id usual = plan_text(NETWORK, FIRST())->summary.id;
    struct first_settings settings;

    assert_false(scheme_option_parse(option, "0", option->name, &settings, &test_error));
    assert_int_equal(test_error.code, SWERVE_CODE_BAD_OPTION);
    assert_ok(scheme_option_parse(option, "4", option->name, &settings, &test_error));

    const struct planned *planned = plan_text(NETWORK, FIRST(.settings = &settings));

    assert_string_equal(repairs_of(planned, "S", "D"), "D: C");
    assert_string_not_equal(planned->summary.id.text, usual.text);
}

static void it_plans_one_router_by_itself(void **state)
{
    struct config *document = plan_router(topology_from(NETWORK), &FIRST(), 0, NULL, &test_error);

    assert_ok(document);

    const struct config_destination *to_d = &document->repairs.destinations.items[1];
    const struct config_hop *repair = &to_d->paths.items[0].hops[1];

    assert_string_equal(to_d->name, "D");
    assert_int_equal(to_d->paths.items[0].hop_count, 2);
    assert_string_equal(document->repairs.adjacencies.items[repair->adjacency].neighbor, "B");
    config_free(document);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_takes_the_first_neighbor_that_avoids_the_link),
        cmocka_unit_test(it_delivers_under_any_link_failure_in_a_full_mesh),
        cmocka_unit_test(its_option_is_parsed_and_changes_the_plan_and_its_id),
        cmocka_unit_test(it_plans_one_router_by_itself),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

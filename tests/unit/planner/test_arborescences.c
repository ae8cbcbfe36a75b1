#include "tests/support/planned.h"

static void a_cube_has_as_many_as_its_dimensions(void **state)
{
    static const uint32_t guarantees[] = {[2] = 1, [3] = 1, [4] = 1, [5] = 2};

    for (uint32_t dimensions = 2; dimensions < ARRAY_SIZE(guarantees); dimensions++) {
        const struct planned *planned =
            plan_text(shuffled_hypercube(dimensions, 1), ARBORESCENCES());

        assert_int_equal(arborescences_summary(&planned->summary)->fewest_trees, dimensions);
        assert_int_equal(planned->summary.resilience, guarantees[dimensions]);
        assert_int_equal(assert_survives(planned, guarantees[dimensions]).deepest_stack, 1);
    }
}

static void the_stated_guarantee_holds_on_random_networks(void **state)
{
    uint32_t guaranteed = 0;

    for (uint64_t seed = 0; seed < CASES(180); seed++) {
        const struct planned *planned = plan_in_memory(
            random_network(seed, 10, seed % 8 & ~(uint32_t)RANDOM_OVERLOAD), ARBORESCENCES());

        assert_survives(planned, planned->summary.resilience);
        guaranteed += planned->summary.resilience > 0;
    }
    assert_true(guaranteed > CASES(60));
}

static void its_paths_are_longer_than_ti_mfas(void **state)
{
    struct verify_result trees = assert_survives(plan_file(ABILENE, ARBORESCENCES()), 1),
                         shortest = assert_survives(plan_file(ABILENE, TI_MFA()), 1);

    assert_true(verify_mean_stretch(&trees) > verify_mean_stretch(&shortest));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cube_has_as_many_as_its_dimensions),
        cmocka_unit_test(the_stated_guarantee_holds_on_random_networks),
        cmocka_unit_test(its_paths_are_longer_than_ti_mfas),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

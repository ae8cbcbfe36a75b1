/* What the verifier finds for routers that follow the kernel, and for the BGP routes they carry. */
#include "control/planner/verify/detours.h"
#include "tests/support/planned.h"

#define ISP SWERVE_SOURCE "/examples/isp.links"
#define FOLLOWING TI_LFA(.protect = PROTECT_NODE, .follows_kernel = true)

static struct verify_result verify_bgp(const struct planned *planned, struct verify_options options)
{
    struct network *network = network_build_for_bgp(planned->plan, &test_error);
    struct verify_result result;

    assert_ok(network && verify_network(network, &options, &result, &test_error));
    network_free(network);
    return result;
}

static struct detour_faults check_again(const struct planned *planned)
{
    struct network *network = network_build(planned->plan, &test_error);

    assert_ok(network);

    struct detour_faults faults = detours_check(network);

    network_free(network);
    return faults;
}

static void bgp_survives_every_link_and_is_not_looped_beside_a_dead_router(void **state)
{
    const struct planned *planned = plan_file(ISP, FOLLOWING);
    struct verify_options routers = {.failures = 1, .routers = true};
    struct verify_result result = verify_bgp(planned, (struct verify_options){.failures = 1});

    assert_int_equal(result.delivered, 7 * 6 * 5);
    assert_delivers(planned);
    result = verify_bgp(planned, routers);
    assert_true(result.dropped > 0 && result.looped == 0);

    /* With repairs of repairs, the backup paths of r1 and r5 pass packets to each other. */
    for (uint32_t router = 0; router < planned->plan->topology->routers.count; router++)
        planned->plan->routers[router]->repairs.repairs_labelled = true;
    assert_true(verify_bgp(planned, routers).looped > 0);
}

static void no_two_failures_loop_bgp_and_all_detours_work_on_random_networks(void **state)
{
    for (uint64_t seed = 0; seed < CASES(60); seed++) {
        const struct planned *planned = plan_in_memory(
            random_network(seed, 9, RANDOM_LANS | RANDOM_SHORT_STACKS | RANDOM_OVERLOAD),
            FOLLOWING);
        struct detour_faults faults = detours_check(planned->network);

        assert_that(!faults.backup_paths && !faults.return_paths, "seed %d: %s", (int)seed,
                    faults.first);
        assert_int_equal(
            verify_bgp(planned, (struct verify_options){.failures = 2, .routers = true}).looped, 0);
    }
}

static void schemes_for_two_failures_keep_their_promise_and_loop_no_bgp(void **state)
{
    const char *cube = shuffled_hypercube(5, 1);
    const struct plan_options schemes[] = {
        {.scheme = &scheme_ti_mfa, .failures = 2, .follows_kernel = true},
        {.scheme = &scheme_arborescences, .failures = 2, .follows_kernel = true},
    };

    for (size_t i = 0; i < ARRAY_SIZE(schemes); i++) {
        const struct planned *planned = plan_in_memory(cube, schemes[i]);

        assert_survives(planned, 2);
        assert_int_equal(
            verify_bgp(planned, (struct verify_options){.failures = 1, .routers = true}).looped, 0);
    }
}

static void a_wrong_label_in_a_backup_path_is_found_whether_or_not_routers_follow(void **state)
{
    for (int follows = 0; follows < 2; follows++) {
        const struct planned *planned = plan_file(ISP, TI_LFA(.follows_kernel = follows));
        struct config *r1 = planned->plan->routers[router_named(planned, "r1")];

        assert_int_equal(check_again(planned).backup_paths, 0);
        r1->repairs.segments.items[r1->repairs.adjacencies.items[0].backup->first_segment] =
            r1->repairs.destinations.items[router_named(planned, "r6")].label;
        assert_int_equal(check_again(planned).backup_paths, 1);
        assert_string_equal(check_again(planned).first,
                            "the backup path from 'r1' to 'r2' does not arrive there");
    }
}

static void a_wrong_return_path_is_found(void **state)
{
    const struct planned *planned = plan_file(ISP, FOLLOWING);
    struct config *r1 = planned->plan->routers[router_named(planned, "r1")];

    r1->repairs.adjacencies.items[0].backup->return_count--;
    assert_int_equal(check_again(planned).return_paths, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bgp_survives_every_link_and_is_not_looped_beside_a_dead_router),
        cmocka_unit_test(no_two_failures_loop_bgp_and_all_detours_work_on_random_networks),
        cmocka_unit_test(schemes_for_two_failures_keep_their_promise_and_loop_no_bgp),
        cmocka_unit_test(a_wrong_label_in_a_backup_path_is_found_whether_or_not_routers_follow),
        cmocka_unit_test(a_wrong_return_path_is_found),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

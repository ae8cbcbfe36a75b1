/* A new plan keeps off drained links and overloaded routers. */
#include "tests/support/walk.h"

static struct reference reference;
static uint64_t drained, overloaded;
static uint32_t avoided;

static void check_detour(const struct detour_case *detour)
{
    struct damage damage = {NONE, NONE, drained | UINT64_C(1) << detour->primary->link};
    struct journey journey = walk_to_destination(detour);
    struct distances left;

    assert_false(journey.routers & ~journey.ends & overloaded);
    reference_distances(&reference, damage, &left);
    if (left.between[detour->router][detour->destination] >= FAR)
        return;
    assert_false(journey.links & drained);
    avoided++;
}

static void check_scheme(struct plan_options options, uint32_t cases)
{
    avoided = 0;
    for (uint64_t seed = 0; seed < cases; seed++) {
        struct topology *topology = topology_from(random_network(seed, 10, RANDOM_OVERLOAD));
        uint64_t random = seed;

        drained = overloaded = 0;
        for (int i = 0; i < 2; i++) {
            uint32_t direction = random_below(&random, 2 * topology->links.count);

            topology_set_cost(topology, direction, TOPOLOGY_COSTED_OUT);
            drained |= UINT64_C(1) << direction / 2;
        }
        VECTOR_EACH (router, topology->routers)
            overloaded |= (uint64_t)router->overloaded << VECTOR_INDEX(topology->routers, router);
        reference_init(&reference, topology);
        each_detour(plan_topology(topology, options)->plan, check_detour);
    }
    assert_true(avoided > cases);
}

static void ti_lfa_takes_a_drained_link_only_where_no_other_path_is_left(void **state)
{
    check_scheme(TI_LFA(.protect = PROTECT_NODE), CASES(400));
}

static void so_do_backup_paths_for_one_failure(void **state)
{
    check_scheme(BACKUP_PATHS(.failures = 1, SETTINGS(backup_paths, .method = BACKUP_HEURISTIC)),
                 CASES(100));
}

static void link_protection_comes_before_node_protection_over_a_drained_link(void **state)
{
    const char *links = "A B 1\nB D 1\nA C 1\nC B 1\nA D 16777214\n";

    assert_string_equal(
        repairs_of(plan_in_memory(links, TI_LFA(.protect = PROTECT_NODE)), "A", "D"), "B: C");
    assert_string_equal(repairs_of(plan_in_memory(links, LFA(.protect = PROTECT_NODE)), "A", "D"),
                        "B: C");
}

static void a_drained_link_still_serves_as_the_only_other_path(void **state)
{
    assert_string_equal(
        repairs_of(plan_in_memory("A B 1\nB D 1\nA D 65535\n", TI_LFA(.protect = PROTECT_NODE)),
                   "A", "D"),
        "B: D");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ti_lfa_takes_a_drained_link_only_where_no_other_path_is_left),
        cmocka_unit_test(so_do_backup_paths_for_one_failure),
        cmocka_unit_test(link_protection_comes_before_node_protection_over_a_drained_link),
        cmocka_unit_test(a_drained_link_still_serves_as_the_only_other_path),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

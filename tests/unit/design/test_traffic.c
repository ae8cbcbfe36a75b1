#include "control/design/traffic/engineer.h"
#include "control/planner/topology/build.h"
#include "control/planner/verify/loads.h"
#include "tests/support/planned.h"

#define OPTIONS(...)                                   \
    ((struct traffic_options){.range = {1, 20, false}, \
                              .waypoints = 1,          \
                              .most_weights = NONE,    \
                              .most_policies = NONE,   \
                              __VA_ARGS__})

static double traced_utilisation(struct topology *topology)
{
    struct loads loads;

    assert_ok(
        loads_trace(&test_pool, plan_topology(topology, LFA())->network, &loads, &test_error));
    return loads.intact.max_load;
}

/* Applies the result, and checks it with the tracer. */
static struct engineered engineer(struct topology *topology, struct traffic_options options)
{
    struct search search = patient_search(1);
    struct engineered result;

    assert_ok(traffic_engineer(&test_pool, topology, &options, &search, &result, &test_error));
    for (uint32_t direction = 0; direction < 2 * topology->links.count; direction++)
        if (direction_has_cost(topology, direction))
            topology_set_cost(topology, direction, result.costs[direction]);
    VECTOR_EACH (policy, result.policies)
        assert_ok(topology_add_policy(topology, policy, &test_error));
    assert_near(traced_utilisation(topology), result.utilisation, 1e-9);
    assert_true(result.bound <= result.utilisation * (1 + 1e-9));
    return result;
}

static void utilisations_and_bounds_are_the_reference_figures(void **state)
{
    static const struct {
        const char *name;
        double utilisation, bound;
    } cases[] = {{"Abilene", 1.0690, 0.9},     {"Geant2012", 2.1017, 0.9}, {"Bics", 1.2633, 0.9},
                 {"Deltacom", 1.5636, 0.8996}, {"rf1755", 1.7680, 0.9},    {"rf3967", 1.8742, 0.9}};

    for (size_t i = 0; i < CASES(ARRAY_SIZE(cases)); i++) {
        struct topology *topology =
            topology_from(read_file(require_data(text("repetita/%s.graph", cases[i].name))));
        struct search search = patient_search(1);
        struct traffic_problem problem;
        bool is_tight;

        assert_ok(topology_read_demands(
            topology, require_data(text("repetita/%s.demands", cases[i].name)), &test_error));
        assert_near(traced_utilisation(topology), cases[i].utilisation, 5e-5);
        traffic_problem_init(&test_pool, topology, &OPTIONS(), &problem);
        assert_near(traffic_find_bound(&problem, &search, &is_tight), cases[i].bound, 1e-4);
        assert_true(is_tight);
    }
}

static void the_tracer_confirms_every_method_within_its_limits(void **state)
{
    for (uint64_t seed = 0; seed < CASES(30); seed++) {
        struct topology *topology = topology_from(text(
            "%spolicy R0 R1 via R2\n", random_network(seed, 9, RANDOM_LANS | RANDOM_OVERLOAD)));
        struct traffic_options options =
            OPTIONS(.changes_weights = seed % 3 != 1, .changes_waypoints = seed % 3 != 2,
                    .as_published = seed % 5 == 4);
        struct plan_summary summary;
        uint32_t given[64] = {0}, changed = 0;

        if (!plan_network(topology, &LFA(), NULL, NULL, &summary, &test_error))
            continue;
        add_random_demands(topology, seed, 20, 3e9);
        options.waypoints = 1 + seed % 2;
        options.most_weights = options.most_policies = 2 + seed % 4;
        for (uint32_t direction = 0; direction < 2 * topology->links.count; direction++)
            given[direction] = direction_end(topology, direction)->cost;

        double before = traced_utilisation(topology);
        struct engineered result = engineer(topology, options);

        for (uint32_t direction = 0; direction < 2 * topology->links.count; direction++)
            changed += direction_has_cost(topology, direction) &&
                       given[direction] != result.costs[direction];
        assert_true(result.utilisation <= before + 1e-9);
        assert_in_range(changed, 0, options.changes_weights ? options.most_weights : 0);
        assert_in_range(result.policies.count, 0,
                        options.changes_waypoints ? options.most_policies : 0);
        VECTOR_EACH (policy, result.policies)
            assert_in_range(policy->waypoints.count, 1, options.waypoints);
    }
}

#define KITE "A B 1 1G\nB C 1 2G\nC D 1 1G\nD A 1 3G\nA C 1 1G\n"

/* Every symmetric cost of 1 or 2, and every waypoint for each of two demands. */
static double least_by_brute_force(uint64_t seed, struct traffic_options options)
{
    double least = INFINITY;

    for (uint32_t vias = 0; vias < (options.changes_waypoints ? 16U : 1U); vias++) {
        struct topology *topology = topology_from(KITE);

        VECTOR_PUSH(&topology->pool, topology->demands, {0, 2, 1e9 + 3e8 * (double)seed});
        VECTOR_PUSH(&topology->pool, topology->demands, {1, 2, 2e9});
        for (uint32_t i = 0; options.changes_waypoints && i < 2; i++) {
            struct policy policy = {.source = i, .destination = 2};

            VECTOR_PUSH(&test_pool, policy.waypoints, {.router = vias >> 2 * i & 3});
            assert_ok(topology_add_policy(topology, &policy, &test_error));
        }
        for (uint32_t bits = 0; bits < (options.changes_weights ? 32U : 1U); bits++) {
            for (uint32_t direction = 0; direction < 10; direction++)
                topology_set_cost(topology, direction, 1 + (bits >> direction / 2 & 1));
            least = fmin(least, traced_utilisation(topology));
        }
    }
    return least;
}

/* From the given costs, and then after the search. */
static void the_integer_program_agrees_with_brute_force(void **state)
{
    for (uint64_t seed = 0; seed < CASES(6); seed++) {
        struct traffic_options options =
            OPTIONS(.changes_weights = seed % 3 != 0, .changes_waypoints = seed % 3 != 1);
        struct topology *topology = topology_from(KITE);
        struct search search = patient_search(1);
        struct traffic_problem problem;

        options.range = (struct cost_range){1, 2, true};
        VECTOR_PUSH(&topology->pool, topology->demands, {0, 2, 1e9 + 3e8 * (double)seed});
        VECTOR_PUSH(&topology->pool, topology->demands, {1, 2, 2e9});
        traffic_problem_init(&test_pool, topology, &options, &problem);
        problem.bound = 0.1;

        struct traffic_solution solution = solution_create(&test_pool, &problem);
        double least = least_by_brute_force(seed, options);

        traffic_restore_weights(&problem, &solution, &search);
        assert_true(traffic_solve_exactly(&problem, &solution, &search));
        assert_near(solution.utilisation, least, 1e-9);
        assert_near(engineer(topology, options).utilisation, least, 1e-9);
    }
}

/* Paths of 4, 3 and 1: an even split over the first two carries 6, and over all three only 3. */
static void lwo_apx_keeps_the_links_that_carry_most(void **state)
{
    struct topology *topology =
        topology_from("S T 1 1G\nS A 1 4G\nA T 1 9G\nS B 1 9G\nB C 1 3G\nC T 1 9G\n");

    VECTOR_PUSH(&topology->pool, topology->demands, {0, 1, 6e9});

    struct engineered result =
        engineer(topology, OPTIONS(.changes_weights = true, .as_published = true));

    assert_near(result.utilisation, 1, 1e-9);
    assert_near(result.bound, 6.0 / 8, 1e-4);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(utilisations_and_bounds_are_the_reference_figures),
        cmocka_unit_test(the_tracer_confirms_every_method_within_its_limits),
        cmocka_unit_test(the_integer_program_agrees_with_brute_force),
        cmocka_unit_test(lwo_apx_keeps_the_links_that_carry_most),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

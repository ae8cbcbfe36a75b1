/* `swerve check`: whether a plan still fits the network. */
#include "control/planner/store/staleness.h"
#include "tests/support/samples.h"
#include "tests/support/walk.h"

/* No shortest path and no repair takes the dear link, and none crosses T. */
#define NETWORK "A B 1\nB C 1\nC A 1\nA B 50\nA T 1\n"

static const char *plan_of(const char *input, const char *option)
{
    const char *folder = scratch_path("plan");

    assert_int_equal(run_swerve("plan", scratch_file("input", input), "-o", folder, option).status,
                     0);
    return folder;
}

static void assert_verdict(const char *folder, const char *now, int status, const char *words)
{
    struct process_result result = run_swerve("check", folder, scratch_file("now", now));

    assert_contains(result.output, words);
    assert_int_equal(result.status, status);
}

static void each_kind_of_change_is_named_and_judged(void **state)
{
    const char *folder = plan_of(NETWORK, NULL);

    assert_verdict(folder, "T A 1\nB A 50\nA C 1\nC B 1\nB A 1\n", 0, "The plan fits");
    assert_verdict(folder, replace_all(NETWORK, "B C 1", "B C 1 65535"), 1,
                   "from B to C is drained. Repairs");
    assert_verdict(folder, replace_all(NETWORK, "B C 1", "B C 16777214"), 1,
                   "from B to C is drained");
    assert_verdict(folder, replace_all(NETWORK, "A B 1\n", ""), 1, "from A to B is gone. Repairs");
    assert_verdict(folder, replace_all(NETWORK, "A B 50\n", ""), 0,
                   "from A to B:1 is gone. No repair");
    assert_verdict(folder, NETWORK "router C overloaded\n", 1, "Router C is overloaded. Repairs");
    assert_verdict(folder, NETWORK "router T overloaded\n", 0, "Router T is overloaded. No repair");
    assert_verdict(folder, "A B 1\nA B 50\nA T 1\n", 1, "Router C is gone");
    assert_verdict(folder, replace_all(NETWORK, "50", "50 1"), 1, "from A to B:1 has another cost");
    assert_verdict(folder, NETWORK "T C 1\n", 1, "from C to T is new");
    assert_verdict(folder, NETWORK "U C 1\n", 1, "Router U is new");
    assert_verdict(plan_of(NETWORK "router C overloaded\n", NULL), NETWORK, 1,
                   "C is back in service");
    assert_verdict(plan_of(NETWORK, "--scheme=arborescences"), NETWORK "router T overloaded\n", 1,
                   "Router T is overloaded.\n");
    assert_int_equal(run_swerve("check", folder, scratch_file("now", "A B x\n")).status, 2);
}

static void tunnels_are_followed_as_labels_are(void **state)
{
    const char *ring = "A B 1\nB C 1\nC D 1\nD A 1\nA T 1\nT U 1\nU V 1\n";
    const char *folder = plan_of(ring, "--encapsulation=ip");

    assert_verdict(folder, ring, 0, "The plan fits");
    /* C's two repairs and two backup paths end at A, or else at T or U. None needs V. */
    assert_verdict(folder, text("%srouter T overloaded\n", ring), 1, "T is overloaded. Repairs");
    assert_verdict(folder, text("%srouter V overloaded\n", ring), 0, "V is overloaded. No repair");
    assert_verdict(folder, replace_all(ring, "C D 1\n", ""), 1, "  A       B        B\n");
}

static void a_fresh_database_is_compared(void **state)
{
    const char *isis = SAMPLE("frr-isis.txt"), *folder = plan_of(isis, NULL);

    assert_verdict(folder, isis, 0, "The plan fits");
    assert_verdict(folder, replace_all(isis, "(Metric: 50)", "(Metric: 16777215)"), 1,
                   "from B to F is gone");
}

static void the_json_lists_the_repairs(void **state)
{
    const char *now = scratch_file("now", "A B 1\nB C 1\nC A 1\nrouter C overloaded\n");
    json_t *result =
        parse_output(run_swerve("check", plan_of("A B 1\nB C 1\nC A 1\n", NULL), now, "--json"), 1);
    json_t *wanted = json_loads(
        replace_all("[{'router': 'C', 'change': 'overloaded', 'stale': true, 'repairs': ["
                    "{'router': 'A', 'destination': 'B', 'primary': {'to': 'B', 'index': 0}},"
                    "{'router': 'A', 'destination': null, 'primary': {'to': 'B', 'index': 0}},"
                    "{'router': 'B', 'destination': 'A', 'primary': {'to': 'A', 'index': 0}},"
                    "{'router': 'B', 'destination': null, 'primary': {'to': 'A', 'index': 0}}]}]",
                    "'", "\""),
        0, NULL);

    assert_true(json_is_true(json_object_get(result, "stale")));
    assert_true(json_equal(json_object_get(result, "changes"), wanted));
    json_decref(wanted);
}

static uint32_t chosen_link, crossings;

static void count_crossing(const struct detour_case *detour)
{
    uint64_t links = walk_to_destination(detour).links;

    if (detour->hop->return_count)
        links |=
            walk_return_path(detour, (uint32_t)__builtin_ctzll(walk_detour(detour).ends)).links;
    crossings += (links >> chosen_link & 1) != 0;
}

static void the_repairs_named_are_those_that_the_documents_send_over_the_link(void **state)
{
    uint32_t total = 0;

    for (uint64_t seed = 0; seed < CASES(240); seed++) {
        const char *links = random_network(seed, 10, RANDOM_OVERLOAD);
        struct topology *now = topology_from(links), *before = topology_from(links);

        /* Parallel links can be told apart by their ports. */
        VECTOR_EACH (link, now->links)
            link->given |= GIVEN_PORTS;
        VECTOR_LAST(before->routers)->lacks_swerve = seed % 2;
        chosen_link = (uint32_t)(seed % now->links.count);
        topology_set_cost(now, 2 * chosen_link, TOPOLOGY_COSTED_OUT);

        const struct plan_folder *plan =
            plan_topology(before, TI_LFA(.protect = PROTECT_NODE, .follows_kernel = true))->plan;
        struct staleness found = plan_check_staleness(&test_pool, plan, now);

        crossings = 0;
        each_detour(plan, count_crossing);
        assert_int_equal(found.changes.count, 1);
        assert_int_equal(found.changes.items->repairs.count, crossings);
        assert_int_equal(found.is_stale, crossings > 0);
        total += crossings;
    }
    assert_true(total > CASES(240));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_kind_of_change_is_named_and_judged),
        cmocka_unit_test(tunnels_are_followed_as_labels_are),
        cmocka_unit_test(a_fresh_database_is_compared),
        cmocka_unit_test(the_json_lists_the_repairs),
        cmocka_unit_test(the_repairs_named_are_those_that_the_documents_send_over_the_link),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "control/planner/verify/loads.h"
#include "control/planner/verify/protection.h"
#include "tests/support/reference.h"

static struct traced_protection trace(const struct planned *planned)
{
    return protection_trace(planned->network, (struct protection_rules){.cascades = true});
}

/* A primary and a standby for each router, as adjacencies. */
struct choice {
    const struct topology *topology;
    uint32_t destination, hops[REFERENCE_ROUTERS][2];
};

static bool arrives(const struct choice *choice, uint32_t at, struct damage damage)
{
    for (uint32_t hops = 0; hops < REFERENCE_ROUTERS && at != choice->destination; hops++) {
        const struct adjacency *all = choice->topology->adjacencies.items,
                               *next = &all[choice->hops[at][0]];

        next = reference_is_damaged(next, damage) ? &all[choice->hops[at][1]] : next;
        if (reference_is_damaged(next, damage))
            return false;
        at = next->to;
    }
    return at == choice->destination;
}

/* The most routers that any choice for those from `at` on protects; or 0 if none is a routing. */
static uint32_t most_protected(struct choice *choice, uint32_t at)
{
    const struct topology *topology = choice->topology;
    uint32_t most = 0;

    for (uint32_t from = 0; at == topology->routers.count && from < at; from++) {
        const struct adjacency *primary = &topology->adjacencies.items[choice->hops[from][0]];

        if (!arrives(choice, from, NO_DAMAGE))
            return 0;
        most += from != choice->destination &&
                arrives(choice, from, (struct damage){NONE, NONE, UINT64_C(1) << primary->link}) &&
                (primary->to == choice->destination ||
                 arrives(choice, from, (struct damage){primary->to, NONE, 0}));
    }
    if (at == topology->routers.count || at == choice->destination)
        return at == choice->destination ? most_protected(choice, at + 1) : most;

    const struct router *router = &topology->routers.items[at];
    uint32_t *hops = choice->hops[at];

    for (hops[0] = router->first_adjacency; hops[0] < router->adjacency_end; hops[0]++) {
        for (hops[1] = router->first_adjacency; hops[1] < router->adjacency_end; hops[1]++) {
            uint32_t found = most_protected(choice, at + 1);

            most = found > most ? found : most;
        }
    }
    return most;
}

static void no_choice_of_next_hops_protects_more(void **state)
{
    for (uint64_t seed = 0; seed < CASES(40); seed++) {
        const struct planned *planned =
            plan_in_memory(random_network(seed, 6, 0), PROTECTION_ROUTING());
        struct choice choice = {.topology = planned->plan->topology};
        uint32_t routers = choice.topology->routers.count, most = 0;

        for (; choice.destination < routers; choice.destination++)
            most += most_protected(&choice, 0);
        assert_true(trace(planned).pairs * routers * (routers - 1) > most - 1e-6);
        if (protection_routing_summary(&planned->summary)->optimal)
            assert_near(trace(planned).pairs * routers * (routers - 1), most, 1e-6);
    }
}

static void standbys_never_loop_and_do_what_the_search_says(void **state)
{
    for (uint64_t seed = 0; seed < CASES(100); seed++) {
        uint32_t features = RANDOM_OVERLOAD | (seed % 2 ? RANDOM_LANS | RANDOM_ANYCAST : 0);
        const struct planned *planned = plan_in_memory(
            random_network(seed, 12, features),
            PROTECTION_ROUTING(SETTINGS(protection_routing, .duplex = seed % 3 == 0)));
        struct verify_result intact = verify_with(planned, (struct verify_options){0});

        assert_int_equal(intact.dropped + intact.looped, 0);
        assert_int_equal(verify_single_failures(planned, true, false).looped, 0);
        assert_int_equal(planned->summary.deepest_stack, 0);
        if (seed % 2 == 0) {
            assert_true(trace(planned).link > planned->summary.link_coverage - 1e-9);
            assert_true(trace(planned).node > planned->summary.node_coverage - 1e-9);
        }
    }
}

/* On a ring only the two routers where the tree is cut can have a standby. */
static void a_ring_protects_two_routers_for_each_destination(void **state)
{
    const struct planned *planned =
        plan_in_memory("A B 1\nB C 1\nC D 1\nD E 1\nE F 1\nF G 1\nG A 1\n", PROTECTION_ROUTING());

    assert_near(trace(planned).pairs, 2.0 / 6, 1e-9);
}

static void epsilon_trades_protection_for_shorter_paths(void **state)
{
    struct plan_summary strict = plan_in_memory(read_file(ABILENE), PROTECTION_ROUTING())->summary,
                        loose = plan_in_memory(
                                    read_file(ABILENE),
                                    PROTECTION_ROUTING(SETTINGS(protection_routing, .epsilon = 10)))
                                    ->summary;

    assert_true(loose.node_coverage < strict.node_coverage);
    assert_true(protection_routing_summary(&loose)->congestion_ratio <
                protection_routing_summary(&strict)->congestion_ratio);
}

/* One demand that only both halves of a diamond can carry. */
static void load_is_spread_over_further_primaries(void **state)
{
    struct topology *topology = topology_from("S A 1 1G\nS B 2 1G\nA D 1 1G\nB D 2 1G\nA B 1 1G\n");
    struct loads loads;

    VECTOR_PUSH(&topology->pool, topology->demands, {0, 3, 1.5e9});

    const struct planned *planned = plan_topology(topology, PROTECTION_ROUTING());

    assert_ok(loads_trace(&test_pool, planned->network, &loads, &test_error));
    assert_near(loads.intact.max_load, 0.75, 1e-9);
    assert_near(trace(planned).pairs, 1, 1e-9);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_choice_of_next_hops_protects_more),
        cmocka_unit_test(standbys_never_loop_and_do_what_the_search_says),
        cmocka_unit_test(a_ring_protects_two_routers_for_each_destination),
        cmocka_unit_test(epsilon_trades_protection_for_shorter_paths),
        cmocka_unit_test(load_is_spread_over_further_primaries),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Loads under failures, and the search for costs that rests on them. */
#include "control/design/costs/costs.h"
#include "control/design/costs/lfa_loads.h"
#include "control/planner/verify/protection.h"
#include "dataplane/forward/flow_hash.h"
#include "tests/support/reference.h"

static struct loads trace_loads(struct topology *topology, struct plan_options options)
{
    struct loads loads;

    assert_ok(
        loads_trace(&test_pool, plan_topology(topology, options)->network, &loads, &test_error));
    return loads;
}

/* Ramalho's figure 2.2, and the text beside it. */
static void the_papers_example_splits_its_demand_twice(void **state)
{
    struct topology *topology = topology_from("S A 1 1G\nS B 2 1G\nA B 1 1G\nA D 2 1G\nB D 1 1G\n");

    VECTOR_PUSH(&topology->pool, topology->demands, {0, 3, 1e8});

    struct loads loads = trace_loads(topology, LFA(.protect = PROTECT_NODE));

    assert_near(loads.rates[2 * 4], 75e6, 1);
    assert_near(loads.rates[2 * 3], 25e6, 1);
    assert_int_equal(loads.failures.count, 5 + 2);
    assert_near(loads.failures.items[0].served_bandwidth, 1, 1e-9);
    assert_near(loads.intact.max_load, 0.075, 1e-9);
}

static void abilene12_has_the_published_figures(void **state)
{
    struct topology *topology = topology_from(read_file(require_data("abilene12/abilene12.graph")));

    assert_ok(
        topology_read_demands(topology, require_data("abilene12/abilene12.demands"), &test_error));
    VECTOR_EACH (demand, topology->demands)
        demand->rate *= 1.1;

    struct loads loads = trace_loads(topology, LFA(.protect = PROTECT_NODE));
    struct measures measures = measures_combine(&loads.failures, 1);

    assert_near(loads.intact.max_load, 0.8458, 5e-5);
    assert_near(loads.intact.average_load, 0.2473, 5e-5);
    assert_near(measures.microloop_ratio, 0, 0);
    assert_near(measures.overload_ratio, 0.3167, 5e-5);
    assert_near(measures.served_bandwidth, 0.9526, 5e-5);
}

struct naive {
    struct scenario scenario;
    struct flow flow;
    double rates[128], served;
    bool loops;
};

/* One branch at a time, with nothing remembered. */
static void pour_naively(struct naive *naive, struct arrival arrival, double rate, uint32_t hops)
{
    const struct network *network = naive->scenario.network;
    struct step step = {.path_count = 1};

    naive->loops |= hops > 3 * REFERENCE_ROUTERS;
    for (uint32_t choice = 0, directions[2]; !naive->loops && (!choice || choice < step.path_count);
         choice++) {
        uint32_t hash = swerve_hash_for_choice(choice, step.path_count);

        tracer_step(network, naive->scenario.live[arrival.router], &naive->flow, &arrival, &hash,
                    &step);
        naive->served += step.outcome == OUTCOME_DELIVERED ? rate : 0;
        if (step.outcome != OUTCOME_UNDER_WAY)
            continue;

        uint32_t index = network->routers[arrival.router].wires[step.adjacency].adjacency;

        for (uint32_t left = adjacency_directions(
                 network->topology, &network->topology->adjacencies.items[index], directions);
             left-- > 0;)
            naive->rates[directions[left]] += rate / step.path_count;
        pour_naively(naive, step.next, rate / step.path_count, hops + 1);
    }
}

static void loads_agree_with_following_every_branch(void **state)
{
    uint32_t loops = 0, overloads = 0;

    for (uint64_t seed = 0; seed < CASES(60); seed++) {
        struct topology *topology =
            topology_from(random_network(seed, 8, RANDOM_LANS | RANDOM_OVERLOAD));

        add_random_demands(topology, seed, 3, 8e9);

        const struct network *network =
            plan_topology(topology, seed % 2 ? LFA() : TI_LFA())->network;
        struct loads loads;

        assert_ok(loads_trace(&test_pool, network, &loads, &test_error));
        VECTOR_EACH (scenario, loads.failures) {
            struct naive naive = {0};
            double total = 0, highest = 0;

            scenario_init(&test_pool, network, &naive.scenario);
            scenario_set(&naive.scenario, &scenario->failed, 1);
            VECTOR_EACH (demand, topology->demands) {
                naive.flow = tracer_flow(topology, demand->source, demand->target, SWERVE_IPV4);
                pour_naively(&naive, tracer_from_hosts(network, demand->source), demand->rate, 0);
                total += demand->rate;
            }
            for (size_t direction = 0; direction < ARRAY_SIZE(naive.rates); direction++)
                highest = fmax(highest, naive.rates[direction] / TOPOLOGY_DEFAULT_CAPACITY);
            assert_int_equal(scenario->loops, naive.loops);
            loops += naive.loops;
            if (naive.loops)
                continue;
            assert_near(scenario->max_load, highest, 1e-9);
            assert_near(scenario->served_bandwidth, naive.served / total, 1e-9);
            overloads += scenario->overloaded;
        }
    }
    assert_true(overloads > 0 && (loops > 0 || CASES(60) < 60));
}

static void the_tracer_finds_the_planners_coverage(void **state)
{
    for (uint64_t seed = 0; seed < CASES(100); seed++) {
        const struct planned *planned =
            plan_in_memory(random_network(seed, 10, RANDOM_OVERLOAD),
                           seed % 2 ? LFA() : TI_LFA(.protect = PROTECT_NODE));
        struct traced_protection traced =
            protection_trace(planned->network, (struct protection_rules){0});

        assert_near(traced.link, planned->summary.link_coverage, 1e-9);
        assert_near(traced.node, planned->summary.node_coverage, 1e-9);
    }
}

static void assert_same_loads(const struct loads *model, const struct loads *traced)
{
    assert_near(model->intact.max_load, traced->intact.max_load, 1e-9);
    for (uint32_t i = 0; i < traced->failures.count; i++) {
        const struct scenario_measures *got = &model->failures.items[i],
                                       *wanted = &traced->failures.items[i];

        assert_int_equal(got->loops, wanted->loops);
        if (wanted->loops)
            continue;
        assert_near(got->average_load, wanted->average_load, 1e-9);
        assert_near(got->served_bandwidth, wanted->served_bandwidth, 1e-9);
    }
}

static void the_incremental_model_keeps_up_with_the_tracer(void **state)
{
    for (uint64_t seed = 0, random = 1; seed < CASES(40); seed++) {
        struct topology *topology =
            topology_from(random_network(seed, 10, RANDOM_LANS | RANDOM_OVERLOAD | RANDOM_ANYCAST));
        bool wanted[REFERENCE_ROUTERS];
        struct routing routing;

        add_random_demands(topology, seed, 6, 5e9);
        routing_compute(&test_pool, topology, &routing);

        struct reweighted *reweighted = reweighted_create(&test_pool, &routing);
        struct lfa_table *table =
            lfa_table_create(&test_pool, reweighted, memset(wanted, 1, sizeof wanted));
        struct lfa_loads *model = lfa_loads_create(&test_pool, table);

        for (uint32_t step = 0; step < 24; step++) {
            const struct adjacency *changed =
                &topology->adjacencies.items[random_below(&random, topology->adjacencies.count)];
            uint32_t direction = topology_direction(topology, changed->link, changed->from),
                     cost = 1 + random_below(&random, 6);

            reweighted_set_cost(reweighted, direction, cost);
            lfa_table_update(table);

            const struct loads *loads = lfa_loads_update(model);

            if (step % 3 == 2) {
                lfa_loads_undo(model);
                lfa_table_undo(table);
                reweighted_undo(reweighted);
                continue;
            }
            reweighted_keep(reweighted);
            topology_set_cost(topology, direction, cost);
            if (loads && step % 3 == 0)
                assert_same_loads(
                    loads, (struct loads[]){trace_loads(topology, LFA(.protect = PROTECT_NODE))});
        }
        routing_compute(&test_pool, topology, &routing);
        assert_memory_equal(routing.distances, reweighted->routing.distances,
                            sizeof(uint64_t) * routing.graph.node_count * routing.graph.node_count);
        lfa_table_free(table);
    }
}

/* The four aims as one number, for the few scenarios of a tiny network. Without demands, coverage.
 */
static double badness(struct topology *topology)
{
    if (!topology->demands.count) {
        const struct plan_summary *summary =
            &plan_topology(topology, LFA(.protect = PROTECT_NODE))->summary;

        return -summary->link_coverage - summary->node_coverage;
    }

    struct loads loads = trace_loads(topology, LFA(.protect = PROTECT_NODE));
    struct measures measures = measures_combine(&loads.failures, 1);

    return 1e9 * measures.microloop_ratio + 1e7 * measures.overload_ratio +
           measures.max_overload / 1e6 - measures.served_bandwidth;
}

static void tuned_costs_are_as_good_as_any(void **state)
{
    for (uint64_t seed = 0; seed < CASES(4); seed++) {
        struct topology *topology = topology_from("A B 1\nB C 1\nC D 1\nD E 1\nE A 1\nA C 1\n");
        struct cost_options options = {{1, 2, true}, 1, 100};
        struct search search = patient_search(seed);
        double least = INFINITY;

        add_random_demands(topology, seed, seed ? 3 : 0, 9e9);

        struct tuned_costs tuned = costs_optimize(&test_pool, topology, &options, &search);

        for (uint32_t bits = 0; bits < 1U << topology->links.count; bits++) {
            for (uint32_t direction = 0; direction < 2 * topology->links.count; direction++)
                topology_set_cost(topology, direction, 1 + (bits >> direction / 2 & 1));
            least = fmin(least, badness(topology));
        }
        for (uint32_t direction = 0; direction < 2 * topology->links.count; direction++) {
            assert_in_range(tuned.costs[direction], 1, 2);
            assert_int_equal(tuned.costs[direction], tuned.costs[direction ^ 1]);
            topology_set_cost(topology, direction, tuned.costs[direction]);
        }
        assert_near(badness(topology), least, 1e-6);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_papers_example_splits_its_demand_twice),
        cmocka_unit_test(abilene12_has_the_published_figures),
        cmocka_unit_test(loads_agree_with_following_every_branch),
        cmocka_unit_test(the_tracer_finds_the_planners_coverage),
        cmocka_unit_test(the_incremental_model_keeps_up_with_the_tracer),
        cmocka_unit_test(tuned_costs_are_as_good_as_any),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <inttypes.h>

#include "control/planner/export/plan_router.h"
#include "control/planner/topology/generate.h"
#include "tests/support/planned.h"

enum {
    EVERY_FEATURE =
        RANDOM_LANS | RANDOM_OVERLOAD | RANDOM_ANYCAST | RANDOM_SHORT_STACKS | RANDOM_SRLGS
};

/* The linker sends the product's calls here, so that a test can count blocks and refuse one. */
static _Thread_local struct {
    uint64_t until_refusal; /* 1 refuses the next allocation; 0 refuses none */
    int64_t live_blocks;
} heap;

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *block, size_t size);
void __real_free(void *block);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *block, size_t size);
void __wrap_free(void *block);

static bool refuses(void)
{
    if (!heap.until_refusal)
        return false;
    return --heap.until_refusal == 0;
}

void *__wrap_calloc(size_t count, size_t size)
{
    if (refuses())
        return NULL;
    heap.live_blocks++;
    return __real_calloc(count, size);
}

void *__wrap_realloc(void *block, size_t size)
{
    return refuses() ? NULL : __real_realloc(block, size);
}

void __wrap_free(void *block)
{
    heap.live_blocks -= block != NULL;
    __real_free(block);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */

static void assert_same_document(const struct config *alone, const struct config *of_plan)
{
    struct config without_id = *of_plan;

    without_id.repairs.plan_id = NULL;

    json_t *got = config_to_json(alone), *wanted = config_to_json(&without_id);

    assert_that(json_equal(got, wanted), "the documents of '%s' differ", of_plan->name);
    json_decref(got);
    json_decref(wanted);
}

static void assert_routers_agree(struct topology *topology, struct plan_options options,
                                 uint32_t step)
{
    struct plan_summary summary;
    struct plan_folder *plan = plan_folder_try(topology, &options, &summary, &test_error);

    assert_ok(plan);
    for (uint32_t router = 0; router < topology->routers.count; router += step) {
        struct config *alone = plan_router(topology, &options, router, NULL, &test_error);

        assert_ok(alone);
        assert_same_document(alone, plan->routers[router]);
        config_free(alone);
    }
    plan_folder_free(plan);
}

static struct topology *generate(enum shape shape, uint32_t first, uint32_t second)
{
    struct topology *topology =
        topology_generate(shape, (uint32_t[]){first, second}, 1, &test_error);

    assert_ok(topology);
    return topology;
}

/* Mixes the costs, so that there are few ties and many repairs need labels. */
static struct topology *large_network(uint32_t routers)
{
    struct topology *topology = generate(SHAPE_RANDOM, routers, 3);
    uint64_t seed = 1;

    for (uint32_t link = 0; link < topology->links.count; link++) {
        uint32_t cost = 1 + random_below(&seed, 100);

        topology_set_cost(topology, 2 * link, cost);
        topology_set_cost(topology, 2 * link + 1, cost);
    }
    return topology;
}

static void a_router_gets_its_part_of_the_whole_plan(void **state)
{
    const struct plan_options choices[] = {
        TI_LFA(.protect = PROTECT_NODE | PROTECT_SRLG, .follows_kernel = true),
        TI_LFA(),
        LFA(.protect = PROTECT_NODE | PROTECT_SRLG),
        LFA(.protect = PROTECT_NODE, .follows_kernel = true, SETTINGS(lfa, .remote = true)),
        LFA(SETTINGS(lfa, .remote = true, .downstream = true)),
        TI_MFA(),
        ARBORESCENCES(),
        TI_LFA(.protect = PROTECT_NODE, .follows_kernel = true, .encapsulation = PLAN_IP),
        LFA(.encapsulation = PLAN_IP, SETTINGS(lfa, .remote = true)),
    };

    for (uint64_t seed = 0; seed < CASES(288); seed++) {
        struct plan_options options = choices[seed % ARRAY_SIZE(choices)];
        struct topology *topology = topology_from(random_network(seed, 14, seed & EVERY_FEATURE));

        if (options.scheme->allows_unequipped && seed % 3 == 0)
            topology->routers.items[seed % topology->routers.count].lacks_swerve = true;
        assert_routers_agree(topology, options, 1);
    }
}

#define STEERED                                                          \
    "A B 1\nB C 1\nC D 1\nD E 1\nE A 1\nlan L A C F cost=3\nF D 65535\n" \
    "policy A C via E\npolicy B E service D\nroute A 203.0.113.0/24 D\n"

static void so_it_does_with_policies_virtual_routers_and_more_routers(void **state)
{
    struct topology *topology = large_network(200);

    assert_routers_agree(topology_from(STEERED), TI_LFA(.protect = PROTECT_NODE), 1);
    assert_routers_agree(
        topology_from("A B 1\nB C 1\nC D 1\nD E 1\nE F 1\nF A 1\nvirtual-router V A\n"
                      "virtual-link B V 9\nvirtual-link V F 2\n"),
        LFA(), 1);
    assert_routers_agree(topology, TI_LFA(.protect = PROTECT_NODE, .follows_kernel = true), 20);
    assert_routers_agree(topology, LFA(.protect = PROTECT_NODE, SETTINGS(lfa, .remote = true)), 20);
    topology_free(topology);
}

/* The cache has room for one tree, so that trees are replaced all the time. */
static void distances_on_demand_are_those_of_the_table(void **state)
{
    for (uint64_t seed = 0; seed < CASES(64); seed++) {
        struct topology *topology = topology_from(random_network(seed, 30, seed & EVERY_FEATURE));
        struct routing table, lazy;
        struct pool pool = {0};
        uint64_t random = seed;

        topology->routers.items[0].lacks_swerve = true;
        routing_compute(&pool, topology, &table);
        routing_on_demand(&pool, topology, 0, &lazy);
        for (uint32_t question = 0; question < 2000; question++) {
            uint32_t from = random_below(&random, topology->routers.count),
                     to = random_below(&random, table.graph.node_count), hub = question / 500 % 2;

            assert_int_equal(routing_distance(&lazy, from, to), routing_row(&table, from)[to]);
            if (question % 7)
                continue;
            assert_int_equal(routing_passes(&lazy, from, hub, to),
                             routing_passes(&table, from, hub, to));
            assert_int_equal(routing_takes_link(&lazy, from, hub, to),
                             routing_takes_link(&table, from, hub, to));
            assert_int_equal(routing_carries_labels(&lazy, from, to),
                             routing_carries_labels(&table, from, to));
        }
        pool_free(&pool);
    }
}

static struct router_planning_cost cost_of(const struct topology *topology,
                                           struct plan_options options, uint32_t router)
{
    struct router_planning_cost cost = {0};
    struct config *document = plan_router(topology, &options, router, &cost, &test_error);

    assert_ok(document);
    assert_int_equal(document->repairs.destinations.count, topology->routers.count);
    config_free(document);
    print_message("%s: %u trees, %zu KiB\n", options.scheme->name, cost.trees,
                  cost.memory.peak >> 10);
    return cost;
}

static void a_large_network_takes_few_trees_and_little_memory(void **state)
{
    const uint32_t routers = 5000;
    struct topology *topology = large_network(routers);
    size_t all_pairs = (size_t)routers * routers * sizeof(uint64_t);

    for (uint32_t router = 0; router < routers; router += 2000) {
        struct router_planning_cost lfa = cost_of(topology, LFA(.protect = PROTECT_NODE), router);
        struct router_planning_cost ti_lfa =
            cost_of(topology, TI_LFA(.protect = PROTECT_NODE, .follows_kernel = true), router);
        struct router_planning_cost remote =
            cost_of(topology, LFA(.protect = PROTECT_NODE, SETTINGS(lfa, .remote = true)), router);
        struct router_planning_cost tunnels = cost_of(
            topology,
            TI_LFA(.protect = PROTECT_NODE, .follows_kernel = true, .encapsulation = PLAN_IP),
            router);
        uint32_t neighborhood = 1 + topology->routers.items[router].links.count;

        /* RFC 5286 needs a tree from the router and from each neighbour. Backup paths add some. */
        assert_in_range(lfa.trees, neighborhood, 4 * neighborhood);
        assert_in_range(ti_lfa.trees, neighborhood, routers / 100);
        assert_in_range(remote.trees, neighborhood, routers / 5);
        assert_in_range(tunnels.trees, neighborhood, routers / 5);
        assert_in_range(tunnels.memory.peak, 1, all_pairs / 6);
        assert_in_range(lfa.memory.peak, 1, all_pairs / 25);
        assert_in_range(ti_lfa.memory.peak, 1, all_pairs / 25);
        assert_in_range(remote.memory.peak, 1, all_pairs / 8);
    }
    topology_free(topology);
}

/* Refuses the first allocation, then the second, and so on until planning needs no more. */
static void refuse_each_allocation(const char *links, struct plan_options options)
{
    struct topology *topology = topology_from(links);
    struct config *wanted = plan_router(topology, &options, 0, NULL, &test_error), *got = NULL;
    uint64_t refused = 0;

    assert_ok(wanted);
    while (!got) {
        struct swerve_error error = {0};

        heap.live_blocks = 0;
        heap.until_refusal = ++refused;
        got = plan_router(topology, &options, 0, NULL, &error);
        assert_that(got || error.code == SWERVE_CODE_NO_MEMORY, "%s", error.message);
        assert_that(got || !heap.live_blocks,
                    "refusing allocation %" PRIu64 " leaks %" PRId64 " blocks", refused,
                    heap.live_blocks);
    }
    assert_int_equal(heap.until_refusal, 1);
    assert_true(refused > 100);
    heap.until_refusal = 0;

    int64_t of_document = heap.live_blocks;

    assert_same_document(got, wanted);
    heap.live_blocks = of_document;
    config_free(got);
    assert_int_equal(heap.live_blocks, 0);
    config_free(wanted);
}

static void any_allocation_may_fail_and_nothing_leaks(void **state)
{
    refuse_each_allocation(STEERED, TI_LFA(.protect = PROTECT_NODE, .follows_kernel = true));
    refuse_each_allocation(text("%srouter Denver no-swerve\n", read_file(ABILENE)),
                           LFA(SETTINGS(lfa, .remote = true)));
    refuse_each_allocation(read_file(ABILENE),
                           TI_LFA(.follows_kernel = true, .encapsulation = PLAN_IP));
    refuse_each_allocation(STEERED, TI_MFA());
    refuse_each_allocation(STEERED, ARBORESCENCES());
}

static void a_limit_on_memory_is_kept(void **state)
{
    struct topology *topology = topology_from(read_file(ABILENE));
    size_t needed = cost_of(topology, TI_LFA(), 0).memory.peak;
    struct router_planning_cost cost = {.memory.limit = needed / 2};

    assert_null(plan_router(topology, &TI_LFA(), 0, &cost, &test_error));
    assert_int_equal(test_error.code, SWERVE_CODE_NO_MEMORY);
    assert_true(cost.memory.peak < needed);

    cost.memory.limit = 2 * needed;

    struct config *document = plan_router(topology, &TI_LFA(), 0, &cost, &test_error);

    assert_ok(document);
    config_free(document);
}

static void refusals_have_codes_and_name_no_flags(void **state)
{
    struct topology *topology = topology_from("A B 1\nB C 1\nC A 1\n");
    const struct plan_options bad[] = {
        BACKUP_PATHS(), PROTECTION_ROUTING(), TI_LFA(.failures = 2),
        TI_MFA(.failures = 3, SETTINGS(ti_mfa, .keep_waypoints = true))};

    for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
        assert_null(plan_router(topology, &bad[i], 0, NULL, &test_error));
        assert_int_equal(test_error.code, SWERVE_CODE_BAD_OPTION);
        assert_null(strstr(test_error.message, "--"));
    }
    assert_null(plan_router(topology, &TI_LFA(), 3, NULL, &test_error));
    assert_int_equal(test_error.code, SWERVE_CODE_NOT_FOUND);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_router_gets_its_part_of_the_whole_plan),
        cmocka_unit_test(so_it_does_with_policies_virtual_routers_and_more_routers),
        cmocka_unit_test(distances_on_demand_are_those_of_the_table),
        cmocka_unit_test(a_large_network_takes_few_trees_and_little_memory),
        cmocka_unit_test(any_allocation_may_fail_and_nothing_leaks),
        cmocka_unit_test(a_limit_on_memory_is_kept),
        cmocka_unit_test(refusals_have_codes_and_name_no_flags),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "control/design/chains/chain.h"
#include "control/planner/topology/build.h"
#include "tests/support/planned.h"

struct brute {
    const struct topology *topology;
    const struct chain_request *request;
    uint32_t room, uses[64];
    uint64_t least;
};

/* The services that are left, as bits, once a router has been reached. */
static uint32_t serve(const struct chain_request *request, uint32_t left, uint32_t router)
{
    for (uint32_t i = 0; i < request->services.count; i++)
        if (request->services.items[i] == router &&
            (request->any_order || !(left & ((1U << i) - 1))))
            left &= ~(1U << i);
    return left;
}

static void try_walks(struct brute *brute, uint32_t at, uint32_t left, uint64_t cost)
{
    const struct router *router = &brute->topology->routers.items[at];

    left = serve(brute->request, left, at);
    if (!left && at == brute->request->destination && cost < brute->least)
        brute->least = cost;
    for (uint32_t i = router->first_adjacency, directions[2];
         i < router->adjacency_end && cost < brute->least; i++) {
        const struct adjacency *next = &brute->topology->adjacencies.items[i];
        uint32_t count = adjacency_directions(brute->topology, next, directions);
        bool fits = true;

        for (uint32_t j = 0; j < count; j++)
            fits &= ++brute->uses[directions[j]] <= brute->room;
        if (fits)
            try_walks(brute, next->to, left, cost + next->cost);
        for (uint32_t j = 0; j < count; j++)
            brute->uses[directions[j]]--;
    }
}

static void assert_policy_follows(struct topology *topology, const struct chain_request *request,
                                  const struct chain *chain)
{
    struct policy policy = chain_policy(&test_pool, topology, request, chain);
    number_list routers = chain_routers(&test_pool, topology, request, chain);

    assert_ok(topology_add_policy(topology, &policy, &test_error));

    const struct planned *planned = plan_topology(topology, TI_LFA());
    struct flow flow = tracer_flow(topology, request->source, request->destination, SWERVE_IPV4);

    for (flow.source_port = 0; flow.source_port < 8; flow.source_port++) {
        struct trace trace =
            trace_under(planned, topology_name(topology, request->source), &flow, NULL, 0);

        assert_int_equal(trace.outcome, OUTCOME_DELIVERED);
        assert_int_equal(trace.hops.count, routers.count);
        for (uint32_t i = 0; i < routers.count; i++)
            assert_int_equal(trace.hops.items[i].router, routers.items[i]);
    }
}

/* Returns the method, or NULL if there is no walk. */
static const char *check_random_chain(const char *links, uint64_t seed, bool any_order,
                                      uint32_t room)
{
    struct topology *topology = topology_from(links);
    struct chain_request request = {0, 1 + random_below(&seed, topology->routers.count - 1),
                                    .any_order = any_order,
                                    .rate = room > 1 ? TOPOLOGY_DEFAULT_CAPACITY / room : 0};
    struct search search = patient_search(1);

    for (uint32_t left = 2 + room + random_below(&seed, 3); left--;)
        VECTOR_PUSH(&test_pool, request.services, random_below(&seed, topology->routers.count));

    struct brute brute = {topology, &request, room, .least = UNREACHABLE};
    struct chain chain = chain_find(&test_pool, topology, &request, &search);
    uint32_t all = (1U << request.services.count) - 1, left = all;

    try_walks(&brute, 0, all, 0);
    assert_int_equal(chain.result, brute.least == UNREACHABLE ? CHAIN_IMPOSSIBLE : CHAIN_FOUND);
    if (chain.result != CHAIN_FOUND)
        return NULL;
    assert_int_equal(chain.cost, brute.least);
    assert_int_equal(chain.bound, brute.least);
    VECTOR_EACH (direction, chain.directions)
        assert_in_range(++brute.uses[*direction], 1, room);

    number_list routers = chain_routers(&test_pool, topology, &request, &chain);

    VECTOR_EACH (router, routers)
        left = serve(&request, left, *router);
    assert_int_equal(left, 0);
    assert_policy_follows(topology, &request, &chain);
    return chain.method;
}

static void chains_agree_with_brute_force(void **state)
{
    uint32_t programs = 0, impossible = 0;

    for (uint64_t seed = 0; seed < CASES(200); seed++) {
        const char *method = check_random_chain(random_network(seed, 5, seed % 5 ? 0 : RANDOM_LANS),
                                                seed, seed % 2, 1);

        programs += method && strcmp(method, "integer program") == 0;
        impossible += !method;
    }
    assert_true(programs > 0 && (impossible > 0 || CASES(200) < 200));
}

static void cacti_need_no_integer_program(void **state)
{
    uint32_t rings = 0;

    for (uint64_t seed = 0; seed < CASES(150); seed++) {
        const char *method =
            seed % 3 ? check_random_chain("A B 1\nB C 2\nC A 4\nC D 1\nC E 1\nE F 3\nF C 1\n", seed,
                                          false, 1)
                     : check_random_chain("A B 1\nB C 2\nC D 1\nD A 7\n", seed, false, 2);

        assert_true(!method || strcmp(method, "integer program") != 0);
        rings += method && strcmp(method, "rings and bridges") == 0;
    }
    assert_true(rings > 0);
}

/* Lemma 5.2.2: where both directions are alike, the order alone decides. */
static void the_shortcut_makes_any_order_fit(void **state)
{
    for (uint64_t seed = 0; seed < CASES(60); seed++)
        assert_string_equal(
            check_random_chain("A B 1\nB C 1\nB D 1\nD E 1\nD F 1\nC F 2\n", seed, true, 1),
            "Held-Karp");
}

/* Out along each spoke of a star and back, but for the last. */
static void many_services_come_with_a_bound(void **state)
{
    const char *links = "";
    struct chain_request request = {0, 20, .any_order = true};

    for (uint32_t i = 1; i <= 20; i++) {
        links = text("%shub R%u %u\n", links, i, i);
        VECTOR_PUSH(&test_pool, request.services, i);
    }

    struct search late = search_begin("", 1, 0), patient = patient_search(1);
    struct chain quick = chain_find(&test_pool, topology_from(links), &request, &late),
                 proven = chain_find(&test_pool, topology_from(links), &request, &patient);

    assert_int_equal(quick.result, CHAIN_FOUND);
    assert_in_range(quick.cost, quick.bound + 1, 2 * quick.bound);
    assert_int_equal(proven.cost, 2 * 210 - 20);
    assert_int_equal(proven.bound, proven.cost);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chains_agree_with_brute_force),
        cmocka_unit_test(cacti_need_no_integer_program),
        cmocka_unit_test(the_shortcut_makes_any_order_fit),
        cmocka_unit_test(many_services_come_with_a_bound),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

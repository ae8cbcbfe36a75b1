#include "control/design/overlay/overlay.h"
#include "control/planner/verify/protection.h"
#include "tests/support/reference.h"

enum {
    NODES = 96
};

/* The overlay as an IGP sees it: one graph, in which the virtual routers come after the others. */
struct flat {
    const struct topology *topology;
    VECTOR(struct virtual_link)
    links; /* the adjacencies, then the virtual links; with nodes for ends */
    uint32_t distances[NODES][NODES];
};

static struct flat *flatten(const struct topology *topology, const struct overlay *overlay)
{
    static struct flat flat;
    uint32_t routers = topology->routers.count, nodes = routers + overlay->routers.count;

    assert_in_range(nodes, 0, NODES);
    flat.topology = topology;
    flat.links.count = 0;
    VECTOR_EACH (adjacency, topology->adjacencies)
        VECTOR_PUSH(&test_pool, flat.links,
                    {adjacency->from, adjacency->to, flat.links.count, .cost = adjacency->cost});
    VECTOR_EACH (link, overlay->links)
        VECTOR_PUSH(&test_pool, flat.links,
                    {link->from == NONE ? link->hosts[0] : routers + link->from,
                     link->to == NONE ? link->hosts[1] : routers + link->to, link->adjacency,
                     .cost = link->cost});
    for (uint32_t i = 0; i < nodes * nodes; i++)
        flat.distances[i / nodes][i % nodes] = i / nodes == i % nodes ? 0 : FAR;
    for (uint32_t round = 0; round < nodes; round++)
        VECTOR_EACH (link, flat.links)
            for (uint32_t to = 0; to < nodes; to++)
                if (link->cost + flat.distances[link->to][to] < flat.distances[link->from][to])
                    flat.distances[link->from][to] = link->cost + flat.distances[link->to][to];
    return &flat;
}

static bool is_next_hop(const struct flat *flat, const struct virtual_link *link, uint32_t to)
{
    return link->cost + flat->distances[link->to][to] == flat->distances[link->from][to];
}

static uint32_t link_beneath(const struct flat *flat, const struct virtual_link *link)
{
    return flat->topology->adjacencies.items[link->adjacency].link;
}

static bool arrives(const struct flat *flat, const struct virtual_link *by, uint32_t to,
                    uint32_t failed)
{
    bool all = link_beneath(flat, by) != failed;

    VECTOR_EACH (link, flat->links)
        if (all && link->from == by->to && is_next_hop(flat, link, to))
            all = arrives(flat, link, to, failed);
    return all;
}

/* The protected pairs, by RFC 5286's inequality 1 alone; or -1 if some alternate would not deliver.
 */
static double protected_pairs(const struct flat *flat, bool local_srlgs)
{
    uint32_t routers = flat->topology->routers.count;
    double pairs = 0;

    for (uint32_t from = 0, to = 0; from < routers; from += ++to / routers, to %= routers) {
        uint32_t primaries = 0, protected = 0;

        VECTOR_EACH (primary, flat->links) {
            bool has_alternate = false;

            if (primary->from != from || !is_next_hop(flat, primary, to))
                continue;
            assert_true(primary->to < routers);
            VECTOR_EACH (other, flat->links) {
                if (other->from != from || other == primary ||
                    flat->distances[other->to][to] >=
                        flat->distances[other->to][from] + flat->distances[from][to] ||
                    flat->distances[other->to][to] >= FAR ||
                    (local_srlgs && link_beneath(flat, other) == link_beneath(flat, primary)))
                    continue;
                if (!arrives(flat, other, to, link_beneath(flat, primary)))
                    return -1;
                has_alternate = true;
            }
            primaries++;
            protected += has_alternate;
        }
        pairs += primaries ? (double)protected / primaries : 0;
    }
    return pairs;
}

static bool optimize(struct topology *topology, struct overlay_options options)
{
    struct search search = patient_search(1);
    bool optimal;

    assert_ok(overlay_optimize(topology, &options, &search, &optimal, &test_error));
    return optimal;
}

static void no_method_makes_a_spurious_alternate(void **state)
{
    for (uint64_t seed = 0; seed < CASES(48); seed++) {
        struct topology *topology = topology_from(random_network(seed, 7, 0));
        struct overlay_options options = {PROTECT_LINK, seed / 4 % 3, seed % 4,
                                          seed / 4 % 3 ? NONE : 6};
        double routers = topology->routers.count;

        optimize(topology, options);

        const struct planned *planned = plan_topology(topology, LFA());
        double traced = protection_trace(planned->network, (struct protection_rules){0}).link;

        assert_near(protected_pairs(flatten(topology, &topology->overlay), options.local_srlgs),
                    traced * routers * (routers - 1), 1e-6);
        assert_near(planned->summary.link_coverage, traced, 1e-9);
        assert_int_equal(planned->summary.deepest_stack, 0);
    }
}

static void every_link_failure_is_survived_without_labels(void **state)
{
    for (uint64_t seed = 0; seed < CASES(36); seed++) {
        struct topology *topology = topology_from(random_network(seed, 9, (uint32_t)seed % 3));

        optimize(topology, (struct overlay_options){PROTECT_LINK, true, OVERLAY_SEARCH, NONE});

        const struct planned *planned = plan_topology(topology, LFA());

        assert_int_equal(planned->summary.unprotected[UNPROTECTED_NO_ALTERNATE], 0);
        if (seed % 3 == 0)
            assert_int_equal(assert_survives(planned, 1).deepest_stack, 0);
    }
}

/* Each exit is absent or has one of five costs, and each entry is there or not. */
static double best_single_router(const struct topology *topology, uint32_t host, bool local_srlgs)
{
    const struct router *router = &topology->routers.items[host];
    uint32_t degree = router->arrivals.count;
    double best = 0;

    for (uint32_t code = 0; code < pow(12, degree); code++) {
        struct island island = {0};

        island_add_router(&island, host);
        for (uint32_t i = 0, rest = code; i < degree; i++, rest /= 12) {
            if (rest % 2)
                island_add_link(&island, topology, NONE, router->arrivals.items[i], 0);
            if (rest % 12 / 2) {
                island_add_link(&island, topology, 0, router->first_adjacency + i, NONE);
                VECTOR_LAST(island.overlay.links)->cost += rest % 12 / 2 - 1;
            }
        }
        best = fmax(best, protected_pairs(flatten(topology, &island.overlay), local_srlgs));
        pool_free(&island.pool);
    }
    return best;
}

static void lfavirt_finds_the_best_single_router(void **state)
{
    static const char *const networks[] = {
        "A B 1\nB C 1\nC D 1\nD E 1\nE F 1\nF A 1\nA D 2\n",
        "A B 1\nB C 1\nC D 2\nD A 1\nA E 1\nE F 1\nF C 3\n",
        "A B 1\nA C 1\nB C 3\nC D 1\nD E 2\nE B 1\n",
    };

    for (uint32_t i = 0; i < CASES(2 * ARRAY_SIZE(networks)); i++) {
        struct topology *topology = topology_from(networks[i / 2]);
        double best = 0;

        for (uint32_t host = 0; host < topology->routers.count; host++)
            best = fmax(best, best_single_router(topology, host, i % 2));
        assert_true(
            optimize(topology, (struct overlay_options){PROTECT_LINK, i % 2, OVERLAY_LFAVIRT, 1}));
        assert_near(protected_pairs(flatten(topology, &topology->overlay), i % 2), best, 1e-9);
    }
}

static void abilene_needs_fewer_routers_than_published(void **state)
{
    const char *graph = read_file(require_data("repetita/Abilene.graph"));
    struct topology *few = topology_from(graph), *all = topology_from(graph),
                    *nodes = topology_from(graph);

    optimize(few, (struct overlay_options){PROTECT_LINK, true, OVERLAY_SEARCH, 11});
    assert_true(plan_topology(few, LFA())->summary.link_coverage >= 0.963);
    optimize(all, (struct overlay_options){PROTECT_LINK, true, OVERLAY_SEARCH, NONE});
    assert_in_range(all->overlay.routers.count, 1, 21);
    assert_survives(plan_topology(all, LFA()), 1);
    optimize(nodes, (struct overlay_options){PROTECT_NODE, true, OVERLAY_RIOD, NONE});
    assert_delivers(plan_topology(nodes, LFA(.protect = PROTECT_NODE)));
}

#define DETOUR "S D 1\nS A 1\nA B 1\nB D 5\nvirtual-router V A\nvirtual-router W B\n"

static void an_overlay_comes_back_from_files_whole(void **state)
{
    const struct planned *planned =
        plan_text(DETOUR "virtual-link S V 2\nvirtual-link V W 2\nvirtual-link W D 6\n"
                         "route S 192.0.2.0/24 D\n",
                  LFA());
    struct flow flow = tracer_flow(planned->plan->topology, 0, 1, SWERVE_IPV6);

    assert_int_equal(planned->plan->topology->overlay.links.count, 3);
    for (int resolved = 0; resolved < 2; resolved++) {
        struct trace trace =
            trace_under(planned, "S", &flow, &(struct element){ELEMENT_LINK, 0}, 1);

        assert_int_equal(trace.outcome, OUTCOME_DELIVERED);
        assert_int_equal(trace.hops.count, 4);
        assert_int_equal(trace.deepest_stack, resolved);
        flow = tracer_flow(planned->plan->topology, 0, 1, SWERVE_IPV4);
        assert_ok(swerve_address_parse("192.0.2.9", &flow.destination, &test_error));
    }
}

static void a_bad_overlay_is_refused_with_its_line(void **state)
{
    static const char *const cases[][2] = {
        {"virtual-link S V 1\n", ":7: cost 1 must exceed"},
        {"virtual-link D V 9\n", ":7: there is no link 0 from 'D'"},
        {"virtual-link S A 9\n", ":7: neither 'S' nor 'A'"},
        {"virtual-router S A\n", ":7: the name 'S' is taken"},
        {"virtual-link S X 9\n", ":7: there is no router"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        assert_null(topology_parse("net", text(DETOUR "%s", cases[i][0]), NULL, &test_error));
        assert_contains(test_error.message, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_method_makes_a_spurious_alternate),
        cmocka_unit_test(every_link_failure_is_survived_without_labels),
        cmocka_unit_test(lfavirt_finds_the_best_single_router),
        cmocka_unit_test(abilene_needs_fewer_routers_than_published),
        cmocka_unit_test(an_overlay_comes_back_from_files_whole),
        cmocka_unit_test(a_bad_overlay_is_refused_with_its_line),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

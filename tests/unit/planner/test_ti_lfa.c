/* TI-LFA on random and real networks, against the naive reference. */
#include <inttypes.h>

#include "control/planner/verify/explorer.h"
#include "tests/support/reference.h"

static uint32_t chosen_protection;
static uint32_t longer_repairs, too_deep, deep_repairs;

/* The least cost of standing at each router after so many segments, by trying every segment. */
struct reach {
    uint32_t cost[SWERVE_MAX_LABELS + 1][REFERENCE_ROUTERS];
};

static void lower(uint32_t *cost, uint32_t offer)
{
    *cost = offer < *cost ? offer : *cost;
}

static void find_reach(const struct reference *reference, uint32_t source, struct damage damage,
                       struct reach *reach)
{
    const struct topology *topology = reference->topology;
    bool safe[REFERENCE_ROUTERS][REFERENCE_ROUTERS];

    for (uint32_t from = 0; from < topology->routers.count; from++)
        for (uint32_t to = 0; to < topology->routers.count; to++)
            safe[from][to] = reference_is_safe(reference, from, to, damage);
    for (uint32_t segments = 0; segments <= SWERVE_MAX_LABELS; segments++) {
        for (uint32_t to = 0; to < REFERENCE_ROUTERS; to++)
            reach->cost[segments][to] = FAR;
        VECTOR_EACH (adjacency, topology->adjacencies) {
            bool usable = segments ? !topology->routers.items[adjacency->from].overloaded
                                   : adjacency->from == source;

            if (usable && !reference_is_damaged(adjacency, damage))
                lower(&reach->cost[segments][adjacency->to],
                      (segments ? reach->cost[segments - 1][adjacency->from] : 0) +
                          adjacency->cost);
        }
        for (uint32_t from = 0; segments && from < topology->routers.count; from++)
            for (uint32_t to = 0; to < topology->routers.count; to++)
                if (safe[from][to])
                    lower(&reach->cost[segments][to],
                          reach->cost[segments - 1][from] + reference->intact.between[from][to]);
        reach->cost[segments][source] = FAR;
    }
}

/* The destination's own label is one more node segment, so a stack of n labels is n segments here.
 */
static bool check_rung(const struct reference *reference, const struct planned *planned,
                       const struct adjacency *primary, uint32_t destination,
                       const struct config_path *path, struct damage damage)
{
    uint32_t max_stack = reference->topology->routers.items[primary->from].max_stack, fewest = 0;
    struct distances after;
    struct reach reach;

    find_reach(reference, primary->from, damage, &reach);
    reference_distances(reference, damage, &after);
    too_deep += reach.cost[max_stack][destination] >= FAR &&
                after.between[primary->from][destination] < FAR;
    if (reach.cost[max_stack][destination] >= FAR)
        return false;
    assert_int_equal(path->hop_count, 2);

    struct walk walk = reference_walk(reference, planned->plan, primary->from, &path->hops[1],
                                      destination, damage);

    while (reach.cost[fewest][destination] != reach.cost[max_stack][destination])
        fewest++;
    assert_true(walk.safe);
    assert_int_equal(walk.cost, reach.cost[max_stack][destination]);
    assert_true(walk.labels <= max_stack);
    assert_true(walk.segments <= fewest && walk.labels >= fewest);
    /* Leaving out the destination's label, no repair of this cost has fewer segments. */
    for (uint32_t release = 0; walk.segments && release < reference->topology->routers.count;
         release++)
        assert_false(reference_is_safe(reference, release, destination, damage) &&
                     reach.cost[walk.segments - 1][release] +
                             reference->intact.between[release][destination] <=
                         walk.cost);
    if (max_stack == SWERVE_MAX_LABELS)
        assert_int_equal(walk.cost, after.between[primary->from][destination]);
    longer_repairs += walk.cost > after.between[primary->from][destination];
    deep_repairs += walk.segments > 2;
    return true;
}

static void check_repair(const struct reference *reference, const struct planned *planned,
                         const struct adjacency *primary, uint32_t destination,
                         const struct config_path *path)
{
    const uint32_t ladder[] = {PROTECT_NODE | PROTECT_SRLG, PROTECT_SRLG, PROTECT_NODE,
                               PROTECT_LINK};
    const struct link *links = reference->topology->links.items;
    bool shares_risk = links[primary->link].srlgs.count || links[primary->far_link].srlgs.count;

    for (size_t i = 0; i < ARRAY_SIZE(ladder); i++) {
        if (ladder[i] & ~chosen_protection || (ladder[i] & PROTECT_SRLG && !shares_risk))
            continue;
        if (check_rung(reference, planned, primary, destination, path,
                       reference_risks(reference, primary, ladder[i])))
            return;
        /* What serves on a LAN when no one repair does is judged by delivery alone. */
        if (primary->lan != NONE && ladder[i] <= PROTECT_NODE)
            return;
    }
    assert_that(path->hop_count == 1, "R%u to R%u has a repair that cannot be: %s", primary->from,
                destination,
                repairs_of(planned, text("R%u", primary->from), text("R%u", destination)));
}

static void repairs_are_safe_shortest_and_have_the_fewest_segments(void **state)
{
    for (uint64_t seed = 0; seed < CASES(400); seed++) {
        chosen_protection = seed % 4;
        reference_each_primary(
            plan_in_memory(random_network(seed, 11,
                                          seed & 4 ? RANDOM_LANS | RANDOM_OVERLOAD | RANDOM_SRLGS
                                                   : RANDOM_SRLGS),
                           TI_LFA(.protect = chosen_protection)),
            check_repair);
    }
    assert_true(deep_repairs > 0);
}

static void a_short_stack_gets_the_cheapest_repair_that_fits_or_none(void **state)
{
    for (uint64_t seed = 1000; seed < 1000 + CASES(400); seed++) {
        chosen_protection = seed % 2;
        reference_each_primary(
            plan_in_memory(random_network(seed, 11,
                                          RANDOM_SHORT_STACKS |
                                              (seed & 2 ? RANDOM_LANS | RANDOM_OVERLOAD : 0)),
                           TI_LFA(.protect = chosen_protection)),
            check_repair);
    }
    assert_true(longer_repairs > 0 && too_deep > 0);
}

static uint64_t count_connected(const struct reference *reference, struct damage damage)
{
    const struct topology *topology = reference->topology;
    struct distances after;
    uint64_t count = 0;

    reference_distances(reference, damage, &after);
    for (uint32_t from = 0; from < topology->routers.count; from++) {
        VECTOR_EACH (destination, topology->destinations) {
            bool connected = false;

            for (uint32_t i = 0; i < destination->owner_count; i++)
                connected |= after.between[from][destination->owners[i].router] < FAR;
            count += connected && from != damage.router &&
                     from != VECTOR_INDEX(topology->destinations, destination);
        }
    }
    return count;
}

/*
 * An overloaded source can hand a packet to a router whose only other way is back through that
 * source. No repair may take it, though the pair is connected. Nothing else may be lost.
 */
static void assert_only_overloaded_sources_lose(const struct planned *planned)
{
    const struct topology *topology = planned->plan->topology;
    struct reference reference;
    struct scenario scenario;
    const struct test_flow *probe;

    reference_init(&reference, topology);
    scenario_init(&test_pool, planned->network, &scenario);

    struct explorer *explorer = explorer_create(&test_pool, &scenario);

    for (uint32_t to = 0; to < topology->routers.count; to++) {
        scenario_set(&scenario, NULL, 0);
        explorer_set_destination(explorer, to);
        for (uint32_t i = 0; i < topology->links.count + topology->routers.count; i++) {
            bool is_link = i < topology->links.count;
            struct element failed = {is_link ? ELEMENT_LINK : ELEMENT_ROUTER,
                                     is_link ? i : i - topology->links.count};
            struct distances after;

            reference_distances(&reference,
                                (struct damage){is_link ? NONE : failed.index, NONE,
                                                is_link ? UINT64_C(1) << i : 0},
                                &after);
            scenario_set(&scenario, &failed, 1);
            explorer_all_delivered(explorer);
            for (uint32_t from = 0; from < topology->routers.count; from++)
                if (from != to && after.between[from][to] < FAR &&
                    !topology->routers.items[from].overloaded)
                    assert_int_equal(explorer_outcome(explorer, from, &probe), OUTCOME_DELIVERED);
        }
    }
}

static void random_networks_deliver_every_pair_that_the_reference_finds_connected(void **state)
{
    for (uint64_t seed = 2000; seed < 2000 + CASES(600); seed++) {
        const char *links = random_network(seed, REFERENCE_ROUTERS, seed % 8);
        const struct planned *planned = plan_in_memory(links, TI_LFA(.protect = PROTECT_NODE));
        const struct topology *topology = planned->plan->topology;
        struct verify_result result = verify_single_failures(planned, true, false);
        struct reference reference;
        uint64_t connected = 0;

        reference_init(&reference, topology);
        for (uint32_t link = 0; link < topology->links.count; link++)
            connected +=
                count_connected(&reference, (struct damage){NONE, NONE, UINT64_C(1) << link});
        for (uint32_t lan = 0; lan < topology->lans.count; lan++)
            connected += count_connected(&reference, (struct damage){NONE, lan, 0});
        for (uint32_t router = 0; router < topology->routers.count; router++)
            connected += count_connected(&reference, (struct damage){router, NONE, 0});
        if (seed & RANDOM_OVERLOAD && (result.dropped || result.looped)) {
            assert_only_overloaded_sources_lose(planned);
            result.delivered += result.dropped + result.looped;
        }
        assert_that(result.delivered == connected,
                    "seed %" PRIu64 ": %" PRIu64 " of %" PRIu64 " delivered in\n%s", seed,
                    result.delivered, connected, links);
    }
}

static void the_repetita_networks_survive_every_link_and_router_failure(void **state)
{
    const char *const names[] = {"Abilene",  "Geant2012", "Bics",   "Deltacom",
                                 "Cogentco", "rf1755",    "rf3967", "rf1239"};

    for (size_t i = 0; i < CASES(ARRAY_SIZE(names)); i++)
        assert_delivers(plan_file(require_data(text("repetita/%s.graph", names[i])),
                                  TI_LFA(.protect = PROTECT_NODE)));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(repairs_are_safe_shortest_and_have_the_fewest_segments),
        cmocka_unit_test(a_short_stack_gets_the_cheapest_repair_that_fits_or_none),
        cmocka_unit_test(random_networks_deliver_every_pair_that_the_reference_finds_connected),
        cmocka_unit_test(the_repetita_networks_survive_every_link_and_router_failure),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

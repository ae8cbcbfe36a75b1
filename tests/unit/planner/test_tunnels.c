/* Repairs in plain IP: on random networks against the naive reference, and on examples by hand. */
#include "control/planner/verify/detours.h"
#include "tests/support/reference.h"

#define IN_IP .encapsulation = PLAN_IP
#define RING "A B 1\nB C 1\nC D 1\nD E 1\nE F 1\nF A 1\n"

enum {
    STRANGER = 10000 /* more than any path of a random network costs */
};

static uint32_t chosen_protection;
static struct {
    uint32_t nested, across_links, with_others, longer, returns;
} seen;

static bool is_equipped(const struct topology *topology, uint32_t router)
{
    return !topology->routers.items[router].lacks_swerve;
}

/* The least cost of standing at each router after so many tunnels, by trying every tunnel. */
struct reach {
    uint32_t cost[CONFIG_MAX_TUNNELS + 1][REFERENCE_ROUTERS];
};

/* Fills in the rounds after the first. Each end among `strangers` costs STRANGER more. */
static void try_every_tunnel(const struct reference *reference, struct damage damage,
                             uint32_t strangers, struct reach *reach)
{
    const struct topology *topology = reference->topology;

    for (uint32_t round = 1; round <= CONFIG_MAX_TUNNELS; round++) {
        for (uint32_t to = 0; to < topology->routers.count; to++) {
            const uint32_t *before = reach->cost[round - 1];
            uint32_t best = FAR;

            for (uint32_t from = 0; from < topology->routers.count; from++)
                if (from != to && before[from] + reference->intact.between[from][to] < best &&
                    reference_is_safe(reference, from, to, damage))
                    best = before[from] + reference->intact.between[from][to];
            VECTOR_EACH (link, topology->adjacencies)
                if (link->to == to && !topology->routers.items[link->from].overloaded &&
                    !reference_is_damaged(link, damage) && before[link->from] + link->cost < best)
                    best = before[link->from] + link->cost;
            reach->cost[round][to] =
                is_equipped(topology, to) ? best + (strangers >> to & 1) * STRANGER : FAR;
        }
    }
}

static struct reach reach_from(const struct reference *reference, uint32_t source,
                               struct damage damage)
{
    struct reach reach;

    for (uint32_t to = 0; to < REFERENCE_ROUTERS; to++)
        reach.cost[0][to] = FAR;
    VECTOR_EACH (link, reference->topology->adjacencies)
        if (link->from == source && !reference_is_damaged(link, damage) &&
            link->cost < reach.cost[0][link->to])
            reach.cost[0][link->to] = link->cost;
    try_every_tunnel(reference, damage, 0, &reach);
    return reach;
}

/* Where a list of tunnels has led, address by address. */
struct journey {
    uint32_t at, cost;
    uint32_t ends; /* a bit for each router */
    bool safe;
};

static void take_link(struct journey *journey, const struct adjacency *link, struct damage damage)
{
    journey->cost += link->cost;
    journey->safe &= !reference_is_damaged(link, damage);
    journey->at = link->to;
}

static void take_routes(const struct reference *reference, struct journey *journey, uint32_t to,
                        struct damage damage)
{
    journey->cost += reference->intact.between[journey->at][to];
    journey->safe &= reference_is_safe(reference, journey->at, to, damage);
    journey->at = to;
}

static void take_tunnel(const struct reference *reference, struct journey *journey,
                        const struct swerve_prefix *end, struct damage damage)
{
    const struct topology *topology = reference->topology;

    VECTOR_EACH (link, topology->adjacencies) {
        const struct link_end *far = topology_end(topology, link->far_link, link->to);

        if (link->from == journey->at && swerve_address_equal(&far->addresses[end->family], end)) {
            seen.across_links++;
            take_link(journey, link, damage);
            return;
        }
    }
    VECTOR_EACH (prefix, topology->prefixes) {
        if (prefix->owners.count == 1 && swerve_prefix_contains(&prefix->prefix, end)) {
            take_routes(reference, journey, prefix->owners.items->router, damage);
            return;
        }
    }
    test_fail("R%u cannot send to %s", journey->at, swerve_address_format(end).text);
}

static void take_tunnels(const struct reference *reference, const struct config *config,
                         uint32_t first, uint32_t count, struct damage damage,
                         struct journey *journey)
{
    for (uint32_t i = first; i < first + count; i++) {
        take_tunnel(reference, journey, &config->repairs.tunnel_ends.items[i], damage);
        assert_true(is_equipped(reference->topology, journey->at));
        journey->ends |= 1U << journey->at;
    }
}

static struct journey follow_hop(const struct reference *reference, const struct planned *planned,
                                 uint32_t router, const struct config_hop *hop,
                                 struct damage damage)
{
    const struct topology *topology = reference->topology;
    uint32_t first = topology->routers.items[router].first_adjacency + hop->adjacency;
    struct journey journey = {.safe = true};

    assert_int_equal(config_hop_depth(hop), 0);
    take_link(&journey, &topology->adjacencies.items[first], damage);
    take_tunnels(reference, planned->plan->routers[router], hop->first_tunnel, hop->tunnel_count,
                 damage, &journey);
    return journey;
}

/* The cheapest repair with exactly so many tunnels, whose last end is not among `taken`. */
static uint32_t cheapest_repair(const struct reference *reference, const struct reach *reach,
                                uint32_t tunnels, uint32_t taken, uint32_t destination,
                                struct damage damage)
{
    uint32_t best = FAR;

    for (uint32_t end = 0; end < reference->topology->routers.count; end++) {
        uint32_t cost = reach->cost[tunnels][end] + reference->intact.between[end][destination];

        if (cost < best && !(taken >> end & 1) &&
            reference_is_safe(reference, end, destination, damage))
            best = cost;
    }
    return best;
}

/* Returns false if the failure leaves no repair. */
static bool check_repairs_for(const struct reference *reference, const struct planned *planned,
                              uint32_t router, uint32_t destination, const struct config_path *path,
                              struct damage damage)
{
    struct reach reach = reach_from(reference, router, damage);
    uint32_t fewest = 0, cheapest, taken = 0;
    struct distances after;

    while ((cheapest = cheapest_repair(reference, &reach, fewest, 0, destination, damage)) >= FAR)
        if (++fewest > CONFIG_MAX_TUNNELS)
            return false;
    assert_in_range(path->hop_count, 2, fewest ? 4 : 2);
    assert_int_equal(path->hops[1].tunnel_count, fewest);
    for (uint32_t i = 1; i < path->hop_count; i++) {
        struct journey journey = follow_hop(reference, planned, router, &path->hops[i], damage);

        take_routes(reference, &journey, destination, damage);
        assert_true(journey.safe);
        assert_true(i > 1 || journey.cost == cheapest);
        assert_int_equal(journey.ends & taken, 0);
        taken |= journey.ends;
    }
    /* A single tunnel to a further end is never overlooked. */
    if (fewest == 1 && path->hop_count < 4)
        assert_true(cheapest_repair(reference, &reach, 1, taken, destination, damage) >= FAR);
    reference_distances(reference, damage, &after);
    seen.longer += cheapest > after.between[router][destination];
    seen.nested += fewest > 1;
    seen.with_others += path->hop_count == 4;
    return true;
}

static void check_repairs(const struct reference *reference, const struct planned *planned,
                          const struct adjacency *primary, uint32_t destination,
                          const struct config_path *path)
{
    const struct link *links = reference->topology->links.items;
    bool shares_risk = links[primary->link].srlgs.count || links[primary->far_link].srlgs.count;

    /* The flags count down in the order of preference: both, the risks, the node, the link. */
    for (uint32_t protect = PROTECT_NODE | PROTECT_SRLG;
         protect != NONE && is_equipped(reference->topology, primary->from); protect--) {
        if (protect & ~chosen_protection || (protect & PROTECT_SRLG && !shares_risk))
            continue;
        if (check_repairs_for(reference, planned, primary->from, destination, path,
                              reference_risks(reference, primary, protect)))
            return;
        /* What serves on a LAN when no one repair does is judged by delivery alone. */
        if (primary->lan != NONE && protect <= PROTECT_NODE)
            return;
    }
    assert_int_equal(path->hop_count, 1);
}

/* Odd seeds have tunnels over IPv6. With `is_partial`, about one router in four lacks Swerve. */
static const struct planned *plan_random(uint64_t seed, uint32_t features, bool is_partial,
                                         struct plan_options options)
{
    struct topology *topology = topology_from(random_network(seed, 12, features));

    options.encapsulation = PLAN_IP;
    options.tunnels = seed % 2 ? PLAN_TUNNELS_IPV6 : PLAN_TUNNELS_IPV4;
    VECTOR_EACH (router, topology->routers)
        router->lacks_swerve = is_partial && random_below(&seed, 4) == 0;
    return plan_topology(topology, options);
}

static void repairs_are_safe_and_have_the_fewest_tunnels_and_then_the_least_cost(void **state)
{
    for (uint64_t seed = 0; seed < CASES(240); seed++) {
        uint32_t features = RANDOM_SRLGS | (seed % 3 ? RANDOM_LANS | RANDOM_OVERLOAD : 0);

        chosen_protection = seed / 2 % 4;
        reference_each_primary(
            plan_random(seed, features, seed % 5 < 2, TI_LFA(.protect = chosen_protection)),
            check_repairs);
    }
    assert_true(seen.nested && seen.across_links && seen.with_others && seen.longer);
}

/* The fewest tunnels that end at the router, or NONE. */
static uint32_t fewest_to(const struct reach *reach, uint32_t router)
{
    for (uint32_t tunnels = 0; tunnels <= CONFIG_MAX_TUNNELS; tunnels++)
        if (reach->cost[tunnels][router] < FAR)
            return tunnels;
    return NONE;
}

static void check_return(const struct reference *reference, const struct planned *planned,
                         const struct adjacency *primary, const struct config_hop *hop)
{
    struct damage damage =
        reference_risks(reference, primary, hop->protects == PROTECTS_NODE ? PROTECT_NODE : 0);
    struct journey out = follow_hop(reference, planned, primary->from, hop, damage);
    struct journey back = {.at = out.at, .safe = true};
    uint32_t strangers = ~out.ends & ~(1U << primary->from);
    struct reach reach;

    assert_true(hop->tunnel_count || !hop->return_tunnel_count);
    if (!hop->tunnel_count)
        return;
    for (uint32_t router = 0; router < REFERENCE_ROUTERS; router++)
        reach.cost[0][router] = router == out.at ? 0 : FAR;
    try_every_tunnel(reference, damage, strangers, &reach);

    uint32_t fewest = fewest_to(&reach, primary->from);

    assert_int_equal(hop->return_tunnel_count, fewest == NONE ? 0 : fewest);
    if (fewest == NONE)
        return;
    take_tunnels(reference, planned->plan->routers[primary->from], hop->first_return_tunnel, fewest,
                 damage, &back);
    assert_true(back.safe && back.at == primary->from);
    assert_int_equal(back.cost + STRANGER * (uint32_t)__builtin_popcount(back.ends & strangers),
                     reach.cost[fewest][primary->from]);
    seen.returns += fewest > 2;
}

static void check_returns(const struct reference *reference, const struct planned *planned,
                          const struct adjacency *primary, uint32_t destination,
                          const struct config_path *path)
{
    for (uint32_t i = 1; i < path->hop_count; i++)
        check_return(reference, planned, primary, &path->hops[i]);
}

static void probes_return_by_the_fewest_tunnels_and_prefer_the_repairs_own_ends(void **state)
{
    for (uint64_t seed = 1000; seed < 1000 + CASES(120); seed++)
        reference_each_primary(plan_random(seed, 0, seed % 3 == 0,
                                           TI_LFA(.protect = seed / 2 % 2, .follows_kernel = true)),
                               check_returns);
    assert_true(seen.returns > 0);
}

static void check_backups(const struct reference *reference, const struct planned *planned,
                          const struct adjacency *link)
{
    const struct topology *topology = reference->topology;
    const struct config_adjacency *entry =
        &planned->plan->routers[link->from]
             ->repairs.adjacencies.items[VECTOR_INDEX(topology->adjacencies, link) -
                                         topology->routers.items[link->from].first_adjacency];
    struct damage damage = reference_risks(reference, link, PROTECT_LINK);
    struct reach reach = reach_from(reference, link->from, damage);
    uint32_t fewest = fewest_to(&reach, link->to), taken = 0;

    assert_int_equal(entry->backup != NULL, fewest != NONE && is_equipped(topology, link->from));
    assert_true(fewest > 1 || !entry->other_backup_count);
    for (uint32_t i = 0; entry->backup && i <= entry->other_backup_count; i++) {
        const struct config_hop *hop = i ? &entry->other_backups[i - 1] : entry->backup;
        struct journey journey = follow_hop(reference, planned, link->from, hop, damage);

        assert_true(journey.safe && journey.at == link->to);
        assert_true(i ||
                    (hop->tunnel_count == fewest && journey.cost == reach.cost[fewest][link->to]));
        assert_int_equal(journey.ends & taken, 0);
        taken |= journey.ends & ~(1U << link->to);
    }
    seen.with_others += entry->other_backup_count;
}

static void backup_paths_end_at_the_neighbour_with_the_fewest_tunnels(void **state)
{
    seen.with_others = 0;
    for (uint64_t seed = 2000; seed < 2000 + CASES(120); seed++) {
        const struct planned *planned = plan_random(seed, RANDOM_LANS | RANDOM_OVERLOAD,
                                                    seed % 3 == 0, seed & 2 ? LFA() : TI_LFA());
        struct reference reference;

        reference_init(&reference, planned->plan->topology);
        VECTOR_EACH (link, reference.topology->adjacencies)
            check_backups(&reference, planned, link);
    }
    assert_true(seen.with_others > 0);
}

static void assert_detours_work(const struct planned *planned)
{
    struct detour_faults faults = detours_check(planned->network);

    assert_that(!faults.backup_paths && !faults.return_paths, "%s", faults.first);
}

static void the_forwarding_code_delivers_over_lans_to_anycast_and_brings_probes_back(void **state)
{
    for (uint64_t seed = 3000; seed < 3000 + CASES(120); seed++) {
        const struct planned *planned =
            plan_random(seed, RANDOM_LANS | RANDOM_ANYCAST, false,
                        TI_LFA(.protect = PROTECT_NODE, .follows_kernel = seed & 2));

        assert_delivers(planned);
        assert_detours_work(planned);
    }
}

/* Neither leaves every pair protected, but what they do repair must arrive. */
static void nothing_loops_with_remote_alternates_or_with_routers_that_lack_swerve(void **state)
{
    for (uint64_t seed = 4000; seed < 4000 + CASES(120); seed++) {
        const struct planned *planned = plan_random(
            seed, RANDOM_ANYCAST, true, seed & 2 ? LFA(SETTINGS(lfa, .remote = true)) : TI_LFA());

        assert_int_equal(verify_single_failures(planned, false, false).looped, 0);
        assert_detours_work(planned);
    }
}

/* The ends of each repair of the router's first path to the destination, as in "10.0.3.1; ...". */
static const char *ends_of(const struct planned *planned, const char *router, const char *to)
{
    const struct config_repairs *repairs =
        &planned->plan->routers[router_named(planned, router)]->repairs;
    const struct config_path *path =
        repairs->destinations.items[router_named(planned, to)].paths.items;
    const char *ends = "";

    for (const struct config_hop *hop = path->hops + 1; hop < path->hops + path->hop_count; hop++)
        for (uint32_t i = 0; i < hop->tunnel_count; i++)
            ends = text(
                "%s%s%s", ends,
                !*ends ? ""
                : i    ? " "
                       : "; ",
                swerve_address_format(&repairs->tunnel_ends.items[hop->first_tunnel + i]).text);
    return ends;
}

static void remote_alternates_are_tunnels_with_other_ends_to_follow(void **state)
{
    /* From F, both E and D are safe for C, and E is nearer. Labels could not cross E. */
    assert_string_equal(
        ends_of(plan_in_memory(RING, LFA(IN_IP, SETTINGS(lfa, .remote = true))), "A", "C"),
        "10.0.4.1; 10.0.3.1");
    assert_string_equal(ends_of(plan_in_memory(RING "router E no-swerve\nrouter A max-stack=1\n",
                                               LFA(IN_IP, SETTINGS(lfa, .remote = true))),
                                "A", "C"),
                        "10.0.3.1");
}

static void a_router_without_swerve_carries_tunnels_and_ends_none(void **state)
{
    /* N reaches D through S, so only a tunnel to D's address on their link gets it there. */
    const struct planned *planned =
        plan_in_memory("S D 1\nS N 1\nN D 9\nrouter N no-swerve\n", TI_LFA(IN_IP));
    struct flow flow = tracer_flow(planned->plan->topology, 0, 1, SWERVE_IPV6);
    const struct element cut = {ELEMENT_LINK, 0};

    assert_string_equal(ends_of(planned, "S", "D"), "10.128.0.5");
    assert_int_equal(trace_under(planned, "S", &flow, &cut, 1).outcome, OUTCOME_DELIVERED);
    planned->plan->topology->routers.items[1].lacks_swerve = true;
    assert_int_equal(trace_under(planned, "S", &flow, &cut, 1).outcome, OUTCOME_DROPPED);
}

static void a_drained_link_is_avoided_even_if_that_takes_more_tunnels(void **state)
{
    const struct planned *planned = plan_in_memory(RING "A B 65535\n", TI_LFA(IN_IP));

    assert_contains(ends_of(planned, "A", "B"), "10.0.3.1");
    assert_int_equal(planned->plan->routers[0]->repairs.adjacencies.items->backup->tunnel_count, 2);
    planned = plan_in_memory("A B 1\nA B 65535\n", TI_LFA(IN_IP));
    assert_true(planned->summary.link_coverage == 1 && !planned->summary.deepest_stack);
}

static void a_repair_that_needs_five_tunnels_is_left_out(void **state)
{
    /* Each router of a chain routes by a short cut through the duct, so each link takes a tunnel.
     */
    const char *links = "S D 1 srlg=duct\nS N0 1\n";

    for (uint32_t i = 1; i <= 4; i++)
        links = text("%sN%u N%u 99\nN%u S 1 srlg=duct\n", links, i - 1, i, i);

    const struct planned *planned =
        plan_in_memory(text("%sN3 D 99\n", links), TI_LFA(IN_IP, .protect = PROTECT_SRLG));

    assert_int_equal(
        planned->plan->routers[0]->repairs.destinations.items[1].paths.items->hops[1].tunnel_count,
        4);
    planned = plan_in_memory(text("%sN4 D 99\n", links), TI_LFA(IN_IP, .protect = PROTECT_SRLG));

    /* The repair falls back to the failure of the link alone. */
    const struct config_hop *hop =
        &planned->plan->routers[0]->repairs.destinations.items[1].paths.items->hops[1];

    assert_int_equal(hop->tunnel_count, 1);
    assert_int_equal(hop->protects, PROTECTS_LINK);
}

static const char *source_of(const char *links, struct plan_options options)
{
    const struct config *config = plan_in_memory(links, options)->plan->routers[0];

    return text("%s", swerve_address_format(&config->repairs.tunnels.source).text);
}

static void the_tunnel_address_is_a_loopback_or_the_first_of_an_own_prefix(void **state)
{
    static const char *const cases[][2] = {
        {"", "10.0.0.1"},
        {"prefix 192.0.2.0/24 A\n", "192.0.2.1"},
        {"prefix 192.0.2.0/24 A\nprefix 198.51.100.7/32 A\n", "198.51.100.7"},
        {"prefix 192.0.2.0/24 A\nprefix 198.51.100.7/32 A\nprefix 198.51.100.7/32 B\n",
         "192.0.2.1"},
        {"prefix 192.0.2.0/24 A\nprefix 192.0.2.0/30 B\nprefix 203.0.113.0/24 A\n", "203.0.113.1"},
        {"prefix 2001:db8::/48 A\n", "2001:db8::1"},
        {"prefix 2001:db8::/48 A\nprefix 192.0.2.0/24 B\n", "10.0.0.1"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
        assert_string_equal(source_of(text("A B 1\n%s", cases[i][0]), TI_LFA(IN_IP)), cases[i][1]);
    assert_string_equal(source_of("A B 1\n", TI_LFA(IN_IP, .tunnels = PLAN_TUNNELS_IPV6)),
                        "fd00::1");
}

static void verify_finds_a_backup_path_or_a_return_that_ends_elsewhere(void **state)
{
    const struct planned *planned = plan_in_memory(RING, TI_LFA(IN_IP, .follows_kernel = true));
    struct config_adjacency *to_b = planned->plan->routers[0]->repairs.adjacencies.items;

    /* Without its last tunnel, each goes on to its goal as plain IP, which is not enough. */
    to_b->other_backups->tunnel_count--;
    to_b->backup->return_tunnel_count--;

    struct detour_faults faults = detours_check(planned->network);

    assert_int_equal(faults.backup_paths, 1);
    assert_int_equal(faults.return_paths, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(repairs_are_safe_and_have_the_fewest_tunnels_and_then_the_least_cost),
        cmocka_unit_test(probes_return_by_the_fewest_tunnels_and_prefer_the_repairs_own_ends),
        cmocka_unit_test(backup_paths_end_at_the_neighbour_with_the_fewest_tunnels),
        cmocka_unit_test(the_forwarding_code_delivers_over_lans_to_anycast_and_brings_probes_back),
        cmocka_unit_test(nothing_loops_with_remote_alternates_or_with_routers_that_lack_swerve),
        cmocka_unit_test(remote_alternates_are_tunnels_with_other_ends_to_follow),
        cmocka_unit_test(a_router_without_swerve_carries_tunnels_and_ends_none),
        cmocka_unit_test(a_drained_link_is_avoided_even_if_that_takes_more_tunnels),
        cmocka_unit_test(a_repair_that_needs_five_tunnels_is_left_out),
        cmocka_unit_test(the_tunnel_address_is_a_loopback_or_the_first_of_an_own_prefix),
        cmocka_unit_test(verify_finds_a_backup_path_or_a_return_that_ends_elsewhere),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

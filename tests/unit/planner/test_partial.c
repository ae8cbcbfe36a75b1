/* Plans for a network in which some routers lack Swerve. */
#include "tests/support/walk.h"

#define RING "A B 1\nB C 1\nC D 1\nD E 1\nE F 1\nF A 1\n"

static struct reference reference;
static uint64_t marked;
static uint32_t released, searched;

static void check_detour(const struct detour_case *detour)
{
    struct journey labelled = walk_detour(detour), whole = walk_to_destination(detour);

    assert_false(marked >> detour->router & 1);
    if (detour->is_backup)
        assert_int_equal(labelled.ends, UINT64_C(1) << detour->primary->to);
    if (detour->primary->lan == NONE)
        assert_false(whole.links >> detour->primary->link & 1);
    if (!detour_is_labelled(detour))
        return;
    assert_false(labelled.routers & marked);
    released += labelled.ends != whole.ends;
    if (detour->destination >= detour->plan->topology->routers.count && !detour->hop->return_count)
        return;

    struct journey back = walk_return_path(detour, (uint32_t)__builtin_ctzll(labelled.ends));

    assert_int_equal(back.ends, UINT64_C(1) << detour->router);
    assert_false(back.routers & marked);
}

/* With an unlimited stack, adjacency labels reach all that is connected through Swerve routers. */
static bool has_repair(const struct adjacency *primary, uint32_t destination, struct damage damage)
{
    const struct topology *topology = reference.topology;
    uint64_t reached = 0;

    for (uint32_t round = 0; round < topology->routers.count; round++)
        VECTOR_EACH (adjacency, topology->adjacencies)
            if (!reference_is_damaged(adjacency, damage) && adjacency->to != primary->from &&
                (adjacency->from == primary->from ||
                 ((reached & ~marked) >> adjacency->from & 1 && !(marked >> adjacency->to & 1))))
                reached |= UINT64_C(1) << adjacency->to;
    for (uint32_t router = 0; router < topology->routers.count; router++)
        if (reached >> router & 1 && reference_is_safe(&reference, router, destination, damage))
            return true;
    return false;
}

static double covered;

static void check_primary(const struct reference *same, const struct planned *planned,
                          const struct adjacency *primary, uint32_t destination,
                          const struct config_path *path)
{
    uint32_t primaries = 0;

    if (marked >> primary->from & 1) {
        assert_int_equal(path->hop_count, 1);
        assert_int_equal(path->unprotected, UNPROTECTED_NO_SWERVE);
        return;
    }
    assert_int_equal(path->hop_count > 1, has_repair(primary, destination,
                                                     reference_risks(same, primary, PROTECT_LINK)));
    VECTOR_EACH (other, same->topology->adjacencies)
        primaries += other->from == primary->from && reference_is_primary(same, other, destination);
    covered += path->hop_count > 1 ? 1.0 / primaries : 0;
    searched++;
}

static const struct planned *plan_marked(uint64_t seed, uint32_t features,
                                         struct plan_options options)
{
    struct topology *topology = topology_from(random_network(seed, 12, features));

    marked = 0;
    VECTOR_EACH (router, topology->routers) {
        router->lacks_swerve =
            random_below(&seed, 4) == 0 || router == VECTOR_LAST(topology->routers);
        marked |= (uint64_t)router->lacks_swerve << VECTOR_INDEX(topology->routers, router);
    }
    reference_init(&reference, topology);
    return plan_topology(topology, options);
}

static void no_label_and_no_probe_reaches_a_router_that_lacks_swerve(void **state)
{
    for (uint64_t seed = 0; seed < CASES(600); seed++) {
        const struct planned *planned =
            plan_marked(seed, RANDOM_LANS | RANDOM_OVERLOAD | RANDOM_ANYCAST | RANDOM_SHORT_STACKS,
                        seed % 3 ? TI_LFA(.protect = PROTECT_NODE)
                                 : LFA(.protect = PROTECT_NODE, SETTINGS(lfa, .remote = true)));

        each_detour(planned->plan, check_detour);
        assert_true(planned->plan->routers[0]->settings.follows_kernel);
    }
    assert_true(released > CASES(120));
}

static void every_repair_that_exists_is_found_and_counted(void **state)
{
    for (uint64_t seed = 0; seed < CASES(300); seed++) {
        const struct planned *planned = plan_marked(seed, 0, TI_LFA(.protect = PROTECT_NODE));
        uint32_t routers = planned->plan->topology->routers.count;

        covered = 0;
        reference_each_primary(planned, check_primary);
        assert_near(planned->summary.link_coverage, covered / (routers * (routers - 1)), 1e-9);
    }
    assert_true(searched > CASES(3000));
}

static void a_tunnel_ends_early_and_releases_the_packet(void **state)
{
    const struct planned *planned =
        plan_text(RING "router B no-swerve\nrouter D sid=4\nrouter F srgb=20000-20999\n",
                  TI_LFA(.protect = PROTECT_LINK));
    const struct config *config = planned->plan->routers[0];

    /* To D by its label in F's block, and from there as IP. */
    assert_string_equal(repairs_of(planned, "A", "B"), "B: F 20004");
    assert_string_equal(repairs_of(planned, "B", "A"), "A: none (no-swerve)");
    assert_null(config->repairs.adjacencies.items[0].backup);
    assert_int_equal(planned->summary.resilience, 0);
}

static void marks_are_stored_in_format_version_2_and_only_they_are(void **state)
{
    const char *ring = scratch_file("ring.links", RING), *folder = scratch_path("plan");
    const char *stored = text("%s/topology.json", folder);

    assert_int_equal(run_swerve("plan", ring, "-o", folder).status, 0);
    assert_contains(read_file(stored), "\"format-version\": 1");
    assert_contains(
        run_swerve("plan", ring, "--without", "B, C", "--without=E", "-o", folder).output,
        "18 on routers that lack Swerve");
    assert_contains(read_file(stored), "\"format-version\": 2");

    const char *links = run_swerve("convert", folder).output;

    assert_contains(links, "router C no-swerve");
    assert_contains(links, "router D sid");
    assert_contains(run_swerve("plan", ring, "--without=C", "-o", folder).errors,
                    "this one needs Swerve on B,E\n");
}

static void what_cannot_honour_a_mark_is_refused(void **state)
{
    static const char *const cases[][3] = {
        {"", "--scheme=ti-mfa", "ti-mfa needs Swerve on every router, and 'B' lacks it"},
        {"", "--scheme=backup-paths", "backup-paths needs Swerve on every router"},
        {"", "--scheme=arborescences", "arborescences needs Swerve on every router"},
        {"", "--scheme=protection-routing", "protection-routing needs Swerve on every router"},
        {"policy A D via C\n", NULL, "a policy needs Swerve on every router"},
        {"route A 9.0.0.0/8 D\n", NULL, "a route under its exit's label needs Swerve"},
        {"", "--without=A,Q", "--without: there is no router named 'Q'"},
        {"router A noswerve\n", NULL, "net.links:8: expected 'no-swerve', 'overloaded' or"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        const char *path =
            scratch_file("net.links", text(RING "router B no-swerve\n%s", cases[i][0]));
        struct process_result result = run_swerve("plan", path, cases[i][1]);

        assert_int_equal(result.status, 2);
        assert_contains(result.errors, cases[i][2]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_label_and_no_probe_reaches_a_router_that_lacks_swerve),
        cmocka_unit_test(every_repair_that_exists_is_found_and_counted),
        cmocka_unit_test(a_tunnel_ends_early_and_releases_the_packet),
        cmocka_unit_test(marks_are_stored_in_format_version_2_and_only_they_are),
        cmocka_unit_test(what_cannot_honour_a_mark_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

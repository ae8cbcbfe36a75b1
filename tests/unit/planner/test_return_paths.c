/* What a document says about its repairs: the way back, what they protect, and the plan's id. */
#include "tests/support/walk.h"

#define RING "A B 1\nB C 1\nC D 1\nD E 1\nE F 1\nF A 1\n"

static struct reference reference;
static uint32_t returns, counts[PROTECTS_SRLG + 1];

static void check_return_path(const struct detour_case *detour)
{
    const struct adjacency *primary = detour->primary;
    const struct damage failures[] = {
        reference_risks(&reference, primary, PROTECT_LINK),
        reference_risks(&reference, primary, PROTECT_SRLG),
        {primary->to, NONE, 0},
        {NONE, NONE, UINT64_C(1) << primary->link},
        {NONE, NONE, UINT64_C(1) << primary->far_link},
    };
    struct journey forth = walk_detour(detour);

    if (!detour->hop->return_count) {
        assert_true(!detour_is_labelled(detour) ||
                    detour->destination >= detour->plan->topology->routers.count);
        return;
    }
    assert_int_equal(__builtin_popcountll(forth.ends), 1);

    struct journey back = walk_return_path(detour, (uint32_t)__builtin_ctzll(forth.ends));

    assert_int_equal(back.ends, UINT64_C(1) << detour->router);
    for (size_t i = 0; i < ARRAY_SIZE(failures); i++)
        assert_that(journey_meets(forth, failures[i]) || !journey_meets(back, failures[i]),
                    "the probe of R%u for its link to R%u meets failure %zu", detour->router,
                    primary->to, i);
    returns++;
}

static void check_random_networks(uint32_t cases, void (*check)(const struct detour_case *))
{
    const struct plan_options options[] = {
        TI_LFA(.protect = PROTECT_NODE, .follows_kernel = true),
        TI_LFA(.protect = PROTECT_SRLG, .follows_kernel = true),
        LFA(.protect = PROTECT_NODE, .follows_kernel = true, SETTINGS(lfa, .remote = true)),
        TI_MFA(.failures = 1, .follows_kernel = true),
    };

    for (uint64_t seed = 0; seed < cases; seed++) {
        const char *links = random_network(seed, 12,
                                           RANDOM_LANS | RANDOM_OVERLOAD | RANDOM_ANYCAST |
                                               RANDOM_SHORT_STACKS | RANDOM_SRLGS);
        struct plan_summary summary;
        struct plan_folder *plan = plan_folder_try(
            topology_from(links), &options[seed % ARRAY_SIZE(options)], &summary, &test_error);

        assert_ok(plan);
        reference_init(&reference, plan->topology);
        each_detour(plan, check);
        plan_folder_free(plan);
    }
}

static void check_unless_context(const struct detour_case *detour)
{
    /* With a context label, even a repair without segments carries the destination's label. */
    if (detour->hop->segment_count || !detour->hop->context)
        check_return_path(detour);
}

static void every_probe_comes_back_under_the_failures_that_its_repair_survives(void **state)
{
    check_random_networks(CASES(1200), check_unless_context);
    assert_true(returns > CASES(12000));
}

static void check_protects(const struct detour_case *detour)
{
    struct journey journey = walk_to_destination(detour);
    struct damage link = reference_risks(&reference, detour->primary, PROTECT_LINK),
                  srlg = reference_risks(&reference, detour->primary, PROTECT_SRLG);
    bool avoids_node = !journey_meets(journey, (struct damage){detour->primary->to, NONE, 0});

    /* The planner allows for paths to a shared prefix that an earlier owner would cut short. */
    if (detour->destination >= detour->plan->topology->routers.count)
        return;
    assert_int_equal(detour->hop->protects == PROTECTS_NODE, avoids_node);
    if (detour->hop->protects == PROTECTS_SRLG)
        assert_false(journey_meets(journey, srlg));
    else if (!avoids_node && link.lan == NONE && srlg.links != link.links)
        assert_true(journey_meets(journey, srlg));
    counts[detour->hop->protects]++;
}

static void a_repair_says_which_failure_it_survives(void **state)
{
    check_random_networks(CASES(300), check_protects);
    assert_true(counts[PROTECTS_LINK] && counts[PROTECTS_NODE] && counts[PROTECTS_SRLG]);
}

static const char *via_of(const struct config *config, const struct config_hop *hop)
{
    const char *names = protects_names[hop->protects];

    for (uint32_t i = 0; i < hop->via_count; i++)
        names = text("%s %s", names, config->repairs.waypoints.items[hop->first_via + i]);
    return names;
}

static void a_stored_repair_names_its_waypoints(void **state)
{
    /* X's own path to Y is back through A, so a repair needs X and then the link from X to Y. */
    const struct config *config =
        plan_text("A B 1\nB D 1\nA C 1\nC X 1\nX Y 9\nY D 1\n", TI_LFA(.protect = PROTECT_NODE))
            ->plan->routers[0];

    assert_string_equal(config->repairs.destinations.items[2].name, "D");
    assert_string_equal(via_of(config, &config->repairs.destinations.items[2].paths.items->hops[1]),
                        "node X Y");
    assert_string_equal(via_of(config, config->repairs.adjacencies.items[0].backup), "link X Y");
}

static const char *id_of(const char *links, const char *option)
{
    const char *path = scratch_file("ring.links", links);

    return json_text_at(parse_output(run_swerve("plan", path, "--json", option), 0), "plan_id");
}

static void the_plan_id_changes_with_the_topology_and_the_options_only(void **state)
{
    const char *id = id_of(RING, NULL), *folder = scratch_path("plan");

    assert_int_equal(strlen(id), 12);
    assert_string_equal(id, id_of("# a ring\n\n" RING, "--scheme=ti-lfa"));
    assert_string_equal(id, id_of(RING, text("--output=%s", folder)));
    assert_string_equal(id, id_of(RING, text("--output=%s", folder)));
    assert_string_not_equal(id, id_of(RING "A D 5\n", NULL));
    assert_string_not_equal(id, id_of(RING "router C overloaded\n", NULL));
    assert_string_not_equal(id, id_of(RING, "--protect=link"));
    assert_string_not_equal(id, id_of(RING, "--echo=10"));
    assert_contains(run_swerve("plan", folder).output, id);

    struct plan_folder *plan = plan_folder_read(folder, &test_error);

    assert_ok(plan);
    for (uint32_t i = 0; i < plan->topology->routers.count; i++)
        assert_string_equal(plan->routers[i]->repairs.plan_id, id);
    plan_folder_free(plan);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_probe_comes_back_under_the_failures_that_its_repair_survives),
        cmocka_unit_test(a_repair_says_which_failure_it_survives),
        cmocka_unit_test(a_stored_repair_names_its_waypoints),
        cmocka_unit_test(the_plan_id_changes_with_the_topology_and_the_options_only),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Labels stay as they are while the network changes, and keep clear of the IGP's. */
#include "tests/support/samples.h"
#include "tests/support/walk.h"

#define SQUARE "A B 1\nB C 1\nC D 1\nD A 1\nlan L A B C cost=5\n"
#define ISIS SWERVE_SOURCE "/tests/samples/frr-isis.txt"

/* Each router's labels, by names such as "A to B" and "A link B by eth1". */
static json_t *labels_in(const char *folder, bool by_port)
{
    static json_t *kept;
    struct plan_folder *plan = plan_folder_read(folder, &test_error);
    json_t *labels = json_object();

    assert_ok(plan);
    for (uint32_t i = 0; i < plan->topology->routers.count; i++) {
        const struct config *config = plan->routers[i];
        const struct adjacency *wired =
            &plan->topology->adjacencies.items[plan->topology->routers.items[i].first_adjacency];

        VECTOR_EACH (destination, config->repairs.destinations)
            json_object_set_new(labels, text("%s to %s", config->name, destination->name),
                                json_integer(destination->label));
        VECTOR_EACH (adjacency, config->repairs.adjacencies) {
            const char *how = by_port ? config->settings.ports.items[adjacency->port].name
                              : wired->lan == NONE ? "link"
                                                   : "lan";

            assert_int_equal(adjacency->label, wired++->label);
            json_object_set_new(labels, text("%s %s %s", config->name, how, adjacency->neighbor),
                                json_integer(adjacency->label));
        }
    }
    plan_folder_free(plan);
    kept = kept ? kept : json_array();
    json_array_append_new(kept, labels);
    return labels;
}

static const char *plan_into(const char *folder, const char *input, const char *option)
{
    parse_output(run_swerve("plan", scratch_file("input", input), "-o", folder, "--json", option),
                 0);
    return folder;
}

static json_t *replan(const char *folder, const char *input, const char *option)
{
    return labels_in(plan_into(folder, input, option), false);
}

static json_t *plan_anew(const char *input, const char *option)
{
    return replan(scratch_path("plan"), input, option);
}

static void assert_agree(json_t *before, const json_t *after, uint32_t shared)
{
    const char *name;
    json_t *label;

    json_object_foreach (before, name, label) {
        assert_that(!json_object_get(after, name) ||
                        json_equal(label, json_object_get(after, name)),
                    "%s has changed", name);
        shared -= json_object_get(after, name) != NULL;
    }
    assert_int_equal(shared, 0);
}

static void a_fresh_plan_that_does_not_follow_the_kernel_counts_in_input_order(void **state)
{
    json_t *labels = plan_anew(SQUARE, NULL);

    assert_int_equal(json_integer_at(labels, "A to C"), 16003);
    assert_int_equal(json_integer_at(labels, "A link D"), 15001);
    assert_int_equal(json_integer_at(labels, "A lan C"), 15003);
}

static void independent_plans_that_follow_the_kernel_agree(void **state)
{
    json_t *before = plan_anew(SQUARE, "--follow-kernel");

    assert_agree(before, plan_anew("X A 1\nX C 1\nD B 1\n" SQUARE, "--follow-kernel"), 16 + 8 + 6);
    assert_agree(before, plan_anew("lan L C B A cost=5\nC B 1\n", "--follow-kernel"), 9 + 2 + 6);
}

static void a_plan_that_stops_following_the_kernel_keeps_its_labels(void **state)
{
    const char *folder = scratch_path("plan");
    json_t *before = replan(folder, SQUARE, "--follow-kernel");

    assert_agree(before, replan(folder, "X A 1\n" SQUARE, NULL), 16 + 8 + 6);
}

static void colliding_names_are_settled_whatever_the_order(void **state)
{
    const char *small = "router A srgb=100-104\n";

    assert_agree(plan_anew(text("%s%s", small, SQUARE), "--follow-kernel"),
                 plan_anew(text("D C 1\nC B 1\nB A 1\n%s", small), "--follow-kernel"), 16 + 6);
}

static void a_new_plan_keeps_the_labels_and_rests_those_that_have_gone(void **state)
{
    const char *folder = scratch_path("plan"),
               *changed = "X A 1\nX C 1\nA B 1\nB C 1\nlan L C A B cost=5\n";
    json_t *first = replan(folder, SQUARE, NULL), *second = replan(folder, changed, NULL);

    assert_agree(first, second, 9 + 4 + 6);
    assert_int_equal(json_integer_at(second, "A to X"), 16005);
    assert_int_equal(json_integer_at(second, "A link X"), 15004);

    json_t *third = replan(folder, text("Y A 1\n%s", changed), NULL);

    assert_int_equal(json_integer_at(third, "A to Y"), 16006);
    assert_int_equal(json_integer_at(third, "A link Y"), 15005);
    assert_agree(first, replan(folder, "Z A 1\n" SQUARE, NULL), 16 + 8 + 6);
    assert_int_equal(run_swerve("verify", folder).status, 0);
    assert_int_equal(json_integer_at(replan(folder, changed, "--fresh"), "A to X"), 16001);
}

static void a_parallel_link_keeps_its_label_when_the_one_before_it_goes(void **state)
{
    const char *folder = scratch_path("plan");
    json_t *both = labels_in(plan_into(folder, "A B 1 ports=a,a\nA B 1 ports=b,b\n", NULL), true);

    assert_agree(both, labels_in(plan_into(folder, "A B 1 ports=b,b\n", NULL), true), 4 + 2);
}

static void given_labels_win_over_earlier_ones(void **state)
{
    const char *folder = scratch_path("plan");

    replan(folder, SQUARE, NULL);

    json_t *labels =
        replan(folder, SQUARE "router A sid=2\nB D 1 labels=15000,99\n", "--follow-kernel");

    assert_int_equal(json_integer_at(labels, "C to A"), 16002);
    assert_int_equal(json_integer_at(labels, "B link D"), 15000);
    assert_int_equal(json_integer_at(labels, "C to D"), 16004);
    assert_int_equal(run_swerve("verify", folder).status, 0);
}

static void a_full_block_reuses_a_retired_sid(void **state)
{
    const char *folder = scratch_path("plan");

    replan(folder, "router A srgb=100-102\nA B 1\n", NULL);
    assert_int_equal(
        json_integer_at(replan(folder, "router A srgb=100-102\nA C 1\n", NULL), "A to C"), 102);
}

static void assert_all_within(json_t *labels, long long first, long long last)
{
    const char *name;
    json_t *label;

    assert_true(json_object_size(labels) > 36);
    json_object_foreach (labels, name, label)
        assert_in_range(json_integer_value(label), first, last);
}

static void a_plan_from_a_database_has_a_block_of_its_own(void **state)
{
    const char *isis = read_file(ISIS), *ospf = SAMPLE("frr-ospf.txt"),
               *folder = scratch_path("plan");

    assert_all_within(plan_anew(isis, NULL), 700000, 749999);
    assert_all_within(plan_anew(ospf, NULL), 700000, 749999);
    assert_all_within(plan_anew(SAMPLE("bird-ospf.txt"), NULL), 700000, 749999);
    assert_all_within(plan_anew(run_swerve("convert", ISIS).output, "--sids=own"), 700000, 749999);
    replan(folder, isis, "--sids=igp");
    assert_all_within(replan(folder, isis, NULL), 700000, 749999);
    assert_int_equal(run_swerve("verify", folder).status,
                     run_swerve("verify", plan_into(folder, isis, "--sids=igp")).status);
}

static void the_block_moves_away_from_whatever_is_advertised(void **state)
{
    static const char *const cases[][3] = {
        {"frr-isis.txt", "Local Block Base: 15000", "Local Block Base: 699001"},
        {"frr-isis.txt", "Global Block Base: 16100", "Global Block Base: 720000"},
        {"frr-isis.txt", "Lan-Adjacency-SID: 15003", "Lan-Adjacency-SID: 749999"},
        {"frr-isis.txt", " Adjacency-SID: 15001", " Adjacency-SID: 700001"},
        {"frr-ospf.txt", "SID Label = 15000", "SID Label = 699500"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        const char *sample = read_file(text(SWERVE_SOURCE "/tests/samples/%s", cases[i][0]));

        assert_all_within(plan_anew(replace_all(sample, cases[i][1], cases[i][2]), NULL), 750000,
                          799999);
    }
}

static void context_labels_avoid_the_igps_too(void **state)
{
    const char *isis =
        replace_all(read_file(ISIS), "Local Block Base: 15000", "Local Block Base: 750002");
    struct plan_folder *plan =
        plan_folder_read(plan_into(scratch_path("plan"), isis, "--scheme=ti-mfa"), &test_error);

    assert_ok(plan);
    assert_int_equal(plan->routers[0]->repairs.first_context, 751002);
    plan_folder_free(plan);
}

static void on_request_the_igps_sids_are_used_and_its_lan_sids_avoided(void **state)
{
    json_t *labels = plan_anew(read_file(ISIS), "--sids=igp"), *label;
    const char *name;
    uint32_t across_lans = 0;

    assert_int_equal(json_integer_at(labels, "B to F"), 16100 + 16);
    assert_int_equal(json_integer_at(labels, "B link F"), 15004);
    json_object_foreach (labels, name, label) {
        if (!strstr(name, " lan "))
            continue;
        assert_in_range(json_integer_value(label), 700000, 709999);
        across_lans++;
    }
    assert_int_equal(across_lans, 6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fresh_plan_that_does_not_follow_the_kernel_counts_in_input_order),
        cmocka_unit_test(independent_plans_that_follow_the_kernel_agree),
        cmocka_unit_test(a_plan_that_stops_following_the_kernel_keeps_its_labels),
        cmocka_unit_test(colliding_names_are_settled_whatever_the_order),
        cmocka_unit_test(a_new_plan_keeps_the_labels_and_rests_those_that_have_gone),
        cmocka_unit_test(a_parallel_link_keeps_its_label_when_the_one_before_it_goes),
        cmocka_unit_test(given_labels_win_over_earlier_ones),
        cmocka_unit_test(a_full_block_reuses_a_retired_sid),
        cmocka_unit_test(a_plan_from_a_database_has_a_block_of_its_own),
        cmocka_unit_test(the_block_moves_away_from_whatever_is_advertised),
        cmocka_unit_test(context_labels_avoid_the_igps_too),
        cmocka_unit_test(on_request_the_igps_sids_are_used_and_its_lan_sids_avoided),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

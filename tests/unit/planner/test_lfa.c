#include "tests/support/reference.h"

#define RING_OF_SIX "S E 1\nE D 1\nD C 1\nC B 1\nB A 1\nA S 1\n"

/* Its text says that raising the cost from N_1 to D from 3 to 30 takes the alternate away. */
static void rfc_5286_figure_1(void **state)
{
    assert_string_equal(repairs_of(plan_text("S E 5\nE D 4\nS N_1 8\nN_1 D 3\n", LFA()), "S", "D"),
                        "E: N_1");
    assert_string_equal(repairs_of(plan_text("S E 5\nE D 4\nS N_1 8\nN_1 D 30\n", LFA()), "S", "D"),
                        "E: none (no-alternate)");
}

static void rfc_5286_section_3_5_a_drained_link_is_no_alternate(void **state)
{
    assert_string_equal(repairs_of(plan_text("S D 1\nS N 1 65534\nN D 65534 1\n", LFA()), "S", "D"),
                        "D: N");
    assert_string_equal(repairs_of(plan_text("S D 1\nS N 1 65535\nN D 65535 1\n", LFA()), "S", "D"),
                        "D: none (no-alternate)");
    assert_string_equal(repairs_of(plan_text("S D 1\nS N 65535 1\nN D 1\n", LFA()), "S", "D"),
                        "D: none (no-alternate)");
}

static enum outcome outcome_without_e(const struct planned *planned)
{
    struct flow flow = tracer_flow(planned->plan->topology, router_named(planned, "S"),
                                   router_named(planned, "D"), SWERVE_IPV4);

    return trace_under(planned, "S", &flow,
                       &(struct element){ELEMENT_ROUTER, router_named(planned, "E")}, 1)
        .outcome;
}

/* Two routers that protect only the link, each through the other, loop when the node fails. */
static void rfc_5286_figure_2_loops_unless_alternates_are_downstream(void **state)
{
    const char *links = "S N 5\nS E 5\nN E 4\nE D 10\n";
    const struct planned *planned = plan_text(links, LFA());

    assert_string_equal(repairs_of(planned, "S", "D"), "E: N");
    assert_string_equal(repairs_of(planned, "N", "D"), "E: S");
    assert_int_equal(outcome_without_e(planned), OUTCOME_LOOPED);

    planned = plan_text(links, LFA(SETTINGS(lfa, .downstream = true)));
    assert_string_equal(repairs_of(planned, "S", "D"), "E: N");
    assert_string_equal(repairs_of(planned, "N", "D"), "E: none (no-alternate)");
    assert_int_equal(outcome_without_e(planned), OUTCOME_DROPPED);
}

static void an_alternate_whose_path_crosses_the_lan_does_not_protect_it(void **state)
{
    const char *lan = "lan PN S E N cost=5\nS N 15\nE D 5\n";

    assert_string_equal(repairs_of(plan_text(text("%sN D 30\n", lan), LFA()), "S", "D"),
                        "E: none (no-alternate)");
    assert_string_equal(repairs_of(plan_text(text("%sN D 8\n", lan), LFA()), "S", "D"), "E: N:1");
}

static void an_alternate_on_the_lan_protects_the_node_and_another_the_link(void **state)
{
    const struct planned *planned = plan_text("lan PN S E N cost=5\nE D 5\nN D 8\nS E 20\n", LFA());

    assert_string_equal(repairs_of(planned, "S", "D"), "E: N or E:1");
}

static void preference_is_node_then_primary_then_cost_then_name(void **state)
{
    const char *base = "S E 1\nS E 1\nE D 1\n";

    assert_string_equal(repairs_of(plan_text(text("%sS Z 9\nZ D 1\n", base), LFA()), "S", "D"),
                        "E: Z; E:1: Z");
    assert_string_equal(repairs_of(plan_text(text("%sS A 1\nA E 1\n", base), LFA()), "S", "D"),
                        "E: E:1; E:1: E");
    assert_string_equal(
        repairs_of(plan_text("S E 1\nE D 1\nS A 5\nA D 1\nS Z 4\nZ D 1\n", LFA()), "S", "D"),
        "E: Z");
    assert_string_equal(
        repairs_of(plan_text("S E 1\nE D 1\nS Z 4\nZ D 1\nS A 4\nA D 1\n", LFA()), "S", "D"),
        "E: A");
}

static void an_alternate_that_shares_no_risk_is_preferred_when_asked(void **state)
{
    const char *links = "S E 1\nE D 1\nS A 2\nA D 1\nS B 9\nB D 1\nsrlg duct S E A D\n";

    assert_string_equal(repairs_of(plan_text(links, LFA(.protect = PROTECT_NODE)), "S", "D"),
                        "E: A");
    assert_string_equal(repairs_of(plan_text(links, LFA(.protect = PROTECT_SRLG)), "S", "D"),
                        "E: B");
}

static void an_overloaded_neighbor_is_no_alternate(void **state)
{
    assert_string_equal(
        repairs_of(plan_text("S E 1\nE D 1\nS N 2\nN D 1\nrouter N overloaded\n", LFA()), "S", "D"),
        "E: none (no-other-path)");
}

/* C, which has SID 4, is the PQ node of the link from S to E. */
static void rfc_7490_figure_1(void **state)
{
    const struct planned *planned = plan_text(RING_OF_SIX, LFA());

    assert_string_equal(repairs_of(planned, "S", "E"), "E: none (no-alternate)");
    planned = plan_text(RING_OF_SIX, LFA(SETTINGS(lfa, .remote = true)));
    assert_string_equal(repairs_of(planned, "S", "E"), "E: A 16004 16002");
    assert_true(planned->summary.link_coverage == 1);
    assert_int_equal(verify_single_failures(planned, false, false).delivered, 6 * 30);
    assert_string_equal(repairs_of(plan_text(RING_OF_SIX "router S max-stack=1\n",
                                             LFA(SETTINGS(lfa, .remote = true))),
                                   "S", "E"),
                        "E: none (stack-depth)");
}

static void downstream_alternates_never_loop_when_a_router_fails(void **state)
{
    for (uint64_t seed = 0; seed < CASES(200); seed++)
        assert_int_equal(verify_single_failures(plan_in_memory(random_network(seed, 10, 0),
                                                               LFA(SETTINGS(lfa, .downstream = true,
                                                                            .remote = seed & 1))),
                                                true, false)
                             .looped,
                         0);
}

static struct plan_options chosen;

static const struct lfa_settings *chosen_settings(void)
{
    return plan_settings(&chosen);
}

/* Whether some neighbour, or with --remote some router beyond one, leads safely around the damage.
 */
static bool has_alternate(const struct reference *reference, const struct adjacency *primary,
                          uint32_t destination, struct damage damage, bool remote)
{
    const struct distances *intact = &reference->intact;
    struct damage back = {primary->from, NONE, 0}, next = {primary->to, NONE, 0};

    VECTOR_EACH (first, reference->topology->adjacencies) {
        if (first->from != primary->from || reference_is_damaged(first, damage))
            continue;
        for (uint32_t release = 0; release < reference->topology->routers.count; release++)
            if ((remote || release == first->to) &&
                (!chosen_settings()->downstream ||
                 intact->between[release][destination] <
                     intact->between[primary->from][destination]) &&
                reference_is_safe(reference, first->to, release, damage) &&
                reference_is_safe(reference, release, destination, damage) &&
                (release == first->to || !chosen_settings()->downstream ||
                 (first->to != primary->to &&
                  reference_is_safe(reference, first->to, release, next))) &&
                reference_is_safe(reference, first->to, release, back) &&
                reference_is_safe(reference, release, destination, back))
                return true;
    }
    return false;
}

static void check_alternate(const struct reference *reference, const struct planned *planned,
                            const struct adjacency *primary, uint32_t destination,
                            const struct config_path *path)
{
    const uint32_t kinds[] = {PROTECT_LINK, PROTECT_NODE};

    for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
        struct damage damage = reference_risks(reference, primary, kinds[i]);
        bool safe = path->hop_count > 1 &&
                    reference_walk(reference, planned->plan, primary->from,
                                   &path->hops[path->hop_count - 1], destination, damage)
                        .safe;

        assert_int_equal(safe, has_alternate(reference, primary, destination, damage,
                                             chosen_settings()->remote));
    }
}

static void random_networks_get_an_alternate_exactly_where_the_reference_finds_one(void **state)
{
    for (uint64_t seed = 0; seed < CASES(400); seed++) {
        chosen =
            LFA(.protect = PROTECT_NODE, SETTINGS(lfa, .remote = seed & 1, .downstream = seed & 2));
        reference_each_primary(
            plan_in_memory(random_network(seed, 10, seed & 4 ? RANDOM_LANS | RANDOM_OVERLOAD : 0),
                           chosen),
            check_alternate);
    }
}

static void coverage_of_the_repetita_networks_is_as_expected(void **state)
{
    char *rows = read_file(require_data("repetita/expected.tsv")), *row;
    uint32_t checked = 0;

    strsep(&rows, "\n");
    while ((row = strsep(&rows, "\n")) && *row) {
        struct topology *topology =
            topology_read(require_data(text("repetita/%s", strsep(&row, "\t"))), NULL, &test_error);
        struct plan_summary summary;

        assert_ok(topology && plan_network(topology, &LFA(.protect = PROTECT_NODE), NULL, NULL,
                                           &summary, &test_error));
        assert_string_equal(text("%u\t%u\t%.6f\t%.6f", topology->routers.count,
                                 topology_count_links(topology), summary.link_coverage,
                                 summary.node_coverage),
                            row);
        topology_free(topology);
        checked++;
    }
    assert_int_equal(checked, 8);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rfc_5286_figure_1),
        cmocka_unit_test(rfc_5286_section_3_5_a_drained_link_is_no_alternate),
        cmocka_unit_test(rfc_5286_figure_2_loops_unless_alternates_are_downstream),
        cmocka_unit_test(an_alternate_whose_path_crosses_the_lan_does_not_protect_it),
        cmocka_unit_test(an_alternate_on_the_lan_protects_the_node_and_another_the_link),
        cmocka_unit_test(preference_is_node_then_primary_then_cost_then_name),
        cmocka_unit_test(an_alternate_that_shares_no_risk_is_preferred_when_asked),
        cmocka_unit_test(an_overloaded_neighbor_is_no_alternate),
        cmocka_unit_test(rfc_7490_figure_1),
        cmocka_unit_test(downstream_alternates_never_loop_when_a_router_fails),
        cmocka_unit_test(random_networks_get_an_alternate_exactly_where_the_reference_finds_one),
        cmocka_unit_test(coverage_of_the_repetita_networks_is_as_expected),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

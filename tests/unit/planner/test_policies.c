#include "control/planner/topology/build.h"
#include "tests/support/planned.h"

#define RING "A B 1\nB C 1\nC D 1\nD E 1\nE A 1\n"

static const char *path_of(const struct planned *planned, struct trace trace)
{
    const char *path = "";

    VECTOR_EACH (hop, trace.hops)
        path = text("%s%s", path, topology_name(planned->plan->topology, hop->router));
    return path;
}

static struct trace trace_pair(const struct planned *planned, const char *from, const char *to,
                               const struct element *failed)
{
    struct flow flow = tracer_flow(planned->plan->topology, router_named(planned, from),
                                   router_named(planned, to), SWERVE_IPV4);

    return trace_under(planned, from, &flow, failed, failed != NULL);
}

static void only_what_enters_at_the_source_is_steered(void **state)
{
    const struct planned *planned =
        plan_text(RING "policy B C via E\npolicy A E link C B\n", TI_LFA());

    assert_string_equal(path_of(planned, trace_pair(planned, "B", "C", NULL)), "BAEDC");
    assert_string_equal(path_of(planned, trace_pair(planned, "A", "C", NULL)), "ABC");
    assert_string_equal(path_of(planned, trace_pair(planned, "B", "D", NULL)), "BCD");
    assert_string_equal(path_of(planned, trace_pair(planned, "A", "E", NULL)), "ABCBAE");
}

static void a_prefix_narrows_a_policy(void **state)
{
    const struct planned *planned = plan_text(
        RING "prefix 198.51.100.0/24 B\npolicy A B via D prefix=198.51.100.128/25\n", TI_LFA());
    struct flow flow = tracer_flow(planned->plan->topology, 0, 1, SWERVE_IPV4);

    assert_ok(swerve_address_parse("198.51.100.127", &flow.destination, &test_error));
    assert_string_equal(path_of(planned, trace_under(planned, "A", &flow, NULL, 0)), "AB");
    assert_ok(swerve_address_parse("198.51.100.128", &flow.destination, &test_error));
    assert_string_equal(path_of(planned, trace_under(planned, "A", &flow, NULL, 0)), "AEDCB");
    assert_string_equal(path_of(planned, trace_under(planned, "E", &flow, NULL, 0)), "EAB");
    assert_delivers(planned);
}

static void a_dead_waypoint_is_passed_by_but_a_dead_service_is_not(void **state)
{
    const struct element dead = {ELEMENT_ROUTER, 3};
    const struct planned *planned =
        plan_text(RING "policy A B via D\n", TI_LFA(.protect = PROTECT_NODE));

    assert_int_equal(trace_pair(planned, "A", "B", &dead).outcome, OUTCOME_DELIVERED);
    planned = plan_text(RING "policy A B service D\n", TI_LFA(.protect = PROTECT_NODE));

    struct trace trace = trace_pair(planned, "A", "B", &dead);

    assert_int_equal(trace.outcome, OUTCOME_DROPPED);
    assert_int_equal(VECTOR_LAST(trace.hops)->step.verdict, SWERVE_DROP_NO_LIVE_PATH);
    assert_delivers(planned);
}

static struct topology *with_random_policies(uint64_t seed, bool services)
{
    struct topology *topology = topology_from(random_network(seed, 9, 0));
    uint32_t routers = topology->routers.count;

    for (uint32_t source = 0; source < routers; source++) {
        struct policy policy = {.source = source,
                                .destination =
                                    (source + 1 + random_below(&seed, routers - 1)) % routers};

        for (uint32_t left = random_below(&seed, 4); left--;) {
            const struct adjacency *any =
                &topology->adjacencies.items[random_below(&seed, topology->adjacencies.count)];
            enum waypoint_kind kind = random_below(&seed, 3);

            VECTOR_PUSH(&test_pool, policy.waypoints,
                        {kind == WAYPOINT_SERVICE && !services ? WAYPOINT_VIA : kind, any->from,
                         any->to, any->index});
        }
        assert_ok(topology_add_policy(topology, &policy, &test_error));
    }
    return topology;
}

/* With no failure it passes every waypoint, and otherwise at least the services. */
static void assert_passes(const struct policy *policy, struct trace trace, bool all)
{
    uint32_t place = 0;

    VECTOR_EACH (waypoint, policy->waypoints) {
        while ((all || waypoint->kind == WAYPOINT_SERVICE) && place < trace.hops.count &&
               trace.hops.items[place].router != waypoint->router)
            place++;
        assert_true(place < trace.hops.count);
    }
}

static void steered_traffic_survives_any_failure_and_skips_no_service(void **state)
{
    for (uint64_t seed = 0; seed < CASES(100); seed++) {
        struct topology *topology = with_random_policies(seed, true);
        const struct planned *planned = plan_topology(topology, TI_LFA(.protect = PROTECT_NODE));
        struct elements elements = elements_number(topology, true, false);
        struct verify_result result = verify_single_failures(planned, false, false);

        assert_int_equal(result.dropped + result.looped, 0);
        assert_in_range(result.deepest_stack, 1, planned->summary.deepest_stack);
        assert_delivers(planned);
        VECTOR_EACH (policy, topology->policies) {
            const char *from = topology_name(topology, policy->source),
                       *to = topology_name(topology, policy->destination);

            assert_passes(policy, trace_pair(planned, from, to, NULL), true);
            for (uint32_t i = 0; i < elements_count(&elements); i++) {
                struct trace trace =
                    trace_pair(planned, from, to, (struct element[]){elements_at(&elements, i)});

                if (trace.outcome == OUTCOME_DELIVERED)
                    assert_passes(policy, trace, false);
            }
        }
    }
}

static void every_scheme_carries_policies(void **state)
{
    const struct plan_options schemes[] = {
        TI_MFA(),
        TI_MFA(SETTINGS(ti_mfa, .keep_waypoints = true)),
        ARBORESCENCES(),
        BACKUP_PATHS(.failures = 1, SETTINGS(backup_paths, .method = BACKUP_HEURISTIC)),
        LFA(),
        PROTECTION_ROUTING()};

    for (uint64_t seed = 0; seed < CASES(72); seed++) {
        struct plan_options options = schemes[seed % ARRAY_SIZE(schemes)];
        const struct planned *planned =
            plan_topology(with_random_policies(seed, seed % 12 < 6), options);

        assert_survives(planned, !options.scheme->links_only        ? 0
                                 : seed % 12 == 6 || seed % 12 == 7 ? 2
                                                                    : 1);
    }
}

static void a_bad_policy_is_refused_with_its_line(void **state)
{
    static const char *const cases[][2] = {
        {"policy A A via B\n", ":6: a policy leads from 'A' to itself"},
        {"policy A B over C\n", "'over'"},
        {"policy A B link C\n", ":6: 'link' needs two routers"},
        {"policy A B link A C\n", ":6: there is no link 0 from 'A' to 'C'"},
        {"policy A B via C\npolicy A B via D\n", ":7: 'A' has a policy for this traffic"},
        {"policy A B via C prefix=192.0.2.0/24\n", ":6: prefix 192.0.2.0/24 does not lead to 'B'"},
    };
    struct plan_summary summary;

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        assert_null(topology_parse("net", text(RING "%s", cases[i][0]), NULL, &test_error));
        assert_contains(test_error.message, cases[i][1]);
    }
    assert_null(
        plan_folder_try(topology_from(RING "router A max-stack=2\npolicy A B via C via E\n"),
                        &TI_LFA(), &summary, &test_error));
    assert_contains(test_error.message, "max-stack is 2");
    assert_null(plan_folder_try(topology_from(RING "X Y 1\npolicy A B via X\n"), &TI_LFA(),
                                &summary, &test_error));
    assert_contains(test_error.message, "finds no path");
}

static void a_documents_policy_must_name_its_entries(void **state)
{
    const struct planned *planned = plan_text(RING "policy A B via D\n", TI_LFA());
    const char *path = plan_router_path(&test_pool, planned->plan->path, "A");

    edit_file(path, "\"destination\": \"B\"", "\"destination\": \"Z\"");
    assert_null(plan_folder_read(planned->plan->path, &test_error));
    assert_contains(test_error.message, "A.json:");
    assert_contains(test_error.message, "there is no destination 'Z'");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_what_enters_at_the_source_is_steered),
        cmocka_unit_test(a_prefix_narrows_a_policy),
        cmocka_unit_test(a_dead_waypoint_is_passed_by_but_a_dead_service_is_not),
        cmocka_unit_test(steered_traffic_survives_any_failure_and_skips_no_service),
        cmocka_unit_test(every_scheme_carries_policies),
        cmocka_unit_test(a_bad_policy_is_refused_with_its_line),
        cmocka_unit_test(a_documents_policy_must_name_its_entries),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The verifier must find what is wrong, and its short cuts must not change its counts. */
#include "tests/support/reference.h"

/* Every equal-cost choice, with nothing remembered. */
static enum outcome walk_all(const struct scenario *scenario, const struct flow *flow,
                             const struct arrival *path, uint32_t length)
{
    struct arrival longer[64];
    enum outcome worst = OUTCOME_DELIVERED;

    for (uint32_t i = 0; i + 1 < length; i++)
        if (memcmp(&path[i], &path[length - 1], arrival_size(&path[i])) == 0)
            return OUTCOME_LOOPED;
    if (length == ARRAY_SIZE(longer))
        return OUTCOME_LOOPED;
    memcpy(longer, path, length * sizeof *path);
    for (uint32_t choice = 0, choices = 1; choice < choices && worst != OUTCOME_LOOPED; choice++) {
        uint32_t hash = (uint32_t)((choice + 0.5) / choices * UINT32_MAX) * (choice > 0);
        struct step step;

        tracer_step(scenario->network, scenario->live[path[length - 1].router], flow,
                    &path[length - 1], &hash, &step);
        choices = step.path_count;
        longer[length] = step.next;
        if (step.outcome == OUTCOME_UNDER_WAY)
            step.outcome = walk_all(scenario, flow, longer, length + 1);
        worst = step.outcome > worst ? step.outcome : worst;
    }
    return worst;
}

static void count_pairs(struct scenario *scenario, const struct reference *reference,
                        uint32_t first, uint32_t second, uint64_t *counts)
{
    const struct topology *topology = reference->topology;
    struct distances after;

    failure_clear(&scenario->failure);
    failure_add_link(&scenario->failure, first);
    failure_add_link(&scenario->failure, second);
    scenario_update(scenario);
    reference_distances(reference,
                        (struct damage){NONE, NONE, UINT64_C(1) << first | UINT64_C(1) << second},
                        &after);
    for (uint32_t from = 0; from < topology->routers.count; from++) {
        for (uint32_t to = 0; to < topology->routers.count; to++) {
            struct flow flow = tracer_flow(topology, from, to, SWERVE_IPV4);

            if (from != to)
                counts[after.between[from][to] < FAR
                           ? walk_all(scenario, &flow, &(struct arrival){.router = from}, 1)
                           : OUTCOME_UNDER_WAY]++;
        }
    }
}

static void assert_example_shows(const struct planned *planned,
                                 const struct counter_example *example)
{
    assert_int_not_equal(example->outcome, OUTCOME_DELIVERED);
    assert_int_equal(trace_under(planned, topology_name(planned->plan->topology, example->source),
                                 &example->flow, example->elements, example->element_count)
                         .outcome,
                     example->outcome);
}

static void counts_under_two_failures_equal_those_of_walking_every_packet(void **state)
{
    uint64_t loops = 0, drops = 0;

    for (uint64_t seed = 0; seed < CASES(60); seed++) {
        const struct planned *planned =
            plan_in_memory(random_network(seed, 7, RANDOM_OVERLOAD), seed % 2 ? LFA() : TI_LFA());
        uint64_t counts[OUTCOME_UNDER_WAY + 1] = {0};
        struct verify_result result;
        struct reference reference;
        struct scenario scenario;

        reference_init(&reference, planned->plan->topology);
        scenario_init(&test_pool, planned->network, &scenario);
        for (uint32_t first = 0; first < reference.topology->links.count; first++)
            for (uint32_t second = 0; second <= first; second++)
                count_pairs(&scenario, &reference, first, second, counts);
        assert_ok(verify_network(planned->network, &(struct verify_options){.failures = 2}, &result,
                                 &test_error));
        assert_int_equal(result.delivered, counts[OUTCOME_DELIVERED]);
        assert_int_equal(result.dropped, counts[OUTCOME_DROPPED]);
        assert_int_equal(result.looped, counts[OUTCOME_LOOPED]);
        assert_int_equal(result.disconnected, counts[OUTCOME_UNDER_WAY]);
        if (result.dropped || result.looped)
            assert_example_shows(planned, &result.example);
        loops += result.looped;
        drops += result.dropped;
    }
    assert_true(loops > 0 && drops > 0);
}

static void a_fault_in_a_written_document_is_found(void **state)
{
    static const char *const faults[][3] = {
        {"S", "\"position\": 1,\n          \"label\": 16",
         "\"position\": 1,\n          \"label\": 17"},
        {"B", "\",\n    \"label\": 16002", "\",\n    \"label\": 16099"},
        {"A", "\"fd00:0:0:1::/64\"", "\"fd00:0:0:99::/64\""},
        {"S", "\"10.0.0.0/24\"", "\"10.0.0.0/24\", \"10.0.1.128/25\""},
        {"A", "\"core\"", "\"edge\""},
        {"D", "\"10.0.1.0/24\"", "\"10.0.99.0/24\""},
    };

    for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
        const struct planned *planned = plan_text("S D 1\nS A 1\nA B 1\nB C 1\nC D 1\n", TI_LFA());
        struct verify_result result;

        assert_int_equal(verify_single_failures(planned, false, false).delivered, 5 * 20);
        edit_file(plan_router_path(&test_pool, planned->plan->path, faults[i][0]), faults[i][1],
                  faults[i][2]);
        result = verify_single_failures(plan_reread(planned), false, false);
        assert_that(result.dropped || result.looped, "missed: %s", faults[i][2]);
    }
}

static void a_repair_longer_than_any_ttl_is_not_delivered(void **state)
{
    const char *links = "";

    for (uint32_t i = 0; i < 257; i++)
        links = text("%sR%u R%u 1\n", links, i, (i + 1) % 257);

    struct verify_result result =
        verify_single_failures(plan_in_memory(links, TI_LFA()), false, false);

    assert_true(result.dropped > 0 && result.delivered > 0);
    assert_int_equal(result.looped, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(counts_under_two_failures_equal_those_of_walking_every_packet),
        cmocka_unit_test(a_fault_in_a_written_document_is_found),
        cmocka_unit_test(a_repair_longer_than_any_ttl_is_not_delivered),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

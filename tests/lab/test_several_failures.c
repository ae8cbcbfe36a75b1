/* Real packets while one link after another is cut. Takes the data plane as its argument. */
#include "tests/support/live.h"

enum {
    HOLD_MS = 50,
    MOST_CUTS = 3
};

struct cuts {
    const char *from, *to;
    struct element links[MOST_CUTS];
    const char *near[MOST_CUTS], *far[MOST_CUTS];
    uint32_t count;
};

/* Adds the link that the packet takes `after` hops from its last repair, or from its source. */
static void choose_cut(const struct planned *planned, uint32_t after, struct cuts *cuts)
{
    const struct topology *topology = planned->plan->topology;
    struct flow flow = tracer_flow(topology, router_named(planned, cuts->from),
                                   router_named(planned, cuts->to), SWERVE_IPV4);
    struct trace trace = trace_under(planned, cuts->from, &flow, cuts->links, cuts->count);
    const struct trace_hop *hop = trace.hops.items;

    assert_that(hop, "the trace is empty");
    VECTOR_EACH (candidate, trace.hops)
        if (candidate->step.verdict == SWERVE_REPAIRED)
            hop = candidate;
    assert_true(VECTOR_INDEX(trace.hops, hop) + after + 1 < trace.hops.count);
    hop += after;

    uint32_t adjacency = topology_find_adjacency(topology, hop->router, hop[1].router, 0);

    cuts->near[cuts->count] = topology_name(topology, hop->router);
    cuts->far[cuts->count] = topology_name(topology, hop[1].router);
    cuts->links[cuts->count++] =
        (struct element){ELEMENT_LINK, topology->adjacencies.items[adjacency].link};
}

/* Returns when the link's near end repairs, which shows that the packets did use the link. */
static void cut(const char *near, const char *far)
{
    long long repaired = live_counter(live_router(near), "repaired");

    live_set_far_end(near, far, "down");
    wait_until(live_counter(live_router(near), "repaired") > repaired);
}

static void survive_cuts(const struct planned *planned, const char *from, const char *to,
                         const uint32_t *places, uint32_t count)
{
    static struct conversation conversation;
    struct cuts cuts = {.from = from, .to = to};

    for (uint32_t i = 0; i < count; i++)
        choose_cut(planned, places[i], &cuts);
    live_start_plan(planned, HOLD_MS);
    for (uint32_t i = 0; i < count; i++) {
        conversation_start(&conversation, live_router(from), live_router(to));
        cut(cuts.near[i], cuts.far[i]);
        conversation_finish(&conversation);
    }
}

static void the_papers_example_loops_under_ti_lfa(void **state)
{
    static struct conversation conversation;

    live_start_plan(plan_file(TWO_FAILURES, TI_LFA()), HOLD_MS);
    conversation_start(&conversation, live_router("middle"), live_router("target"));

    long long to_left = live_adjacency_packets(live_router("middle"), "left");

    cut("middle", "target");
    cut("right", "target");
    wait_until(live_counter(live_router("right"), "answered_ttl") +
                   live_counter(live_router("middle"), "answered_ttl") >
               10);
    assert_int_equal(live_adjacency_packets(live_router("middle"), "left"), to_left);
}

static void ti_mfa_delivers_it(void **state)
{
    survive_cuts(plan_file(TWO_FAILURES, TI_MFA()), "middle", "target", (uint32_t[]){0, 1}, 2);
}

static void ti_mfa_survives_two_cuts_on_abilene(void **state)
{
    survive_cuts(plan_file(ABILENE, TI_MFA()), "Denver", "Indianapolis", (uint32_t[]){0, 3}, 2);
}

static void and_does_so_with_waypoints_kept(void **state)
{
    survive_cuts(plan_file(ABILENE, TI_MFA(SETTINGS(ti_mfa, .keep_waypoints = true))), "Denver",
                 "Indianapolis", (uint32_t[]){0, 3}, 2);
}

static void survive_cuts_on_a_cube(struct plan_options options, uint32_t dimensions,
                                   const uint32_t *places, uint32_t count)
{
    const struct planned *planned = plan_text(shuffled_hypercube(dimensions, 1), options);
    const struct topology *topology = planned->plan->topology;
    const struct link_end *ends = topology->links.items[0].ends;

    survive_cuts(planned, topology_name(topology, ends[0].router),
                 topology_name(topology, ends[1].router), places, count);
}

static void backup_paths_survive_three_cuts_on_a_4_cube(void **state)
{
    survive_cuts_on_a_cube(BACKUP_PATHS(), 4, (uint32_t[]){0, 1, 0}, 3);
}

static void arborescences_survive_a_cut(void **state)
{
    survive_cuts_on_a_cube(ARBORESCENCES(), 3, (uint32_t[]){0}, 1);
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(the_papers_example_loops_under_ti_lfa, live_stop),
        cmocka_unit_test_teardown(ti_mfa_delivers_it, live_stop),
        cmocka_unit_test_teardown(ti_mfa_survives_two_cuts_on_abilene, live_stop),
        cmocka_unit_test_teardown(and_does_so_with_waypoints_kept, live_stop),
        cmocka_unit_test_teardown(backup_paths_survive_three_cuts_on_a_4_cube, live_stop),
        cmocka_unit_test_teardown(arborescences_survive_a_cut, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

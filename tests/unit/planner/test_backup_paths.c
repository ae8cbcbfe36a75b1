#include "control/planner/schemes/backup_paths/backup_set.h"
#include "tests/support/planned.h"

enum {
    MOST_LINKS = 9,
    MOST_PATHS = 64
};

/* Each link's possible backup paths, as a bit for each link on them. */
struct brute_force {
    const struct topology *topology;
    uint32_t failures, best;
    uint32_t paths[MOST_LINKS][MOST_PATHS], path_counts[MOST_LINKS];
    uint32_t chosen[MOST_LINKS];
};

static void list_paths(struct brute_force *search, uint32_t link, uint32_t at, uint32_t routers,
                       uint32_t links)
{
    if (at == search->topology->links.items[link].ends[1].router) {
        assert_that(search->path_counts[link] < MOST_PATHS, "too many paths");
        search->paths[link][search->path_counts[link]++] = links;
        return;
    }
    VECTOR_EACH (arc, search->topology->adjacencies)
        if (arc->from == at && arc->link != link && !(routers >> arc->to & 1))
            list_paths(search, link, arc->to, routers | 1U << at, links | 1U << arc->link);
}

static bool closes_short_cycle(const struct brute_force *search, uint32_t link)
{
    uint32_t reached = search->chosen[link];

    for (uint32_t step = 1; step < search->failures; step++)
        for (uint32_t other = 0, before = reached; other < MOST_LINKS; other++)
            reached |= before >> other & 1 ? search->chosen[other] : 0;
    return reached >> link & 1;
}

static void try_all(struct brute_force *search, uint32_t link, uint32_t protected)
{
    if (protected + search->topology->links.count - link <= search->best)
        return;
    if (link == search->topology->links.count) {
        search->best = protected;
        return;
    }
    for (uint32_t i = 0; i < search->path_counts[link]; i++) {
        search->chosen[link] = search->paths[link][i];
        if (!closes_short_cycle(search, link))
            try_all(search, link + 1, protected + 1);
    }
    search->chosen[link] = 0;
    try_all(search, link + 1, protected);
}

static uint32_t most_protected(const struct topology *topology, uint32_t failures)
{
    struct brute_force search = {.topology = topology, .failures = failures};

    for (uint32_t link = 0; link < topology->links.count; link++)
        list_paths(&search, link, topology->links.items[link].ends[0].router, 0, 0);
    try_all(&search, 0, 0);
    return search.best;
}

static uint32_t count_protected(const struct planned *planned)
{
    uint32_t directions = 0;

    for (uint32_t router = 0; router < planned->plan->topology->routers.count; router++)
        VECTOR_EACH (adjacency, planned->plan->routers[router]->repairs.adjacencies)
            directions += adjacency->backup != NULL;
    return directions / 2;
}

static void the_integer_program_matches_brute_force(void **state)
{
    uint32_t partial = 0;

    for (uint64_t seed = 0; seed < CASES(60); seed++) {
        uint32_t failures = 2 + seed % 2;
        const char *links = random_network(seed, 5, 0);
        const struct planned *planned =
            plan_in_memory(links, BACKUP_PATHS(.failures = failures, .seconds = 300,
                                               SETTINGS(backup_paths, .method = BACKUP_EXACT)));

        assert_that(planned->plan->topology->links.count <= MOST_LINKS, "too large");

        uint32_t best = most_protected(planned->plan->topology, failures);

        assert_true(backup_paths_summary(&planned->summary)->optimal);
        assert_int_equal(count_protected(planned), best);
        partial += best < planned->plan->topology->links.count;
        assert_true(count_protected(plan_in_memory(
                        links, BACKUP_PATHS(.failures = failures,
                                            SETTINGS(backup_paths, .method = BACKUP_HEURISTIC)))) <=
                    best);
    }
    assert_true(partial > 0);
}

/* A link without a backup path drops, but no K failures make a loop. */
static void any_graph_is_free_of_loops_for_its_resilience(void **state)
{
    for (uint64_t seed = 0; seed < CASES(60); seed++) {
        const struct planned *planned = plan_in_memory(
            random_network(seed, 10,
                           seed % 2 ? RANDOM_OVERLOAD | RANDOM_ANYCAST : RANDOM_SHORT_STACKS),
            BACKUP_PATHS(.failures = 1 + (uint32_t)(seed % 3),
                         SETTINGS(backup_paths, .method = BACKUP_HEURISTIC)));
        struct verify_result result =
            verify_with(planned, (struct verify_options){.failures = planned->summary.resilience});

        assert_int_equal(result.looped, 0);
        assert_true(result.deepest_stack <= planned->summary.deepest_stack);
        if (count_protected(planned) == planned->plan->topology->links.count)
            assert_int_equal(result.dropped, 0);
    }
}

/* A search of its own, from each link through those that it depends on. */
static uint32_t shortest_cycle(const struct backup_set *set)
{
    uint32_t links = set->topology->links.count, shortest = NONE;
    uint32_t *queue = POOL_ARRAY(&test_pool, uint32_t, links + 1),
             *steps = POOL_ARRAY(&test_pool, uint32_t, links);

    for (uint32_t start = 0; start < links; start++) {
        memset(steps, 0, links * sizeof *steps);
        queue[0] = start;
        for (uint32_t done = 0, queued = 1; done < queued && !steps[start]; done++) {
            for (uint32_t i = 0, taken = steps[queue[done]]; i < set->paths[queue[done]].count;
                 i++) {
                uint32_t next = set->paths[queue[done]].items[i];

                if (!steps[next]) {
                    steps[next] = taken + 1;
                    queue[queued++] = next;
                }
            }
        }
        if (steps[start] && steps[start] < shortest)
            shortest = steps[start];
    }
    return shortest;
}

static void assert_paths_join_their_links_ends(const struct backup_set *set)
{
    VECTOR_EACH (link, set->topology->links) {
        uint32_t at = link->ends[0].router;

        VECTOR_EACH (step, set->paths[VECTOR_INDEX(set->topology->links, link)]) {
            const struct link_end *ends = set->topology->links.items[*step].ends;

            assert_true(ends != link->ends && (ends[0].router == at || ends[1].router == at));
            at = ends[ends[0].router == at].router;
        }
        assert_int_equal(at, link->ends[1].router);
    }
}

static void no_cycle_in_a_shuffled_cube_is_shorter_than_its_dimension(void **state)
{
    for (uint32_t dimensions = 2; dimensions <= 10; dimensions++) {
        struct topology *topology = topology_read(
            scratch_file("cube", shuffled_hypercube(dimensions, dimensions)), NULL, &test_error);
        struct pool pool = {0};
        struct routing routing;
        struct backup_set set;

        assert_ok(topology);
        routing_compute(&pool, topology, &routing);
        backup_set_init(&pool, &routing, SWERVE_MAX_LABELS, &set);
        assert_int_equal(backup_hypercube(&set), dimensions);
        assert_paths_join_their_links_ends(&set);
        assert_true(shortest_cycle(&set) >= dimensions);
        assert_int_equal(backup_set_shortest_cycle(&set), shortest_cycle(&set));
        pool_free(&pool);
        topology_free(topology);
    }
}

static void small_cubes_survive_every_set_of_one_failure_fewer(void **state)
{
    for (uint32_t dimensions = 2; dimensions <= 4; dimensions++) {
        const struct planned *planned =
            plan_text(shuffled_hypercube(dimensions, 7), BACKUP_PATHS());

        assert_string_equal(backup_paths_summary(&planned->summary)->method, "hypercube");
        assert_int_equal(planned->summary.resilience, dimensions - 1);
        assert_int_equal(assert_survives(planned, dimensions - 1).deepest_stack,
                         planned->summary.deepest_stack);
        assert_true(dimensions == 2 ||
                    verify_with(planned, (struct verify_options){.failures = dimensions}).looped >
                        0);
    }
}

static void larger_cubes_survive_a_sample(void **state)
{
    for (uint32_t dimensions = 5; dimensions <= 6; dimensions++) {
        const struct planned *planned =
            plan_in_memory(shuffled_hypercube(dimensions, 7), BACKUP_PATHS());
        struct verify_result result = verify_with(
            planned, (struct verify_options){
                         .failures = dimensions - 1, .samples = CASES(600), .on_repairs = true});
        uint64_t routers = 1U << dimensions;

        assert_int_equal(planned->summary.resilience, dimensions - 1);
        assert_int_equal(result.delivered, CASES(600) * routers * (routers - 1));
        assert_in_range(result.deepest_stack, planned->summary.backup_stack * 2,
                        planned->summary.deepest_stack);
    }
}

static void a_cubes_degrees_alone_do_not_make_a_cube(void **state)
{
    const char *twisted =
        "a b 1\nb c 1\nc d 1\nd e 1\ne f 1\nf g 1\ng h 1\nh a 1\na e 1\nb f 1\nc g 1\nd h 1\n";
    const struct planned *planned = plan_in_memory(twisted, BACKUP_PATHS());

    assert_string_not_equal(backup_paths_summary(&planned->summary)->method, "hypercube");
    assert_survives(planned, planned->summary.resilience);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_integer_program_matches_brute_force),
        cmocka_unit_test(any_graph_is_free_of_loops_for_its_resilience),
        cmocka_unit_test(no_cycle_in_a_shuffled_cube_is_shorter_than_its_dimension),
        cmocka_unit_test(small_cubes_survive_every_set_of_one_failure_fewer),
        cmocka_unit_test(larger_cubes_survive_a_sample),
        cmocka_unit_test(a_cubes_degrees_alone_do_not_make_a_cube),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

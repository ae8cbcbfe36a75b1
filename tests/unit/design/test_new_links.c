#include "control/design/links/links.h"
#include "control/planner/verify/protection.h"
#include "tests/support/reference.h"

enum {
    SETS = 12
};

static struct cover_problem random_problem(uint64_t seed)
{
    struct cover_problem problem = {.set_count = SETS};

    for (uint32_t i = 0; i < 24; i++) {
        struct cover_element element = {.weight = 0.01 * (1 + random_below(&seed, 3))};

        for (uint32_t set = 0, sure = random_below(&seed, SETS); set < SETS; set++)
            if (set == sure || !random_below(&seed, 6))
                VECTOR_PUSH(&test_pool, element.sets, set);
        VECTOR_PUSH(&test_pool, problem.elements, element);
    }
    cover_index(&test_pool, &problem);
    return problem;
}

static double weight_left(const struct cover_problem *problem, uint32_t chosen)
{
    double left = 0;

    VECTOR_EACH (element, problem->elements) {
        bool is_covered = false;

        VECTOR_EACH (set, element->sets)
            is_covered |= chosen >> *set & 1;
        left += is_covered ? 0 : element->weight;
    }
    return left;
}

static uint32_t bits_of(const number_list *sets)
{
    uint32_t bits = 0;

    VECTOR_EACH (set, *sets)
        bits |= 1U << *set;
    return bits;
}

static void covers_agree_with_trying_every_choice(void **state)
{
    for (uint64_t seed = 0; seed < CASES(16); seed++) {
        struct cover_problem problem = random_problem(seed);
        struct search search = patient_search(seed);
        uint32_t fewest = SETS;
        double least_left = 1;

        for (uint32_t chosen = 0; chosen < 1 << SETS; chosen++) {
            uint32_t count = (uint32_t)__builtin_popcount(chosen);

            fewest = weight_left(&problem, chosen) == 0 && count < fewest ? count : fewest;
            least_left = count == 3 ? fmin(least_left, weight_left(&problem, chosen)) : least_left;
        }
        for (enum cover_method method = COVER_BEST; method <= COVER_ILP; method++) {
            struct cover cover = cover_solve(&test_pool, &problem, method, NONE, &search);
            bool is_exact = method == COVER_BEST || method == COVER_ILP;

            assert_near(weight_left(&problem, bits_of(&cover.sets)), 0, 0);
            assert_int_equal(cover.optimal, is_exact);
            if (is_exact || method == COVER_SEARCH)
                assert_int_equal(cover.sets.count, fewest);
        }

        struct cover few = cover_solve(&test_pool, &problem, COVER_BEST, 3, &search);

        assert_near(weight_left(&problem, bits_of(&few.sets)), least_left, 1e-9);
    }
}

/* Nagy notes this of the three that discard. */
static void discarding_leaves_no_set_that_could_go(void **state)
{
    for (uint64_t seed = 0; seed < CASES(100); seed++) {
        struct cover_problem problem = random_problem(seed);
        number_list sets = cover_by_discarding(&test_pool, &problem, COVER_SBT + seed % 3);

        VECTOR_EACH (set, sets)
            assert_true(weight_left(&problem, bits_of(&sets) & ~(1U << *set)) > 0);
    }
}

static struct extension extend(const struct topology *topology, struct link_options options)
{
    struct search search = patient_search(1);
    struct extension extension;

    assert_ok(links_optimize(&test_pool, topology, &options, &search, &extension, &test_error));
    return extension;
}

/* Of `reference`, only the distances outlast the call. */
static double coverage_with(const struct topology *topology, const struct new_link *links,
                            uint32_t count, uint32_t protect, struct reference *reference)
{
    struct plan_summary summary;
    struct topology *extended = links_add(topology, links, count, &test_error);

    assert_ok(extended);
    reference_init(reference, extended);

    struct plan_folder *plan =
        plan_folder_make(extended, &LFA(.protect = protect | PROTECT_SRLG), &summary, &test_error);
    struct network *network = network_build(plan, &test_error);
    struct traced_protection traced =
        protection_trace(network, (struct protection_rules){.srlgs = true});

    network_free(network);
    plan_folder_free(plan);
    return protect & PROTECT_NODE ? traced.node : traced.link;
}

static void coverage_becomes_whole_and_paths_change_only_as_listed(void **state)
{
    uint32_t with_changes = 0;

    for (uint64_t seed = 0; seed < CASES(120); seed++) {
        const struct topology *topology =
            topology_from(random_network(seed, 12, RANDOM_SRLGS | (seed % 3 ? 0 : RANDOM_LANS)));
        struct link_options options = {seed % 2, COVER_MSBT, NONE, .keeps_paths = seed % 4 == 3};
        struct extension extension = extend(topology, options);
        struct reference before, after;
        bool changes = false;

        reference_init(&before, topology);
        assert_near(coverage_with(topology, extension.links.items, extension.links.count,
                                  options.protect, &after),
                    1, 1e-9);
        VECTOR_EACH (link, extension.links)
            changes |= link->old_distances[0] || link->old_distances[1];
        assert_false(changes && options.keeps_paths);
        for (uint32_t from = 0; !changes && from < topology->routers.count; from++)
            assert_memory_equal(before.intact.between[from], after.intact.between[from],
                                topology->routers.count * sizeof(uint32_t));
        with_changes += changes;
    }
    assert_true(with_changes > 0);
}

static void no_fewer_links_would_do_on_a_ring(void **state)
{
    const struct topology *ring = topology_from("A B 1\nB C 2\nC D 1\nD E 3\nE F 1\nF A 1\n");
    struct new_link chords[9], chosen[9];
    struct reference ignored;
    double best[10] = {0};

    for (uint32_t a = 0, count = 0; a < 6; a++)
        for (uint32_t b = a + 2; b < 6 && b - a < 5; b++)
            chords[count++] = (struct new_link){{a, b}, {100, 100}, {0}};
    for (uint32_t bits = 0; bits < 1 << 9; bits++) {
        uint32_t count = 0;

        for (uint32_t i = 0; i < 9; i++)
            if (bits >> i & 1)
                chosen[count++] = chords[i];
        if (count <= 3)
            best[count] =
                fmax(best[count], coverage_with(ring, chosen, count, PROTECT_LINK, &ignored));
    }
    for (uint32_t budget = 1; budget <= 3; budget++) {
        struct extension extension = extend(ring, (struct link_options){.budget = budget});

        assert_true(extension.optimal);
        assert_near(coverage_with(ring, extension.links.items, extension.links.count, PROTECT_LINK,
                                  &ignored),
                    best[budget], 1e-9);
    }

    uint32_t needed = extend(ring, (struct link_options){.budget = NONE}).links.count;

    assert_true(needed <= 3 && best[needed] > 1 - 1e-9 && best[needed - 1] < 1 - 1e-9);
}

static void only_candidates_are_added(void **state)
{
    const struct topology *ring = topology_from("A B 1\nB C 1\nC D 1\nD E 1\nE F 1\nF A 1\n");
    struct link_options options = {.budget = NONE};

    options.candidates =
        links_read_candidates(&test_pool, ring, scratch_file("ducts", "# one\nD A\n"), &test_error);

    struct extension extension = extend(ring, options);

    assert_int_equal(extension.links.count, 1);
    assert_int_equal(extension.links.items->ends[1], 3);
    assert_null(
        links_read_candidates(&test_pool, ring, scratch_file("ducts", "A C\nA Z\n"), &test_error));
    assert_contains(test_error.message, "ducts:2: ");
    assert_contains(test_error.message, "'Z'");
    assert_null(links_read_candidates(&test_pool, ring, scratch_file("ducts", ""), &test_error));
    assert_contains(test_error.message, "ducts: there are no links");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(covers_agree_with_trying_every_choice),
        cmocka_unit_test(discarding_leaves_no_set_that_could_go),
        cmocka_unit_test(coverage_becomes_whole_and_paths_change_only_as_listed),
        cmocka_unit_test(no_fewer_links_would_do_on_a_ring),
        cmocka_unit_test(only_candidates_are_added),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The commands for several failures, as a script would use them. */
#include <unistd.h>

#include "tests/support/planned.h"

static const char *generated_cube(void)
{
    const char *path = scratch_path("cube.links");

    assert_int_equal(run_swerve("generate", "hypercube", "3", "-o", path).status, 0);
    return path;
}

static void generate_writes_each_shape_in_each_format(void **state)
{
    static const struct {
        const char *shape, *first, *second, *file;
        int routers, links;
    } cases[] = {{"hypercube", "4", NULL, "a.links", 16, 32},
                 {"ring", "7", NULL, "a.graph", 7, 7},
                 {"torus", "3", "4", "a.json", 12, 24},
                 {"fat-tree", "4", NULL, "b.graph", 20, 32},
                 {"random", "30", "4", "b.links", 30, 60}};

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        const char *path = scratch_path(cases[i].file);

        assert_int_equal(
            run_swerve("generate", cases[i].shape, "-o", path, cases[i].first, cases[i].second)
                .status,
            0);

        const json_t *summary = parse_output(run_swerve("plan", path, "--json"), 0);

        assert_int_equal(json_integer_at(summary, "routers"), cases[i].routers);
        assert_int_equal(json_integer_at(summary, "links"), cases[i].links);
    }
    assert_int_equal(run_swerve("generate", "hypercube", "60").status, 2);
    assert_int_equal(run_swerve("generate", "fat-tree", "3").status, 2);
    assert_string_equal(run_swerve("generate", "random", "9", "3").output,
                        run_swerve("generate", "random", "9", "3", "--seed", "1").output);
    assert_string_not_equal(run_swerve("generate", "random", "9", "3").output,
                            run_swerve("generate", "random", "9", "3", "--seed", "2").output);
}

static void each_backup_path_runs_from_end_to_end(void **state)
{
    const char *plan = scratch_path("plan");
    const json_t *summary = parse_output(
        run_swerve("plan", generated_cube(), "--scheme", "backup-paths", "-o", plan, "--json"), 0);
    const json_t *rows = parse_output(run_swerve("show", plan, "--backup-paths", "--json"), 0),
                 *row, *link;
    size_t index, step;

    assert_int_equal(json_integer_at(summary, "resilience"), 2);
    assert_int_equal(json_integer_at(summary, "mtu"),
                     1500 + 4 * json_integer_at(summary, "deepest_stack"));
    assert_int_equal(json_array_size(rows), 24);
    json_array_foreach (rows, index, row) {
        const char *at = json_text_at(row, "from");

        assert_true(json_array_size(json_object_get(row, "path")) >= 3);
        json_array_foreach (json_object_get(row, "path"), step, link) {
            assert_string_equal(json_text_at(link, "from"), at);
            at = json_text_at(link, "to");
        }
        assert_string_equal(at, json_text_at(row, "to"));
    }
}

static void links_without_a_backup_path_are_named(void **state)
{
    const char *plan = scratch_path("plan");
    struct process_result result =
        run_swerve("plan", scratch_file("stub", "A B 1\nB C 1\nC A 1\nC Stub 1\n"), "--scheme",
                   "backup-paths", "-o", plan, "--json");
    const json_t *links = json_object_get(parse_output(result, 0), "unprotected_links");

    assert_int_equal(json_array_size(links), 1);
    assert_string_equal(json_text_at(json_array_get(links, 0), "to"), "Stub");
    assert_int_equal(json_array_size(parse_output(
                         run_swerve("show", plan, "--backup-paths", "--unprotected", "--json"), 0)),
                     2);
}

static void a_link_too_small_for_the_stack_refuses_the_plan(void **state)
{
    const char *plan = scratch_path("refused");
    struct process_result result =
        run_swerve("plan", scratch_file("small", "A B 1 mtu=1502\nB C 1\nC A 1\n"), "--scheme",
                   "ti-mfa", "-o", plan);

    assert_int_equal(result.status, 2);
    assert_contains(result.errors, "has MTU 1502");
    assert_int_not_equal(access(plan, F_OK), 0);
    assert_contains(run_swerve("plan", ABILENE, "--scheme", "ti-mfa", "--failures", "4").errors,
                    "at most 3");
    assert_contains(run_swerve("plan", ABILENE, "--no-flush").errors, "goes with --scheme ti-mfa");
}

static void a_sample_says_that_it_is_one(void **state)
{
    const char *plan = scratch_path("plan");

    assert_int_equal(run_swerve("plan", ABILENE, "--scheme", "ti-mfa", "-o", plan).status, 0);

    const json_t *all = parse_output(run_swerve("verify", plan, "--failures", "2", "--json"), 0),
                 *some = parse_output(
                     run_swerve("verify", plan, "--failures", "2", "--samples", "9", "--json"), 0);

    assert_true(json_is_false(json_object_get(all, "sampled")) &&
                json_is_true(json_object_get(some, "sampled")));
    assert_int_equal(json_integer_at(all, "scenarios"), 14 + 14 * 13 / 2);
    assert_int_equal(json_integer_at(some, "scenarios"), 9);
    assert_contains(run_swerve("verify", plan, "--samples", "9").output, "A sample");
    assert_int_equal(run_swerve("verify", plan, "--failures", "4", "--samples", "50").status, 1);
}

static void compare_tells_the_schemes_apart(void **state)
{
    const json_t *rows = parse_output(run_swerve("compare", generated_cube(), "--json"), 0), *row;
    const char *full = "";
    size_t index;

    json_array_foreach (rows, index, row)
        if (json_number_value(json_object_get(json_array_get(json_object_get(row, "checks"), 1),
                                              "delivery")) == 1)
            full = text("%s%s; ", full, json_text_at(row, "scheme"));
    assert_contains(full, "ti-mfa; ti-mfa --no-flush; ti-mfa --failures 3; backup-paths; ");
    assert_null(strstr(full, "lfa"));
    assert_int_equal(run_swerve("compare", scratch_file("bad", "A B x\n")).status, 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(generate_writes_each_shape_in_each_format),
        cmocka_unit_test(each_backup_path_runs_from_end_to_end),
        cmocka_unit_test(links_without_a_backup_path_are_named),
        cmocka_unit_test(a_link_too_small_for_the_stack_refuses_the_plan),
        cmocka_unit_test(a_sample_says_that_it_is_one),
        cmocka_unit_test(compare_tells_the_schemes_apart),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

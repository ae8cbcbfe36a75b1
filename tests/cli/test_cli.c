/* The commands as outside scripts use them. */
#include <unistd.h>

#include "tests/support/support.h"

#define SQUARE "A B 1\nB D 1\nA C 1\nC X 1\nX D 9\n"

static const char *plan_of(const char *links, const char *scheme)
{
    const char *plan = scratch_path("plan");

    parse_output(
        run_swerve("plan", scratch_file("net", links), "--scheme", scheme, "-o", plan, "--json"),
        0);
    return plan;
}

/* The expected text has ' for ". Objects may have more members than it names. */
static void assert_has(const json_t *actual, const char *expected)
{
    char *source = text("%s", expected);
    const char *key;
    json_t *member;

    for (char *quote = source; (quote = strchr(quote, '\''));)
        *quote = '"';

    json_t *members = parse_output((struct process_result){0, source, ""}, 0);

    json_object_foreach (members, key, member)
        assert_that(json_equal(json_object_get(actual, key), member), "%s differs in %s", key,
                    json_dumps(actual, 0));
}

static void assert_refused(struct process_result result, int status, const char *message)
{
    assert_int_equal(result.status, status);
    assert_string_equal(result.output, "");
    assert_contains(result.errors, message);
}

static void plan_prints_its_summary(void **state)
{
    const char *triangle_with_tail = scratch_file("net", "A B 1\nB C 1\nC A 1\nC D 1\n");

    /* Of 12 pairs, the 3 from D and the one from C to D have no repair; A and B cannot avoid C for
     * D. */
    assert_has(parse_output(run_swerve("plan", triangle_with_tail, "--json", "--scheme=lfa"), 0),
               "{'routers': 4, 'links': 4, 'link_coverage': 0.666667, 'node_coverage': 0.5, "
               "'deepest_stack': 0, 'unprotected': 4}");
    assert_contains(run_swerve("plan", triangle_with_tail).output, "link coverage    0.666667");
}

static const json_t *row_of(const json_t *rows, const char *router, const char *destination)
{
    const json_t *row;
    size_t index;

    json_array_foreach (rows, index, row)
        if (strcmp(json_text_at(row, "router"), router) == 0 &&
            strcmp(json_text_at(row, "destination"), destination) == 0)
            return row;
    test_fail("no row from %s to %s", router, destination);
}

static void show_lists_segments_without_the_destinations_own(void **state)
{
    const char *plan = plan_of(SQUARE "D Y 1\n", "ti-lfa");
    const json_t *rows = parse_output(run_swerve("show", plan, "--repairs", "--json"), 0);

    assert_int_equal(json_array_size(rows), 30);
    assert_has(row_of(rows, "A", "Y"),
               "{'primary': {'to': 'B', 'index': 0}, 'repair': {'to': 'C', 'index': 0, 'segments': "
               "[{'node': 'X'}, {'from': 'X', 'to': 'D', 'index': 0}]}}");
    assert_has(row_of(rows, "D", "Y"), "{'repair': null, 'reason': 'no-other-path'}");
    assert_int_equal(json_array_size(parse_output(
                         run_swerve("show", plan, "--unprotected", "--router", "Y", "--json"), 0)),
                     5);
    assert_contains(run_swerve("show", plan).output, "X, X->D");
}

static void trace_follows_the_repair(void **state)
{
    const char *plan = plan_of(SQUARE, "ti-lfa");

    assert_has(parse_output(run_swerve("trace", plan, "A", "D", "--json"), 0),
               "{'outcome': 'delivered', 'path': ['A', 'B', 'D'], 'deepest_stack': 0}");
    assert_has(
        parse_output(run_swerve("trace", plan, "A", "D", "--fail-router", "B", "--ipv6", "--json"),
                     0),
        "{'outcome': 'delivered', 'path': ['A', 'C', 'X', 'D'], 'deepest_stack': 2}");
    assert_has(parse_output(run_swerve("trace", plan, "A", "D", "--fail-link", "B", "A",
                                       "--fail-link", "C", "X", "--json"),
                            0),
               "{'outcome': 'looped'}");
}

static void plan_show_trace_and_verify_know_tunnels(void **state)
{
    const char *plan = scratch_path("plan");
    const char *links = scratch_file("net", "S D 1\nS A 1\nA B 1\nB D 5\n");
    json_t *labelled = parse_output(run_swerve("plan", links, "-o", plan, "--json"), 0);
    struct process_result result =
        run_swerve("plan", links, "--encapsulation", "ip", "-o", plan, "--json");
    json_t *summary = parse_output(result, 0);

    assert_has(labelled, "{'encapsulation': 'mpls'}");
    assert_has(summary, "{'encapsulation': 'ip', 'tunnels': 'ipv4', 'link_coverage': 1.0}");
    assert_int_equal(json_integer_at(summary, "mtu"),
                     1500 + 20 * json_integer_at(summary, "deepest_nesting"));
    assert_string_not_equal(json_text_at(summary, "plan_id"), json_text_at(labelled, "plan_id"));
    assert_contains(result.errors, "unlike the earlier plan, this one repairs by IP tunnels");
    assert_null(strstr(read_file(text("%s/routers/S.json", plan)), "label"));

    /* B would send D's traffic back, so a second tunnel leads across its dear link. */
    assert_has(row_of(parse_output(run_swerve("show", plan, "--json"), 0), "S", "D"),
               "{'repair': {'to': 'A', 'index': 0, 'tunnels': ['10.0.3.1', '10.128.0.7'], "
               "'segments': [{'node': 'B'}, {'from': 'B', 'to': 'D', 'index': 0}]}}");
    assert_contains(run_swerve("show", plan, "--backup-paths").output, "S A B D\n");

    json_t *trace =
        parse_output(run_swerve("trace", plan, "S", "D", "--fail-link", "S", "D", "--json"), 0);

    assert_has(trace, "{'outcome': 'delivered', 'path': ['S', 'A', 'B', 'D'], 'deepest_stack': 2}");
    assert_has(json_array_get(json_object_get(trace, "hops"), 2),
               "{'router': 'B', 'labels': [], 'tunnels': ['10.128.0.7']}");
    assert_contains(run_swerve("trace", plan, "S", "D", "--fail-link", "S", "D").output,
                    "10.0.3.1 (B), 10.128.0.7 (D)");
    assert_has(parse_output(run_swerve("verify", plan, "--json"), 0),
               "{'scenarios': 4, 'delivered': 48, 'dropped': 0, 'broken_backup_paths': 0}");
    assert_contains(run_swerve("plan", links, "--encapsulation=ip", "--tunnels=ipv6").output,
                    "IP in IPv6");
}

static void what_needs_labels_is_refused_in_plain_ip(void **state)
{
    static const char *const cases[][3] = {
        {"", "--scheme=ti-mfa",
         "ti-mfa needs labels; --encapsulation ip goes with --scheme ti-lfa or lfa"},
        {"", "--tunnels=ipv5", "ipv5"},
        {"policy A D via C\n", NULL, "--encapsulation ip: the policy from 'A' to 'D' needs labels"},
        {"route A 203.0.113.0/24 D\n", NULL, "the route to 203.0.113.0/24 travels under"},
        {"virtual-router V A\nvirtual-link B V 9\nvirtual-link V C 2\n", "--scheme=lfa",
         "virtual routers, such as 'V', need labels"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
        assert_refused(run_swerve("plan", scratch_file("net", text(SQUARE "%s", cases[i][0])),
                                  "--encapsulation=ip", cases[i][1]),
                       2, cases[i][2]);
    assert_refused(run_swerve("plan", scratch_file("net", SQUARE), "--tunnels=ipv6"), 2,
                   "--tunnels goes with --encapsulation ip");
}

static void trace_tells_parallel_links_apart(void **state)
{
    const char *plan = plan_of("A B 1\nA B 2\n", "ti-lfa");

    assert_contains(run_swerve("trace", plan, "A", "B", "--fail-link", "A", "B").output,
                    "repaired      B:1");
    assert_contains(run_swerve("trace", plan, "A", "B", "--fail-link", "A", "B:1").output,
                    "forwarded");
    assert_contains(
        run_swerve("trace", plan, "A", "B", "--fail-link", "A", "B", "--fail-link", "A", "B")
            .output,
        "drop_no_live_path");
}

static void verify_counts_every_scenario_and_pair(void **state)
{
    const char *plan = plan_of(read_file(ABILENE), "ti-lfa");

    assert_has(
        parse_output(run_swerve("verify", plan, "--json"), 0),
        "{'scenarios': 14, 'delivered': 1540, 'disconnected': 0, 'dropped': 0, 'looped': 0}");
    assert_has(parse_output(run_swerve("verify", plan, "--routers", "--json"), 0),
               "{'scenarios': 25, 'delivered': 2530, 'disconnected': 220}");
}

static void a_failed_verify_prints_a_command_that_shows_it_whatever_the_names(void **state)
{
    const char *plan = plan_of("\"it's $(a)\" ../x 1\n../x \"</script>\" 1\n\"</script>\" "
                               "-Z\xc3\xbcrich 1\n-Z\xc3\xbcrich \"it's $(a)\" 1\n",
                               "lfa");
    const char *command =
        json_text_at(parse_output(run_swerve("verify", plan, "--json"), 1), "counter_example");

    assert_contains(
        run("sh", "-c", text("'%s'%s", SWERVE_PROGRAM, command + strlen("swerve"))).output,
        "\ndropped\n");
    assert_int_equal(access(text("%s/routers/%%2E.%%2Fx.json", plan), R_OK), 0);
}

static void plans_are_the_same_every_time_and_valid_to_yanglint(void **state)
{
    const char *links = read_file(SWERVE_SOURCE "/examples/campus.links"),
               *plan = plan_of(links, "ti-lfa");
    const char *modern = IETF_YANG_FOLDER "/nmda-modules/ietf",
               *others = IETF_YANG_FOLDER "/modules/ietf", *own = SWERVE_SOURCE "/yang";

    assert_int_equal(run("diff", "-r", plan, plan_of(links, "ti-lfa")).status, 0);

    struct process_result lint = run(
        "yanglint", "-t", "config", "-p", modern, "-p", others, "-p", own,
        text("%s/ietf-ip@2018-02-22.yang", modern), text("%s/iana-if-type@2014-05-08.yang", others),
        text("%s/swerve-router.yang", own), text("%s/swerve-topology.yang", own),
        text("%s/topology.json", plan), text("%s/routers/core1.json", plan));

    assert_that(lint.status == 0 && !*lint.errors, "%s", lint.errors);
    assert_int_equal(
        run(SWERVED_PROGRAM, "--check", "--config", text("%s/routers/core1.json", plan)).status, 0);
}

static void planning_again_replaces_the_plan_and_keeps_other_files(void **state)
{
    const char *plan = plan_of(SQUARE, "ti-lfa"), *note = text("%s/notes.txt", plan);

    write_file(note, "mine", 4);
    assert_int_equal(
        run_swerve("plan", scratch_file("net", "P Q 1\n"), "-o", text("%s/", plan)).status, 0);
    assert_string_equal(run("ls", text("%s/routers", plan)).output, "P.json\nQ.json\n");
    assert_string_equal(run("ls", text("%s/..", plan)).output, "plan\n");
    assert_string_equal(read_file(note), "mine");
}

static void a_failed_backup_paths_leaves_the_old_one_whole(void **state)
{
    const char *plan = plan_of(SQUARE, "ti-lfa"), *too_wide = "";

    for (uint32_t i = 0; i < 65; i++)
        too_wide = text("%sA B 1\n", too_wide);
    assert_refused(run_swerve("plan", scratch_file("net", "A B 1\nA C x\n"), "-o", plan), 2,
                   "net:2: cost 'x'");
    assert_refused(run_swerve("plan", scratch_file("net", too_wide), "-o", plan), 2,
                   "65 equal-cost next hops");
    assert_int_equal(run("diff", "-r", plan, plan_of(SQUARE, "ti-lfa")).status, 0);
    assert_string_equal(run("ls", text("%s/..", plan)).output, "plan\n");
    assert_refused(run_swerve("plan", ABILENE, "-o", text("%s/..", plan)), 2,
                   "holds other files and no plan");
}

static void bad_usage_exits_2_and_a_refusal_3(void **state)
{
    const char *plan = plan_of(SQUARE, "ti-lfa");

    assert_refused(run_swerve("pan"), 2, "unknown command 'pan'");
    assert_refused(run_swerve("lab"), 2, "lab down NAME");
    assert_refused(run_swerve("plan"), 2, "usage: swerve plan TOPOLOGY");
    assert_refused(run_swerve("plan", ABILENE, "--protect", "all"), 2,
                   "'all' is not one of: link, node, srlg");
    assert_refused(run_swerve("plan", ABILENE, "--remote"), 2, "--remote goes with --scheme lfa");
    assert_refused(run_swerve("plan", ABILENE, "--scheme"), 2, "--scheme needs S");
    assert_refused(run_swerve("plan", "/nonexistent"), 2, "/nonexistent: No such file");
    assert_refused(run_swerve("verify", ABILENE), 2, "is not a plan");
    assert_refused(run_swerve("trace", plan, "A", "Z"), 2, "no router named 'Z'");
    assert_refused(run_swerve("trace", plan, "A", "D", "--fail-link", "A", "D"), 2,
                   "no point-to-point link from 'A' to 'D'");
    assert_refused(run_swerve("lab", "down", "../x"), 2, "lab name '../x'");
    assert_refused(run_swerve("status", "--socket", scratch_path("none")), 3,
                   "cannot reach swerved");
    assert_refused(run(SWERVED_PROGRAM, "--config", text("%s/topology.json", plan)), 2,
                   "no swerve-router:router");
    edit_file(text("%s/plan.json", plan), "\"format_version\": 1", "\"format_version\": 2");
    assert_refused(run_swerve("show", plan), 2, "format_version is 2");
}

static void fib_lookup_and_stats_agree_in_both_layouts(void **state)
{
    const char *routes =
        scratch_file("routes", "10.0.0.0/8 a\n10.1.0.0/16 b\n10.1.2.3/32 c\n2001:db8::/32 d\n");
    const char *updates =
        scratch_file("updates", "del 10.1.0.0/16\ndel 9.0.0.0/8\nadd 10.1.2.3/32 e\nadd ::/0 f\n");

    for (const char *const *layout = (const char *const[]){"fast", "xbw", NULL}; *layout;
         layout++) {
        const char *words[] = {SWERVE_PROGRAM, "fib",       "lookup", routes, "--layout",
                               *layout,        "--updates", updates,  NULL};
        struct process_result result;

        assert_ok(process_run(&test_pool, words,
                              "10.1.0.1\r\n 10.1.2.3\n11.0.0.0\n2001:db8::1\n3::\n10.1.2\n",
                              &result, &test_error));
        assert_string_equal(result.output, "a\ne\n-\nd\nf\n");
        assert_contains(result.errors, "standard input:6: '10.1.2' is not");

        const json_t *stats =
            parse_output(run_swerve("fib", "stats", routes, "--layout", *layout, "--json"), 0);

        assert_has(stats, "{'prefixes': 4, 'next_hops': 4}");
        assert_true(json_integer_at(stats, "bytes") > 0 &&
                    json_is_real(json_object_get(stats, "build_seconds")));
    }
}

static void swerved_maps_the_next_hops_of_a_route_file(void **state)
{
    const char *document = text("%s/routers/A.json", plan_of(SQUARE, "ti-lfa"));
    const char *routes = scratch_file(
        "routes", "1.0.0.0/8 D\n2.0.0.0/8 10.128.0.1\n3.0.0.0/8 10.0.3.7\n4.0.0.0/8 192.0.2.1\n");

    assert_refused(run(SWERVED_PROGRAM, "--check", "--config", document, "--routes", routes), 2,
                   "routes:4: next hop '192.0.2.1'");
    edit_file(document, "\"max-stack-depth\"",
              text("\"routes\": {\"file\": \"%s\", \"next-hop\": [{\"name\": \"192.0.2.1\", "
                   "\"adjacency\": 2}]}, \"max-stack-depth\"",
                   routes));
    assert_int_equal(run(SWERVED_PROGRAM, "--check", "--config", document).status, 0);
    edit_file(routes, "192.0.2.1", "192.0.2.2");
    assert_refused(run(SWERVED_PROGRAM, "--check", "--config", document), 2, "'192.0.2.2'");
    edit_file(document, "\"file\"", "\"unmapped\": \"kernel\", \"file\"");
    assert_int_equal(run(SWERVED_PROGRAM, "--check", "--config", document).status, 0);
}

static void swerve_does_not_load_dpdk(void **state)
{
    const char *libraries = run("ldd", SWERVE_PROGRAM).output;

    assert_contains(libraries, "libyang");
    assert_null(strstr(libraries, "librte"));
}

static void typos_get_a_suggestion(void **state)
{
    const char *plan = plan_of("Seattle Denver 1\n", "lfa");

    assert_refused(run_swerve("verfiy", plan), 2, "did you mean 'verify'?");
    assert_refused(run_swerve("lab", "dwon"), 2, "did you mean 'down'?");
    assert_refused(run_swerve("verify", plan, "--failure=2"), 2, "did you mean '--failures'?");
    assert_refused(run_swerve("trace", plan, "seatle", "Denver"), 2, "did you mean 'Seattle'?");
    assert_refused(run_swerve("trace", plan, "Seattle", "Denver", "--fail-router", "Den"), 2,
                   "did you mean 'Denver'?");
    assert_null(strstr(run_swerve("trace", plan, "Paris", "Denver").errors, "did you mean"));
}

static void convert_goes_by_the_extension_and_says_what_it_chose(void **state)
{
    const char *csv = scratch_file("net.csv", "from;to;speed\nA;B;10G\nB;C;1G\n"),
               *graph = scratch_path("net.graph");
    struct process_result result =
        run_swerve("convert", csv, "--costs", "inverse-capacity", "-o", graph, "--json");

    assert_has(parse_output(result, 0),
               "{'format': 'csv', 'costs': 'inverse-capacity', 'routers': 3, 'links': 2}");
    assert_contains(result.errors, "note: costs are inverse-capacity");
    assert_contains(read_file(graph), "\nedge_2 1 2 10 1000000 1\n");
    assert_has(parse_output(run_swerve("plan", csv, "--json"), 0), "{'costs': 'unit'}");
    assert_refused(run_swerve("convert", scratch_file("lan", "lan L A B C cost=1\n"), "-o", graph),
                   2, "no way to write LAN 'L'");
    assert_contains(read_file(graph), "NODES 3");
    assert_refused(run_swerve("convert", csv, "-o", scratch_path("net.gml")), 2,
                   "does not write .gml");
}

/* Its input is slow to come, so that the command has taken a while. The empty lines fill the pipe
 * until it has begun. */
static void progress_is_shown_on_a_terminal_and_nowhere_else(void **state)
{
    const char *links = scratch_path("random.links");
    const char *command =
        text("(head -c 70000 /dev/zero | tr '\\0' '\\n'; sleep 0.4; cat %s) | %s plan /dev/stdin",
             links, SWERVE_PROGRAM);

    assert_int_equal(run_swerve("generate", "random", "300", "4", "-o", links).status, 0);
    assert_contains(run("env", "TERM=xterm", "script", "-qec", command, "/dev/null").output,
                    "\r\033[K[");
    assert_null(strchr(run("sh", "-c", command).errors, '\r'));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(plan_prints_its_summary),
        cmocka_unit_test(show_lists_segments_without_the_destinations_own),
        cmocka_unit_test(trace_follows_the_repair),
        cmocka_unit_test(plan_show_trace_and_verify_know_tunnels),
        cmocka_unit_test(what_needs_labels_is_refused_in_plain_ip),
        cmocka_unit_test(trace_tells_parallel_links_apart),
        cmocka_unit_test(verify_counts_every_scenario_and_pair),
        cmocka_unit_test(a_failed_verify_prints_a_command_that_shows_it_whatever_the_names),
        cmocka_unit_test(plans_are_the_same_every_time_and_valid_to_yanglint),
        cmocka_unit_test(planning_again_replaces_the_plan_and_keeps_other_files),
        cmocka_unit_test(a_failed_backup_paths_leaves_the_old_one_whole),
        cmocka_unit_test(bad_usage_exits_2_and_a_refusal_3),
        cmocka_unit_test(fib_lookup_and_stats_agree_in_both_layouts),
        cmocka_unit_test(swerved_maps_the_next_hops_of_a_route_file),
        cmocka_unit_test(swerve_does_not_load_dpdk),
        cmocka_unit_test(typos_get_a_suggestion),
        cmocka_unit_test(convert_goes_by_the_extension_and_says_what_it_chose),
        cmocka_unit_test(progress_is_shown_on_a_terminal_and_nowhere_else),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The Topology Zoo, REPETITA, Rocketfuel and SNDlib files of the shared data. */
#include <glob.h>
#include <math.h>

#include "control/planner/verify/detours.h"
#include "tests/support/planned.h"
#include "tests/support/samples.h"

static struct topology *read_data(const char *name)
{
    struct topology *topology = topology_read(require_data(name), NULL, &test_error);

    assert_ok(topology);
    return topology;
}

static struct plan_summary summarise(const struct topology *topology, struct plan_options options)
{
    struct plan_summary summary;

    assert_ok(plan_network(topology, &options, NULL, NULL, &summary, &test_error));
    return summary;
}

static void check_zoo_network(const char *name, uint32_t routers, uint32_t links)
{
    struct topology *gml = read_data(text("zoo/%s.gml", name)),
                    *graphml = read_data(text("zoo/%s.graphml", name));
    struct plan_summary of_gml = summarise(gml, LFA(.protect = PROTECT_NODE)),
                        summary = summarise(graphml, LFA(.protect = PROTECT_NODE));
    struct verify_result result;

    assert_that(gml->routers.count == routers && gml->links.count == links &&
                    graphml->routers.count == routers && graphml->links.count == links,
                "%s has other counts", name);
    assert_that(fabs(of_gml.link_coverage - summary.link_coverage) +
                        fabs(of_gml.node_coverage - summary.node_coverage) <
                    1e-9,
                "the forms of %s differ in coverage", name);
    topology_free(gml);

    struct plan_folder *plan =
        plan_folder_make(graphml, &TI_LFA(.protect = PROTECT_NODE), &summary, &test_error);
    struct network *network = plan ? network_build(plan, &test_error) : NULL;

    assert_ok(network &&
              verify_network(network, &(struct verify_options){.failures = 1, .routers = true},
                             &result, &test_error));
    assert_that(result.delivered && !result.dropped && !result.looped, "%s does not verify", name);
    network_free(network);
    plan_folder_free(plan);
}

static void the_zoo_loads_from_both_formats_and_verifies(void **state)
{
    char *rows = read_file(require_data("zoo/expected.tsv"));
    uint32_t count = 0;

    strsep(&rows, "\n");
    for (char *row; (row = strsep(&rows, "\n")) && *row; count++) {
        const char *name = strsep(&row, "\t");
        uint32_t routers = (uint32_t)strtoul(row, &row, 10);

        if (count < CASES(145))
            check_zoo_network(name, routers, (uint32_t)strtoul(row, NULL, 10));
    }
    assert_int_equal(count, 145);
}

/* `verify` counts a pair as disconnected, and not as dropped, if the failed link is a bridge. */
static void check_in_plain_ip(const char *path, enum plan_tunnels tunnels)
{
    struct topology *topology = topology_read(path, NULL, &test_error);
    struct plan_options options =
        TI_LFA(.protect = PROTECT_NODE, .encapsulation = PLAN_IP, .tunnels = tunnels);
    struct plan_summary summary;
    struct verify_result result;

    assert_ok(topology);

    struct plan_folder *plan = plan_folder_make(topology, &options, &summary, &test_error);
    struct network *network = plan ? network_build(plan, &test_error) : NULL;

    assert_ok(network && verify_network(network, &(struct verify_options){.failures = 1}, &result,
                                        &test_error));
    assert_that(result.delivered && !result.dropped && !result.looped, "%s does not verify", path);
    assert_int_equal(detours_check(network).backup_paths, 0);
    network_free(network);
    plan_folder_free(plan);
}

static void tunnels_protect_every_link_that_is_not_a_bridge(void **state)
{
    glob_t found;

    assert_int_equal(glob(text("%s/*.gml", require_data("zoo")), 0, NULL, &found), 0);
    assert_int_equal(glob(text("%s/*.graph", require_data("repetita")), GLOB_APPEND, NULL, &found),
                     0);
    assert_int_equal(found.gl_pathc, 145 + 8);
    for (size_t i = 0; i < CASES(found.gl_pathc); i++)
        check_in_plain_ip(found.gl_pathv[i], i % 2 ? PLAN_TUNNELS_IPV6 : PLAN_TUNNELS_IPV4);
    globfree(&found);
}

/* REPETITA's graphs were made from these maps, with whole weights. */
static void rocketfuel_maps_have_the_coverage_of_their_repetita_forms(void **state)
{
    static const int systems[] = {1239, 1755, 3967};

    for (size_t i = 0; i < ARRAY_SIZE(systems); i++) {
        struct topology *map = read_data(text("rocketfuel/%d/weights.intra", systems[i])),
                        *graph = read_data(text("repetita/rf%d.graph", systems[i]));

        assert_int_equal(map->links.count, graph->links.count);
        assert_true(fabs(summarise(map, LFA()).link_coverage -
                         summarise(graph, LFA()).link_coverage) < 1e-9);
        topology_free(map);
        topology_free(graph);
    }
}

static void the_three_forms_of_abilene12_agree(void **state)
{
    struct topology *graph = read_data("abilene12/abilene12.graph");

    assert_ok(
        topology_read_demands(graph, require_data("abilene12/abilene12.demands"), &test_error));
    assert_int_equal(graph->demands.count, 56);
    for (int xml = 0; xml < 2; xml++) {
        struct topology *other =
            read_data(text("abilene12/abilene12.sndlib.%s", xml ? "xml" : "txt"));

        assert_string_equal(sample_write(other, FORM_YANG), sample_write(graph, FORM_YANG));
        assert_string_equal(sample_write(other, FORM_DEMANDS), sample_write(graph, FORM_DEMANDS));
        topology_free(other);
    }
    topology_free(graph);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_zoo_loads_from_both_formats_and_verifies),
        cmocka_unit_test(tunnels_protect_every_link_that_is_not_a_bridge),
        cmocka_unit_test(rocketfuel_maps_have_the_coverage_of_their_repetita_forms),
        cmocka_unit_test(the_three_forms_of_abilene12_agree),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}

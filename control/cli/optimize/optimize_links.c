#include <inttypes.h>

#include "control/cli/optimize/optimize.h"
#include "control/cli/output.h"
#include "control/design/links/links.h"

static const struct option_spec options[] = {
    OPTION_LINK_OR_NODE,
    {"--method", "M", "best (the default), ljc, sbt, rsbt, msbt, search or ilp", NULL},
    {"--budget", "N", "add at most so many links, and give the coverage after each", NULL},
    {"--candidates", "FILE", "the only links that may be added, as two routers on each line", NULL},
    {"--parallel", NULL, "a second link between neighbours is as welcome as any", NULL},
    {"--keep-paths", NULL, "change no shortest path; a stub then needs a parallel link", NULL},
    {"--output", "FILE", "write the topology with its new links", "-o"},
    OPTIONS_FOR_SEARCHING,
    {0},
};

static bool read_options(struct pool *pool, const struct arguments *arguments,
                         const struct topology *topology, struct link_options *chosen,
                         struct swerve_error *error)
{
    const char *path = option_value(arguments, "--candidates", NULL);

    *chosen = (struct link_options){.budget = NONE,
                                    .keeps_paths = option_given(arguments, "--keep-paths"),
                                    .parallel = option_given(arguments, "--parallel")};
    if (path)
        chosen->candidates = links_read_candidates(pool, topology, path, error);
    if (path && !chosen->candidates)
        return false;
    if (!read_link_or_node(arguments, &chosen->protect, error))
        return false;
    if (!option_choice(arguments, "--method", cover_method_names, &chosen->method, error))
        return false;
    return option_number(arguments, "--budget", 0, TOPOLOGY_MAX_LINKS, &chosen->budget, error);
}

static void describe_link(const struct topology *topology, const struct new_link *link,
                          json_t *result)
{
    const char *names[] = {topology_name(topology, link->ends[0]),
                           topology_name(topology, link->ends[1])};

    json_append_to(result, "added_links",
                   json_pack("{ss ss si si}", "from", names[0], "to", names[1], "cost",
                             link->costs[0], "reverse_cost", link->costs[1]));
    for (uint32_t side = 0; side < 2; side++)
        if (link->old_distances[side])
            json_append_to(result, "changed_costs",
                           json_pack("{ss ss si sI}", "from", names[side], "to", names[!side],
                                     "cost", link->costs[side], "old_distance",
                                     (json_int_t)link->old_distances[side]));
}

/*
 * Traces the coverage with the first `count` links added, and stores it in the object under `key`.
 */
static bool add_coverage(const struct topology *topology, const struct link_options *chosen,
                         const struct new_link *links, uint32_t count, json_t *object,
                         const char *key, struct swerve_error *error)
{
    struct topology *extended = links_add(topology, links, count, error);
    double coverage = 0;
    bool ok =
        extended && trace_lfa_coverage(extended, chosen->protect | PROTECT_SRLG, &coverage, error);

    json_object_set_new(object, key, json_rounded(coverage));
    topology_free(extended);
    return ok;
}

static void print_result(const struct arguments *arguments, const json_t *result)
{
    struct table table = {0};
    const json_t *entry, *added = json_object_get(result, "added_links");
    bool stepwise = option_given(arguments, "--budget");
    size_t index;

    json_array_foreach (added, index, entry) {
        if (!index)
            table_row(&table, "NEW LINK\t\tCOST\tREVERSE\t%s", stepwise ? "COVERAGE" : "");
        table_row(&table, "%s\t%s\t%lld\t%lld\t%s", json_text_at(entry, "from"),
                  json_text_at(entry, "to"), json_integer_at(entry, "cost"),
                  json_integer_at(entry, "reverse_cost"),
                  stepwise ? pool_printf(&table.pool, "%.6f", json_real_at(entry, "coverage"))
                           : "");
    }
    table_print(&table);
    json_array_foreach (json_object_get(result, "changed_costs"), index, entry)
        printf("%s  from %s to %s, now %lld and not %lld\n",
               index ? ""
                     : "\nThese shortest paths had to change, to give a stub a second way in:\n",
               json_text_at(entry, "from"), json_text_at(entry, "to"),
               json_integer_at(entry, "cost"), json_integer_at(entry, "old_distance"));
    print_gain(result, json_array_size(added), "new link");
    print_optimality(arguments, json_is_true(json_object_get(result, "optimal")));
}

static bool optimize(struct pool *pool, const struct arguments *arguments,
                     struct topology *topology, const struct search *search,
                     struct swerve_error *error)
{
    struct link_options chosen;
    struct extension extension;

    if (!read_options(pool, arguments, topology, &chosen, error))
        return false;
    if (!links_optimize(pool, topology, &chosen, search, &extension, error))
        return false;

    const struct new_link *links = extension.links.items;
    uint32_t count = extension.links.count;
    json_t *result =
        json_pack("{s[] s[] sb}", "added_links", "changed_costs", "optimal", extension.optimal);
    struct topology *extended = links_add(topology, links, count, error);
    bool ok =
        extended && add_coverage(topology, &chosen, links, 0, result, "coverage_before", error);

    ok = ok && add_coverage(topology, &chosen, links, count, result, "coverage_after", error);
    for (uint32_t i = 0; ok && i < count; i++) {
        describe_link(topology, &links[i], result);
        ok = chosen.budget == NONE ||
             add_coverage(topology, &chosen, links, i + 1,
                          json_array_get(json_object_get(result, "added_links"), i), "coverage",
                          error);
    }
    ok = ok && write_result(arguments, extended, NULL, error);
    topology_free(extended);
    return finish_output(arguments, result, ok, print_result);
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    return run_optimizer(pool, arguments, "Choosing links", optimize, error);
}

const struct command command_optimize_links = {
    "optimize links", "TOPOLOGY", "Find the fewest new links that give full LFA coverage", options,
    run};

#include "control/cli/optimize/optimize.h"
#include "control/cli/output.h"
#include "control/design/overlay/overlay.h"

static const struct option_spec options[] = {
    OPTION_LINK_OR_NODE,
    {"--srlg", "MODEL", "what the IGP knows of shared risks: local (the default) or none", NULL},
    {"--method", "M", "search (the default), lfavirt, riod or slices", NULL},
    {"--budget", "N", "add at most so many virtual routers", NULL},
    OPTION_RESULT,
    OPTIONS_FOR_SEARCHING,
    {0},
};

static bool read_options(const struct arguments *arguments, struct overlay_options *chosen,
                         struct swerve_error *error)
{
    static const char *const models[] = {"none", "local", NULL};
    uint32_t model = 1;

    *chosen = (struct overlay_options){.budget = NONE};

    bool ok = read_link_or_node(arguments, &chosen->protect, error);

    ok = ok && option_choice(arguments, "--srlg", models, &model, error);
    ok = ok && option_choice(arguments, "--method", overlay_method_names, &chosen->method, error);
    ok = ok && option_number(arguments, "--budget", 0, TOPOLOGY_MAX_VIRTUAL_ROUTERS,
                             &chosen->budget, error);
    chosen->local_srlgs = model;
    return ok;
}

static json_t *describe(const struct topology *topology)
{
    json_t *result = json_pack("{si s[] s[]}", "virtual_routers", topology->overlay.routers.count,
                               "added_routers", "virtual_links");

    VECTOR_EACH (router, topology->overlay.routers)
        json_append_to(result, "added_routers",
                       json_pack("{ss ss si}", "name", router->name, "host",
                                 topology_name(topology, router->host), "number", router->number));
    VECTOR_EACH (link, topology->overlay.links)
        json_append_to(result, "virtual_links",
                       json_pack("{ss ss si si}", "from", virtual_link_end(topology, link, 0), "to",
                                 virtual_link_end(topology, link, 1), "index", link->index, "cost",
                                 link->cost));
    return result;
}

static void print_result(const struct arguments *arguments, const json_t *result)
{
    struct table table = {0};
    const json_t *link;
    size_t index;

    json_array_foreach (json_object_get(result, "virtual_links"), index, link) {
        if (!index)
            table_row(&table, "VIRTUAL LINK FROM\tTO\tCOST");
        table_row(
            &table, "%s\t%s\t%lld", json_text_at(link, "from"),
            output_neighbor(&table.pool, json_text_at(link, "to"), json_integer_at(link, "index")),
            json_integer_at(link, "cost"));
    }
    table_print(&table);
    print_gain(result, (size_t)json_integer_at(result, "virtual_routers"), "virtual router");
    print_optimality(arguments, json_is_true(json_object_get(result, "optimal")));
}

static bool optimize(struct pool *pool, const struct arguments *arguments,
                     struct topology *topology, const struct search *search,
                     struct swerve_error *error)
{
    struct overlay_options chosen;
    double before, after;
    bool optimal;

    if (topology_is_live(topology))
        return swerve_fail(
            error, "this network's routers follow an IGP, and so can have no virtual routers");
    if (!read_options(arguments, &chosen, error))
        return false;
    if (!trace_lfa_coverage(topology, chosen.protect, &before, error))
        return false;
    if (!overlay_optimize(topology, &chosen, search, &optimal, error))
        return false;
    if (!trace_lfa_coverage(topology, chosen.protect, &after, error))
        return false;
    if (!write_result(arguments, topology, &plain_lfa, error))
        return false;

    json_t *result = describe(topology);

    json_object_update_new(result,
                           json_pack("{so so sb}", "coverage_before", json_rounded(before),
                                     "coverage_after", json_rounded(after), "optimal", optimal));
    return finish_output(arguments, result, true, print_result);
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    return run_optimizer(pool, arguments, "Placing virtual routers", optimize, error);
}

const struct command command_optimize_overlay = {
    "optimize overlay", "TOPOLOGY", "Find the fewest virtual routers that give full LFA coverage",
    options, run};

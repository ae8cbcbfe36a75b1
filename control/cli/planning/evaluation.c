#include "control/cli/planning/evaluation.h"

#include <stdlib.h>
#include <string.h>

#include "control/cli/output.h"
#include "control/cli/planning/verify_output.h"
#include "control/planner/schemes/lfa/lfa.h"
#include "control/planner/schemes/ti_lfa/ti_lfa.h"

enum {
    MOST_LISTED = 20
};

const struct plan_options plain_lfa = {.scheme = &scheme_lfa, .protect = PROTECT_NODE};
const struct plan_options default_ti_lfa = {.scheme = &scheme_ti_lfa, .protect = PROTECT_NODE};

bool evaluate_network(struct pool *pool, const struct network *network,
                      struct protection_rules rules, struct evaluation *evaluation,
                      struct swerve_error *error)
{
    *evaluation = (struct evaluation){.router_weight = evaluation->router_weight};
    if (network->topology->demands.count && !loads_trace(pool, network, &evaluation->loads, error))
        return false;
    evaluation->measures = measures_combine(&evaluation->loads.failures, evaluation->router_weight);
    evaluation->protection = protection_trace(network, rules);
    return true;
}

bool evaluate_topology(struct pool *pool, struct topology *topology,
                       const struct plan_options *chosen, struct evaluation *evaluation,
                       struct swerve_error *error)
{
    struct plan_summary summary;
    struct plan_folder *plan = plan_folder_try(topology, chosen, &summary, error);
    struct network *network = plan ? network_build(plan, error) : NULL;
    struct protection_rules rules = {.srlgs = chosen->protect & PROTECT_SRLG};
    bool ok = network && evaluate_network(pool, network, rules, evaluation, error);

    network_free(network);
    plan_folder_free(plan);
    return ok;
}

static double protection_level(const struct evaluation *evaluation)
{
    return (evaluation->protection.link + evaluation->router_weight * evaluation->protection.node) /
           (1 + evaluation->router_weight);
}

struct figure {
    const char *key, *title;
    double value;
    bool is_rate;
};

enum {
    COVERAGE_FIGURES = 3,
    FIGURES = 13
};

static void list_figures(const struct evaluation *evaluation, struct figure *figures)
{
    const struct measures *measures = &evaluation->measures;
    const struct figure all[FIGURES] = {
        {"link_coverage", "link coverage", evaluation->protection.link, false},
        {"node_coverage", "node coverage", evaluation->protection.node, false},
        {"protection_level", "protection level", protection_level(evaluation), false},
        {"max_load", "maximum load", evaluation->loads.intact.max_load, false},
        {"average_load", "average load", evaluation->loads.intact.average_load, false},
        {"microloop_ratio", "micro-loop ratio", measures->microloop_ratio, false},
        {"overload_ratio", "overload ratio", measures->overload_ratio, false},
        {"max_overload", "maximum overload", measures->max_overload, true},
        {"average_overload", "average overload", measures->average_overload, true},
        {"failure_max_load", "maximum load under failure", measures->max_load, false},
        {"failure_average_load", "average load under failure", measures->average_load, false},
        {"served_bandwidth", "served bandwidth", measures->served_bandwidth, false},
        {"service_ratio", "service ratio", measures->service_ratio, false},
    };

    memcpy(figures, all, sizeof all);
}

static int compare_harm(const void *left, const void *right)
{
    const struct scenario_measures *a = left, *b = right;

    if (a->loops != b->loops)
        return a->loops ? -1 : 1;
    if (!a->loops && a->max_load != b->max_load)
        return a->max_load > b->max_load ? -1 : 1;
    return a->failed.kind != b->failed.kind ? (int)a->failed.kind - (int)b->failed.kind
                                            : (int)a->failed.index - (int)b->failed.index;
}

/* Lists the failures that cause a loop or an overload, the worst first. */
static json_t *harms_json(struct pool *pool, const struct topology *topology,
                          const scenario_list *failures)
{
    scenario_list sorted = {POOL_COPY(pool, failures->items, failures->count), failures->count, 0};
    json_t *harms = json_array();

    qsort(sorted.items, sorted.count, sizeof *sorted.items, compare_harm);
    VECTOR_EACH (scenario, sorted) {
        if (!scenario->loops && !scenario->overloaded)
            continue;

        json_t *harm =
            json_pack("{ss sb}", "failure", describe_element(pool, topology, scenario->failed),
                      "loops", scenario->loops);

        if (!scenario->loops)
            json_object_update_new(harm,
                                   json_pack("{ss ss so si}", "from",
                                             direction_origin(topology, scenario->busiest), "to",
                                             direction_origin(topology, scenario->busiest ^ 1),
                                             "load", json_rounded(scenario->max_load),
                                             "overloaded_links", scenario->overloaded));
        json_array_append_new(harms, harm);
    }
    return harms;
}

json_t *evaluation_json(struct pool *pool, const struct topology *topology,
                        const struct evaluation *evaluation)
{
    json_t *result = json_object();
    struct figure figures[FIGURES];

    list_figures(evaluation, figures);
    for (uint32_t i = 0; i < (topology->demands.count ? FIGURES : COVERAGE_FIGURES); i++)
        json_object_set_new(result, figures[i].key, json_rounded(figures[i].value));
    if (topology->demands.count)
        json_object_set_new(result, "harmful_failures",
                            harms_json(pool, topology, &evaluation->loads.failures));
    return result;
}

static const char *format_figure(struct pool *pool, const struct figure *figure)
{
    return figure->is_rate ? pool_printf(pool, "%.6g Mbit/s", figure->value / 1e6)
                           : pool_printf(pool, "%.4f", figure->value);
}

static void print_harms(const struct topology *topology, const scenario_list *failures)
{
    struct table table = {0};
    json_t *harms = harms_json(&table.pool, topology, failures), *harm;
    size_t index, count = json_array_size(harms);

    json_array_foreach (harms, index, harm) {
        if (index == MOST_LISTED)
            break;
        if (!index)
            table_row(&table, "FAILURE\tBUSIEST LINK\tLOAD");
        if (json_is_true(json_object_get(harm, "loops")))
            table_row(&table, "%s\ta micro-loop", json_text_at(harm, "failure"));
        else
            table_row(&table, "%s\t%s to %s\t%.4f", json_text_at(harm, "failure"),
                      json_text_at(harm, "from"), json_text_at(harm, "to"),
                      json_real_at(harm, "load"));
    }
    if (count)
        putchar('\n');
    table_print(&table);
    if (count > MOST_LISTED)
        printf("and %zu more, which --json lists\n", count - MOST_LISTED);
    json_decref(harms);
}

void print_evaluation(const struct topology *topology, const struct evaluation *before,
                      const struct evaluation *after)
{
    struct figure old[FIGURES], now[FIGURES];
    struct table table = {0};

    list_figures(before ? before : after, old);
    list_figures(after, now);
    if (before)
        table_row(&table, "\tBEFORE\tAFTER");
    for (uint32_t i = 0; i < (topology->demands.count ? FIGURES : COVERAGE_FIGURES); i++)
        table_row(&table, "%s\t%s\t%s", now[i].title, format_figure(&table.pool, &old[i]),
                  before ? format_figure(&table.pool, &now[i]) : "");
    table_print(&table);
    print_harms(topology, &after->loads.failures);
}

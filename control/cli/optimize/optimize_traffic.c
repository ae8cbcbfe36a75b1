#include <math.h>

#include "control/cli/optimize/optimize.h"
#include "control/cli/output.h"
#include "control/cli/planning/verify_output.h"
#include "control/design/traffic/engineer.h"

enum {
    DEFAULT_WAYPOINTS = 2
};

static const struct option_spec options[] = {
    OPTIONS_FOR_DEMANDS,
    {"--method", "M", "joint (the default), weights or waypoints", NULL},
    {"--waypoints", "W", "the most for one pair of routers (the default is 2)", NULL},
    {"--max-weights", "N", "change at most so many costs", NULL},
    {"--max-policies", "N", "add at most so many policies", NULL},
    OPTIONS_FOR_COSTS,
    {"--published", NULL, "only Fortz-Thorup, LWO-APX, GreedyWPO and JOINT-HEUR", NULL},
    {"--exact", NULL, "go on with the integer program, for up to 16 routers", NULL},
    OPTION_RESULT,
    OPTIONS_FOR_SEARCHING,
    {0},
};

static bool read_options(const struct arguments *arguments, const struct topology *topology,
                         struct traffic_options *chosen, struct swerve_error *error)
{
    enum {
        JOINT,
        WEIGHTS,
        WAYPOINTS
    };
    static const char *const methods[] = {"joint", "weights", "waypoints", NULL};
    uint32_t method = JOINT;

    *chosen = (struct traffic_options){.as_published = option_given(arguments, "--published"),
                                       .exact = option_given(arguments, "--exact"),
                                       .waypoints = DEFAULT_WAYPOINTS,
                                       .most_weights = NONE,
                                       .most_policies = NONE};

    bool ok = option_choice(arguments, "--method", methods, &method, error);

    ok = ok && option_number(arguments, "--waypoints", 1, TRAFFIC_MAX_WAYPOINTS, &chosen->waypoints,
                             error);
    ok = ok && option_number(arguments, "--max-weights", 0, NONE - 1, &chosen->most_weights, error);
    ok = ok &&
         option_number(arguments, "--max-policies", 0, NONE - 1, &chosen->most_policies, error);
    ok = ok && read_cost_range(arguments, topology, &chosen->range, error);
    chosen->changes_weights = method != WAYPOINTS && chosen->most_weights;
    chosen->changes_waypoints = method != WEIGHTS;
    if (!chosen->changes_weights && !chosen->changes_waypoints)
        chosen->most_policies = 0;
    return ok;
}

/*
 * Traces the utilisations under TI-LFA, with and without failures, and stores them in the object.
 */
static bool trace(struct pool *pool, struct topology *topology, json_t *object,
                  struct swerve_error *error)
{
    struct plan_summary summary;
    struct plan_folder *plan = plan_folder_try(topology, &default_ti_lfa, &summary, error);
    struct network *network = plan ? network_build(plan, error) : NULL;
    struct loads loads;
    bool ok = network && loads_trace(pool, network, &loads, error);

    network_free(network);
    plan_folder_free(plan);
    if (!ok)
        return false;

    const struct scenario_measures *worst = loads.failures.items;

    VECTOR_EACH (scenario, loads.failures)
        worst = scenario->max_load > worst->max_load * (1 + 1e-9) ? scenario : worst;
    json_object_update_new(
        object, json_pack("{so so ss}", "max_utilisation", json_rounded(loads.intact.max_load),
                          "worst_failure_utilisation", json_rounded(worst->max_load),
                          "worst_failure", describe_element(pool, topology, worst->failed)));
    return true;
}

static bool apply_policies(struct topology *topology, const struct engineered *engineered,
                           json_t *result, struct swerve_error *error)
{
    VECTOR_EACH (policy, engineered->policies) {
        json_t *entry = json_pack("{ss ss}", "source", topology_name(topology, policy->source),
                                  "destination", topology_name(topology, policy->destination));

        VECTOR_EACH (waypoint, policy->waypoints)
            json_append_to(entry, "via", json_string(topology_name(topology, waypoint->router)));
        json_append_to(result, "waypoints", entry);
        if (!topology_add_policy(topology, policy, error))
            return false;
    }
    return true;
}

static void print_result(const struct arguments *arguments, const json_t *result)
{
    const json_t *entry, *before = json_object_get(result, "before");
    struct table table = {0};
    size_t index;

    print_changed_costs(json_object_get(result, "changed_costs"));
    json_array_foreach (json_object_get(result, "waypoints"), index, entry) {
        if (!index)
            table_row(&table, "SOURCE\tDESTINATION\tVIA");
        table_row(&table, "%s\t%s\t%s", json_text_at(entry, "source"),
                  json_text_at(entry, "destination"),
                  output_names(&table.pool, json_object_get(entry, "via")));
    }
    table_print(&table);
    puts(index ? "" : "No policy is needed.\n");
    table_row(&table, "\tBEFORE\tAFTER\t");
    table_row(&table, "maximum utilisation\t%.4f\t%.4f", json_real_at(before, "max_utilisation"),
              json_real_at(result, "max_utilisation"));
    table_row(&table, "lower bound\t\t%.4f\t%s", json_real_at(result, "lower_bound"),
              json_is_true(json_object_get(result, "bound_is_tight"))
                  ? "the multi-commodity flow"
                  : "below the multi-commodity flow, for lack of time");
    table_row(&table, "under one failure\t%.4f\t%.4f\t%s",
              json_real_at(before, "worst_failure_utilisation"),
              json_real_at(result, "worst_failure_utilisation"),
              json_text_at(result, "worst_failure"));
    table_print(&table);
    print_optimality(arguments, json_is_true(json_object_get(result, "optimal")));
}

static bool optimize(struct pool *pool, const struct arguments *arguments,
                     struct topology *topology, const struct search *search,
                     struct swerve_error *error)
{
    struct traffic_options chosen;
    struct engineered engineered;
    json_t *result = json_pack("{s[] s{}}", "waypoints", "before");
    bool ok = read_options(arguments, topology, &chosen, error);

    ok = ok && trace(pool, topology, json_object_get(result, "before"), error);
    ok = ok && traffic_engineer(pool, topology, &chosen, search, &engineered, error);
    if (ok)
        json_object_update_new(result,
                               json_pack("{so so sb sb}", "changed_costs",
                                         apply_costs(topology, engineered.costs), "lower_bound",
                                         json_rounded(engineered.bound), "bound_is_tight",
                                         engineered.bound_is_tight, "optimal", engineered.optimal));
    ok = ok && apply_policies(topology, &engineered, result, error);
    ok = ok && trace(pool, topology, result, error);
    ok = ok && write_result(arguments, topology, &default_ti_lfa, error);
    return finish_output(arguments, result, ok, print_result);
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    return run_optimizer(pool, arguments, "Balancing the traffic", optimize, error);
}

const struct command command_optimize_traffic = {
    "optimize traffic", "TOPOLOGY", "Lower the highest utilisation with costs and waypoints",
    options, run};

#include "control/cli/optimize/optimize.h"
#include "control/cli/output.h"
#include "control/design/costs/costs.h"

static const struct option_spec options[] = {
    OPTIONS_FOR_DEMANDS,
    OPTION_ROUTER_WEIGHT,
    OPTIONS_FOR_COSTS,
    {"--load-limit", "X", "the highest load with no failure (the default is 1)", NULL},
    {"--output", "FILE", "write the topology with its new costs", "-o"},
    OPTIONS_FOR_SEARCHING,
    {0},
};

static bool optimize(struct pool *pool, const struct arguments *arguments,
                     struct topology *topology, const struct search *search,
                     struct swerve_error *error)
{
    struct cost_options chosen = {.router_weight = 1, .load_limit = 1};

    if (!read_cost_range(arguments, topology, &chosen.range, error))
        return false;
    if (!option_real(arguments, "--router-weight", 0, 1e6, &chosen.router_weight, error))
        return false;
    if (!option_real(arguments, "--load-limit", 0, 1e9, &chosen.load_limit, error))
        return false;

    struct evaluation before = {.router_weight = chosen.router_weight}, after = before;

    if (!evaluate_topology(pool, topology, &plain_lfa, &before, error))
        return false;

    struct tuned_costs tuned = costs_optimize(pool, topology, &chosen, search);
    json_t *changes = apply_costs(topology, tuned.costs);
    bool ok = evaluate_topology(pool, topology, &plain_lfa, &after, error);

    ok = ok && write_result(arguments, topology, NULL, error);
    if (ok && !tuned.within_limit)
        fprintf(stderr, "swerve: warning: no costs were found that keep the load within %g\n",
                chosen.load_limit);
    if (ok && option_given(arguments, "--json")) {
        json_t *result = evaluation_json(pool, topology, &after);

        json_object_update_new(result,
                               json_pack("{sO so sb sb sI}", "changed_costs", changes, "before",
                                         evaluation_json(pool, topology, &before), "optimal",
                                         tuned.optimal, "within_load_limit", tuned.within_limit,
                                         "tried", (json_int_t)tuned.tried));
        output_json(result);
    } else if (ok) {
        print_changed_costs(changes);
        print_evaluation(topology, &before, &after);
        print_optimality(arguments, tuned.optimal);
    }
    json_decref(changes);
    return ok;
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    return run_optimizer(pool, arguments, "Tuning the costs", optimize, error);
}

const struct command command_optimize_costs = {
    "optimize costs", "TOPOLOGY", "Find costs under which LFA neither loops nor overloads", options,
    run};

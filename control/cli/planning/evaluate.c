/* `swerve evaluate`: the loads, loops and losses of a topology or a plan under single failures. */
#include <string.h>

#include "control/cli/input.h"
#include "control/cli/output.h"
#include "control/cli/planning/evaluation.h"
#include "control/planner/schemes/table.h"

static const struct option_spec options[] = {
    OPTIONS_FOR_DEMANDS, OPTION_ROUTER_WEIGHT, OPTIONS_FOR_READING, OPTION_JSON, {0},
};

static void show(struct pool *pool, const struct arguments *arguments,
                 const struct topology *topology, const struct evaluation *evaluation)
{
    if (option_given(arguments, "--json"))
        output_json(evaluation_json(pool, topology, evaluation));
    else
        print_evaluation(topology, NULL, evaluation);
}

static bool read_weight(const struct arguments *arguments, struct evaluation *evaluation,
                        struct swerve_error *error)
{
    evaluation->router_weight = 1;
    return option_real(arguments, "--router-weight", 0, 1e6, &evaluation->router_weight, error);
}

static bool evaluate_plan(struct pool *pool, const struct arguments *arguments,
                          const struct network *network, struct swerve_error *error)
{
    json_t *marker = json_read_file(pool_printf(pool, "%s/plan.json", network->plan->path), error);
    const char *name = json_text_at(json_object_get(marker, "summary"), "scheme");
    const struct scheme *scheme = scheme_find(name, error);
    struct protection_rules rules = {.cascades = scheme && scheme->cascades};
    struct evaluation evaluation;

    json_decref(marker);
    if (!read_weight(arguments, &evaluation, error))
        return false;
    if (!read_demands(arguments, network->plan->topology, error))
        return false;
    if (!evaluate_network(pool, network, rules, &evaluation, error))
        return false;
    show(pool, arguments, network->topology, &evaluation);
    return true;
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    if (plan_is_folder(arguments->operands.items[0])) {
        if (option_given(arguments, "--costs"))
            return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                                  "--costs goes with a topology; a plan's routes are made");
        return with_network(pool, arguments, arguments->operands.items[0], evaluate_plan, error);
    }

    struct evaluation evaluation;
    struct topology *topology =
        read_weight(arguments, &evaluation, error) ? read_topology(arguments, error) : NULL;
    bool ok = topology && prepare_demands(arguments, topology, error);

    ok = ok && loads_check_size(topology, error);
    ok = ok && evaluate_topology(pool, topology, &plain_lfa, &evaluation, error);
    if (ok)
        show(pool, arguments, topology, &evaluation);
    topology_free(topology);
    return ok;
}

const struct command command_evaluate = {
    "evaluate", "TOPOLOGY|PLAN", "Find the loads, loops and losses under each single failure",
    options, run};

/* Every command, in the order in which the help lists them. */
#include "control/cli/command.h"
#include "control/cli/manual.h"

static const struct option_spec no_options[] = {{0}};

static bool manual(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    print_manual(pool, commands);
    return true;
}

static bool complete(struct pool *pool, const struct arguments *arguments,
                     struct swerve_error *error)
{
    print_completions(pool, commands, arguments->operands.items[0]);
    return true;
}

/* These two describe the table, so they are defined beside it. */
static const struct command command_manual = {"manual", "", "Print the manual page", no_options,
                                              manual};
static const struct command command_complete = {
    "complete", "LINE", "Print the words that could end a command line, for a shell", no_options,
    complete};

const struct command *const commands[] = {
    &command_plan,
    &command_show,
    &command_trace,
    &command_verify,
    &command_check,
    &command_report,
    &command_compare,
    &command_evaluate,
    &command_optimize_links,
    &command_optimize_overlay,
    &command_optimize_costs,
    &command_optimize_traffic,
    &command_optimize_chain,
    &command_optimize_placement,
    &command_convert,
    &command_generate_hypercube,
    &command_generate_ring,
    &command_generate_torus,
    &command_generate_fat_tree,
    &command_generate_random,
    &command_lab_up,
    &command_lab_show,
    &command_lab_down,
    &command_measure_throughput,
    &command_measure_failover,
    &command_deploy,
    &command_apply,
    &command_status,
    &command_explain,
    &command_events,
    &command_metrics,
    &command_doctor,
    &command_clear,
    &command_netconf,
    &command_detach,
    &command_fib_stats,
    &command_fib_lookup,
    &command_fib_update,
    &command_demo,
    &command_manual,
    &command_complete,
    NULL,
};

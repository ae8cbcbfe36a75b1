/* The commands of `swerve`. Dispatch and help both come from these descriptions. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include "control/common/backends/table.h"
#include "control/common/base/json.h"
#include "control/common/base/options.h"
#include "control/common/channel/channel.h"
#include "control/planner/verify/verify.h"

struct command {
    const char *name;     /* one word, or two */
    const char *operands; /* a word for each operand, such as "PLAN SOURCE" */
    const char *summary;
    const struct option_spec *options;
    bool (*run)(struct pool *pool, const struct arguments *arguments, struct swerve_error *error);
};

#define OPTION_JSON                                  \
    {                                                \
        "--json", NULL, "print one JSON value", NULL \
    }
#define OPTION_SEED                                                          \
    {                                                                        \
        "--seed", "N", "the seed of random choices (the default is 1)", NULL \
    }
#define OPTION_SOCKET                                                              \
    {                                                                              \
        "--socket", "PATH", "the daemon's socket (" CHANNEL_DEFAULT_PATH ")", NULL \
    }
#define OPTION_DATAPLANE                                                                           \
    {                                                                                              \
        "--dataplane", "TYPE",                                                                     \
            "one of" EACH_BACKEND(BACKEND_NAME_IN_TEXT) " of which the first is the default", NULL \
    }

extern const struct command command_check, command_convert, command_report;
extern const struct command command_plan, command_show, command_trace, command_verify,
    command_compare, command_demo;
extern const struct command command_explain, command_clear;
extern const struct command command_status, command_events, command_metrics, command_doctor,
    command_apply, command_deploy, command_netconf, command_detach;
extern const struct command command_evaluate, command_optimize_costs, command_optimize_links,
    command_optimize_overlay, command_optimize_traffic, command_optimize_chain,
    command_optimize_placement;
extern const struct command command_measure_failover, command_measure_throughput;
extern const struct command command_generate_hypercube, command_generate_ring,
    command_generate_torus, command_generate_fat_tree, command_generate_random;
extern const struct command command_fib_stats, command_fib_lookup, command_fib_update;
extern const struct command command_lab_up, command_lab_show, command_lab_down;

/* Ends with NULL. */
extern const struct command *const commands[];

/* The options of `plan` depend on the table of schemes, so they are listed at run time. */
const struct option_spec *plan_option_specs(struct pool *pool);

static inline const struct option_spec *command_options(struct pool *pool,
                                                        const struct command *command)
{
    return command == &command_plan ? plan_option_specs(pool) : command->options;
}

static inline const char *socket_option(const struct arguments *arguments)
{
    return option_value(arguments, "--socket", CHANNEL_DEFAULT_PATH);
}

#endif

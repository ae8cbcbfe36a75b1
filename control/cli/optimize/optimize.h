/* What the `optimize` commands share: their options, the start of a search, and their output. */
#ifndef SWERVE_CLI_OPTIMIZE_H
#define SWERVE_CLI_OPTIMIZE_H

#include "control/cli/planning/evaluation.h"
#include "control/common/base/search.h"
#include "control/design/shared/bounds.h"
#include "control/planner/topology/build.h"

#define OPTIONS_FOR_SEARCHING                                                                  \
    {"--time", "SECONDS", "how long to search at most (the default is 8)", NULL}, OPTION_SEED, \
        OPTIONS_FOR_READING, OPTION_JSON
#define OPTIONS_FOR_COSTS                                                                     \
    {"--min-cost", "N", "the lowest cost to use (the default is 1)", NULL},                   \
        {"--max-cost", "N", "the highest (the default is 100, or the highest that is given)", \
         NULL},                                                                               \
    {                                                                                         \
        "--symmetric", NULL, "give both directions of a link the same cost", NULL             \
    }
#define OPTION_LINK_OR_NODE                                     \
    {                                                           \
        "--protect", "WHAT", "link (the default) or node", NULL \
    }
#define OPTION_RESULT                                                                             \
    {                                                                                             \
        "--output", "PATH", "write the topology; or its plan, if the name has no extension", "-o" \
    }

/* The tracer's coverage of plain LFA on a topology, under `protect`. */
bool trace_lfa_coverage(struct topology *topology, uint32_t protect, double *coverage,
                        struct swerve_error *error);

/* What a command makes of its topology. */
typedef bool optimizer(struct pool *pool, const struct arguments *arguments,
                       struct topology *topology, const struct search *search,
                       struct swerve_error *error);

/* Reads and checks the topology and the common options, and begins the search. */
bool run_optimizer(struct pool *pool, const struct arguments *arguments, const char *what,
                   optimizer *optimize, struct swerve_error *error);

/* To any --output. With `options`, a name without an extension gets a plan and not a topology. */
bool write_result(const struct arguments *arguments, struct topology *topology,
                  const struct plan_options *options, struct swerve_error *error);

bool read_cost_range(const struct arguments *arguments, const struct topology *topology,
                     struct cost_range *range, struct swerve_error *error);

/* Gives the topology these costs, and lists those that differ. */
json_t *apply_costs(struct topology *topology, const uint32_t *costs);
void print_changed_costs(const json_t *changes);

bool read_link_or_node(const struct arguments *arguments, uint32_t *protect,
                       struct swerve_error *error);

/* The result's coverage before and after, for so many of some `thing`. */
void print_gain(const json_t *result, size_t count, const char *thing);

/* If `ok`, prints the result as JSON or by `print`. It takes over the result, and returns `ok`. */
bool finish_output(const struct arguments *arguments, json_t *result, bool ok,
                   void (*print)(const struct arguments *, const json_t *));

/* The last lines of a search's output. */
void print_optimality(const struct arguments *arguments, bool optimal);

#endif

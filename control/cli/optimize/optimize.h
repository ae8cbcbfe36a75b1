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

/* Plans plain LFA with this protection, and measures its coverage with the tracer. */
bool trace_lfa_coverage(struct topology *topology, uint32_t protect, double *coverage,
                        struct swerve_error *error);

/* The part of an `optimize` command that is its own. */
typedef bool optimizer(struct pool *pool, const struct arguments *arguments,
                       struct topology *topology, const struct search *search,
                       struct swerve_error *error);

/* Reads and checks the topology and the common options, starts the clock, and calls `optimize`. */
bool run_optimizer(struct pool *pool, const struct arguments *arguments, const char *what,
                   optimizer *optimize, struct swerve_error *error);

/*
 * Writes the topology to --output, if that is given. It writes a plan instead if the path is a plan
 * already, or if `options` is not NULL and the name has no extension.
 */
bool write_result(const struct arguments *arguments, struct topology *topology,
                  const struct plan_options *options, struct swerve_error *error);

bool read_cost_range(const struct arguments *arguments, const struct topology *topology,
                     struct cost_range *range, struct swerve_error *error);

/* Sets the cost of each link direction, and returns the list of those that changed. */
json_t *apply_costs(struct topology *topology, const uint32_t *costs);
void print_changed_costs(const json_t *changes);

bool read_link_or_node(const struct arguments *arguments, uint32_t *protect,
                       struct swerve_error *error);

/* Prints the coverage before and after adding `count` of a `thing`, such as "new link". */
void print_gain(const json_t *result, size_t count, const char *thing);

/* If `ok`, prints the result as JSON or by `print`. It takes over the result, and returns `ok`. */
bool finish_output(const struct arguments *arguments, json_t *result, bool ok,
                   void (*print)(const struct arguments *, const json_t *));

/* Prints whether the result is proven optimal, and where it was written. */
void print_optimality(const struct arguments *arguments, bool optimal);

#endif

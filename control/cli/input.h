/* Reads the topology, the demands or the plan that a command's arguments name. */
#ifndef SWERVE_CLI_INPUT_H
#define SWERVE_CLI_INPUT_H

#include "control/cli/command.h"
#include "control/planner/verify/network.h"

#define OPTIONS_FOR_READING                                                                      \
    {"--costs", "RULE", "set all costs: unit, inverse-capacity or distance", NULL},              \
        {"--edges", "MEANING", "the file's edges or rows are whole links, or directions", NULL}, \
    {                                                                                            \
        "--part", "NAME", "the area, IS-IS level or network to read, of several", NULL           \
    }

#define OPTIONS_FOR_DEMANDS                                                            \
    {"--demands", "FILE", "the traffic, in place of any that the topology has", NULL}, \
    {                                                                                  \
        "--scale", "X", "multiply every demand by this", NULL                          \
    }

/* The first operand, or its topology if it is a plan, as OPTIONS_FOR_READING and any --demands say.
 */
struct topology *read_topology(const struct arguments *arguments, struct swerve_error *error);
struct topology *read_topology_at(const struct arguments *arguments, const char *path,
                                  struct swerve_error *error);

/* Sets `named` for each router that any use of the option lists, with commas between. */
bool read_router_names(const struct arguments *arguments, const char *option,
                       const struct topology *topology, bool *named, struct swerve_error *error);

/* Prints them on standard error, and forgets them. */
void print_notes(struct topology *topology);

/* Applies any --scale to the demands, and prints the topology's notes. */
bool prepare_demands(const struct arguments *arguments, struct topology *topology,
                     struct swerve_error *error);

/* Gives the topology of a plan the demands that the options name. */
bool read_demands(const struct arguments *arguments, struct topology *topology,
                  struct swerve_error *error);

/* Loads a plan and builds its network, which lasts as long as the call. */
bool with_network(struct pool *pool, const struct arguments *arguments, const char *path,
                  bool (*use)(struct pool *, const struct arguments *, const struct network *,
                              struct swerve_error *),
                  struct swerve_error *error);

#endif

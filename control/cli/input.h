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

/*
 * These read a topology file, or the topology of a plan, and apply OPTIONS_FOR_READING and
 * --demands. read_topology() takes the path from the first operand.
 */
struct topology *read_topology(const struct arguments *arguments, struct swerve_error *error);
struct topology *read_topology_at(const struct arguments *arguments, const char *path,
                                  struct swerve_error *error);

/* Sets named[router] for each router in any use of the option. A value is a list with commas. */
bool read_router_names(const struct arguments *arguments, const char *option,
                       const struct topology *topology, bool *named, struct swerve_error *error);

/* Prints the topology's notes on standard error, and clears them. */
void print_notes(struct topology *topology);

/* Applies any --scale to the demands, and prints the topology's notes. */
bool prepare_demands(const struct arguments *arguments, struct topology *topology,
                     struct swerve_error *error);

/* Gives the topology of a plan the demands that the options name. */
bool read_demands(const struct arguments *arguments, struct topology *topology,
                  struct swerve_error *error);

/* Loads a plan, builds its network, calls `use` with it, and frees both. */
bool with_network(struct pool *pool, const struct arguments *arguments, const char *path,
                  bool (*use)(struct pool *, const struct arguments *, const struct network *,
                              struct swerve_error *),
                  struct swerve_error *error);

#endif

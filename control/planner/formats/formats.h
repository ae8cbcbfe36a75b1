/* Reads topologies and demands in the formats that people have them in, and writes them. */
#ifndef FORMATS_FORMATS_H
#define FORMATS_FORMATS_H

#include <stdio.h>

#include "control/planner/topology/topology.h"

enum cost_rule {
    COSTS_GIVEN,
    COSTS_UNIT,
    COSTS_INVERSE_CAPACITY,
    COSTS_DISTANCE
};

/* Whether an edge or a row of the file is a whole link, or one direction of a link. */
enum edge_meaning {
    EDGES_AUTO,
    EDGES_LINKS,
    EDGES_DIRECTIONS
};

enum output_form {
    FORM_LINKS,
    FORM_REPETITA,
    FORM_GRAPHML,
    FORM_DOT,
    FORM_YANG,
    FORM_DEMANDS
};

/* The names of the three enums' values. Each list ends with NULL. */
extern const char *const cost_rule_names[], *const edge_meaning_names[], *const output_form_names[];

/* Zero-initialise it for the defaults. */
struct read_options {
    enum cost_rule costs;
    enum edge_meaning edges;
    const char *part; /* an area, an IS-IS level, or one of several networks */
};

/*
 * Both recognise the format by its content, and return a finished topology. `options` may be NULL.
 */
struct topology *topology_read(const char *path, const struct read_options *options,
                               struct swerve_error *error);
/* Parses a file that is in memory, and overwrites `text`. `path` is used only in errors. */
struct topology *topology_parse(const char *path, char *text, const struct read_options *options,
                                struct swerve_error *error);

/* Returns a finished copy of a topology that has gained links since it was finished. */
struct topology *topology_refinish(const struct topology *topology, struct swerve_error *error);

/* Replaces the topology's demands with those in the file. */
bool topology_read_demands(struct topology *topology, const char *path, struct swerve_error *error);

/* Chooses the output format by the path's extension. A NULL path gives the link list. */
bool topology_form_of(const char *path, enum output_form *form, struct swerve_error *error);

/*
 * A NULL path means standard output. Whatever the format cannot express is reported in the notes.
 */
bool topology_write(struct topology *topology, enum output_form form, const char *path,
                    struct swerve_error *error);

/* Writes a policy as a line of the link list, without the newline. */
void link_list_write_policy(FILE *out, const struct topology *topology,
                            const struct policy *policy);

bool topology_write_yang(const struct topology *topology, const char *path,
                         struct swerve_error *error);

#endif

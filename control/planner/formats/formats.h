/* Reads networks and their traffic in the forms that people have them in, and writes them. */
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

/* What an edge or a row of the file stands for. */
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

/* Each ends with NULL. */
extern const char *const cost_rule_names[], *const edge_meaning_names[], *const output_form_names[];

/* All zero for the defaults. */
struct read_options {
    enum cost_rule costs;
    enum edge_meaning edges;
    const char *part; /* an area, an IS-IS level, or one of several networks */
};

/* They recognise the format by content. The options may be NULL. */
struct topology *topology_read(const char *path, const struct read_options *options,
                               struct swerve_error *error);
/* It overwrites the text. `path` is for errors. */
struct topology *topology_parse(const char *path, char *text, const struct read_options *options,
                                struct swerve_error *error);

/* A finished copy of a topology that has been added to since it was finished. */
struct topology *topology_refinish(const struct topology *topology, struct swerve_error *error);

/* In place of any that it had. */
bool topology_read_demands(struct topology *topology, const char *path, struct swerve_error *error);

/* By the extension. A path of NULL gives the link list. */
bool topology_form_of(const char *path, enum output_form *form, struct swerve_error *error);

/* NULL is standard output. What the form has no place for is added to the notes. */
bool topology_write(struct topology *topology, enum output_form form, const char *path,
                    struct swerve_error *error);

/* Its line of the link list, without the line's end. */
void link_list_write_policy(FILE *out, const struct topology *topology,
                            const struct policy *policy);

bool topology_write_yang(const struct topology *topology, const char *path,
                         struct swerve_error *error);

#endif

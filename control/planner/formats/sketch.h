/*
 * A graph as most formats have it: labels that may be missing or repeated, edges that may be one
 * direction or a loop, and costs that may be fractions. sketch_build() makes a topology of it.
 */
#ifndef FORMATS_SKETCH_H
#define FORMATS_SKETCH_H

#include "control/planner/formats/readers.h"

struct sketch_node {
    const char *id, *label; /* without a label, it is named by its id */
    bool located, is_lan, overloaded;
    double x, y;
    uint32_t line;
    uint32_t index; /* of the router or the LAN, once it is built */
};

/* Numbers of 0 are missing. Those of the way back are then those of the way forth. */
struct sketch_edge {
    uint32_t ends[2];
    double costs[2], capacities[2], length;
    const char *ports[2];
    char *srlgs;               /* with commas or semicolons between; or NULL */
    enum edge_meaning meaning; /* EDGES_AUTO where the format does not say */
    uint32_t line;
};

struct sketch {
    struct reading *reading;
    VECTOR(struct sketch_node) nodes;
    VECTOR(struct sketch_edge) edges;
    struct index ids;
};

/* These take the line from the reading. */
bool sketch_add_node(struct sketch *sketch, struct sketch_node node, struct swerve_error *error);
bool sketch_add_edge(struct sketch *sketch, struct sketch_edge edge, struct swerve_error *error);

/* Sets an edge's ends, to nodes that have been added; or for a format without a list of nodes, by
 * name. */
bool sketch_find_ends(struct sketch *sketch, const char *source, const char *target,
                      struct sketch_edge *edge, struct swerve_error *error);
bool sketch_name_ends(struct sketch *sketch, const char *source, const char *target,
                      struct sketch_edge *edge, struct swerve_error *error);

/* The text may be NULL. A cost of 0 is an error, unless the costs are to be replaced. */
bool sketch_read_cost(const struct sketch *sketch, const char *text, uint32_t marks, double *cost,
                      struct swerve_error *error);

/* Whether every edge has one the other way, so that they may be directions. */
bool sketch_is_mirrored(const struct sketch *sketch);

bool sketch_build(struct sketch *sketch, struct swerve_error *error);

/* sketch_names.c: adds the routers and LANs, under names that are valid and unlike. */
bool sketch_build_nodes(struct sketch *sketch, struct swerve_error *error);

#endif

/*
 * A graph as most formats have it: labels that may be missing or repeated, edges that may be one
 * direction or a loop, and costs that may be fractions. raw_graph_build() makes a topology of it.
 */
#ifndef FORMATS_RAW_GRAPH_H
#define FORMATS_RAW_GRAPH_H

#include "control/planner/formats/readers.h"

struct raw_node {
    const char *id, *label; /* without a label, it is named by its id */
    bool located, is_lan, overloaded;
    double x, y;
    uint32_t line;
    uint32_t index; /* of the router or the LAN, once it is built */
};

/* Numbers of 0 are missing. Those of the way back are then those of the way forth. */
struct raw_edge {
    uint32_t ends[2];
    double costs[2], capacities[2], length;
    const char *ports[2];
    char *srlgs;               /* with commas or semicolons between; or NULL */
    enum edge_meaning meaning; /* EDGES_AUTO where the format does not say */
    uint32_t line;
};

struct raw_graph {
    struct reading *reading;
    VECTOR(struct raw_node) nodes;
    VECTOR(struct raw_edge) edges;
    struct index ids;
};

/* These take the line from the reading. */
bool raw_graph_add_node(struct raw_graph *raw, struct raw_node node, struct swerve_error *error);
bool raw_graph_add_edge(struct raw_graph *raw, struct raw_edge edge, struct swerve_error *error);

/* Sets an edge's ends, to nodes that have been added; or for a format without a list of nodes, by
 * name. */
bool raw_graph_find_ends(struct raw_graph *raw, const char *source, const char *target,
                         struct raw_edge *edge, struct swerve_error *error);
bool raw_graph_name_ends(struct raw_graph *raw, const char *source, const char *target,
                         struct raw_edge *edge, struct swerve_error *error);

/* The text may be NULL. A cost of 0 is an error, unless the costs are to be replaced. */
bool raw_graph_read_cost(const struct raw_graph *raw, const char *text, uint32_t marks,
                         double *cost, struct swerve_error *error);

/* Whether every edge has one the other way, so that they may be directions. */
bool raw_graph_is_mirrored(const struct raw_graph *raw);

bool raw_graph_build(struct raw_graph *raw, struct swerve_error *error);

/* raw_graph_names.c: adds the routers and LANs, under names that are valid and unlike. */
bool raw_graph_build_nodes(struct raw_graph *raw, struct swerve_error *error);

#endif

/*
 * A graph as a file gives it, before it is fit to be a topology. Node labels may be missing or
 * repeated, an edge may be a self-loop or only one direction of a link, and costs may be fractions.
 * A reader collects nodes and edges here, and raw_graph_build() adds them to the topology.
 */
#ifndef FORMATS_RAW_GRAPH_H
#define FORMATS_RAW_GRAPH_H

#include "control/planner/formats/readers.h"

struct raw_node {
    const char *id, *label; /* a node without a label is named by its id */
    bool located, is_lan, overloaded;
    double x, y;
    uint32_t line;
    uint32_t index; /* of the router or the LAN, once it is built */
};

/*
 * Index 0 is the forward direction, and 1 the reverse. A number that is 0 is missing, and is then
 * taken from the other direction.
 */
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

/* Both record the reading's current line in the new node or edge. */
bool raw_graph_add_node(struct raw_graph *raw, struct raw_node node, struct swerve_error *error);
bool raw_graph_add_edge(struct raw_graph *raw, struct raw_edge edge, struct swerve_error *error);

/*
 * Both set an edge's ends. The first looks up nodes that were added already. The second adds them
 * as needed, for formats that have no list of nodes.
 */
bool raw_graph_find_ends(struct raw_graph *raw, const char *source, const char *target,
                         struct raw_edge *edge, struct swerve_error *error);
bool raw_graph_name_ends(struct raw_graph *raw, const char *source, const char *target,
                         struct raw_edge *edge, struct swerve_error *error);

/* `text` may be NULL. A cost of 0 is an error, unless --costs will replace all costs. */
bool raw_graph_read_cost(const struct raw_graph *raw, const char *text, uint32_t marks,
                         double *cost, struct swerve_error *error);

/* Whether every edge has a reverse edge, which suggests that edges are directions of links. */
bool raw_graph_is_mirrored(const struct raw_graph *raw);

bool raw_graph_build(struct raw_graph *raw, struct swerve_error *error);

/* raw_graph_names.c: adds the routers and LANs, with names that are valid and unique. */
bool raw_graph_build_nodes(struct raw_graph *raw, struct swerve_error *error);

#endif

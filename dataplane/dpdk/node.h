/*
 * The forwarding function as an rte_graph node, named SWERVE_NODE.
 *
 * It takes mbufs whose `port` is the ethdev port that they came in by, and sends each on to the
 * node for its way out, with `port` set to that. It counts into a set of counters for each graph.
 */
#ifndef SWERVE_DPDK_NODE_H
#define SWERVE_DPDK_NODE_H

#include "../base/error.h"
#include "burst.h"

#define SWERVE_NODE "swerve_forward"

struct swerve_node_port {
    uint16_t device;  /* the ethdev port */
    const char *next; /* the node that transmits on it, such as "ethdev_tx-0" */
};

struct swerve_node_spec {
    const struct swerve_tables *tables;
    const struct swerve_node_port *ports; /* in the order of the tables' ports */
    uint32_t port_count;
    const char *kernel, *drop; /* the nodes for what is not Swerve's to forward, and for drops */
};

/* Once, before any graph with the node is made. */
bool swerve_node_configure(const struct swerve_node_spec *spec, struct swerve_error *error);

struct rte_graph;

/* NULL if the graph lacks the node. */
const struct swerve_counters *swerve_node_counters(const struct rte_graph *graph);

#endif

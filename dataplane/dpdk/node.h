/*
 * The forwarding function as the single rte_graph node SWERVE_NODE, over tables that the
 * application lays out itself. New programs should use the nodes of <swerve/dpdk.h>, of which there
 * can be many. api/graph_node.c implements both.
 *
 * The node takes mbufs whose `port` is the ethdev port that they arrived on. It passes each to the
 * node for its output port, with `port` set to that ethdev port. Each graph has its own counters.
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

/* Call this before creating any graph that contains the node. */
bool swerve_node_configure(const struct swerve_node_spec *spec, struct swerve_error *error);

struct rte_graph;

/* NULL if the graph lacks the node. */
const struct swerve_counters *swerve_node_counters(const struct rte_graph *graph);

#endif

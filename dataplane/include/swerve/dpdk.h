/*
 * libswerve-dpdk: forwarding for DPDK applications, as a call on a burst of mbufs or as an
 * rte_graph node. The application owns the EAL and the ports. See libswerve(3).
 *
 * Each mbuf must consist of one segment.
 */
#ifndef SWERVE_DPDK_H
#define SWERVE_DPDK_H

#include "swerve.h"

#ifdef __cplusplus
extern "C" {
#endif

struct rte_graph;
struct rte_mbuf;

/*
 * Does what swerve_worker_forward() does, for any number of mbufs that arrived on one port. It
 * fills in an element of `dispositions` and of `ports` for each. The caller sends or frees the
 * mbufs.
 */
void swerve_worker_forward_burst(struct swerve_worker *worker,
                                 const struct swerve_instance *instance, uint32_t port,
                                 struct rte_mbuf **mbufs, size_t count,
                                 enum swerve_disposition *dispositions, uint32_t *ports);

/*
 * An rte_graph node with its own instance and its own edges. A process may have many of these, and
 * each may be in many graphs.
 *
 * The node takes mbufs whose `port` is the ethdev port that they arrived on. It passes each to the
 * transmit node of its output port, with `port` set to that ethdev port, or to the punt or drop
 * node.
 */
struct swerve_graph_node;

/* A node's name in rte_graph is this, followed by the name that it was created with. */
#define SWERVE_GRAPH_NODE_PREFIX "swerve_forward-"

struct swerve_graph_node *swerve_graph_node_create(const char *name,
                                                   const struct swerve_instance *instance,
                                                   const char *punt_node, const char *drop_node,
                                                   struct swerve_error *error);

/* Graphs that contain the node keep working. When the last is destroyed, the name is free again. */
void swerve_graph_node_free(struct swerve_graph_node *node);

/*
 * Ties a port of the instance to an ethdev port, and to the node that transmits on it, such as
 * "ethdev_tx-0". This fails while any graph contains the node.
 */
bool swerve_graph_node_add_port(struct swerve_graph_node *node, uint32_t port, uint16_t ethdev_port,
                                const char *transmit_node, struct swerve_error *error);

/*
 * Switches the node to other tables, while its graphs run. The old instance may be freed once each
 * of them has returned from the rte_graph_walk() that it was in.
 */
void swerve_graph_node_set_instance(struct swerve_graph_node *node,
                                    const struct swerve_instance *instance);

/* The node's worker in a graph, which lasts as long as the graph. NULL if it lacks the node. */
const struct swerve_worker *swerve_graph_node_worker(const struct swerve_graph_node *node,
                                                     const struct rte_graph *graph);

#ifdef __cplusplus
}
#endif

#endif

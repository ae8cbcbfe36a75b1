/*
 * Forwarding as an rte_graph node.
 *
 * DPDK registers a node once for the process, with its name and its edges, and copies it into each
 * graph that uses it. One node, SWERVE_NODE, is registered at start-up, and serves the calls of
 * dpdk/node.h. Each node of <swerve/dpdk.h> is a clone of it. Both kinds keep their settings in a
 * struct swerve_graph_node, which a graph finds by the node's ID when the graph is created.
 *
 * Workers read a node's settings without a lock. Only `tables` changes while a graph has the node.
 */
#include <rte_errno.h>
#include <rte_graph_worker.h>
#include <rte_malloc.h>
#include <rte_mbuf.h>
#include <sys/queue.h>

#include "../dpdk/node.h"
#include "../forward/forward.h"
#include "../forward/memory_access.h"
#include "../include/swerve/dpdk.h"
#include "handles.h"

enum {
    DROP_EDGE = 0,
    MAX_EDGES = 2 + SWERVE_MAX_PORTS, /* drop, punt, and one for each port */
};

/* A port that was never added is all zeros, so frames that are routed to it are dropped. */
struct node_port {
    bool added;
    uint16_t ethdev_port;
    rte_edge_t edge;
};

struct swerve_graph_node {
    const struct swerve_tables *tables;
    rte_edge_t punt_edge;
    struct node_port ports[SWERVE_MAX_PORTS];
    uint16_t port_of_ethdev[RTE_MAX_ETHPORTS]; /* 1 + the port, or 0 if there is none */

    rte_node_t id;
    uint32_t references; /* one for the application's handle, and one for each graph */
    LIST_ENTRY(swerve_graph_node) link;
};

/* What a node keeps in each graph, in rte_node.ctx. */
struct context {
    struct swerve_graph_node *settings;
    struct swerve_worker *worker;
};

_Static_assert(sizeof(struct context) <= RTE_NODE_CTX_SZ, "the context must fit in the node");

static LIST_HEAD(, swerve_graph_node) all_nodes;

static struct swerve_graph_node *find_node(rte_node_t id)
{
    struct swerve_graph_node *node = LIST_FIRST(&all_nodes);

    while (node && node->id != id)
        node = LIST_NEXT(node, link);
    return node;
}

static struct context context_of(const struct rte_node *node)
{
    struct context context;

    memcpy(&context, node->ctx, sizeof context);
    return context;
}

/* All of the mbufs arrived on the same ethdev port. */
static void process_burst(struct rte_graph *graph, struct rte_node *node, struct rte_mbuf **mbufs,
                          uint32_t count)
{
    struct context context = context_of(node);
    const struct swerve_graph_node *settings = context.settings;
    const struct swerve_tables *tables = swerve_read_shared(settings->tables);
    struct swerve_router router = {
        .tables = tables, .live = tables->live, .counters = &context.worker->counters};
    struct swerve_result results[SWERVE_BURST];
    rte_edge_t edges[SWERVE_BURST];
    uint16_t ethdev_port = mbufs[0]->port;

    if (ethdev_port >= RTE_MAX_ETHPORTS || !settings->port_of_ethdev[ethdev_port]) {
        rte_node_enqueue(graph, node, settings->punt_edge, (void **)mbufs, (uint16_t)count);
        return;
    }
    swerve_forward_burst(&router, settings->port_of_ethdev[ethdev_port] - 1U, mbufs, count,
                         results);
    for (uint32_t i = 0; i < count; i++) {
        enum swerve_disposition disposition = swerve_disposition_of(results[i].verdict);
        const struct node_port *port = &settings->ports[results[i].port];

        swerve_count(router.counters, results[i].verdict, results[i].adjacency);
        mbufs[i]->port = port->ethdev_port;
        if (disposition == SWERVE_TRANSMIT)
            edges[i] = port->edge;
        else
            edges[i] = disposition == SWERVE_PUNT ? settings->punt_edge : DROP_EDGE;
    }
    rte_node_enqueue_next(graph, node, edges, (void **)mbufs, (uint16_t)count);
}

static uint16_t process(struct rte_graph *graph, struct rte_node *node, void **objects,
                        uint16_t total)
{
    struct rte_mbuf **mbufs = (struct rte_mbuf **)objects;

    for (uint32_t done = 0; done < total;) {
        uint32_t count = 1;

        while (count < SWERVE_BURST && done + count < total &&
               mbufs[done + count]->port == mbufs[done]->port)
            count++;
        process_burst(graph, node, mbufs + done, count);
        done += count;
    }
    return total;
}

static int join_graph(const struct rte_graph *graph, struct rte_node *node)
{
    struct context context = {.settings = find_node(node->id)};

    if (!context.settings || !context.settings->tables)
        return -EINVAL;
    context.worker =
        rte_zmalloc_socket(SWERVE_NODE, sizeof *context.worker, RTE_CACHE_LINE_SIZE, graph->socket);
    if (!context.worker)
        return -ENOMEM;
    context.settings->references++;
    memcpy(node->ctx, &context, sizeof context);
    return 0;
}

static void leave_graph(const struct rte_graph *graph, struct rte_node *node)
{
    struct context context = context_of(node);

    rte_free(context.worker);
    swerve_graph_node_free(context.settings);
}

static struct rte_node_register registration = {
    .name = SWERVE_NODE, .process = process, .init = join_graph, .fini = leave_graph};

RTE_NODE_REGISTER(registration)

static bool check_name(const char *name, size_t most_bytes, struct swerve_error *error)
{
    if (*name && strlen(name) <= most_bytes)
        return true;
    return swerve_fail(error, "the node name '%.80s' must have 1 to %zu bytes", name, most_bytes);
}

/* Finds or adds the edge to another node. rte_graph refuses two edges to the same node. */
static bool connect_to(const struct swerve_graph_node *node, const char *next, rte_edge_t *edge,
                       struct swerve_error *error)
{
    char *names[MAX_EDGES];
    rte_edge_t count = rte_node_edge_count(node->id);

    if (!check_name(next, RTE_NODE_NAMESIZE - 1, error))
        return false;
    if (count >= MAX_EDGES)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "the node has %u edges already", count);
    rte_node_edge_get(node->id, names);
    for (*edge = 0; *edge < count; ++*edge)
        if (strcmp(names[*edge], next) == 0)
            return true;
    if (rte_node_edge_update(node->id, count, &next, 1) != 1)
        return swerve_fail_system(error, 0, "cannot connect the node to '%s': %s", next,
                                  rte_strerror(rte_errno));
    return true;
}

static bool connect_port(struct swerve_graph_node *node, uint32_t port, uint16_t ethdev_port,
                         const char *transmit_node, struct swerve_error *error)
{
    struct node_port entry = {.added = true, .ethdev_port = ethdev_port};

    if (ethdev_port >= RTE_MAX_ETHPORTS)
        return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "there is no ethdev port %u",
                              ethdev_port);
    if (!connect_to(node, transmit_node, &entry.edge, error))
        return false;
    node->ports[port] = entry;
    node->port_of_ethdev[ethdev_port] = (uint16_t)(port + 1);
    return true;
}

/* Gives a registered node new settings, without ports or tables. */
static struct swerve_graph_node *attach(rte_node_t id, const char *punt_node, const char *drop_node,
                                        struct swerve_error *error)
{
    struct swerve_graph_node *node = calloc(1, sizeof *node);
    rte_edge_t drop_edge;

    if (!node) {
        swerve_fail_system(error, ENOMEM, "cannot create a graph node");
        return NULL;
    }
    node->id = id;
    node->references = 1;
    LIST_INSERT_HEAD(&all_nodes, node, link);

    /* A clone inherits its parent's edges, and a reused name still has its old ones. */
    rte_node_edge_shrink(id, 0);

    bool connected = connect_to(node, drop_node, &drop_edge, error); /* first, so it is DROP_EDGE */

    if (connected)
        connected = connect_to(node, punt_node, &node->punt_edge, error);
    if (connected)
        return node;
    swerve_graph_node_free(node);
    return NULL;
}

struct swerve_graph_node *swerve_graph_node_create(const char *name,
                                                   const struct swerve_instance *instance,
                                                   const char *punt_node, const char *drop_node,
                                                   struct swerve_error *error)
{
    char full_name[RTE_NODE_NAMESIZE];

    if (!check_name(name, sizeof full_name - sizeof SWERVE_GRAPH_NODE_PREFIX, error))
        return NULL;
    snprintf(full_name, sizeof full_name, SWERVE_GRAPH_NODE_PREFIX "%s", name);

    /* DPDK cannot unregister a node, so the registration of a freed one is used again. */
    rte_node_t id = rte_node_from_name(full_name);

    if (id == RTE_NODE_ID_INVALID)
        id = rte_node_clone(registration.id, name);
    if (id == RTE_NODE_ID_INVALID) {
        swerve_fail_system(error, 0, "cannot register the node '%s': %s", full_name,
                           rte_strerror(rte_errno));
        return NULL;
    }
    if (find_node(id)) {
        swerve_fail(error, "the node '%s' exists already", full_name);
        return NULL;
    }

    struct swerve_graph_node *node = attach(id, punt_node, drop_node, error);

    if (node)
        swerve_graph_node_set_instance(node, instance);
    return node;
}

void swerve_graph_node_free(struct swerve_graph_node *node)
{
    if (!node)
        return;
    node->references--;
    if (node->references)
        return;
    LIST_REMOVE(node, link);
    free(node);
}

/* A graph copies a node's edges when it is created, and never sees later ones. */
static bool check_in_no_graph(const struct swerve_graph_node *node, struct swerve_error *error)
{
    if (node->references == 1)
        return true;
    return swerve_fail(error, "the ports of '%s' cannot change while a graph contains it",
                       rte_node_id_to_name(node->id));
}

bool swerve_graph_node_add_port(struct swerve_graph_node *node, uint32_t port, uint16_t ethdev_port,
                                const char *transmit_node, struct swerve_error *error)
{
    if (!check_in_no_graph(node, error) ||
        !swerve_check_index("port", port, SWERVE_MAX_PORTS, error))
        return false;
    if (node->ports[port].added)
        return swerve_fail(error, "port %u has been added already", port);
    if (ethdev_port < RTE_MAX_ETHPORTS && node->port_of_ethdev[ethdev_port])
        return swerve_fail(error, "ethdev port %u has been added already", ethdev_port);
    return connect_port(node, port, ethdev_port, transmit_node, error);
}

void swerve_graph_node_set_instance(struct swerve_graph_node *node,
                                    const struct swerve_instance *instance)
{
    swerve_publish(node->tables, instance->builder.tables);
}

static const struct swerve_worker *worker_in(const struct rte_graph *graph, rte_node_t id)
{
    const struct rte_node *node = rte_graph_node_get(graph->id, id);

    return node ? context_of(node).worker : NULL;
}

const struct swerve_worker *swerve_graph_node_worker(const struct swerve_graph_node *node,
                                                     const struct rte_graph *graph)
{
    return worker_in(graph, node->id);
}

/* The two calls of dpdk/node.h. */

bool swerve_node_configure(const struct swerve_node_spec *spec, struct swerve_error *error)
{
    struct swerve_graph_node *node = find_node(registration.id);

    if (spec->port_count > SWERVE_MAX_PORTS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "%u ports exceed the limit of %d",
                              spec->port_count, SWERVE_MAX_PORTS);
    if (node && !check_in_no_graph(node, error))
        return false;
    swerve_graph_node_free(node);
    node = attach(registration.id, spec->kernel, spec->drop, error);
    if (!node)
        return false;
    for (uint32_t port = 0; port < spec->port_count; port++)
        if (!connect_port(node, port, spec->ports[port].device, spec->ports[port].next, error))
            return false;
    node->tables = spec->tables;
    return true;
}

const struct swerve_counters *swerve_node_counters(const struct rte_graph *graph)
{
    const struct swerve_worker *worker = worker_in(graph, registration.id);

    return worker ? &worker->counters : NULL;
}

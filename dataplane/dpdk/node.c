#include "node.h"

#include <rte_errno.h>
#include <rte_graph_worker.h>
#include <rte_malloc.h>
#include <rte_mbuf.h>

#include "../forward/forward.h"
#include "../forward/memory_access.h"

/* The edges for the ports follow these. */
enum {
    EDGE_DROP,
    EDGE_KERNEL,
    EDGE_FIRST_PORT
};

static struct {
    const struct swerve_tables *tables;
    uint16_t devices[SWERVE_MAX_PORTS];
    uint16_t ports[RTE_MAX_ETHPORTS]; /* 1 + the port of each device; 0 if it has none */
    rte_edge_t edges[EDGE_FIRST_PORT + SWERVE_MAX_PORTS];
} settings;

static struct swerve_counters *counters_of(const struct rte_node *node)
{
    void *counters;

    memcpy(&counters, node->ctx, sizeof counters);
    return counters;
}

/* The mbufs came in by one device. */
static void process_burst(struct rte_graph *graph, struct rte_node *node, struct rte_mbuf **mbufs,
                          uint32_t count)
{
    struct swerve_router router = {settings.tables, settings.tables->live, counters_of(node), NULL};
    struct swerve_result results[SWERVE_BURST];
    rte_edge_t edges[SWERVE_BURST];
    uint32_t port = mbufs[0]->port < RTE_MAX_ETHPORTS ? settings.ports[mbufs[0]->port] : 0;

    if (!port) {
        rte_node_enqueue(graph, node, settings.edges[EDGE_KERNEL], (void **)mbufs, (uint16_t)count);
        return;
    }
    swerve_forward_burst(&router, port - 1, mbufs, count, results);
    for (uint32_t i = 0; i < count; i++) {
        enum swerve_action action = swerve_verdict_action(results[i].verdict);

        swerve_count(router.counters, results[i].verdict, results[i].adjacency);
        mbufs[i]->port = settings.devices[results[i].port];
        edges[i] = settings.edges[action == SWERVE_DROP        ? EDGE_DROP
                                  : action == SWERVE_TO_KERNEL ? EDGE_KERNEL
                                                               : EDGE_FIRST_PORT + results[i].port];
    }
    rte_node_enqueue_next(graph, node, edges, (void **)mbufs, (uint16_t)count);
}

static uint16_t process(struct rte_graph *graph, struct rte_node *node, void **objects,
                        uint16_t total)
{
    struct rte_mbuf **mbufs = (struct rte_mbuf **)objects;

    for (uint32_t done = 0, count; done < total; done += count) {
        for (count = 1; count < SWERVE_BURST && done + count < total &&
                        mbufs[done + count]->port == mbufs[done]->port;)
            count++;
        process_burst(graph, node, mbufs + done, count);
    }
    return total;
}

static int start(const struct rte_graph *graph, struct rte_node *node)
{
    void *counters = settings.tables
                         ? rte_zmalloc_socket(SWERVE_NODE, sizeof(struct swerve_counters),
                                              RTE_CACHE_LINE_SIZE, graph->socket)
                         : NULL;

    memcpy(node->ctx, &counters, sizeof counters);
    return counters ? 0 : settings.tables ? -ENOMEM : -EINVAL;
}

static void stop(const struct rte_graph *graph, struct rte_node *node)
{
    rte_free(counters_of(node));
}

static struct rte_node_register registration = {
    .name = SWERVE_NODE, .process = process, .init = start, .fini = stop};

RTE_NODE_REGISTER(registration)

bool swerve_node_configure(const struct swerve_node_spec *spec, struct swerve_error *error)
{
    const char *names[RTE_DIM(settings.edges)];
    rte_edge_t distinct = 0;

    if (spec->port_count > SWERVE_MAX_PORTS)
        return swerve_fail(error, "%u ports exceed the limit of %d", spec->port_count,
                           SWERVE_MAX_PORTS);
    for (uint32_t port = 0; port < spec->port_count; port++) {
        if (spec->ports[port].device >= RTE_MAX_ETHPORTS)
            return swerve_fail(error, "there is no ethdev port %u", spec->ports[port].device);
        settings.devices[port] = spec->ports[port].device;
        settings.ports[spec->ports[port].device] = (uint16_t)(port + 1);
    }
    /* rte_graph refuses two edges to one node. */
    for (uint32_t edge = 0; edge < EDGE_FIRST_PORT + spec->port_count; edge++) {
        rte_edge_t same = 0;

        names[distinct] = edge == EDGE_DROP     ? spec->drop
                          : edge == EDGE_KERNEL ? spec->kernel
                                                : spec->ports[edge - EDGE_FIRST_PORT].next;
        while (strcmp(names[same], names[distinct]) != 0)
            same++;
        settings.edges[edge] = same;
        if (same == distinct)
            distinct++;
    }
    settings.tables = spec->tables;
    return rte_node_edge_update(registration.id, 0, names, distinct) == distinct ||
           swerve_fail_system(error, 0, "cannot connect the node: %s", rte_strerror(rte_errno));
}

const struct swerve_counters *swerve_node_counters(const struct rte_graph *graph)
{
    const struct rte_node *node = rte_graph_node_get(graph->id, registration.id);

    return node ? counters_of(node) : NULL;
}

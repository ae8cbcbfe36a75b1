/*
 * Swerve inside another DPDK application's graph. With libswerve installed:
 *
 *   cc graph.c $(pkg-config --cflags --libs libswerve-dpdk) -o graph
 *   ./graph --no-huge --no-pci --no-shconf
 *
 * The program makes its own packets. It prints where one goes at first, after a link failure, and
 * after the node has been switched to other tables. libswerve(3) describes each call.
 */
#define ALLOW_EXPERIMENTAL_API /* rte_graph, in DPDK 22.11 */

#include <rte_eal.h>
#include <rte_ether.h>
#include <rte_graph_worker.h>
#include <rte_ip.h>
#include <rte_mbuf.h>

#include <swerve/dpdk.h>

#define PORTS 3

static struct rte_mempool *mbufs;
static struct swerve_error *error;

static void check(bool ok)
{
    if (!ok)
        rte_exit(EXIT_FAILURE, "%s\n", swerve_error_get_message(error));
}

/* Stands in for ethdev_rx: one packet for 192.0.2.1 arrives on port 0. */
static uint16_t receive(struct rte_graph *graph, struct rte_node *node, void **none, uint16_t zero)
{
    struct rte_mbuf *mbuf = rte_pktmbuf_alloc(mbufs);
    char *frame = rte_pktmbuf_append(mbuf, 60);
    struct rte_ether_hdr ethernet = {.dst_addr = {{2, 0, 0, 0, 0, 0}},
                                     .ether_type = RTE_BE16(RTE_ETHER_TYPE_IPV4)};
    struct rte_ipv4_hdr ip = {.version_ihl = 0x45,
                              .total_length = RTE_BE16(46),
                              .time_to_live = 64,
                              .src_addr = RTE_BE32(RTE_IPV4(198, 51, 100, 1)),
                              .dst_addr = RTE_BE32(RTE_IPV4(192, 0, 2, 1))};

    ip.hdr_checksum = rte_ipv4_cksum(&ip);
    memcpy(frame, &ethernet, sizeof ethernet);
    memcpy(frame + sizeof ethernet, &ip, sizeof ip);
    mbuf->port = 0;
    rte_node_enqueue_x1(graph, node, 0, mbuf);
    return 1;
}

/* Stands in for ethdev_tx, and for the application's punt and drop nodes. */
static uint16_t transmit(struct rte_graph *graph, struct rte_node *node, void **packets,
                         uint16_t count)
{
    for (uint16_t i = 0; i < count; i++) {
        struct rte_mbuf *mbuf = packets[i];

        printf("port %u: %u bytes, ethertype %04x\n", mbuf->port, mbuf->pkt_len,
               rte_be_to_cpu_16(rte_pktmbuf_mtod(mbuf, struct rte_ether_hdr *)->ether_type));
        rte_pktmbuf_free(mbuf);
    }
    return count;
}

static struct rte_node_register source = {.name = "receive",
                                          .flags = RTE_NODE_SOURCE_F,
                                          .process = receive,
                                          .nb_edges = 1,
                                          .next_nodes = {SWERVE_GRAPH_NODE_PREFIX "main"}};
static struct rte_node_register sink = {.name = "transmit", .process = transmit};

RTE_NODE_REGISTER(source)
RTE_NODE_REGISTER(sink)

/* A router with one neighbour on each port, and a route for 192.0.2.0/24 over these paths. */
static struct swerve_instance *make_router(const struct swerve_paths *paths)
{
    const uint8_t prefix[4] = {192, 0, 2, 0};
    struct swerve_instance *router = swerve_instance_create(1 << 20, 16, -1, error);
    uint32_t list;

    check(router);
    for (uint8_t i = 0; i < PORTS; i++) {
        const uint8_t own[6] = {2, 0, 0, 0, 0, i}, neighbour[6] = {2, 0, 0, 0, 1, i};

        check(swerve_instance_set_port_mac(router, i, own, error));
        check(swerve_instance_set_adjacency(router, i, i, neighbour, error));
        check(swerve_instance_set_adjacency_up(router, i, true, error));
    }
    check(swerve_instance_add_path_list(router, paths, &list, error));
    check(swerve_instance_add_route(router, AF_INET, prefix, 24, list, error));
    return router;
}

static struct rte_graph *make_graph(void)
{
    const char *patterns[] = {"receive"};

    mbufs = rte_pktmbuf_pool_create("mbufs", 63, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, 0);
    if (!mbufs)
        rte_exit(EXIT_FAILURE, "cannot make the mbufs\n");
    if (rte_graph_create("worker", &(struct rte_graph_param){0, 1, patterns}) ==
        RTE_GRAPH_ID_INVALID)
        rte_exit(EXIT_FAILURE, "cannot make the graph\n");
    return rte_graph_lookup("worker");
}

int main(int count, char **words)
{
    const uint32_t labels[] = {16005, 16009};
    uint64_t repaired;

    error = swerve_error_create();
    if (!error || rte_eal_init(count, words) < 0)
        rte_exit(EXIT_FAILURE, "cannot start\n");

    /* The primary is adjacency 1. Its repair is adjacency 2, with two labels. */
    struct swerve_paths *paths = swerve_paths_create(error);

    check(paths);
    check(swerve_paths_add_primary(paths, 1, error));
    check(swerve_paths_add_repair(paths, 2, error));
    check(swerve_paths_set_labels(paths, labels, RTE_DIM(labels), error));

    struct swerve_instance *router = make_router(paths);
    struct swerve_graph_node *node =
        swerve_graph_node_create("main", router, "transmit", "transmit", error);

    check(node);
    for (uint16_t port = 0; port < PORTS; port++)
        check(swerve_graph_node_add_port(node, port, port, "transmit", error));

    struct rte_graph *graph = make_graph();

    rte_graph_walk(graph);

    /* The primary's link fails. */
    check(swerve_instance_set_adjacency_up(router, 1, false, error));
    rte_graph_walk(graph);

    /* New tables take over. With graphs on other threads, wait for them before freeing the old. */
    swerve_paths_clear(paths);
    check(swerve_paths_add_primary(paths, 2, error));

    struct swerve_instance *successor = make_router(paths);

    swerve_graph_node_set_instance(node, successor);
    swerve_instance_free(router);
    rte_graph_walk(graph);

    check(swerve_worker_read_counter(swerve_graph_node_worker(node, graph), "repaired", &repaired,
                                     error));
    printf("repaired: %" PRIu64 "\n", repaired);

    rte_graph_destroy(graph->id);
    swerve_graph_node_free(node);
    swerve_instance_free(successor);
    swerve_paths_free(paths);
    swerve_error_free(error);
    return rte_eal_cleanup();
}

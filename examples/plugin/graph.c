/*
 * Swerve inside another DPDK application's graph. With libswerve installed:
 *
 *   cc graph.c $(pkg-config --cflags --libs libswerve-dpdk) -o graph
 *   ./graph --no-huge --no-pci --no-shconf
 *
 * It makes its own packets and prints what becomes of them, before and after a failure.
 */
#define ALLOW_EXPERIMENTAL_API /* rte_graph, in DPDK 22.11 */

#include <rte_eal.h>
#include <rte_graph_worker.h>
#include <rte_ip.h>
#include <rte_mbuf.h>

#include <swerve/builder.h>
#include <swerve/dpdk/node.h>

enum {
    HEAP = 1 << 20,
    PORTS = 3,
    MAC = 2
};

static struct rte_mempool *mbufs;

/* Stands in for ethdev_rx. */
static uint16_t receive(struct rte_graph *graph, struct rte_node *node, void **none, uint16_t zero)
{
    struct rte_mbuf *mbuf = rte_pktmbuf_alloc(mbufs);
    uint8_t *frame = (uint8_t *)rte_pktmbuf_append(mbuf, 60);
    struct rte_ipv4_hdr ip = {.version_ihl = 0x45,
                              .total_length = RTE_BE16(46),
                              .time_to_live = 64,
                              .src_addr = RTE_BE32(RTE_IPV4(198, 51, 100, 1)),
                              .dst_addr = RTE_BE32(RTE_IPV4(192, 0, 2, 1))};

    ip.hdr_checksum = rte_ipv4_cksum(&ip);
    swerve_write_ethernet(frame, MAC, 0, SWERVE_ETHERTYPE_IPV4);
    memcpy(frame + SWERVE_ETHERNET_BYTES, &ip, sizeof ip);
    mbuf->port = 0;
    rte_node_enqueue_x1(graph, node, 0, mbuf);
    return 1;
}

/* Stands in for ethdev_tx, and for the application's ways to the kernel and to drop. */
static uint16_t transmit(struct rte_graph *graph, struct rte_node *node, void **packets,
                         uint16_t count)
{
    for (uint16_t i = 0; i < count; i++) {
        struct rte_mbuf *mbuf = packets[i];

        printf("port %u: %u bytes, ethertype %04x\n", mbuf->port, mbuf->pkt_len,
               swerve_load_be16(rte_pktmbuf_mtod_offset(mbuf, uint8_t *, SWERVE_ETHERNET_TYPE)));
        rte_pktmbuf_free(mbuf);
    }
    return count;
}

static struct rte_node_register source = {.name = "receive",
                                          .flags = RTE_NODE_SOURCE_F,
                                          .process = receive,
                                          .nb_edges = 1,
                                          .next_nodes = {SWERVE_NODE}};
static struct rte_node_register sink = {.name = "transmit", .process = transmit};

RTE_NODE_REGISTER(source)
RTE_NODE_REGISTER(sink)

/* 192.0.2.0/24 goes to adjacency 1, or if that is down to adjacency 2 with two labels. */
static bool fill(struct swerve_builder *builder, struct swerve_tables *tables,
                 struct swerve_error *error)
{
    struct swerve_path_spec path = {
        .hops = {{.adjacency = 1}, {.adjacency = 2, .label_count = 2, .labels = {16005, 16009}}},
        .hop_count = 2};
    struct swerve_route route;

    for (uint32_t i = 0; i < PORTS; i++) {
        tables->ports[i] = (struct swerve_port){.mac = MAC, .mtu = 1500};
        tables->adjacencies[i] = (struct swerve_adjacency){.mac = 0x020000000100 + i, .port = i};
        swerve_set_live(tables->live, i, true);
    }
    return swerve_builder_start(builder, tables,
                                (struct swerve_builder_spec){HEAP, 1, SWERVE_DEFAULT_SPARSE_LIMIT},
                                error) &&
           swerve_builder_add_path_list(builder, &path, 1, &route.value, error) &&
           swerve_prefix_parse("192.0.2.0/24", &route.prefix, error) &&
           swerve_fib_update(builder->fibs[SWERVE_IPV4], &route, 1, error);
}

int main(int count, char **words)
{
    const struct swerve_node_port ports[PORTS] = {
        {0, "transmit"}, {1, "transmit"}, {2, "transmit"}};
    const char *patterns[] = {"receive"};
    struct swerve_tables *tables = calloc(1, swerve_tables_size(HEAP));
    struct swerve_builder builder;
    struct swerve_error error;

    if (!tables || rte_eal_init(count, words) < 0)
        rte_exit(EXIT_FAILURE, "cannot start\n");
    if (!fill(&builder, tables, &error) ||
        !swerve_node_configure(
            &(struct swerve_node_spec){tables, ports, PORTS, "transmit", "transmit"}, &error))
        rte_exit(EXIT_FAILURE, "%s\n", error.message);

    mbufs = rte_pktmbuf_pool_create("mbufs", 63, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, 0);
    if (!mbufs || rte_graph_create("worker", &(struct rte_graph_param){0, 1, patterns}) ==
                      RTE_GRAPH_ID_INVALID)
        rte_exit(EXIT_FAILURE, "cannot make the graph\n");

    struct rte_graph *graph = rte_graph_lookup("worker");

    rte_graph_walk(graph);
    swerve_set_live(tables->live, 1, false);
    rte_graph_walk(graph);
    printf("repaired: %" PRIu64 "\n", swerve_node_counters(graph)->verdicts[SWERVE_REPAIRED]);

    rte_graph_destroy(graph->id);
    swerve_builder_free(&builder);
    free(tables);
    return rte_eal_cleanup();
}

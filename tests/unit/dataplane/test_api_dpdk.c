/* <swerve/dpdk.h>, through the shared library, on an EAL without ports or huge pages. */
#define ALLOW_EXPERIMENTAL_API /* rte_graph, in DPDK 22.11 */

#include <pthread.h>
#include <rte_eal.h>
#include <rte_graph_worker.h>
#include <rte_mbuf.h>
#include <stdatomic.h>
#include <swerve/dpdk.h>

#include "api_router.h"
#include "dataplane/dpdk/node.h"
#include "dataplane/tables/builder.h"

enum {
    FRAMES = 150, /* more than two of the library's bursts */
    FIRST_ETHDEV = 10
};

static struct rte_mempool *pool;

/* Frames for 192.0.2.1 have a route. Those for 203.0.113.1 are punted, and short ones dropped. */
static struct rte_mbuf *make_mbuf(uint32_t number, uint16_t ethdev_port)
{
    struct rte_mbuf *mbuf = rte_pktmbuf_alloc(pool);
    struct frame frame;

    frame_build(&(struct frame_spec){.to = PORT_MAC(0),
                                     .destination = number % 3 == 1 ? "203.0.113.1" : "192.0.2.1",
                                     .ttl = 64,
                                     .cut_to = number % 3 == 2 ? 20 : 0},
                &frame);
    memcpy(rte_pktmbuf_append(mbuf, (uint16_t)frame.size), frame.bytes, frame.size);
    mbuf->port = ethdev_port;
    return mbuf;
}

static struct swerve_instance *router_via(const struct swerve_paths *paths)
{
    struct swerve_instance *router = router_create(1 << 16, 1);

    assert_done(router_add_route(router, "192.0.2.0", 24, router_add_list(router, paths)));
    return router;
}

static void a_burst_of_any_size_is_rewritten_and_counted(void **state)
{
    const enum swerve_disposition wanted[] = {SWERVE_TRANSMIT, SWERVE_PUNT, SWERVE_DISCARD};
    struct swerve_paths *paths = via(2);
    struct rte_mbuf *mbufs[FRAMES];
    enum swerve_disposition dispositions[FRAMES];
    uint32_t ports[FRAMES];
    struct frame sent;

    assert_done(swerve_paths_set_labels(paths, (uint32_t[]){16005}, 1, api_error));

    struct swerve_instance *router = router_via(paths);
    struct swerve_worker *worker = swerve_worker_create(api_error);

    for (uint32_t i = 0; i < FRAMES; i++)
        mbufs[i] = make_mbuf(i, 0);
    swerve_worker_forward_burst(worker, router, 256, mbufs, 1, dispositions, ports);
    assert_int_equal(dispositions[0], SWERVE_PUNT);

    swerve_worker_forward_burst(worker, router, 0, mbufs, FRAMES, dispositions, ports);
    frame_build(&(struct frame_spec){.to = NEIGHBOUR_MAC(2),
                                     .from = PORT_MAC(2),
                                     .labels = "16005/63",
                                     .destination = "192.0.2.1",
                                     .ttl = 63},
                &sent);
    for (uint32_t i = 0; i < FRAMES; i++) {
        assert_int_equal(dispositions[i], wanted[i % 3]);
        if (i % 3 == 0) {
            assert_int_equal(ports[i], 2);
            assert_int_equal(mbufs[i]->pkt_len, sent.size);
            assert_memory_equal(rte_pktmbuf_mtod(mbufs[i], void *), sent.bytes, sent.size);
        }
    }
    assert_int_equal(counter(worker, "forwarded"), FRAMES / 3);
    assert_int_equal(counter(worker, "drop_truncated"), FRAMES / 3);
    assert_int_equal(swerve_worker_sent_to(worker, 2), FRAMES / 3);
    rte_pktmbuf_free_bulk(mbufs, FRAMES);
    swerve_worker_free(worker);
    swerve_instance_free(router);
}

/* Each walk of a graph receives FRAMES frames on this ethdev port, and sends them down edge 0. */
static uint16_t arrival_port = FIRST_ETHDEV;

static uint16_t receive(struct rte_graph *graph, struct rte_node *node, void **none, uint16_t zero)
{
    for (uint32_t i = 0; i < FRAMES; i++)
        rte_node_enqueue_x1(graph, node, 0, make_mbuf(i, arrival_port));
    return FRAMES;
}

/* The sinks are named "sink-a" to "sink-d". They count frames by letter and by ethdev port. */
static atomic_uint arrivals[4][RTE_MAX_ETHPORTS];

static uint16_t sink(struct rte_graph *graph, struct rte_node *node, void **objects, uint16_t count)
{
    struct rte_mbuf **mbufs = (struct rte_mbuf **)objects;

    for (uint16_t i = 0; i < count; i++)
        arrivals[node->name[strlen("sink-")] - 'a'][mbufs[i]->port]++;
    rte_pktmbuf_free_bulk(mbufs, count);
    return count;
}

static unsigned int take_arrivals(char letter, uint16_t ethdev_port)
{
    return atomic_exchange(&arrivals[letter - 'a'][ethdev_port], 0);
}

static struct rte_node_register source_node = {
    .name = "source", .flags = RTE_NODE_SOURCE_F, .process = receive};
static struct rte_node_register sink_node = {.name = "sink", .process = sink};

RTE_NODE_REGISTER(source_node)
RTE_NODE_REGISTER(sink_node)

/* A graph of its own source, the given node, and what that leads to. Its name must be new. */
static struct rte_graph *make_graph(const char *name, const char *node)
{
    rte_node_t source = rte_node_clone(source_node.id, name);

    assert_int_equal(rte_node_edge_update(source, 0, &node, 1), 1);

    const char *pattern = rte_node_id_to_name(source);

    rte_graph_create(name, &(struct rte_graph_param){0, 1, &pattern});
    assert_non_null(rte_graph_lookup(name));
    memset(arrivals, 0, sizeof arrivals);
    return rte_graph_lookup(name);
}

/* Punts go to sink-c and drops to sink-d. Port 3 is left out. */
static struct swerve_graph_node *make_node(const char *name, const struct swerve_instance *router,
                                           const char *transmit_node)
{
    struct swerve_graph_node *node =
        swerve_graph_node_create(name, router, "sink-c", "sink-d", api_error);

    assert_done(node);
    for (uint16_t port = 0; port < 3; port++)
        assert_done(
            swerve_graph_node_add_port(node, port, FIRST_ETHDEV + port, transmit_node, api_error));
    return node;
}

static void two_nodes_have_their_own_tables_edges_and_counters(void **state)
{
    struct swerve_instance *first = router_via(via(1)), *second = router_via(via(2));
    struct swerve_graph_node *red = make_node("red", first, "sink-a");
    struct swerve_graph_node *blue = make_node("blue", second, "sink-b");
    struct rte_graph *red_graph = make_graph("red", SWERVE_GRAPH_NODE_PREFIX "red");
    struct rte_graph *red_again = make_graph("red again", SWERVE_GRAPH_NODE_PREFIX "red");
    struct rte_graph *blue_graph = make_graph("blue", SWERVE_GRAPH_NODE_PREFIX "blue");

    rte_graph_walk(red_graph);
    rte_graph_walk(red_graph);
    rte_graph_walk(red_again);
    rte_graph_walk(blue_graph);
    assert_int_equal(take_arrivals('a', FIRST_ETHDEV + 1), 3 * FRAMES / 3);
    assert_int_equal(take_arrivals('b', FIRST_ETHDEV + 2), FRAMES / 3);
    assert_int_equal(take_arrivals('c', FIRST_ETHDEV), 4 * FRAMES / 3);
    assert_int_equal(take_arrivals('d', FIRST_ETHDEV), 4 * FRAMES / 3);
    assert_int_equal(counter(swerve_graph_node_worker(red, red_graph), "forwarded"),
                     2 * FRAMES / 3);
    assert_int_equal(counter(swerve_graph_node_worker(red, red_again), "forwarded"), FRAMES / 3);
    assert_null(swerve_graph_node_worker(red, blue_graph));

    arrival_port = 5;
    rte_graph_walk(blue_graph);
    arrival_port = FIRST_ETHDEV;
    assert_int_equal(take_arrivals('c', 5), FRAMES);

    rte_graph_destroy(blue_graph->id);
    rte_graph_destroy(red_again->id);
    rte_graph_destroy(red_graph->id);
    swerve_graph_node_free(red);
    swerve_graph_node_free(blue);
    swerve_instance_free(first);
    swerve_instance_free(second);
}

static atomic_uint walks;
static atomic_bool stopping;

static void *keep_walking(void *graph)
{
    while (!stopping) {
        rte_graph_walk(graph);
        walks++;
    }
    return NULL;
}

static void wait_for_a_walk_to_end(void)
{
    for (unsigned int before = atomic_fetch_add(&walks, 0); walks == before;)
        sched_yield();
}

static void a_running_node_swaps_its_tables_without_loss(void **state)
{
    struct swerve_instance *router = router_via(via(1));
    struct swerve_graph_node *node = make_node("swapped", router, "sink-a");
    struct rte_graph *graph = make_graph("swapped", SWERVE_GRAPH_NODE_PREFIX "swapped");
    unsigned int sent = 0;
    pthread_t thread;

    assert_int_equal(pthread_create(&thread, NULL, keep_walking, graph), 0);
    for (uint16_t round = 1; round <= 20; round++) {
        uint16_t port = 1 + round % 2;
        struct swerve_instance *next = router_via(via(port));

        swerve_graph_node_set_instance(node, next);
        wait_for_a_walk_to_end();
        swerve_instance_free(router); /* this unmaps the tables, so a late reader would crash */
        router = next;

        sent += take_arrivals('a', FIRST_ETHDEV + 1) + take_arrivals('a', FIRST_ETHDEV + 2);
        wait_for_a_walk_to_end();
        wait_for_a_walk_to_end();
        assert_true(arrivals[0][FIRST_ETHDEV + port] >= FRAMES / 3);
        assert_int_equal(arrivals[0][FIRST_ETHDEV + 3 - port], 0);
    }
    stopping = true;
    assert_int_equal(pthread_join(thread, NULL), 0);
    sent += take_arrivals('a', FIRST_ETHDEV + 1);
    assert_int_equal(sent, walks * FRAMES / 3);
    rte_graph_destroy(graph->id);
    swerve_graph_node_free(node);
    swerve_instance_free(router);
}

static void a_name_is_free_again_once_its_node_and_graphs_are_gone(void **state)
{
    struct swerve_instance *router = router_via(via(1));
    struct swerve_graph_node *node = make_node("reused", router, "sink-a");
    struct rte_graph *graph = make_graph("before", SWERVE_GRAPH_NODE_PREFIX "reused");

    swerve_graph_node_free(node);
    rte_graph_walk(graph);
    assert_int_equal(take_arrivals('a', FIRST_ETHDEV + 1), FRAMES / 3);
    assert_refused(swerve_graph_node_create("reused", router, "sink-c", "sink-d", api_error),
                   SWERVE_CODE_INVALID, "exists already");
    rte_graph_destroy(graph->id);

    node = make_node("reused", router, "sink-b");
    graph = make_graph("after", SWERVE_GRAPH_NODE_PREFIX "reused");
    rte_graph_walk(graph);
    assert_int_equal(take_arrivals('b', FIRST_ETHDEV + 1), FRAMES / 3);
    assert_null(rte_graph_node_get_by_name("after", "sink-a"));
    rte_graph_destroy(graph->id);
    swerve_graph_node_free(node);
    swerve_instance_free(router);
}

static void bad_ports_are_refused_and_frames_for_a_missing_port_are_dropped(void **state)
{
    const char *long_name = "a name that leaves no room for the prefix in rte_graph";
    struct swerve_instance *router = router_via(via(3));
    struct swerve_graph_node *node = make_node("partial", router, "sink-a");

    assert_refused(swerve_graph_node_create(long_name, router, "sink-c", "sink-d", api_error),
                   SWERVE_CODE_INVALID, long_name);
    assert_refused(swerve_graph_node_add_port(node, 256, 0, "sink-a", api_error), SWERVE_CODE_LIMIT,
                   "256");
    assert_refused(swerve_graph_node_add_port(node, 3, 9999, "sink-a", api_error),
                   SWERVE_CODE_NOT_FOUND, "9999");
    assert_refused(swerve_graph_node_add_port(node, 2, 0, "sink-a", api_error), SWERVE_CODE_INVALID,
                   "port 2");
    assert_refused(swerve_graph_node_add_port(node, 3, FIRST_ETHDEV, "sink-a", api_error),
                   SWERVE_CODE_INVALID, "ethdev port 10");

    struct rte_graph *graph = make_graph("partial", SWERVE_GRAPH_NODE_PREFIX "partial");

    assert_refused(swerve_graph_node_add_port(node, 3, 0, "sink-a", api_error), SWERVE_CODE_INVALID,
                   "while a graph");
    rte_graph_walk(graph);
    assert_int_equal(take_arrivals('d', 0), FRAMES / 3);
    rte_graph_destroy(graph->id);
    assert_done(swerve_graph_node_add_port(node, 3, 0, "sink-a", api_error));
    swerve_graph_node_free(node);
    swerve_instance_free(router);
}

static void the_single_node_of_the_low_level_headers_works_beside_a_new_one(void **state)
{
    const struct swerve_node_port ports[] = {{FIRST_ETHDEV, "sink-a"}};
    struct swerve_tables *empty = calloc(1, swerve_tables_size(SWERVE_HEAP_MIN_BYTES));
    struct swerve_instance *router = router_via(via(1));

    assert_non_null(empty);
    assert_done(swerve_node_configure(
        &(struct swerve_node_spec){empty, ports, 1, "sink-a", "sink-a"}, api_error));

    /* It is cloned from the single node, and must not keep that one's edges. */
    struct swerve_graph_node *node = make_node("beside", router, "sink-b");
    struct rte_graph *single = make_graph("single", SWERVE_NODE);
    struct rte_graph *beside = make_graph("beside", SWERVE_GRAPH_NODE_PREFIX "beside");

    rte_graph_walk(single);
    rte_graph_walk(beside);
    assert_int_equal(take_arrivals('a', FIRST_ETHDEV), FRAMES);
    assert_int_equal(take_arrivals('b', FIRST_ETHDEV + 1), FRAMES / 3);
    assert_int_equal(swerve_node_counters(single)->verdicts[SWERVE_KERNEL_OTHER_MAC], FRAMES);
    assert_null(swerve_node_counters(beside));
    rte_graph_destroy(beside->id);
    rte_graph_destroy(single->id);
    swerve_graph_node_free(node);
    swerve_instance_free(router);
    free(empty);
}

static int start(void **state)
{
    static char words[][20] = {"test_api_dpdk", "--no-huge",      "--no-pci",
                               "--no-shconf",   "--no-telemetry", "--log-level=error"};
    char *arguments[RTE_DIM(words)];

    for (size_t i = 0; i < RTE_DIM(words); i++)
        arguments[i] = words[i];
    assert_true(rte_eal_init(RTE_DIM(words), arguments) >= 0);
    pool = rte_pktmbuf_pool_create("mbufs", 255, 0, 0, RTE_MBUF_DEFAULT_BUF_SIZE, 0);
    api_error = swerve_error_create();
    for (char name[] = "a"; *name <= 'd'; ++*name)
        rte_node_clone(sink_node.id, name);
    return !pool;
}

static int stop(void **state)
{
    swerve_error_free(api_error);
    return rte_eal_cleanup();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_burst_of_any_size_is_rewritten_and_counted),
        cmocka_unit_test(two_nodes_have_their_own_tables_edges_and_counters),
        cmocka_unit_test(a_running_node_swaps_its_tables_without_loss),
        cmocka_unit_test(a_name_is_free_again_once_its_node_and_graphs_are_gone),
        cmocka_unit_test(bad_ports_are_refused_and_frames_for_a_missing_port_are_dropped),
        cmocka_unit_test(the_single_node_of_the_low_level_headers_works_beside_a_new_one),
    };

    return cmocka_run_group_tests(tests, start, stop);
}

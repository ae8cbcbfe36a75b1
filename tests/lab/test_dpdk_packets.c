/* The packet cases through the DPDK engine, on ring ports, with TAPs in a namespace of its own. */
#include <rte_eth_ring.h>
#include <sched.h>

#include "dataplane/dpdk/internal.h"
#include "dataplane/forward/own_addresses.h"
#include "tests/support/packet_cases.h"

static struct swerve_dpdk *engine;
static struct swerve_tables *tables;
static struct rte_ring *inputs[CASE_PORTS], *outputs[CASE_PORTS];

static int start(void **state)
{
    struct swerve_dpdk_port_spec ports[CASE_PORTS];
    struct swerve_dpdk_spec spec = {.ports = ports, .port_count = CASE_PORTS};

    assert_int_equal(unshare(CLONE_NEWNET), 0);
    assert_ok(swerve_dpdk_start_eal(&(struct swerve_dpdk_spec){0}, 128, &test_error));
    ports[CASE_SUBPORT] = (struct swerve_dpdk_port_spec){
        .tap = "sub", .mtu = 1500, .vlan = CASE_VLAN, .parent = CASE_TRUNK};
    for (uint32_t port = 0; port < CASE_SUBPORT; port++) {
        inputs[port] = rte_ring_create(text("in%u", port), 2 * SWERVE_BURST, 0, 0);
        outputs[port] = rte_ring_create(text("out%u", port), SWERVE_BURST, 0, RING_F_EXACT_SZ);
        assert_true(rte_eth_from_rings(text("%u", port), &inputs[port], 1, &outputs[port], 1, 0) >=
                    0);
        ports[port] = (struct swerve_dpdk_port_spec){
            .device = text("net_ring_%u", port), .tap = text("tap%u", port), .mtu = 1500};
    }
    engine = swerve_dpdk_open(&spec, &test_error);
    assert_ok(engine);

    struct swerve_dpdk_image *image = swerve_dpdk_make_image(engine, CASE_HEAP, &test_error);

    assert_ok(image);
    tables = image->copies[0];
    swerve_dpdk_install(engine, image, case_router_build(tables)->heap);
    return 0;
}

static int stop(void **state)
{
    swerve_dpdk_close(engine);
    return 0;
}

static void inject(uint32_t port, const struct frame *frame)
{
    struct rte_mbuf *mbuf = rte_pktmbuf_alloc(engine->mbufs);

    assert_that(mbuf, "mbufs have leaked");
    memcpy(rte_pktmbuf_append(mbuf, (uint16_t)frame->size), frame->bytes, frame->size);
    assert_int_equal(rte_ring_enqueue(inputs[port], mbuf), 0);
}

/* Returns the mbuf's port. */
static uint32_t collect(struct rte_ring *ring, struct frame *frame)
{
    void *taken = NULL;

    assert_that(rte_ring_dequeue(ring, &taken) == 0 && taken, "nothing came out of %s", ring->name);

    struct rte_mbuf *mbuf = taken;
    uint32_t port = mbuf->port;

    frame->size = mbuf->pkt_len;
    memcpy(frame->bytes, rte_pktmbuf_mtod(mbuf, void *), mbuf->data_len);
    rte_pktmbuf_free(mbuf);
    return port;
}

static bool run_engine(uint32_t port, const struct frame *in, struct case_result *result)
{
    struct swerve_counters before = {0}, after = {0};

    swerve_dpdk_read_counters(engine, &before);
    inject(port, in);
    assert_int_equal(swerve_dpdk_poll(engine->workers), 1);
    swerve_dpdk_read_counters(engine, &after);
    case_read_counters(&before, &after, port, result);
    if (swerve_verdict_action(result->verdict) == SWERVE_TO_KERNEL)
        result->port = collect(engine->to_kernel, &result->frame);
    else if (swerve_verdict_action(result->verdict) != SWERVE_DROP)
        collect(outputs[case_device(result->port)], &result->frame);
    assert_int_equal(rte_mempool_in_use_count(engine->mbufs), 0);
    return true;
}

static void a_mixed_burst_keeps_its_order_and_a_full_port_is_counted(void **state)
{
    const char *const destinations[] = {"10.1.0.9", "2001:db8:1:2::ff", "2001:db8:1::9",
                                        "10.1.2.200"};
    const uint64_t *verdicts = engine->workers->counters.verdicts;
    struct frame frame;

    for (uint32_t burst = 0; burst < 3; burst++) {
        for (uint32_t i = 0; i < SWERVE_BURST; i++) {
            frame_build(&(struct frame_spec){.to = CASE_PORT_MAC(0),
                                             .destination = destinations[i % 4],
                                             .ttl = 9,
                                             .port = (uint16_t)(burst * SWERVE_BURST + i)},
                        &frame);
            inject(0, &frame);
        }
        assert_int_equal(swerve_dpdk_poll(engine->workers), SWERVE_BURST);
    }
    for (uint32_t i = 0; i < 2 * SWERVE_BURST; i++) {
        collect(outputs[1 + i % 2], &frame);
        assert_int_equal(
            swerve_load_be16(frame.bytes + 14 + (strchr(destinations[i % 4], ':') ? 40 : 20)), i);
    }
    assert_int_equal(verdicts[SWERVE_FORWARDED], 2 * SWERVE_BURST);
    assert_int_equal(verdicts[SWERVE_DROP_TRANSMIT], SWERVE_BURST);
    assert_int_equal(rte_mempool_in_use_count(engine->mbufs), 0);
}

static void check_flood(struct frame_spec flood)
{
    struct case_result result;
    struct frame frame;

    frame_build(&flood, &frame);
    for (uint32_t i = 0; i < 2 * rte_ring_get_capacity(engine->to_kernel); i++) {
        inject(0, &frame);
        swerve_dpdk_poll(engine->workers);
    }

    uint32_t waiting = rte_ring_count(engine->to_kernel);

    frame_build(&(struct frame_spec){.to = CASE_PORT_MAC(0), .destination = "192.0.2.1", .ttl = 9},
                &frame);
    inject(0, &frame);
    swerve_dpdk_poll(engine->workers);
    for (uint32_t i = 0; i <= waiting; i++)
        collect(engine->to_kernel, &result.frame);
    assert_true(waiting > SWERVE_BURST);
    assert_memory_equal(result.frame.bytes, frame.bytes, frame.size);
}

static void a_flood_for_the_kernel_leaves_room_for_the_routers_own_packets(void **state)
{
    tables->knows_own_addresses = true;
    swerve_add_own_address(tables->own_addresses, 0xc0000201);
    check_flood((struct frame_spec){CASE_PORT_MAC(0), .destination = "10.1.0.9", .ttl = 9,
                                    .options = true});
    check_flood((struct frame_spec){CASE_PORT_MAC(0), .destination = "192.0.2.77", .ttl = 9});
}

static void packet_cases_pass_through_dpdk(void **state)
{
    check_packet_cases(tables, run_engine);
    check_ecn(tables, run_engine);
}

static void a_repaired_packet_that_comes_back_goes_to_the_kernel(void **state)
{
    check_loop_guard(tables, run_engine);
}

static void dpdk_and_the_tracer_agree_on_mangled_packets(void **state)
{
    check_mangled_packets(tables, run_engine);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mixed_burst_keeps_its_order_and_a_full_port_is_counted),
        cmocka_unit_test(a_flood_for_the_kernel_leaves_room_for_the_routers_own_packets),
        cmocka_unit_test(packet_cases_pass_through_dpdk),
        cmocka_unit_test(a_repaired_packet_that_comes_back_goes_to_the_kernel),
        cmocka_unit_test(dpdk_and_the_tracer_agree_on_mangled_packets),
    };

    require_root();
    return cmocka_run_group_tests(tests, start, stop);
}

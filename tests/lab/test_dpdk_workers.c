/* Two real workers, each with its own queue and its own copy of the FIB, while routes change. */
#include <rte_eth_ring.h>
#include <rte_launch.h>
#include <sched.h>

#include "control/common/base/clock.h"
#include "dataplane/dpdk/internal.h"
#include "tests/support/packet_cases.h"

enum {
    WORKERS = 2,
    PORTS = 3,
    ROUNDS = 1000,
    IN_FLIGHT = 16
};

static struct swerve_dpdk *engine;
static struct rte_ring *inputs[PORTS][WORKERS], *outputs[PORTS][WORKERS];

static int open_engine(void **state)
{
    const char *words[] = {"--no-huge",   "--no-pci",
                           "--no-shconf", "--no-telemetry",
                           "-m256",       text("--lcores=(0-%d)@%d", WORKERS, sched_getcpu())};
    struct swerve_dpdk_port_spec ports[PORTS];
    struct swerve_dpdk_spec spec = {words, ARRAY_SIZE(words), ports, 0, 20, true};

    assert_ok(swerve_dpdk_start_eal(&spec, 0, &test_error));
    for (uint32_t port = 0; port < PORTS; port++) {
        for (uint32_t queue = 0; queue < WORKERS; queue++) {
            inputs[port][queue] = rte_ring_create(text("in%u.%u", port, queue), 64, 0, 0);
            outputs[port][queue] = rte_ring_create(text("out%u.%u", port, queue), 64, 0, 0);
        }
        assert_true(rte_eth_from_rings(text("%u", port), inputs[port], WORKERS, outputs[port],
                                       WORKERS, 0) >= 0);
        ports[spec.port_count++] = (struct swerve_dpdk_port_spec){
            .device = text("net_ring_%u", port), .tap = text("tap%u", port), .mtu = 1500};
    }
    engine = swerve_dpdk_open(&spec, &test_error);
    assert_ok(engine);
    return 0;
}

static void inject(const struct frame *frame)
{
    for (uint32_t i = 0; i < WORKERS * IN_FLIGHT; i++) {
        struct rte_mbuf *mbuf = rte_pktmbuf_alloc(engine->mbufs);

        assert_that(mbuf, "mbufs have leaked");
        memcpy(rte_pktmbuf_append(mbuf, (uint16_t)frame->size), frame->bytes, frame->size);
        assert_int_equal(rte_ring_enqueue(inputs[0][i % WORKERS], mbuf), 0);
    }
}

/* Each worker's packets must come out of its own queue, on one of the ports of the mask. */
static void collect(uint32_t ports)
{
    uint64_t give_up = clock_now() + 20 * SECOND;

    for (uint32_t queue = 0; queue < WORKERS; queue++) {
        for (uint32_t got = 0, port = 0; got < IN_FLIGHT; port = (port + 1) % PORTS) {
            void *mbuf;

            if (ports >> port & 1 && rte_ring_dequeue(outputs[port][queue], &mbuf) == 0) {
                rte_pktmbuf_free(mbuf);
                got++;
            }
            assert_that(clock_now() < give_up, "worker %u sent %u packets the right way", queue,
                        got);
            sched_yield();
        }
    }
}

static int occupy_lcore(void *released)
{
    while (!*(atomic_bool *)released)
        clock_sleep(MILLISECOND);
    return 0;
}

/* The first worker is launched, and the second cannot be. */
static void a_start_that_fails_leaves_nothing_running_and_needs_no_image(void **state)
{
    static atomic_bool released;
    unsigned int first = engine->workers[0].lcore, second = engine->workers[1].lcore;

    assert_int_equal(rte_eal_remote_launch(occupy_lcore, &released, second), 0);

    bool started = swerve_dpdk_start(engine, &test_error);

    released = true;
    rte_eal_wait_lcore(second);
    assert_false(started);
    assert_int_equal(rte_eal_get_lcore_state(first), WAIT);
    assert_false(engine->started);
}

static void every_worker_follows_live_updates_in_its_own_copy(void **state)
{
    struct swerve_route route, lists[2];
    struct swerve_counters total = {0};
    struct frame frame;
    struct swerve_dpdk_image *image = swerve_dpdk_make_image(engine, CASE_HEAP, &test_error);

    assert_ok(image);

    struct swerve_tables *tables = image->copies[0];
    struct swerve_builder *builder = case_router_build(tables);

    assert_ok(swerve_dpdk_start(engine, &test_error));
    swerve_dpdk_install(engine, image, builder->heap);
    assert_int_not_equal(engine->workers[0].copy, engine->workers[1].copy);
    assert_ok(swerve_prefix_parse("10.1.0.1", &lists[0].prefix, &test_error) &&
              swerve_prefix_parse("10.1.2.200", &lists[1].prefix, &test_error) &&
              swerve_prefix_parse("10.1.7.8/29", &route.prefix, &test_error));
    frame_build(&(struct frame_spec){.to = CASE_PORT_MAC(0), .destination = "10.1.7.9", .ttl = 9},
                &frame);

    for (uint32_t round = 0; round < ROUNDS; round++) {
        route.value = (uint16_t)swerve_fib_lookup(&tables->fibs[SWERVE_IPV4], tables->heap,
                                                  swerve_prefix_key(&lists[round % 2].prefix));
        inject(&frame);
        assert_ok(swerve_fib_update(builder->fibs[SWERVE_IPV4], &route, 1, &test_error));
        swerve_dpdk_wait_for_readers(engine);
        swerve_heap_reclaim(builder->heap);
        collect(1 << 1 | 1 << 2);
        inject(&frame);
        collect(1U << (1 + round % 2));
    }
    swerve_dpdk_wait_for_readers(engine);
    swerve_dpdk_read_counters(engine, &total);
    assert_int_equal(total.verdicts[SWERVE_FORWARDED], 2 * ROUNDS * WORKERS * IN_FLIGHT);
    swerve_dpdk_close(engine);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_start_that_fails_leaves_nothing_running_and_needs_no_image),
        cmocka_unit_test(every_worker_follows_live_updates_in_its_own_copy),
    };

    require_root();
    return unshare(CLONE_NEWNET) || cmocka_run_group_tests(tests, open_engine, NULL);
}

/* <swerve/swerve.h>, through the shared library. Expected frames are built byte by byte. */
#include <pthread.h>
#include <stdatomic.h>

#include "api_router.h"

enum {
    HEADROOM = 128,
    SMALLEST = 1 << 16,
    LISTS = 4
};

static struct swerve_instance *router;
static struct swerve_worker *worker;

static int start(void **state)
{
    router = router_create(SMALLEST, LISTS);
    worker = swerve_worker_create(api_error);
    return !worker;
}

static int stop(void **state)
{
    swerve_worker_free(worker);
    swerve_instance_free(router);
    return 0;
}

struct outcome {
    enum swerve_disposition disposition;
    uint32_t port;
    struct frame frame;
};

static struct outcome forward_with(size_t headroom, uint32_t port, struct frame_spec spec)
{
    struct outcome outcome = {.port = port};
    uint8_t buffer[HEADROOM + FRAME_MAX_BYTES];

    spec.to = PORT_MAC(port % 256);
    spec.from = NEIGHBOUR_MAC(port);
    frame_build(&spec, &outcome.frame);

    size_t offset = headroom, length = outcome.frame.size;

    memcpy(buffer + offset, outcome.frame.bytes, length);
    outcome.disposition =
        swerve_worker_forward(worker, router, buffer, &offset, &length, &outcome.port);
    memcpy(outcome.frame.bytes, buffer + offset, length);
    outcome.frame.size = (uint32_t)length;
    return outcome;
}

#define forward(port, ...) forward_with(HEADROOM, port, (struct frame_spec){__VA_ARGS__})
#define forward_ip(address) forward(0, .destination = (address), .ttl = 64)

static void check_sent(struct outcome outcome, uint32_t port, struct frame_spec spec)
{
    struct frame wanted;

    spec.to = NEIGHBOUR_MAC(port);
    spec.from = PORT_MAC(port);
    frame_build(&spec, &wanted);
    assert_int_equal(outcome.disposition, SWERVE_TRANSMIT);
    assert_int_equal(outcome.port, port);
    assert_int_equal(outcome.frame.size, wanted.size);
    assert_memory_equal(outcome.frame.bytes, wanted.bytes, wanted.size);
}

#define assert_sent(outcome, port, ...) check_sent(outcome, port, (struct frame_spec){__VA_ARGS__})

static uint32_t look_up(const char *text)
{
    struct address address = address_of(text);

    return address.family == AF_INET ? swerve_instance_lookup_ipv4(router, address.bytes)
                                     : swerve_instance_lookup_ipv6(router, address.bytes);
}

static void remove_route(const char *text, uint32_t length)
{
    struct address prefix = address_of(text);

    assert_done(
        swerve_instance_remove_route(router, prefix.family, prefix.bytes, length, api_error));
}

static void a_failure_moves_traffic_to_the_repair_and_each_frame_is_counted(void **state)
{
    struct swerve_paths *paths = via(1);
    uint64_t total = 0;

    assert_done(swerve_paths_add_repair(paths, 2, api_error));
    assert_done(swerve_paths_set_labels(paths, (uint32_t[]){16005, 16009}, 2, api_error));

    uint32_t list = router_add_list(router, paths);

    assert_done(router_add_route(router, "192.0.2.0", 24, list));
    assert_done(router_add_route(router, "2001:db8:1::", 48, list));
    assert_sent(forward_ip("192.0.2.1"), 1, .destination = "192.0.2.1", .ttl = 63);

    assert_done(swerve_instance_set_adjacency_up(router, 1, false, api_error));
    assert_sent(forward_ip("2001:db8:1::1"), 2, .labels = "16005/63 16009/63",
                .destination = "2001:db8:1::1", .ttl = 63);
    assert_int_equal(
        forward_with(4, 0, (struct frame_spec){.destination = "192.0.2.1", .ttl = 64}).disposition,
        SWERVE_DISCARD);

    assert_done(swerve_instance_set_adjacency_up(router, 2, false, api_error));
    assert_int_equal(forward_ip("192.0.2.1").disposition, SWERVE_DISCARD);
    assert_int_equal(forward_ip("203.0.113.1").disposition, SWERVE_PUNT);
    assert_int_equal(forward(256, .destination = "192.0.2.1", .ttl = 64).disposition, SWERVE_PUNT);

    assert_int_equal(counter(worker, "forwarded"), 1);
    assert_int_equal(counter(worker, "repaired"), 1);
    assert_int_equal(counter(worker, "drop_no_headroom"), 1);
    assert_int_equal(counter(worker, "drop_no_live_path"), 1);
    assert_int_equal(counter(worker, "kernel_no_route"), 1);
    for (size_t i = 0; swerve_counter_name(i); i++)
        total += counter(worker, swerve_counter_name(i));
    assert_int_equal(total, 6);
    assert_int_equal(swerve_worker_sent_to(worker, 2), 1);
    assert_int_equal(swerve_worker_sent_to(worker, 1024 + 2), 0);
}

static void flows_spread_over_equal_cost_paths_as_the_seed_decides(void **state)
{
    struct swerve_paths *paths = via(1);
    uint64_t on_second[2] = {0};

    assert_done(swerve_paths_add_primary(paths, 2, api_error));
    assert_done(router_add_route(router, "192.0.2.0", 24, router_add_list(router, paths)));
    for (uint32_t seed = 0; seed < 2; seed++) {
        swerve_instance_set_hash_seed(router, seed);
        for (uint16_t flow = 0; flow < 64; flow++)
            if (forward(0, .destination = "192.0.2.1", .ttl = 64, .port = flow + 1).port == 2)
                on_second[seed] |= UINT64_C(1) << flow;
        assert_in_range(__builtin_popcountll(on_second[seed]), 16, 48);
    }
    assert_int_not_equal(on_second[0], on_second[1]);
}

static void a_frame_over_the_mtu_is_answered_from_the_ports_address(void **state)
{
    struct frame_spec big = {
        .destination = "192.0.2.1", .ttl = 64, .length = 1400, .fragment = 0x4000};
    struct frame quoted, wanted;

    assert_done(router_add_route(router, "192.0.2.0", 24, router_add_list(router, via(1))));
    assert_int_equal(forward_with(HEADROOM, 0, big).port, 1);
    assert_done(swerve_instance_set_port_mtu(router, 1, 1300, api_error));
    assert_int_equal(forward_with(HEADROOM, 0, big).disposition, SWERVE_DISCARD);
    assert_done(swerve_instance_set_port_address(router, 0, AF_INET, address_of("10.0.0.1").bytes,
                                                 api_error));

    struct outcome answer = forward_with(HEADROOM, 0, big);

    frame_build(&big, &quoted);
    frame_build_error(&(struct frame_spec){.to = NEIGHBOUR_MAC(0),
                                           .from = PORT_MAC(0),
                                           .source = "10.0.0.1",
                                           .destination = "198.18.0.1"},
                      1300, &quoted, &wanted);
    assert_int_equal(answer.disposition, SWERVE_TRANSMIT);
    assert_int_equal(answer.port, 0);
    assert_int_equal(answer.frame.size, wanted.size);
    assert_memory_equal(answer.frame.bytes, wanted.bytes, wanted.size);
}

static void a_label_is_bound_rebound_and_unbound(void **state)
{
    struct frame_spec labelled = {.labels = "100/64", .destination = "192.0.2.1", .ttl = 64};
    struct swerve_paths *swap = via(2);

    assert_done(swerve_paths_set_labels(swap, (uint32_t[]){200}, 1, api_error));

    uint32_t list = router_add_list(router, swap);

    assert_done(swerve_instance_bind_label(router, 100, list, api_error));
    assert_int_equal(swerve_instance_lookup_label(router, 100), list);
    assert_int_equal(swerve_instance_lookup_label(router, (1 << 20) + 100), SWERVE_PATH_LIST_NONE);
    assert_sent(forward_with(HEADROOM, 1, labelled), 2, .labels = "200/63",
                .destination = "192.0.2.1", .ttl = 64);
    assert_int_equal(forward_with(HEADROOM, 0, labelled).disposition, SWERVE_DISCARD);

    assert_done(
        swerve_instance_bind_label(router, 100, router_add_list(router, via(3)), api_error));
    assert_sent(forward_with(HEADROOM, 1, labelled), 3, .destination = "192.0.2.1", .ttl = 63);

    assert_done(swerve_instance_unbind_label(router, 100, api_error));
    assert_int_equal(forward_with(HEADROOM, 1, labelled).disposition, SWERVE_PUNT);
}

static void replacing_a_list_moves_its_routes_and_reclaiming_frees_the_old_one(void **state)
{
    uint32_t list = router_add_list(router, via(1));

    assert_done(router_add_route(router, "192.0.2.0", 24, list));
    swerve_instance_reclaim(router);

    size_t used = swerve_instance_used_bytes(router);

    /* Together these versions would fill the instance several times. */
    for (uint32_t round = 0; round < SMALLEST / 4; round++) {
        assert_done(swerve_instance_replace_path_list(router, list, via(round % PORTS), api_error));
        assert_int_equal(forward_ip("192.0.2.1").port, round % PORTS);
        assert_true(swerve_instance_used_bytes(router) > used);
        swerve_instance_reclaim(router);
        assert_int_equal(swerve_instance_used_bytes(router), used);
    }
}

static void a_released_list_lasts_until_no_route_or_label_names_it(void **state)
{
    uint32_t list = router_add_list(router, via(1)), other = 0, spare;

    for (uint32_t i = 1; i < LISTS; i++)
        other = router_add_list(router, via(2));
    assert_done(router_add_route(router, "192.0.2.0", 24, list));
    assert_done(router_add_route(router, "192.0.2.0", 24, list));
    assert_done(router_add_route(router, "2001:db8::", 32, list));
    assert_done(swerve_instance_bind_label(router, 100, list, api_error));
    assert_done(swerve_instance_release_path_list(router, list, api_error));
    assert_refused(swerve_instance_release_path_list(router, list, api_error),
                   SWERVE_CODE_NOT_FOUND, "released");
    assert_refused(router_add_route(router, "10.0.0.0", 8, list), SWERVE_CODE_NOT_FOUND,
                   "10.0.0.0/8");

    assert_done(swerve_instance_unbind_label(router, 100, api_error));
    assert_done(router_add_route(router, "2001:db8::", 32, other));
    swerve_instance_reclaim(router);
    assert_refused(swerve_instance_add_path_list(router, via(3), &spare, api_error),
                   SWERVE_CODE_TABLES_FULL, "path lists");
    assert_int_equal(forward_ip("192.0.2.1").port, 1);

    remove_route("192.0.2.0", 24);
    swerve_instance_reclaim(router);
    assert_int_equal(router_add_list(router, via(3)), list);
}

static void lookups_find_the_longest_prefix_singly_and_in_batches(void **state)
{
    enum {
        COUNT = 700
    };
    uint32_t wide = router_add_list(router, via(1)), narrow = router_add_list(router, via(2));
    uint8_t ipv4[COUNT][4], ipv6[COUNT][16];
    uint32_t found[2][COUNT];

    assert_done(router_add_route(router, "10.0.0.0", 23, wide));
    assert_done(router_add_route(router, "10.0.1.0", 25, narrow));
    assert_done(router_add_route(router, "2001:db8::", 119, wide));
    assert_done(router_add_route(router, "2001:db8::100", 121, narrow));
    for (uint32_t i = 0; i < COUNT; i++) {
        memcpy(ipv4[i], address_of("10.0.0.0").bytes, 4);
        memcpy(ipv6[i], address_of("2001:db8::").bytes, 16);
        ipv4[i][2] = ipv6[i][14] = (uint8_t)(i / 256);
        ipv4[i][3] = ipv6[i][15] = (uint8_t)i;
    }
    swerve_instance_lookup_ipv4_batch(router, ipv4, COUNT, found[0]);
    swerve_instance_lookup_ipv6_batch(router, ipv6, COUNT, found[1]);
    for (uint32_t i = 0; i < COUNT; i++) {
        uint32_t wanted = i >= 512 ? SWERVE_PATH_LIST_NONE : i >= 256 && i < 384 ? narrow : wide;

        assert_int_equal(found[0][i], wanted);
        assert_int_equal(found[1][i], wanted);
        assert_int_equal(swerve_instance_lookup_ipv4(router, ipv4[i]), wanted);
        assert_int_equal(swerve_instance_lookup_ipv6(router, ipv6[i]), wanted);
    }
    remove_route("10.0.1.0", 25);
    remove_route("10.0.1.0", 25);
    assert_int_equal(look_up("10.0.1.1"), wide);
    assert_done(router_add_route(router, "10.0.1.1", 32, SWERVE_PATH_LIST_LOCAL));
    assert_int_equal(forward_ip("10.0.1.1").disposition, SWERVE_PUNT);
}

static void a_batch_is_applied_in_order_and_whole_or_not_at_all(void **state)
{
    struct swerve_route_batch *batch = swerve_route_batch_create(api_error);
    struct address ipv4 = address_of("192.0.2.0"), ipv6 = address_of("2001:db8::");
    uint32_t first = router_add_list(router, via(1)), second = router_add_list(router, via(2));

    assert_done(swerve_route_batch_add(batch, AF_INET, ipv4.bytes, 24, first, api_error));
    assert_done(swerve_route_batch_add(batch, AF_INET, ipv4.bytes, 24, second, api_error));
    assert_done(swerve_route_batch_add(batch, AF_INET, ipv4.bytes, 25, first, api_error));
    assert_done(swerve_route_batch_remove(batch, AF_INET, ipv4.bytes, 25, api_error));
    assert_done(swerve_route_batch_add(batch, AF_INET6, ipv6.bytes, 32, first, api_error));
    assert_done(swerve_instance_apply_routes(router, batch, api_error));
    assert_int_equal(look_up("192.0.2.1"), second);
    assert_int_equal(look_up("2001:db8::1"), first);

    /* The IPv4 change fits, but these scattered IPv6 hosts do not. */
    swerve_route_batch_clear(batch);
    assert_done(swerve_route_batch_remove(batch, AF_INET, ipv4.bytes, 24, api_error));
    srand48(1);
    for (uint32_t host = 0; host < 2000; host++) {
        for (size_t byte = 4; byte < 16; byte++)
            ipv6.bytes[byte] = (uint8_t)lrand48();
        assert_done(swerve_route_batch_add(batch, AF_INET6, ipv6.bytes, 128, second, api_error));
    }
    assert_refused(swerve_instance_apply_routes(router, batch, api_error), SWERVE_CODE_TABLES_FULL,
                   "full");
    swerve_instance_reclaim(router);
    assert_done(router_add_route(router, "10.0.0.0", 8, first));
    assert_int_equal(look_up("192.0.2.1"), second);
    assert_int_equal(swerve_instance_lookup_ipv6(router, ipv6.bytes), first);
    swerve_route_batch_free(batch);
}

static void bad_settings_are_refused_with_a_code_and_the_value(void **state)
{
    const uint8_t mac[6] = {2}, no_mac[6] = {0};
    struct swerve_error *error = api_error;
    uint64_t frames;

    assert_refused(swerve_instance_create(100, 1, -1, error), SWERVE_CODE_LIMIT, "100");
    assert_refused(swerve_instance_create(SMALLEST, 65535, -1, error), SWERVE_CODE_LIMIT, "65535");
    assert_refused(swerve_instance_set_port_mac(router, 256, mac, error), SWERVE_CODE_LIMIT, "256");
    assert_refused(swerve_instance_set_port_mtu(router, 0, 65536, error), SWERVE_CODE_LIMIT,
                   "65536");
    assert_refused(swerve_instance_set_port_address(router, 0, 77, mac, error), SWERVE_CODE_INVALID,
                   "77");
    assert_refused(swerve_instance_set_adjacency(router, 1024, 0, mac, error), SWERVE_CODE_LIMIT,
                   "1024");
    assert_refused(swerve_instance_set_adjacency(router, 0, 256, mac, error), SWERVE_CODE_LIMIT,
                   "256");
    assert_refused(swerve_instance_set_adjacency(router, 0, 0, no_mac, error), SWERVE_CODE_INVALID,
                   "00:00");
    assert_refused(swerve_instance_set_adjacency_up(router, 9, true, error), SWERVE_CODE_NOT_FOUND,
                   "9");
    assert_refused(swerve_instance_replace_path_list(router, 70000, via(1), error),
                   SWERVE_CODE_NOT_FOUND, "70000");
    assert_refused(swerve_instance_bind_label(router, 3, SWERVE_PATH_LIST_LOCAL, error),
                   SWERVE_CODE_LIMIT, "not 3");
    assert_refused(swerve_instance_bind_label(router, 16, 5, error), SWERVE_CODE_NOT_FOUND, "5");
    assert_refused(router_add_route(router, "10.0.0.1", 8, SWERVE_PATH_LIST_LOCAL),
                   SWERVE_CODE_INVALID, "10.0.0.1/8");
    assert_refused(router_add_route(router, "10.0.0.0", 264, SWERVE_PATH_LIST_LOCAL),
                   SWERVE_CODE_INVALID, "264");
    assert_refused(router_add_route(router, "10.0.0.0", 8, 65537), SWERVE_CODE_NOT_FOUND, "65537");
    assert_refused(router_add_route(router, "10.0.0.0", 8, SWERVE_PATH_LIST_NONE),
                   SWERVE_CODE_NOT_FOUND, "list 0");
    assert_refused(swerve_worker_read_counter(worker, "lost", &frames, error),
                   SWERVE_CODE_NOT_FOUND, "lost");
}

static void a_description_takes_the_most_that_a_list_holds_and_no_more(void **state)
{
    struct swerve_paths *paths = swerve_paths_create(api_error);
    uint32_t labels[33] = {1 << 20};

    assert_refused(swerve_paths_add_repair(paths, 1, api_error), SWERVE_CODE_INVALID, "primary");
    assert_refused(swerve_paths_add_primary(paths, 1024, api_error), SWERVE_CODE_LIMIT, "1024");
    for (uint32_t i = 0; i < 64; i++)
        assert_done(swerve_paths_add_primary(paths, 1, api_error));
    assert_refused(swerve_paths_add_primary(paths, 1, api_error), SWERVE_CODE_LIMIT, "64");
    for (uint32_t i = 0; i < 7; i++)
        assert_done(swerve_paths_add_repair(paths, 2, api_error));
    assert_refused(swerve_paths_add_repair(paths, 2, api_error), SWERVE_CODE_LIMIT, "7");
    assert_refused(swerve_paths_set_labels(paths, labels, 1, api_error), SWERVE_CODE_LIMIT,
                   "1048576");
    assert_refused(swerve_paths_set_labels(paths, labels, 33, api_error), SWERVE_CODE_LIMIT, "33");
    assert_done(swerve_paths_set_labels(paths, labels + 1, 32, api_error));
    router_add_list(router, paths);
    swerve_paths_free(paths);
}

static atomic_uint frames_done, frames_astray;
static atomic_bool stopping;

static void *keep_forwarding(void *unused)
{
    while (!stopping) {
        struct outcome outcome = forward_ip("192.0.2.1");

        if (outcome.disposition != SWERVE_TRANSMIT || outcome.port == 0)
            frames_astray++;
        frames_done++;
    }
    return NULL;
}

static void no_frame_is_lost_while_another_thread_replaces_lists_and_routes(void **state)
{
    uint32_t list = router_add_list(router, via(1));
    pthread_t thread;

    assert_done(router_add_route(router, "192.0.2.0", 24, list));
    assert_int_equal(pthread_create(&thread, NULL, keep_forwarding, NULL), 0);
    for (uint32_t round = 0; round < 200; round++) {
        assert_done(swerve_instance_replace_path_list(router, list, via(1 + round % 3), api_error));
        assert_done(swerve_instance_release_path_list(router, list, api_error));
        list = router_add_list(router, via(1 + round % 2));
        assert_done(router_add_route(router, "192.0.2.0", 24, list));

        /* The grace period. The addition orders the changes before any frame that starts later. */
        for (unsigned int before = atomic_fetch_add(&frames_done, 0); frames_done == before;)
            sched_yield();
        swerve_instance_reclaim(router);
    }
    stopping = true;
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_int_equal(frames_astray, 0);
    assert_int_equal(counter(worker, "forwarded"), frames_done);
}

#define with_router(test) cmocka_unit_test_setup_teardown(test, start, stop)

int main(void)
{
    const struct CMUnitTest tests[] = {
        with_router(a_failure_moves_traffic_to_the_repair_and_each_frame_is_counted),
        with_router(flows_spread_over_equal_cost_paths_as_the_seed_decides),
        with_router(a_frame_over_the_mtu_is_answered_from_the_ports_address),
        with_router(a_label_is_bound_rebound_and_unbound),
        with_router(replacing_a_list_moves_its_routes_and_reclaiming_frees_the_old_one),
        with_router(a_released_list_lasts_until_no_route_or_label_names_it),
        with_router(lookups_find_the_longest_prefix_singly_and_in_batches),
        with_router(a_batch_is_applied_in_order_and_whole_or_not_at_all),
        with_router(bad_settings_are_refused_with_a_code_and_the_value),
        with_router(a_description_takes_the_most_that_a_list_holds_and_no_more),
        with_router(no_frame_is_lost_while_another_thread_replaces_lists_and_routes),
    };

    api_error = swerve_error_create();

    int failures = cmocka_run_group_tests(tests, NULL, NULL);

    swerve_error_free(api_error);
    return failures;
}

/* FRR or BIRD supplies the routes, and Swerve follows. Takes the data plane as its argument. */
#include <signal.h>

#include "tests/support/live.h"

/* A reaches D directly, so the IGP converges without a loop of its own. */
#define TRIANGLE "S D 2\nS A 2\nA D 3\n"

enum {
    S,
    D,
    BULK_ROUTES = 200000
};

static void start(const char *links, enum lab_igp igp)
{
    live_igp = igp;
    live_start(links, 50);
}

static bool has_converged(uint32_t router)
{
    return !json_array_size(json_object_get(live_status(router), "repairs")) &&
           !live_figure(router, "kernel", "held") && live_figure(router, "plan", "stale");
}

static bool repairs_nothing(uint32_t router)
{
    long long repaired = live_counter(router, "repaired");

    clock_sleep(50 * MILLISECOND);
    return has_converged(router) && live_counter(router, "repaired") == repaired;
}

/* Packets that looped, or that had no way. */
static long long count_strays(void)
{
    long long strays = 0;

    for (uint32_t router = 0; router < lab->topology->routers.count; router++)
        strays += live_counter(router, "answered_ttl") + live_counter(router, "kernel_no_route") +
                  live_counter(router, "drop_no_live_path");
    return strays;
}

/* D's end is set down, so its kernel flushes its routes at once; S only loses the carrier. */
static void cut_and_converge(void)
{
    static struct conversation conversation;

    conversation_start(&conversation, S, D);

    long long strays = count_strays();

    assert_true(live_adjacency_packets(S, "D") > 10);
    live_set_far_end("S", "D", "down");
    wait_until(repairs_nothing(S) && repairs_nothing(D));
    conversation_finish(&conversation);
    assert_true(live_counter(S, "repaired") > 0 && live_counter(D, "repaired") > 0);
    assert_in_range(conversation_outages(&conversation), 0, 1);
    assert_int_equal(count_strays(), strays);
}

static void swerve_repairs_and_then_isis_converges(void **state)
{
    start(TRIANGLE, IGP_FRR_ISIS);
    cut_and_converge();
    live_set_far_end("S", "D", "up");
    assert_ok(lab_wait_for_igp(lab, &test_error));
}

/* Here A and B reach D through S, and would send its traffic back until they converge. */
static void a_convergence_delay_keeps_ospf_from_looping(void **state)
{
    start(SQUARE, IGP_FRR_OSPF);
    for (uint32_t router = S; router <= D; router++) {
        live_config(router)->settings.convergence_delay_ms = 4000;
        live_apply(router);
    }
    cut_and_converge();
}

/* The last of them is for D's host, so the conversation takes it. */
static void give_bird_routes_through_d(void)
{
    const char *path = lab_router_file(&test_pool, lab->folder, S, "bird.conf");
    FILE *file = fopen(path, "a");

    assert_non_null(file);
    fputs("protocol static { ipv4;\n", file);
    for (uint32_t i = 0; i < BULK_ROUTES; i++)
        fprintf(file, "route 10.%u.%u.%u/28 recursive 10.0.1.1;\n", 64 + i / 4096, i / 16 % 256,
                i % 16 * 16);
    fputs("route 10.0.1.2/32 recursive 10.0.1.1;\n}\n", file);
    assert_int_equal(fclose(file), 0);
    kill(process_find(lab_router_file(&test_pool, lab->folder, S, "bird.pid")), SIGHUP);
}

static void swerve_repairs_and_then_bird_moves_all_of_its_routes(void **state)
{
    start(TRIANGLE, IGP_BIRD_OSPF);

    long long before = live_figure(S, "kernel", "routes");

    give_bird_routes_through_d();
    wait_until(live_figure(S, "kernel", "routes") == before + BULK_ROUTES + 1);
    assert_true(live_figure(S, "fib", "ipv4_prefixes") > BULK_ROUTES);
    cut_and_converge();
    wait_until(!*run("ip", "-n", lab->routers[S].netns, "route", "show", "root", "10.64.0.0/10",
                     "via", "10.128.0.1")
                     .output);
    wait_until(live_figure(S, "kernel", "routes") > BULK_ROUTES &&
               live_figure(S, "kernel", "left_to_kernel") < 20);
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(swerve_repairs_and_then_isis_converges, live_stop),
        cmocka_unit_test_teardown(a_convergence_delay_keeps_ospf_from_looping, live_stop),
        cmocka_unit_test_teardown(swerve_repairs_and_then_bird_moves_all_of_its_routes, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

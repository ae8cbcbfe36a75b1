/* Running daemons of release 0.1.0 are replaced by today's, one at a time and under traffic. */
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/common/linux/netns.h"
#include "tests/release/fixtures.h"
#include "tests/support/live.h"

#define RELEASE_FOLDER SWERVE_BUILD "/release-0.1.0"
#define RELEASED_DAEMON RELEASE_FOLDER "/build/swerved"

enum {
    S,
    D,
    A,
    ROUTERS,
    NO_HISTORY = 77 /* the status of build_daemon */
};

static struct conversation conversation;

static void require_released_daemon(void)
{
    struct process_result result = run(SWERVE_SOURCE "/tests/release/build_daemon", RELEASE_FOLDER);

    if (result.status == NO_HISTORY) {
        print_message("%s", result.errors);
        skip();
    }
    assert_that(result.status == 0, "%s%s", result.output, result.errors);
}

static bool runs(uint32_t router, const char *program)
{
    struct stat running, file;

    assert_return_code(
        stat(text("/proc/%d/exe", process_find(lab->routers[router].record)), &running), 0);
    assert_return_code(stat(program, &file), 0);
    return running.st_dev == file.st_dev && running.st_ino == file.st_ino;
}

static const char *startup_file(uint32_t router)
{
    return lab_router_file(&test_pool, lab->folder, router, "json");
}

/* Today's plan, made over a copy of the release's, as an operator would. */
static struct plan_folder *plan_again(void)
{
    static struct plan_folder *plan;
    const char *folder = scratch_path("plan");

    assert_int_equal(run("cp", "-r", FIXTURES "/plans/following", folder).status, 0);
    parse_output(
        run_swerve("plan", folder, "--follow-kernel", "--bfd", "300", "-o", folder, "--json"), 0);
    plan_folder_free(plan);
    plan = plan_folder_read(folder, &test_error);
    assert_ok(plan);
    return plan;
}

/*
 * The lab writes its documents in today's format, which the release cannot read. So it starts a
 * script that first replaces them with those that the release saved in a lab of the same network.
 */
static void start_released_lab(const char *startup, enum lab_igp igp)
{
    require_released_daemon();

    const char *script = scratch_file(
        "swerved", text("#!/bin/sh\ncp \"%s/startup/%s/${2##*/}\" \"$2\" && exec '%s' \"$@\"\n",
                        FIXTURES, startup, RELEASED_DAEMON));
    struct lab_options options = {.name = text("test-%d", getpid()),
                                  .daemon = script,
                                  .hold_time_ms = NONE,
                                  .igp = igp,
                                  .switched = true};

    assert_return_code(chmod(script, 0700), 0);
    lab = lab_up(plan_again(), &options, &test_error);
    assert_ok(lab);
    assert_ok(lab_wait_for_bfd(lab, &test_error));
    for (uint32_t router = 0; router < ROUTERS; router++) {
        assert_true(runs(router, RELEASED_DAEMON));
        assert_true(json_is_true(json_object_get(live_status(router), "pinned")));
    }
    lab->options.daemon = SWERVED_PROGRAM;
}

/* As the package does, by `systemctl restart swerved`. */
static void upgrade(uint32_t router)
{
    const char *saved = read_file(startup_file(router));

    live_stop_daemon(router, SIGTERM);
    live_start_daemon(router);
    assert_true(runs(router, SWERVED_PROGRAM));
    assert_string_equal(read_file(startup_file(router)), saved);
}

static void assert_no_failover(void)
{
    for (uint32_t router = 0; router < ROUTERS; router++) {
        const char *events = live_events(router);

        assert_that(!strstr(events, "event=failover"), "router %u: %s", router, events);
    }
}

/* After each step, the BFD sessions between the old daemons and the new have to come up. */
static void upgrade_all_under_traffic(void)
{
    conversation_start(&conversation, S, D);
    for (uint32_t router = 0; router < ROUTERS; router++) {
        upgrade(router);
        assert_ok(lab_wait_for_bfd(lab, &test_error));
        assert_string_equal(
            json_text_at(json_object_get(live_adjacency(router, router == S ? "D" : "S"), "bfd"),
                         "state"),
            "up");
        assert_no_failover();
    }
    conversation_finish_losing(&conversation, 0);
}

static void start_traffic_and_cut_link(void)
{
    conversation_start(&conversation, S, D);
    for (uint32_t router = S; router <= D; router++)
        assert_ok(lab_set_link(lab, router, live_link("S", "D"), false, &test_error));
    wait_until(live_counter(S, "repaired") > 0 && live_counter(D, "repaired") > 0);
}

static void cut_link_under_traffic(void)
{
    start_traffic_and_cut_link();
    conversation_finish_losing(&conversation, FAILOVER_PACKETS);
}

static void apply_without_saving(uint32_t router, const char *before, const char *after)
{
    const char *path = scratch_file("edited.json", read_file(startup_file(router)));

    edit_file(path, before, after);

    struct process_result result =
        run_swerve("apply", path, "--socket", lab->routers[router].socket);

    assert_that(result.status == 0, "%s", result.errors);
}

static void routers_with_static_routes_lose_no_packet_and_no_configuration(void **state)
{
    start_released_lab("static", IGP_NONE);
    apply_without_saving(A, "\"name\": \"A\"", "\"name\": \"unsaved\"");
    upgrade_all_under_traffic();
    assert_string_equal(json_text_at(live_status(S), "name"), "S");
    assert_string_equal(json_text_at(live_status(A), "name"), "unsaved");
    cut_link_under_traffic();
}

/* The release's plan has no return paths, so its probes stop returning when the link fails. */
static void signal_birds(int signal)
{
    for (uint32_t router = S; router <= D; router++) {
        int bird = process_find(lab_router_file(&test_pool, lab->folder, router, "bird.pid"));

        assert_true(bird > 0 && kill(bird, signal) == 0);
    }
}

static void the_releases_plan_still_repairs_after_the_upgrade(void **state)
{
    start_released_lab("following", IGP_BIRD_OSPF);
    for (uint32_t router = 0; router < ROUTERS; router++)
        upgrade(router);
    assert_ok(lab_wait_for_bfd(lab, &test_error));
    assert_ok(lab_wait_for_repairs(lab, &test_error));
    /* Such a repair gives way at once to a new route, and so to any micro-loop of the kernels'. */
    signal_birds(SIGSTOP);
    start_traffic_and_cut_link();
    wait_until(strstr(live_events(S), "event=probe-change"));
    conversation_finish_losing(&conversation, FAILOVER_PACKETS);
    signal_birds(SIGCONT);
}

static void routers_that_follow_the_kernel_lose_no_packet(void **state)
{
    start_released_lab("following", IGP_BIRD_OSPF);
    upgrade_all_under_traffic();
    conversation_start(&conversation, S, D);
    for (uint32_t router = 0; router < ROUTERS; router++)
        live_apply(router);
    assert_ok(lab_wait_for_repairs(lab, &test_error));
    conversation_finish_losing(&conversation, 0);
    cut_link_under_traffic();
}

/* The carriers stay up, so the new daemon can learn of the failure only from the old one's tables.
 */
static void a_link_that_bfd_found_dead_stays_out_of_use(void **state)
{
    start_released_lab("static", IGP_NONE);

    const char *port = lab_switch_port(&test_pool, lab, live_link("S", "D"), S);

    assert_ok(netns_run_ip(lab->lan_netns, text("link set dev %s nomaster", port), &test_error));
    wait_until(strcmp(live_adjacency_state(S, "D"), "down") == 0);
    wait_until(strcmp(live_adjacency_state(D, "S"), "down") == 0);
    conversation_start(&conversation, S, D);
    upgrade(S);
    assert_string_equal(live_adjacency_state(S, "D"), "down");
    upgrade(D);
    conversation_finish_losing(&conversation, 0);
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(routers_with_static_routes_lose_no_packet_and_no_configuration,
                                  live_stop),
        cmocka_unit_test_teardown(the_releases_plan_still_repairs_after_the_upgrade, live_stop),
        cmocka_unit_test_teardown(routers_that_follow_the_kernel_lose_no_packet, live_stop),
        cmocka_unit_test_teardown(a_link_that_bfd_found_dead_stays_out_of_use, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

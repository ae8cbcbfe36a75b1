/* Commits, restarts and saving, under traffic. Takes the data plane as its argument. */
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#include "control/common/channel/channel.h"
#include "tests/support/live.h"

enum {
    S,
    D,
    COMMITS = 200,
    KILLS = 20
};

static struct conversation conversation;

static struct process_result apply(const char *path, const char *option)
{
    return run_swerve("apply", path, "--socket", lab->routers[S].socket, option);
}

static const char *running_text(void)
{
    json_t *result = channel_request(lab->routers[S].socket,
                                     json_pack("{ss ss}", "request", "get", "datastore", "running"),
                                     &test_error);
    const char *running = text("%s", json_text_at(result, "text"));

    assert_ok(result);
    json_decref(result);
    return running;
}

/* The hop to D and the one to A change places, so that every commit moves the traffic. */
static void move_traffic(void)
{
    struct config_destination *destination = &live_config(S)->repairs.destinations.items[D];
    struct config_hop *hops = destination->paths.items[0].hops, first = hops[0];

    hops[0] = hops[1];
    hops[1] = first;
    live_apply(S);
}

static void commits_and_kills_lose_no_packet(void **state)
{
    live_start("S D 2\nS A 2\nA D 3\n", 50);

    bool on_xdp = lab->options.dataplane == DATAPLANE_XDP;
    uint32_t descriptors = live_descriptors(S), commits = on_xdp ? COMMITS : COMMITS / 10;

    conversation_start(&conversation, S, D);
    for (uint32_t commit = 1; commit <= commits; commit++) {
        move_traffic();
        if (!on_xdp || commit > 5 * KILLS || commit % 5)
            continue;

        const char *running = running_text();
        long long forwarded = live_counter(S, "forwarded");

        live_stop_daemon(S, SIGKILL);
        live_start_daemon(S);
        assert_string_equal(running_text(), running);
        assert_true(live_counter(S, "forwarded") > forwarded);
    }
    conversation_finish(&conversation);
    assert_int_equal(conversation_outages(&conversation), 0);
    assert_true(live_adjacency_packets(S, "A") > commits / 2 &&
                live_adjacency_packets(S, "D") > commits / 2);
    assert_int_equal(live_counter(S, "repaired") + live_counter(S, "kernel_no_route"), 0);
    wait_until(live_descriptors(S) <= descriptors);
}

static void a_refused_commit_changes_nothing(void **state)
{
    live_start(SQUARE, 50);
    conversation_start(&conversation, S, D);

    const char *running = running_text();
    const char *const faults[][3] = {
        {"\"label\": 15000", "\"label\": 3", "router.json:"},
        {"\"withdrawal-hold\"", "\"file\": \"/nonexistent\", \"withdrawal-hold\"", "/nonexistent"},
        {lab->options.dataplane ? "\"dpdk\"" : "\"xdp\"",
         lab->options.dataplane ? "\"xdp\"" : "\"dpdk\"", "restart it"},
        {"\"10.128.0.3\"", "\"10.128.0.3\", \"10.128.0.5\"", "router.json:"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
        const char *path = live_write_config(S);

        edit_file(path, faults[i][0], faults[i][1]);
        for (int checking = 0; checking < 2; checking++) {
            struct process_result result = apply(path, checking ? "--check" : "--save");

            assert_int_equal(result.status, 2);
            assert_contains(result.errors, faults[i][2]);
        }
    }

    /* A new port that takes XDP, and then one that does not. DPDK takes no new port at all. */
    live_ip(S, "link add one type veth peer name two\nlink add bridge up type bridge");
    VECTOR_PUSH(&live_config(S)->pool, live_config(S)->settings.ports, {.name = "one"});
    VECTOR_PUSH(&live_config(S)->pool, live_config(S)->settings.ports, {.name = "bridge"});
    assert_contains(apply(live_write_config(S), "--save").errors,
                    lab->options.dataplane ? "restart swerved"
                                           : "interface bridge: cannot attach in native XDP mode");
    assert_null(
        strstr(run("ip", "-n", lab->routers[S].netns, "link", "show", "one").output, "xdp"));
    conversation_finish(&conversation);
    assert_int_equal(conversation_outages(&conversation), 0);
    assert_string_equal(running_text(), running);
    assert_string_equal(read_file(lab_router_file(&test_pool, lab->folder, S, "json")), running);
}

static void routes_from_updates_outlast_a_commit(void **state)
{
    live_start(SQUARE, 50);
    parse_output(run_swerve("fib", "update",
                            scratch_file("updates",
                                         "add 10.9.0.0/16 A\nadd 10.8.0.0/16 A\ndel 10.8.0.0/16\n"),
                            "--socket", lab->routers[S].socket, "--json"),
                 0);

    long long prefixes = live_figure(S, "fib", "ipv4_prefixes"),
              sent = live_adjacency_packets(S, "A");

    live_apply(S);
    assert_int_equal(live_figure(S, "fib", "ipv4_prefixes"), prefixes);
    live_send(S, "10.9.0.1", 5);
    wait_until(live_adjacency_packets(S, "A") == sent + 5);
}

/* A limit on the size of files kills it, by SIGXFSZ, part of the way through writing. */
static void a_kill_in_the_middle_of_saving_leaves_the_old_file_whole(void **state)
{
    live_start("S D 1\n", 50);

    const char *startup = lab_router_file(&test_pool, lab->folder, S, "json"),
               *before = read_file(startup);
    const char *after = text("%s%*s", before, 100000, "");
    json_t *save = json_pack("{ss ss ss}", "request", "put", "datastore", "startup", "text", after);

    for (rlim_t limit = 2000; limit < 100000; limit *= 6) {
        int process = process_find(lab->routers[S].record);

        assert_int_equal(prlimit(process, RLIMIT_CORE, &(struct rlimit){0}, NULL) |
                             prlimit(process, RLIMIT_FSIZE, &(struct rlimit){limit, limit}, NULL),
                         0);
        assert_null(channel_request(lab->routers[S].socket, json_incref(save), &test_error));
        wait_until(!process_find(lab->routers[S].record));
        assert_int_equal(strlen(read_file(text("%s.new", startup))), limit);
        assert_string_equal(read_file(startup), before);
        live_start_daemon(S);
    }
    assert_ok(channel_request(lab->routers[S].socket, save, &test_error));
    assert_string_equal(read_file(startup), after);
}

static void
a_new_plan_keeps_the_routers_settings_and_an_edit_of_the_same_plan_does_not(void **state)
{
    live_start("S D 1\n", 50);
    live_config(S)->settings.convergence_delay_ms = 777;
    live_apply(S);
    live_config(S)->settings.convergence_delay_ms = NONE;
    live_config(S)->repairs.plan_id = "newer";
    live_apply(S);
    assert_contains(running_text(), "777");
    assert_contains(run_swerve("status", "--socket", lab->routers[S].socket).output,
                    "Plan newer\n");
    live_apply(S);
    assert_null(strstr(running_text(), "convergence-delay"));
}

static void the_command_line_may_name_a_pipe_of_routes(void **state)
{
    live_start("S D 1\n", 50);

    struct process_result result =
        run("sh", "-c", "echo '10.9.0.0/16 D' | \"$@\"", "sh", SWERVED_PROGRAM, "--check",
            "--config", live_write_config(S), "--routes", "/dev/stdin");

    assert_that(result.status == 0, "%s", result.errors);
}

static bool has_xdp(void)
{
    return strstr(run("ip", "-n", lab->routers[S].netns, "link").output, "xdp");
}

static void forwarding_outlasts_the_process_until_a_detach(void **state)
{
    live_start("S D 1\n", 50);
    for (int running = 0; running < 2; running++) {
        live_stop_daemon(S, SIGTERM);
        live_transfer(S, D, SWERVE_IPV4);
        if (running)
            live_start_daemon(S);
        assert_true(has_xdp());
        assert_int_equal(run_swerve("detach", "--socket", lab->routers[S].socket).status, 0);
        assert_false(has_xdp());
        wait_until(!process_find(lab->routers[S].record));
        assert_int_equal(run_swerve("detach", "--socket", lab->routers[S].socket).status, 3);
        live_start_daemon(S);
    }
}

static void a_changed_startup_file_wins_at_a_restart_or_a_reload(void **state)
{
    live_start("S D 1\n", 50);

    const char *startup = lab_router_file(&test_pool, lab->folder, S, "json");

    live_config(S)->name = "applied";
    live_apply(S);
    edit_file(startup, "\"name\": \"S\"", "\"name\": \"edited\"");
    live_stop_daemon(S, SIGKILL);
    live_start_daemon(S);
    assert_string_equal(json_text_at(live_status(S), "name"), "edited");
    edit_file(startup, "edited", "reloaded");
    kill(process_find(lab->routers[S].record), SIGHUP);
    wait_until(strcmp(json_text_at(live_status(S), "name"), "reloaded") == 0);
    edit_file(startup, "\"reloaded\"", "reloaded");
    kill(process_find(lab->routers[S].record), SIGHUP);
    wait_until(strstr(read_file(lab->routers[S].log), "not reloaded"));
    live_transfer(S, D, SWERVE_IPV6);
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(commits_and_kills_lose_no_packet, live_stop),
        cmocka_unit_test_teardown(a_refused_commit_changes_nothing, live_stop),
        cmocka_unit_test_teardown(routes_from_updates_outlast_a_commit, live_stop),
    };
    const struct CMUnitTest on_xdp[] = {
        cmocka_unit_test_teardown(
            a_new_plan_keeps_the_routers_settings_and_an_edit_of_the_same_plan_does_not, live_stop),
        cmocka_unit_test_teardown(the_command_line_may_name_a_pipe_of_routes, live_stop),
        cmocka_unit_test_teardown(a_kill_in_the_middle_of_saving_leaves_the_old_file_whole,
                                  live_stop),
        cmocka_unit_test_teardown(forwarding_outlasts_the_process_until_a_detach, live_stop),
        cmocka_unit_test_teardown(a_changed_startup_file_wins_at_a_restart_or_a_reload, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL) +
           (strcmp(words[1], "xdp") == 0 ? cmocka_run_group_tests(on_xdp, NULL, NULL) : 0);
}

/* The lab commands, the demonstration, and that none of them leaves anything behind. */
#include <signal.h>
#include <spawn.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "control/common/channel/server.h"
#include "tests/support/live.h"

static const char *name;

static int choose_name(void **state)
{
    name = text("test-%d", getpid());
    return 0;
}

static int remove_lab(void **state)
{
    lab_down(name, &test_error);
    return 0;
}

static bool is_gone(const char *lab_name)
{
    return access(text(LAB_FOLDER "/%s", lab_name), F_OK) != 0 &&
           !strstr(run("ip", "netns").output, text("swerve.%s.", lab_name)) &&
           run("pgrep", "-f", text(LAB_FOLDER "/%s/", lab_name)).status == 1;
}

static const char *plan_path(const char *links)
{
    return plan_text(links, TI_LFA())->plan->path;
}

static const char *ifindex_of(const json_t *router)
{
    const char *interface =
        json_text_at(json_array_get(json_object_get(router, "links"), 0), "interface");

    return run("ip", "netns", "exec", json_text_at(router, "netns"), "cat",
               text("/sys/class/net/%s/ifindex", interface))
        .output;
}

static void up_show_and_down_work_and_leave_the_machine_alone(void **state)
{
    const char *plan =
                   plan_path("\"a b\" ../x 1\nprefix 192.0.2.1/32 ../x\nrouter ../x edge=host\n"),
               *interfaces = run("ip", "-brief", "link").output;

    parse_output(run_swerve("lab", "up", plan, "--name", name, "--json"), 0);
    assert_string_equal(run("ip", "-brief", "link").output, interfaces);
    assert_contains(run_swerve("lab", "up", plan, "--name", name).errors, "exists");

    const json_t *routers =
        json_object_get(parse_output(run_swerve("lab", "show", name, "--json"), 0), "routers");
    const json_t *first = json_array_get(routers, 0), *second = json_array_get(routers, 1);
    const char *host = json_text_at(json_object_get(first, "host"), "netns");

    assert_string_equal(json_text_at(first, "name"), "a b");
    assert_int_equal(kill((pid_t)json_integer_at(first, "pid"), 0), 0);
    assert_string_equal(ifindex_of(first), "1000\n");
    assert_string_equal(ifindex_of(second), "1000\n");
    assert_string_equal(json_text_at(json_object_get(second, "host"), "ipv4"), "192.0.2.1");
    assert_int_equal(run("ip", "netns", "exec", host, "ping", "-c1", "-w10",
                         json_text_at(json_object_get(second, "host"), "ipv6"))
                         .status,
                     0);
    assert_contains(run("ip", "-n", json_text_at(first, "netns"), "link", "show", "eth1").output,
                    " xdp ");
    assert_contains(run_swerve("status", "--socket", json_text_at(first, "socket")).output,
                    "No repair is in use");

    assert_int_equal(run_swerve("lab", "down", name).status, 0);
    assert_true(is_gone(name));
    assert_int_equal(run_swerve("lab", "down", name).status, 2);
}

static void a_failed_up_leaves_nothing(void **state)
{
    struct lab_options options = {name, DATAPLANE_XDP, "false", .hold_time_ms = NONE};

    assert_null(lab_up(plan_text("A B 1\n", TI_LFA())->plan, &options, &test_error));
    assert_contains(test_error.message, "ended");
    assert_true(is_gone(name));
}

static void up_does_not_take_or_remove_a_namespace_that_exists(void **state)
{
    const char *taken = text("swerve.%s.r1", name);

    assert_int_equal(run("ip", "netns", "add", taken).status, 0);

    struct process_result result = run_swerve("lab", "up", plan_path("A B 1\n"), "--name", name);

    assert_int_equal(run("ip", "netns", "delete", taken).status, 0);
    assert_contains(result.errors, "exists already");
    assert_true(is_gone(name));
}

static void an_interrupted_or_killed_up_leaves_nothing(void **state)
{
    const char *words[] = {SWERVE_PROGRAM, "lab", "up", plan_path(read_file(ABILENE)),
                           "--name",       name,  NULL};
    const char *const moments[] = {text("/run/netns/swerve.%s.r0", name),
                                   text(LAB_FOLDER "/%s/r1.pid", name)};

    for (uint32_t round = 0; round < 4; round++) {
        int signal = round < 2 ? SIGTERM : SIGKILL, status;
        pid_t process;

        assert_int_equal(posix_spawn(&process, words[0], NULL, NULL, (char *const *)words, environ),
                         0);
        wait_until(access(moments[round % 2], F_OK) == 0);
        kill(process, signal);
        assert_int_equal(waitpid(process, &status, 0), process);
        assert_int_not_equal(status, 0);
        if (signal == SIGKILL)
            wait_until(is_gone(name));
        assert_true(is_gone(name));
    }
}

static void stalled_and_rude_clients_do_not_keep_status_from_working(void **state)
{
    int clients[2 * CHANNEL_CLIENTS];
    struct sockaddr_un address;
    char noise[10000];

    live_start("A B 1\n", NONE);
    memset(noise, '[', sizeof noise);
    assert_ok(channel_address(lab->routers[0].socket, &address, &test_error));
    for (size_t i = 0; i < ARRAY_SIZE(clients); i++) {
        clients[i] = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
        assert_int_equal(connect(clients[i], (struct sockaddr *)&address, sizeof address), 0);
        send(clients[i], noise, i % 4 ? 5 : sizeof noise, MSG_NOSIGNAL);
    }
    assert_null(channel_ask(lab->routers[0].socket, "reboot", &test_error));
    assert_contains(test_error.message, "unknown request");
    assert_string_equal(live_adjacency_state(0, "B"), "up");
    for (size_t i = 0; i < ARRAY_SIZE(clients); i++)
        close(clients[i]);
    live_stop(NULL);
}

static void the_demo_cuts_a_link_and_cleans_up(void **state)
{
    const char *namespaces = run("ip", "netns").output;
    struct process_result result = run_swerve("demo", ABILENE);

    assert_that(result.status == 0, "%s%s", result.output, result.errors);
    assert_contains(result.output, "<- the repair");
    assert_contains(result.output, "lost; outage");
    assert_string_equal(run("ip", "netns").output, namespaces);
}

/* The program and its input go by descriptors, as that user may not be able to reach their folders.
 */
static void without_root_the_demo_plans_verifies_and_says_what_needs_root(void **state)
{
    const char *script = "exec setpriv --reuid=65534 --clear-groups env TMPDIR=/tmp /dev/fd/3 demo "
                         "/dev/fd/4 3<\"$0\" 4<\"$1\"";
    struct process_result result = run("sh", "-c", script, SWERVE_PROGRAM, ABILENE);

    assert_that(result.status == 0, "%s", result.errors);
    assert_contains(result.output, "delivered      2530");
    assert_contains(result.output, "needs root");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(up_show_and_down_work_and_leave_the_machine_alone, remove_lab),
        cmocka_unit_test_teardown(a_failed_up_leaves_nothing, remove_lab),
        cmocka_unit_test_teardown(up_does_not_take_or_remove_a_namespace_that_exists, remove_lab),
        cmocka_unit_test_teardown(an_interrupted_or_killed_up_leaves_nothing, remove_lab),
        cmocka_unit_test_teardown(stalled_and_rude_clients_do_not_keep_status_from_working,
                                  remove_lab),
        cmocka_unit_test_teardown(the_demo_cuts_a_link_and_cleans_up, remove_lab),
        cmocka_unit_test_teardown(without_root_the_demo_plans_verifies_and_says_what_needs_root,
                                  remove_lab),
    };

    require_root();
    return cmocka_run_group_tests(tests, choose_name, NULL);
}

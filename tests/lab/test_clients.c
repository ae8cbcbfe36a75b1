/* Clients give up on a frozen daemon, and idle ones keep nobody from a running one. */
#include <errno.h>
#include <signal.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control/common/channel/server.h"
#include "tests/lab/rig.h"

/* Far more than a read may take, and far less than a commit may. */
#define GIVE_UP "40"

static void signal_daemon(uint32_t router, int signal)
{
    int process = process_find(lab->routers[router].record);

    if (process)
        kill(process, signal);
}

static int thaw_and_stop(void **state)
{
    for (uint32_t router = 0; lab && router < lab->topology->routers.count; router++)
        signal_daemon(router, SIGCONT);
    return live_stop(state);
}

/* A connection stays in the backlog after its client has gone. */
static void fill_backlog(const char *path)
{
    struct sockaddr_un address;
    int failure = 0;

    assert_ok(channel_address(path, &address, &test_error));
    while (!failure) {
        int client = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

        failure = connect(client, (struct sockaddr *)&address, sizeof address) == 0 ? 0 : errno;
        close(client);
    }
    assert_int_equal(failure, EAGAIN);
}

/* A command that runs beside others. The last line of its file is its exit status. */
static const char *start_job(uint32_t router, const char *prefix, const char *command)
{
    const char *log = scratch_file("log", "");

    run("sh", "-c",
        text("(timeout " GIVE_UP " %s /dev/fd/3 %s --socket \"$1\"; echo \"exit $?\") 3<\"$0\" "
             ">\"$2\" 2>&1 &",
             prefix, command),
        SWERVE_PROGRAM, lab->routers[router].socket, log);
    return log;
}

static void assert_job(const char *log, int status, const char *message)
{
    wait_until(strstr(read_file(log), "exit "));
    assert_contains(read_file(log), text("exit %d\n", status));
    assert_contains(read_file(log), message);
}

static bool has_xdp(uint32_t router)
{
    return strstr(run("ip", "-n", lab->routers[router].netns, "link").output, "xdp");
}

static void clients_give_up_on_a_frozen_daemon_and_detach_does_without_it(void **state)
{
    static const char *const reads[] = {"status", "events", "events --follow", "metrics",
                                        "netconf"};
    const char *readers[2][ARRAY_SIZE(reads)], *detaches[2], *doctors[2];

    rig_start();
    live_apply(0);

    const char *follower = start_job(0, "", "events --follow");

    wait_until(strstr(read_file(follower), "configuration-change"));
    signal_daemon(0, SIGSTOP);
    signal_daemon(1, SIGSTOP);
    fill_backlog(lab->routers[1].socket);

    const char *member = start_job(
        0, "setpriv --reuid=" RIG_USER " --regid=" RIG_WRITERS " --clear-groups", "detach");

    for (uint32_t router = 0; router < 2; router++) {
        assert_true(has_xdp(router));
        for (size_t i = 0; i < ARRAY_SIZE(reads); i++)
            readers[router][i] = start_job(router, "", reads[i]);
        doctors[router] = start_job(router, "", "doctor");
        detaches[router] = start_job(router, "", "detach");
    }
    for (uint32_t router = 0; router < 2; router++) {
        for (size_t i = 0; i < ARRAY_SIZE(reads); i++)
            assert_job(readers[router][i], 3, "has not answered in 5 seconds");
        assert_job(doctors[router], 1, "has not answered in 5 seconds");
        assert_job(detaches[router], 0, "The kernel forwards by itself now.");
        assert_false(has_xdp(router));
    }
    assert_job(follower, 3, "has not answered in 5 seconds");
    assert_job(member, 3, "as root, end it with");
}

static bool tell(struct connection *connection, const char *request)
{
    return connection_tell(connection, json_loads(request, 0, NULL), &test_error);
}

static void idle_clients_make_room_and_a_lock_outlasts_them(void **state)
{
    static const char *const requests[] = {"{\"request\": \"status\"}",
                                           "{\"request\": \"open-session\"}",
                                           "{\"request\": \"events\", \"follow\": true}"};
    static const char *const groups[] = {NULL, RIG_WRITERS, RIG_READERS};
    struct connection holder, idle[CHANNEL_CLIENTS + 8];

    rig_start();
    rig_connect(&holder, RIG_WRITERS);
    assert_ok(tell(&holder, "{\"request\": \"lock\", \"datastore\": \"running\"}"));
    for (size_t round = 0; round < ARRAY_SIZE(groups) * ARRAY_SIZE(requests); round++) {
        const char *group = groups[round / ARRAY_SIZE(requests)];

        for (size_t i = 0; i < ARRAY_SIZE(idle); i++) {
            rig_connect(&idle[i], group);
            assert_ok(tell(&idle[i], requests[round % ARRAY_SIZE(requests)]));
        }
        assert_int_equal(run_swerve("status", "--socket", rig_socket()).status, 0);
        if (group)
            assert_int_equal(rig_run(group, "status").status, 0);
        for (size_t i = 0; i < ARRAY_SIZE(idle); i++)
            connection_close(&idle[i]);
    }
    assert_ok(tell(&holder, "{\"request\": \"unlock\", \"datastore\": \"running\"}"));
    connection_close(&holder);
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(clients_give_up_on_a_frozen_daemon_and_detach_does_without_it,
                                  thaw_and_stop),
        cmocka_unit_test_teardown(idle_clients_make_room_and_a_lock_outlasts_them, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

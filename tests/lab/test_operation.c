/* What an operator uses around the daemon: its groups, metrics, doctor, manuals and installed
 * files. */
#include <arpa/inet.h>
#include <signal.h>

#include <unistd.h>

#include "control/common/linux/netns.h"
#include "tests/support/live.h"

/* Accounts that every Debian has. The programs go by descriptors, as they may be out of their
 * reach. */
#define AS_USER(user, more) "exec 3<\"$0\"; exec setpriv --regid=nogroup --reuid=" user " " more

static const char *unit_capabilities(void)
{
    const char *line = strstr(read_file(SWERVE_SOURCE "/system/swerved.service.in"),
                              "\nAmbientCapabilities="),
               *list = "-all";

    assert_non_null(line);
    for (char *words = text("%.*s", (int)strcspn(line + 1, "\n"), line + 1), *word;
         (word = strstr(words, "CAP_")); words = word + 1)
        list = text("%s,+%.*s", list, (int)strcspn(word + 4, " "), word + 4);
    return list;
}

static struct process_result run_in_group(const char *group, const char *command,
                                          const char *operand)
{
    return run("sh", "-c", text(AS_USER("www-data", "--groups=%s") " /dev/fd/3 \"$@\"", group),
               SWERVE_PROGRAM, command, "--socket", lab->routers[0].socket, operand);
}

static void it_runs_with_the_units_privileges_and_admits_its_two_groups(void **state)
{
    live_start(SQUARE, 50);

    const struct lab_router *router = &lab->routers[0];
    const char *document = lab_router_file(&test_pool, lab->folder, 0, "json"),
               *held = unit_capabilities();
    const char *script =
        text(AS_USER("nobody", "--clear-groups --inh-caps=%1$s --ambient-caps=%1$s "
                               "--bounding-set=%1$s") " /dev/fd/3 \"$@\"",
             held);
    const char *words[] = {
        "sh",           "-c",      script,  SWERVED_PROGRAM, "--config", document, "--socket",
        router->socket, "--group", "staff", "--read-group",  "users",    NULL};

    assert_int_equal(run_swerve("detach", "--socket", router->socket).status, 0);
    assert_int_equal(run("chown", "nobody", lab->folder, text("%s/bpf", lab->folder)).status, 0);
    for (int round = 0; round < 2; round++) {
        if (round)
            live_stop_daemon(0, SIGKILL);
        assert_ok(
            process_start(words, router->netns, NULL, router->log, router->record, &test_error) &&
            lab_wait_for_adjacencies(lab, &test_error));
    }
    assert_contains(read_file(router->log), "taking over from an earlier process");
    live_set_far_end("S", "D", "down");
    live_transfer(0, 1, SWERVE_IPV4);

    assert_int_equal(run_in_group("staff", "apply", document).status, 0);
    assert_int_equal(run_in_group("users", "status", NULL).status, 0);
    assert_contains(run_in_group("users", "events", NULL).output, "event=failover");
    assert_contains(run_in_group("users", "apply", document).errors, "may only read");
    assert_contains(run_in_group("users", "detach", NULL).errors, "may only read");
    assert_int_equal(run_in_group("users", "doctor", NULL).status, 0);
    /* This daemon may not list legacy iptables, so root's doctor must look by itself. */
    assert_contains(run("ip", "netns", "exec", router->netns, SWERVE_PROGRAM, "doctor", "--socket",
                        router->socket)
                        .output,
                    "it has no rules for forwarded packets");
    assert_int_equal(run("ip", "netns", "exec", router->netns, "nft",
                         "add table ip t; add chain ip t c { type filter hook forward priority 0; "
                         "policy drop; }")
                         .status,
                     0);
    assert_contains(run_in_group("users", "doctor", NULL).output, "rules of 'ip t c'");
    assert_contains(run_in_group("games", "status", NULL).errors, "in neither of its groups");
}

static const char *http_get(const char *path)
{
    struct sockaddr_in server = {AF_INET, htons(9641), {htonl(INADDR_LOOPBACK)}, {0}};
    int socket = netns_socket(lab->routers[0].netns, AF_INET, SOCK_STREAM, &test_error);
    char *reply = pool_allocate(&test_pool, 65536, 1);

    wait_until(connect(socket, (struct sockaddr *)&server, sizeof server) == 0);
    if (!path)
        return NULL; /* a client that stalls */
    dprintf(socket, "GET %s HTTP/1.1\r\nHost: router\r\n\r\n", path);
    assert_true(recv(socket, reply, 65535, MSG_WAITALL) > 0);
    close(socket);
    return reply;
}

static void metrics_are_served_with_names_escaped(void **state)
{
    live_start("S D\\x 1\n", 50);

    const struct lab_router *router = &lab->routers[0];
    const char *words[] = {SWERVE_PROGRAM, "metrics",      "--listen", "127.0.0.1:9641",
                           "--socket",     router->socket, NULL};

    assert_ok(process_start(words, router->netns, NULL, router->log,
                            lab_router_file(&test_pool, lab->folder, 0, "metrics.pid"),
                            &test_error));
    live_set_far_end("S", "D\\x", "down");
    for (int stalled = 0; stalled < 40; stalled++)
        http_get(NULL);
    wait_until(strstr(http_get("/metrics"), "\nswerve_adjacency_failovers_total{neighbor="
                                            "\"D\\\\x\",index=\"0\",interface=\"eth1\"} 1\n"));
    assert_contains(
        http_get("/metrics"),
        text("\nswerve_packets_total{verdict=\"forwarded\"} %lld\n", live_counter(0, "forwarded")));
    assert_contains(
        http_get("/metrics"),
        "\nswerve_port_up{interface=\"eth1\"} 0\nswerve_port_up{interface=\"host\"} 1\n");
    assert_contains(http_get("/"), "HTTP/1.1 404");
    live_stop_daemon(0, SIGTERM);
    assert_contains(http_get("/metrics"), "HTTP/1.1 503");
}

static const char *completions(const char *words)
{
    return run("bash", "-c",
               text("source \"$1\"; COMP_WORDS=(swerve %s); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); "
                    "_swerve \"$0\"; echo \"${COMPREPLY[*]}\"",
                    words),
               SWERVE_PROGRAM, SWERVE_SOURCE "/system/swerve.bash")
        .output;
}

static void the_shell_completes_commands_and_options(void **state)
{
    assert_string_equal(completions("de"), "deploy detach demo\n");
    assert_string_equal(completions("la"), "lab\n");
    assert_string_equal(completions("lab ''"), "up show down\n");
    assert_string_equal(completions("plan net.links --bf"), "--bfd --bfd-port\n");
    assert_string_equal(completions("plan ''"), "\n");
}

static void an_installed_tree_works_from_anywhere(void **state)
{
    const char *script =
        "set -e; meson install -C \"$0\" --no-rebuild --quiet --destdir \"$1\"; cd "
        "\"$1\"/usr/local\n"
        "for page in share/man/man?/*; do groff -man -ww -Tascii -P-cbou \"$page\"; done\n"
        "yanglint -p " IETF_YANG_FOLDER "/nmda-modules share/swerve/yang/*.yang\n"
        "bin/swerve plan share/doc/swerve/examples/two-failures.links -o \"$1/plan\"\n"
        "bin/swerve lab up \"$1/plan\" --name \"$2\" --dataplane \"$3\"; bin/swerve lab down "
        "\"$2\"\n";
    struct process_result result =
        run("sh", "-c", script, SWERVE_BUILD, scratch_path("root"), text("installed-%d", getpid()),
            SWERVE_WITH_DPDK ? "dpdk" : "xdp");

    assert_string_equal(result.errors, "");
    assert_int_equal(result.status, 0);
    assert_contains(result.output, "swerve deploy PLAN");
    assert_contains(result.output, "--read-group NAME");
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(it_runs_with_the_units_privileges_and_admits_its_two_groups,
                                  live_stop),
        cmocka_unit_test_teardown(metrics_are_served_with_names_escaped, live_stop),
        cmocka_unit_test(the_shell_completes_commands_and_options),
        cmocka_unit_test(an_installed_tree_works_from_anywhere),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "tests/lab/rig.h"

#include <errno.h>
#include <grp.h>
#include <pwd.h>
#include <signal.h>
#include <unistd.h>

const char *rig_socket(void)
{
    return lab->routers[0].socket;
}

void rig_restart(void)
{
    const struct lab_router *router = &lab->routers[0];
    const char *document = lab_router_file(&test_pool, lab->folder, 0, "json");
    const char *words[] = {SWERVED_PROGRAM, "--config", document,    "--socket",
                           router->socket,  "--group",  RIG_WRITERS, "--read-group",
                           RIG_READERS,     NULL};

    live_stop_daemon(0, SIGTERM);
    assert_ok(process_start(words, router->netns, NULL, router->log, router->record, &test_error));
}

void rig_start(void)
{
    live_start("A B 1\n", 50);
    rig_restart();
    assert_ok(lab_wait_for_adjacencies(lab, &test_error));
}

/* The program goes by a descriptor, as its folder may be out of that user's reach. */
struct process_result rig_run_words(const char *group, const char *input, const char *const *words)
{
    const char *line[16] = {"sh", "-c",
                            text("exec setpriv --reuid=" RIG_USER " --regid=nogroup --groups=%s "
                                 "/dev/fd/3 \"$@\" --socket %s 3<\"$0\"",
                                 group, rig_socket()),
                            SWERVE_PROGRAM};
    struct process_result result;

    for (size_t i = 0; words[i]; i++)
        line[4 + i] = words[i];
    assert_ok(process_run(&test_pool, line, input, &result, &test_error));
    return result;
}

/* The kernel records who connects, so the test can be root again afterwards. */
void rig_connect(struct connection *connection, const char *group)
{
    if (group) {
        assert_return_code(setegid(getgrnam(group)->gr_gid), errno);
        assert_return_code(seteuid(getpwnam(RIG_USER)->pw_uid), errno);
    }

    bool connected = connection_open(connection, rig_socket(), &test_error);

    assert_return_code(seteuid(0), errno);
    assert_return_code(setegid(0), errno);
    assert_ok(connected);
}

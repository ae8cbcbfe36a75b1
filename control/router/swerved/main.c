#include <grp.h>
#include <stdlib.h>

#include "control/common/base/manual.h"
#include "control/common/channel/channel.h"
#include "control/common/yang/schema.h"
#include "control/router/swerved/daemon.h"

static const struct option_spec options[] = {
    {"--config", "FILE", "the router's document; saving the configuration writes to it", NULL},
    {"--socket", "PATH", "where swerve finds it (" CHANNEL_DEFAULT_PATH ")", NULL},
    {"--group", "NAME", "this group may use the socket as root may", NULL},
    {"--read-group", "NAME", "this group may use it to read", NULL},
    {"--routes", "FILE", "a route file to load, in place of the document's", NULL},
    {"--check", NULL, "check the document and exit, touching no interface", NULL},
    {"--manual", NULL, "print the manual page", NULL},
    {"--version", NULL, "print the version", NULL},
    {0},
};

static void print_manual(void)
{
    manual_begin("swerved", 8, "forward as a plan says, and repair when a link dies",
                 "--config FILE [OPTION]...");
    manual_section("DESCRIPTION",
                   "It installs a router's document in an XDP or DPDK data plane, watches carriers "
                   "and BFD sessions, and turns to the planned repairs when a neighbour is lost. "
                   "It runs in the foreground and logs to standard error.");
    manual_section("OPTIONS", "");
    manual_options(options);
    manual_section("SIGNALS", "SIGHUP reads the document again and commits it. SIGTERM and SIGINT "
                              "end the process, and leave a pinned XDP program forwarding; swerve "
                              "detach gives forwarding back to the kernel.");
    manual_section("FILES", "The XDP program is pinned in the folder bpf beside the socket if that "
                            "is a BPF filesystem, and otherwise in /sys/fs/bpf. SOCKET.running "
                            "holds a configuration that is running and not saved.");
    manual_end("swerve(1)");
}

static bool find_group(const struct arguments *arguments, const char *option, uint32_t *id,
                       struct swerve_error *error)
{
    const char *name = option_value(arguments, option, NULL);
    const struct group *group = name ? getgrnam(name) : NULL;

    *id = group ? group->gr_gid : NONE;
    return !name || group ||
           swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "%s: there is no group '%.80s'", option,
                          name);
}

static bool run(const struct arguments *arguments, struct swerve_error *error)
{
    struct daemon_options chosen = {.config = option_value(arguments, "--config", NULL),
                                    .socket =
                                        option_value(arguments, "--socket", CHANNEL_DEFAULT_PATH),
                                    .route_file = option_value(arguments, "--routes", NULL)};

    if (arguments->help) {
        puts("Usage: swerved --config FILE [OPTION]...\nForward as a plan says, and repair when a "
             "link dies.\n");
        options_describe(stdout, options);
        return true;
    }
    if (option_given(arguments, "--manual")) {
        print_manual();
        return true;
    }
    if (option_given(arguments, "--version"))
        return puts("swerved " SWERVE_VERSION) >= 0;
    if (arguments->operands.count)
        return swerve_fail(error, "unexpected '%.80s'; try --help", arguments->operands.items[0]);
    if (!chosen.config)
        return swerve_fail(error, "--config FILE is needed; try --help");
    if (!find_group(arguments, "--group", &chosen.write_group, error) ||
        !find_group(arguments, "--read-group", &chosen.read_group, error))
        return false;

    struct ly_ctx *schema = yang_schema_load(error);

    if (!schema)
        return false;

    bool ok = option_given(arguments, "--check") ? daemon_check(&chosen, schema, error)
                                                 : daemon_run(&chosen, schema, error);

    yang_schema_free(schema);
    return ok;
}

int main(int count, char **words)
{
    struct pool pool = {0};
    struct arguments arguments;
    struct swerve_error error = {.kind = SWERVE_ERROR_SYSTEM, .message = "cannot write"};
    bool ok = options_parse(&pool, options, count - 1, words + 1, &arguments, &error) &&
              run(&arguments, &error);

    if (!ok)
        fprintf(stderr, "swerved: %s\n", error.message);
    pool_free(&pool);
    return ok ? EXIT_SUCCESS : (int)error.kind;
}

#include "control/cli/netconf/deploy.h"

#include <string.h>

#include "control/cli/command.h"
#include "control/cli/input.h"
#include "control/cli/output.h"
#include "control/common/base/text.h"

enum {
    DEFAULT_TIMEOUT_SECONDS = 30
};

static const struct option_spec options[] = {
    {"--hosts", "FILE",
     "lines of ROUTER [USER@]HOST [PORT]; a router that it lacks is its own host", NULL},
    {"--ssh-config", "FILE", "for ssh's -F", NULL},
    {"--only", "A,B", "deploy to these routers and no others", NULL},
    {"--skip", "A,B", "leave these routers as they are", NULL},
    {"--one-at-a-time", NULL,
     "wait until each router is healthy before the next (the default for a first attach)", NULL},
    {"--all-at-once", NULL, "commit on all routers together, or on none", NULL},
    {"--reset-settings", NULL, "drop the routers' settings that the plan does not state", NULL},
    {"--check", NULL, "validate on every router, and change nothing", NULL},
    {"--no-save", NULL, "leave the startup configurations as they are", NULL},
    {"--timeout", "SECONDS", "give up on a router that is silent for this long (the default is 30)",
     NULL},
    OPTION_JSON,
    {0},
};

static bool read_host(const struct topology *topology, const struct line_reader *line,
                      struct deploy_router *routers, struct swerve_error *error)
{
    const struct word *words = line->words.items;
    uint32_t router, port;

    if (line->words.count < 2 || line->words.count > 3)
        return swerve_fail(
            error, "expected ROUTER [USER@]HOST [PORT], but '%.80s' is followed by %u words",
            words[0].text, line->words.count - 1);
    if (!topology_find_router(topology, words[0].text, &router, error) ||
        (line->words.count == 3 &&
         !text_to_uint32(words[2].text, "port", 1, UINT16_MAX, &port, error)))
        return false;
    if (routers[router].host)
        return swerve_fail(error, "'%s' is listed twice", words[0].text);
    if (!text_is_simple(words[1].text, 255, "._-@:"))
        return swerve_fail(error, "'%.80s' is not a host's name or address", words[1].text);
    routers[router].host = words[1].text;
    routers[router].port = line->words.count == 3 ? words[2].text : NULL;
    return true;
}

static bool read_hosts(struct pool *pool, const char *path, const struct topology *topology,
                       struct deploy_router *routers, struct swerve_error *error)
{
    struct line_reader line = {
        .pool = pool, .rest = text_read_file(pool, path, error), .typed = true};

    if (!line.rest)
        return false;
    while (line_next(&line, error)) {
        if (!line.words.count)
            return true;
        if (!read_host(topology, &line, routers, error))
            break;
    }
    return swerve_fail_within(error, "%s:%u", path, line.number);
}

static bool choose_routers(struct pool *pool, const struct arguments *arguments,
                           const struct topology *topology, struct deploy_router *routers,
                           struct swerve_error *error)
{
    bool *only = POOL_ARRAY(pool, bool, topology->routers.count),
         *skip = POOL_ARRAY(pool, bool, topology->routers.count);
    bool has_only = option_given(arguments, "--only"), any = false;

    if (!read_router_names(arguments, "--only", topology, only, error) ||
        !read_router_names(arguments, "--skip", topology, skip, error))
        return false;
    for (uint32_t i = 0; i < topology->routers.count; i++) {
        bool lacks_swerve = topology->routers.items[i].lacks_swerve;

        routers[i].name = topology_name(topology, i);
        if (only[i] && lacks_swerve)
            return swerve_fail(
                error, "--only: the plan was made for '%s' without Swerve; plan again with it",
                routers[i].name);
        if (skip[i] || lacks_swerve || (has_only && !only[i]))
            routers[i].outcome = DEPLOY_SKIPPED;
        else
            any = true;
    }
    return any || swerve_fail(error, "every router is skipped or lacks Swerve");
}

static bool list_routers(struct pool *pool, const struct arguments *arguments,
                         const struct plan_folder *plan, struct deploy_router *routers,
                         struct swerve_error *error)
{
    const char *hosts = option_value(arguments, "--hosts", NULL);

    if (hosts && !read_hosts(pool, hosts, plan->topology, routers, error))
        return false;
    for (struct deploy_router *router = routers; router < routers + plan->topology->routers.count;
         router++) {
        if (router->outcome == DEPLOY_SKIPPED) {
            router->host = router->host ? router->host : router->name;
            continue;
        }
        router->document =
            text_read_file(pool, plan_router_path(pool, plan->path, router->name), error);
        if (!router->document)
            return false;
        if (!router->host && !text_is_simple(router->name, TOPOLOGY_MAX_NAME, "._-"))
            return swerve_fail(error, "'%s' cannot be a host's name; give it one with --hosts",
                               router->name);
        router->host = router->host ? router->host : router->name;
    }
    return true;
}

static void print_outcomes(const struct arguments *arguments, const struct deploy_router *routers,
                           uint32_t count, bool ok)
{
    struct table table = {0};
    json_t *rows = json_array();

    table_row(&table, "ROUTER\tHOST\tOUTCOME\tPROBLEM");
    for (const struct deploy_router *router = routers; router < routers + count; router++) {
        table_row(&table, "%s\t%s\t%s\t%s", router->name, router->host,
                  deploy_outcome_names[router->outcome],
                  router->problem ? output_plain(&table.pool, router->problem) : "-");
        json_array_append_new(
            rows, json_pack("{ss ss ss so?}", "name", router->name, "host", router->host, "outcome",
                            deploy_outcome_names[router->outcome], "problem",
                            router->problem ? json_any_text(router->problem) : NULL));
    }
    if (option_given(arguments, "--json"))
        output_json(json_pack("{sb sO}", "ok", ok, "routers", rows));
    else
        table_print(&table);
    pool_free(&table.pool);
    json_decref(rows);
}

static bool read_options(const struct arguments *arguments, struct deploy_options *chosen,
                         struct swerve_error *error)
{
    bool singly = option_given(arguments, "--one-at-a-time"),
         together = option_given(arguments, "--all-at-once");

    *chosen = (struct deploy_options){
        .ssh_config = option_value(arguments, "--ssh-config", NULL),
        .timeout_seconds = DEFAULT_TIMEOUT_SECONDS,
        .only_validate = option_given(arguments, "--check"),
        .save = !option_given(arguments, "--no-save"),
        .resets_settings = option_given(arguments, "--reset-settings"),
        .pace = singly     ? DEPLOY_ONE_AT_A_TIME
                : together ? DEPLOY_ALL_AT_ONCE
                           : DEPLOY_AUTO,
    };
    if (singly && together)
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                              "--one-at-a-time and --all-at-once contradict each other");
    return option_number(arguments, "--timeout", 1, 3600, &chosen->timeout_seconds, error);
}

static bool deploy_chosen(struct pool *pool, struct deploy_router *routers, uint32_t count,
                          const struct deploy_options *chosen, struct swerve_error *error)
{
    VECTOR(struct deploy_router) targets = {0};

    for (uint32_t i = 0; i < count; i++)
        if (routers[i].outcome != DEPLOY_SKIPPED)
            VECTOR_PUSH(pool, targets, routers[i]);

    bool ok = deploy(pool, targets.items, targets.count, chosen, error);

    VECTOR_EACH (target, targets) {
        while (routers->outcome == DEPLOY_SKIPPED)
            routers++;
        *routers++ = *target;
    }
    return ok;
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    struct deploy_options chosen;
    struct plan_folder *plan = read_options(arguments, &chosen, error)
                                   ? plan_folder_read(arguments->operands.items[0], error)
                                   : NULL;

    if (!plan)
        return false;

    uint32_t count = plan->topology->routers.count;
    struct deploy_router *routers = POOL_ARRAY(pool, struct deploy_router, count);
    bool ok = choose_routers(pool, arguments, plan->topology, routers, error) &&
              list_routers(pool, arguments, plan, routers, error);

    if (ok) {
        ok = deploy_chosen(pool, routers, count, &chosen, error);
        print_outcomes(arguments, routers, count, ok);
    }
    plan_folder_free(plan);
    return ok;
}

const struct command command_deploy = {"deploy", "PLAN", "Put a plan on its routers, over SSH",
                                       options, run};

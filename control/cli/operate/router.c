/* The small commands for a running router. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/cli/command.h"
#include "control/cli/netconf/session.h"
#include "control/cli/output.h"
#include "control/common/base/text.h"
#include "control/common/config/keep_settings.h"
#include "control/common/doctor/doctor.h"
#include "control/common/footprint/footprint.h"
#include "ebpf/attachments.h"

static const struct option_spec apply_options[] = {
    {"--save", NULL, "make it the startup configuration too", NULL},
    {"--check", NULL, "only ask whether the router would take it", NULL},
    {"--reset-settings", NULL, "with a new plan: do not keep the router's own settings", NULL},
    OPTION_SOCKET,
    OPTION_JSON,
    {0},
};

static void warn_of_bypasses(const char *socket_path)
{
    struct connection daemon;
    struct swerve_error error;
    json_t *findings = connection_open(&daemon, socket_path, &error)
                           ? doctor_find_bypasses(&daemon, NULL, &error)
                           : NULL,
           *finding;
    size_t index;

    if (!findings)
        fprintf(stderr, "swerve: warning: cannot tell whether a firewall is bypassed: %s\n",
                error.message);
    json_array_foreach (findings, index, finding)
        if (strcmp(json_text_at(finding, "result"), "problem") == 0)
            fprintf(stderr, "swerve: warning: bypass: %s\n", json_text_at(finding, "detail"));
    json_decref(findings);
    connection_close(&daemon);
}

static const char *plan_id_of(const json_t *document)
{
    return json_text_at(json_object_get(document, "swerve-router:router"), "plan-id");
}

/* The document with the running settings added, or NULL if that adds nothing. */
static const char *merge_settings(struct pool *pool, const json_t *document,
                                  const char *running_text)
{
    json_t *running = json_loads(running_text, 0, NULL);
    json_t *merged = json_deep_copy(document);
    const char *result = NULL;

    if (running && strcmp(plan_id_of(running), plan_id_of(document)) != 0)
        config_keep_settings(merged, running);
    if (!json_equal(merged, document)) {
        char *dumped = memory_checked(json_dumps(merged, JSON_INDENT(1)));

        result = pool_string(pool, dumped);
        free(dumped);
    }
    json_decref(merged);
    json_decref(running);
    return result;
}

/* If the text belongs to a new plan, sets `*merged` to it with the router's running settings. */
static bool keep_settings(struct pool *pool, const char *socket_path, const char *text,
                          const char **merged, struct swerve_error *error)
{
    json_t *document = json_loads(text, JSON_REJECT_DUPLICATES, NULL);
    bool has_plan = *plan_id_of(document), ok = true;

    if (has_plan) {
        json_t *reply = channel_request(
            socket_path, json_pack("{ss ss}", "request", "get", "datastore", "running"), error);

        ok = reply != NULL;
        if (ok)
            *merged = merge_settings(pool, document, json_text_at(reply, "text"));
        json_decref(reply);
    }
    json_decref(document);
    return ok;
}

static bool send_document(const char *socket_path, const char *request, const char *datastore,
                          const char *text, const char *name, struct swerve_error *error)
{
    json_t *result =
        channel_request(socket_path,
                        json_pack("{ss ss ss so}", "request", request, "datastore", datastore,
                                  "text", text, "name", json_any_text(name)),
                        error);
    bool ok = result != NULL;

    json_decref(result);
    return ok;
}

static bool apply(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    const char *path = arguments->operands.items[0], *socket_path = socket_option(arguments);
    const char *text = text_read_file(pool, path, error);
    bool check = option_given(arguments, "--check");
    bool save = !check && option_given(arguments, "--save");

    if (!text)
        return false;
    /* A document without a router is more likely the wrong file than a wish to stop forwarding. */
    if (!strstr(text, "\"swerve-router:router\""))
        return swerve_fail(error, "%s:1: there is no swerve-router:router in this document", path);

    const char *merged = NULL;
    bool keeps_settings = !option_given(arguments, "--reset-settings");

    if (keeps_settings && !keep_settings(pool, socket_path, text, &merged, error))
        return false;
    if (merged) {
        text = merged;
        path = pool_printf(pool, "%s with the router's settings", path);
    }
    if (!send_document(socket_path, check ? "validate" : "put", "running", text, path, error))
        return false;
    if (!check)
        warn_of_bypasses(socket_path);
    if (save && !send_document(socket_path, "put", "startup", text, path, error))
        return swerve_fail_within(error, "applied, but not saved");
    if (option_given(arguments, "--json"))
        output_json(json_pack("{sb sb}", "applied", !check, "saved", save));
    else
        puts(check  ? "It is valid."
             : save ? "Applied and saved."
                    : "Applied. It lasts until the machine restarts; --save keeps it.");
    return true;
}

static const struct option_spec events_options[] = {
    {"--follow", NULL, "go on printing events as they happen", "-f"},
    OPTION_SOCKET,
    {"--json", NULL, "print one JSON value, or with --follow one a line", NULL},
    {0},
};

static void print_event(const struct arguments *arguments, json_t *event)
{
    struct pool pool = {0};

    if (option_given(arguments, "--json"))
        output_json(json_incref(event));
    else
        puts(json_as_pairs(&pool, event));
    fflush(stdout);
    pool_free(&pool);
}

static bool follow_events(const struct arguments *arguments, struct connection *connection,
                          struct swerve_error *error)
{
    while (!ferror(stdout)) {
        json_t *event = connection_await_event(connection, error);

        if (!event)
            return false;
        print_event(arguments, event);
        json_decref(event);
    }
    return true;
}

static bool events(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    bool follow = option_given(arguments, "--follow");
    struct connection connection;
    json_t *recent = connection_open(&connection, socket_option(arguments), error)
                         ? connection_call(
                               &connection,
                               json_pack("{ss sb}", "request", "events", "follow", follow), error)
                         : NULL,
           *event;
    size_t index;

    if (recent && !follow && option_given(arguments, "--json"))
        output_json(json_incref(recent));
    else
        json_array_foreach (recent, index, event)
            print_event(arguments, event);

    bool ok = recent && (!follow || follow_events(arguments, &connection, error));

    json_decref(recent);
    connection_close(&connection);
    return ok;
}

static const struct option_spec socket_options[] = {OPTION_SOCKET, {0}};

/* Removes what a daemon has left attached, whichever back end it had. */
static bool remove_pins(struct pool *pool, const char *socket_path, struct swerve_error *error)
{
    const char *pins = channel_pin_folder(pool, socket_path);
    const char *record = channel_record_file(pool, socket_path);
    bool has_pins = pins && access(pins, R_OK | W_OK) == 0;

    if (!has_pins && !footprint_exists(record))
        return swerve_fail_within(
            error, "no BPF program is pinned for it either, or it takes root to see one");
    if (!footprint_remove(pins, record, error))
        return false;

    struct xdp_attachments *attachments = xdp_attachments_open(has_pins ? pins : NULL, error);

    if (!attachments)
        return false;
    xdp_detach_all(attachments);
    xdp_attachments_close(attachments);
    unlink(channel_running_file(pool, socket_path));
    return true;
}

#define HOW_TO_END "end it with 'systemctl stop swerved' or 'kill -9'"

static bool detach_from_frozen(struct pool *pool, const char *socket_path,
                               struct swerve_error *error)
{
    if (!remove_pins(pool, socket_path, error))
        return swerve_fail_system(error, 0,
                                  "swerved at %s does not answer, and this user can reach no "
                                  "pinned BPF program; as root, " HOW_TO_END
                                  ", and run swerve detach again",
                                  socket_path);
    fprintf(stderr,
            "swerve: warning: swerved at %s does not answer, so its BPF program was removed "
            "without it; " HOW_TO_END ", or it may attach again when it wakes\n",
            socket_path);
    return true;
}

static bool detach(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    const char *socket_path = socket_option(arguments);
    struct connection connection;
    bool listens = connection_open(&connection, socket_path, error);
    bool ok =
        listens && connection_tell(&connection, json_pack("{ss}", "request", "detach"), error);

    /* The daemon closes the connection only when it has detached. */
    if (ok)
        ok = connection_await_end(&connection, error);
    if (connection.timed_out)
        ok = detach_from_frozen(pool, socket_path, error);
    else if (!listens)
        ok = remove_pins(pool, socket_path, error);
    connection_close(&connection);
    if (ok)
        puts("The kernel forwards by itself now.");
    return ok;
}

static bool netconf(struct pool *pool, const struct arguments *arguments,
                    struct swerve_error *error)
{
    return session_run(socket_option(arguments), STDIN_FILENO, STDOUT_FILENO, error);
}

const struct command command_apply = {"apply", "FILE",
                                      "Commit a document on a running router, losing no packet",
                                      apply_options, apply};
const struct command command_events = {
    "events", "", "Show a running router's failovers and other events", events_options, events};
const struct command command_detach = {
    "detach", "", "End the daemon, and give forwarding back to the kernel", socket_options, detach};
const struct command command_netconf = {
    "netconf", "", "Speak NETCONF on standard input and output, for sshd", socket_options, netconf};

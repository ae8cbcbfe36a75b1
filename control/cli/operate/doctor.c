#include "control/common/doctor/doctor.h"

#include <string.h>

#include "control/cli/command.h"
#include "control/cli/output.h"
#include "control/common/yang/schema.h"

static const struct option_spec options[] = {
    {"--config", "FILE", "check for this document, and not for the running one", NULL},
    OPTION_SOCKET,
    OPTION_JSON,
    {0},
};

/* With neither a file nor a daemon, the machine alone is checked. */
static struct config *find_config(const char *path, struct connection *daemon,
                                  struct swerve_error *error)
{
    json_t *running =
        path || !daemon
            ? NULL
            : connection_call(
                  daemon, json_pack("{ss ss}", "request", "get", "datastore", "running"), error);
    struct ly_ctx *schema = yang_schema_load(error);
    struct config *config = !schema ? NULL
                            : path  ? config_read(path, schema, error)
                                    : config_parse(running ? json_text_at(running, "text") : "{}",
                                                  "running", schema, error);

    yang_schema_free(schema);
    json_decref(running);
    return config;
}

/* Concatenates two arrays of findings, and takes over both. Returns NULL if either is NULL. */
static json_t *join(json_t *findings, json_t *more)
{
    bool ok = json_array_extend(findings, more) == 0;

    json_decref(more);
    if (!ok)
        json_decref(findings);
    return ok ? findings : NULL;
}

/* For a document that names no back end, checks the one that the daemon would choose. */
static void predict_dataplane(struct config *config, const json_t *status)
{
    const char *running = json_text_at(status, "dataplane");
    bool has_ports = json_array_size(json_object_get(status, "ports")) > 0;

    if (!doctor_may_choose_dataplane(config))
        return;
    if (strcmp(running, dataplane_names[DATAPLANE_KERNEL]) == 0 ||
        doctor_object_to_xdp(&config->pool, config, has_ports))
        config->settings.dataplane = DATAPLANE_KERNEL;
}

/* Runs the checks in this process: for --config, or when no daemon can run them. */
static json_t *examine_here(const struct arguments *arguments, struct connection *daemon,
                            const json_t *status, bool *has_ports, struct swerve_error *error)
{
    struct config *config = find_config(option_value(arguments, "--config", NULL), daemon, error);

    if (config)
        predict_dataplane(config, status);

    json_t *findings =
        config ? doctor_examine(config, status, socket_option(arguments), error) : NULL;

    if (findings)
        findings = join(findings, doctor_find_bypasses(daemon, config, error));
    *has_ports = config && config->settings.ports.count;
    config_free(config);
    return findings;
}

/*
 * The daemon runs the checks if it can, since it may have other rights and another network
 * namespace.
 */
static json_t *examine(const struct arguments *arguments, bool *has_ports,
                       struct swerve_error *error)
{
    struct connection daemon;
    json_t *status = connection_open(&daemon, socket_option(arguments), error)
                         ? connection_call(&daemon, json_pack("{ss}", "request", "status"), error)
                         : NULL,
           *findings = NULL;

    if (status && !option_given(arguments, "--config"))
        findings = connection_call(&daemon, json_pack("{ss}", "request", "examine"), error);
    if (findings) {
        *has_ports = json_array_size(json_object_get(status, "ports")) > 0;
        findings = join(findings, doctor_find_bypasses(&daemon, NULL, error));
    } else if (status && !daemon.lost) {
        findings = examine_here(arguments, &daemon, status, has_ports, error);
    } else {
        findings = doctor_explain_absence(&daemon, error->message);
        findings = join(findings, examine_here(arguments, NULL, NULL, has_ports, error));
    }
    json_decref(status);
    connection_close(&daemon);
    return findings;
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    bool has_ports = false;
    json_t *findings = examine(arguments, &has_ports, error), *row;
    struct table table = {0};
    size_t index, problems = 0;
    bool ok = findings != NULL;

    table_row(&table, "RESULT\tCHECK\tSUBJECT\tDETAIL");
    json_array_foreach (findings, index, row) {
        problems += strcmp(json_text_at(row, "result"), "problem") == 0;
        table_row(&table, "%s\t%s\t%s\t%s", json_text_at(row, "result"), json_text_at(row, "check"),
                  json_text_at(row, "subject"), json_text_at(row, "detail"));
    }
    if (ok && option_given(arguments, "--json"))
        output_json(json_incref(findings));
    else if (ok)
        table_print(&table);
    if (ok && !has_ports)
        fputs("swerve: warning: there are no ports to check; name a document with --config\n",
              stderr);
    pool_free(&table.pool);
    json_decref(findings);
    return ok &&
           (!problems || swerve_fail_check(error, "%zu of the checks found a problem", problems));
}

const struct command command_doctor = {
    "doctor", "", "Check the machine, the daemon, its repairs and what it bypasses", options, run};

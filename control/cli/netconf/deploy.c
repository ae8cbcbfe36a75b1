#include "control/cli/netconf/deploy.h"

#include <stdlib.h>
#include <sys/resource.h>

#include "control/cli/netconf/health.h"
#include "control/common/base/clock.h"
#include "control/common/base/progress.h"
#include "control/common/config/keep_settings.h"

enum {
    HEALTH_POLL_MS = 200
};

const char *const deploy_outcome_names[] = {"untouched",      "valid",   "deployed", "rolled-back",
                                            "will-roll-back", "unknown", "skipped"};

struct deployment {
    struct pool *pool;
    const struct deploy_options *options;
    const struct ly_ctx *schema;
    struct deploy_router *routers;
    struct client *clients;
    struct data {
        xmlDoc *running, *startup, *state; /* replies from before the commit */
        bool is_attached;
    } * data;
    uint32_t count;
    const struct deploy_router *first_failed;
    /*
     * When deploying one router at a time: the names of those that have not attached yet. Otherwise
     * NULL.
     */
    const struct index *unattached;
};

/* An operation with a <target>, a <source>, both or neither. */
static xmlNode *operation(const char *name, const char *target, const char *source)
{
    xmlNode *root = xml_new_root(NETCONF_BASE, name);

    if (target)
        xml_add(xml_add(root, "target", NULL), target, NULL);
    if (source)
        xml_add(xml_add(root, "source", NULL), source, NULL);
    return root;
}

static xmlNode *copy_of(const xmlNode *content, const char *target)
{
    xmlNode *root = operation("copy-config", target, "config");

    xml_adopt_children(xml_child(xml_child(root, "source"), "config"), content);
    return root;
}

static const xmlNode *data_in(const xmlDoc *reply)
{
    return xml_child(xmlDocGetRootElement(reply), "data");
}

static void record_problem(struct deployment *deployment, struct deploy_router *router,
                           const char *step, const char *message)
{
    router->problem = pool_printf(deployment->pool, "%s: %s", step, message);
    if (!deployment->first_failed)
        deployment->first_failed = router;
}

/* Waits for all the replies. Returns whether every step so far has succeeded on every router. */
static bool await(struct deployment *deployment, const char *step)
{
    client_wait(deployment->clients, deployment->count, deployment->options->timeout_seconds);
    for (uint32_t i = 0; i < deployment->count; i++)
        if (!deployment->clients[i].reply && !deployment->routers[i].problem)
            record_problem(deployment, &deployment->routers[i], step,
                           deployment->clients[i].error.message);
    return !deployment->first_failed;
}

static bool ask_all(struct deployment *deployment, const char *name, const char *target,
                    const char *source)
{
    for (uint32_t i = 0; i < deployment->count; i++)
        client_ask(&deployment->clients[i], operation(name, target, source));
    return await(deployment, name);
}

static bool fetch_earlier_config(struct deployment *deployment, bool startup)
{
    if (!ask_all(deployment, "get-config", NULL, startup ? "startup" : "running"))
        return false;
    for (uint32_t i = 0; i < deployment->count; i++)
        *(startup ? &deployment->data[i].startup : &deployment->data[i].running) =
            memory_checked(xmlCopyDoc(deployment->clients[i].reply, 1));
    return true;
}

/* Converts <data> to JSON, ignoring nodes that the schema lacks. Returns NULL after an error. */
static json_t *json_of(const struct ly_ctx *schema, const xmlNode *data, struct swerve_error *error)
{
    struct pool pool = {0};
    struct buffer text = {0};
    struct lyd_node *tree = NULL;
    json_t *document = NULL;

    XML_EACH (child, data)
        xml_print(child, &text);
    if (text.size &&
        lyd_parse_data_mem(schema, text.data, LYD_XML, LYD_PARSE_ONLY, 0, &tree) != LY_SUCCESS)
        swerve_fail(error, "%s", ly_errmsg(schema));
    else
        document =
            memory_checked(tree ? json_loads(data_to_json(&pool, tree), 0, NULL) : json_object());
    lyd_free_all(tree);
    buffer_free(&text);
    pool_free(&pool);
    return document;
}

static bool has_ports(const json_t *document)
{
    const json_t *interfaces = json_object_get(document, "ietf-interfaces:interfaces"), *interface;
    size_t index;

    json_array_foreach (json_object_get(interfaces, "interface"), index, interface)
        if (json_object_get(interface, "swerve-router:port"))
            return true;
    return false;
}

/* The planned document, with the settings of `running` unless that is NULL. */
static xmlDoc *make_candidate(const struct ly_ctx *schema, const char *planned,
                              const json_t *running, struct swerve_error *error)
{
    json_error_t problem;
    json_t *document = json_loads(planned, 0, &problem);

    if (!document) {
        swerve_fail(error, "line %d: %s", problem.line, problem.text);
        return NULL;
    }
    config_keep_settings(document, running);

    char *text = memory_checked(json_dumps(document, JSON_COMPACT));
    struct lyd_node *tree;
    xmlDoc *candidate = data_from_json(schema, text, &tree, error) ? data_to_xml(tree) : NULL;

    lyd_free_all(tree);
    free(text);
    json_decref(document);
    return candidate;
}

static void send_candidate(struct deployment *deployment, uint32_t index)
{
    struct deploy_router *router = &deployment->routers[index];
    struct swerve_error error;
    json_t *running = json_of(deployment->schema, data_in(deployment->data[index].running), &error);
    xmlDoc *candidate =
        running ? make_candidate(deployment->schema, router->document,
                                 deployment->options->resets_settings ? NULL : running, &error)
                : NULL;

    deployment->data[index].is_attached = has_ports(running);
    if (candidate)
        client_ask(&deployment->clients[index], copy_of((const xmlNode *)candidate, "candidate"));
    else
        record_problem(deployment, router, "keeping its settings", error.message);
    xmlFreeDoc(candidate);
    json_decref(running);
}

static bool validate(struct deployment *deployment)
{
    static const char *const datastores[] = {"running", "candidate", "startup"};

    for (uint32_t i = 0; i < deployment->count; i++)
        client_connect(&deployment->clients[i], deployment->routers[i].host,
                       deployment->routers[i].port, deployment->options->ssh_config);
    if (!await(deployment, "connect"))
        return false;
    for (size_t i = 0; i < ARRAY_SIZE(datastores); i++)
        if (!ask_all(deployment, "lock", datastores[i], NULL))
            return false;
    if (!fetch_earlier_config(deployment, false))
        return false;
    for (uint32_t i = 0; i < deployment->count; i++)
        send_candidate(deployment, i);
    if (!await(deployment, "copy-config"))
        return false;
    return ask_all(deployment, "validate", NULL, "candidate");
}

static void cancel(struct deployment *deployment)
{
    for (uint32_t i = 0; i < deployment->count; i++) {
        struct client *client = &deployment->clients[i];

        deployment->routers[i].outcome =
            client->reply || client->lost ? DEPLOY_WILL_ROLL_BACK : DEPLOY_UNTOUCHED;
        if (client->reply)
            client_ask(client, operation("cancel-commit", NULL, NULL));
    }
    await(deployment, "cancel-commit");
    for (uint32_t i = 0; i < deployment->count; i++)
        if (deployment->clients[i].reply)
            deployment->routers[i].outcome = DEPLOY_ROLLED_BACK;
}

static bool ask_state(struct deployment *alone)
{
    client_ask(alone->clients, health_request());
    return await(alone, "get");
}

/*
 * Waits until the router is healthy. It also waits for the IGP, whose adjacencies a NIC reset takes
 * down. If routes still differ from the plan's at the deadline, that is not a failure.
 */
static bool await_health(struct deployment *alone)
{
    uint64_t deadline = clock_now() + alone->options->timeout_seconds * SECOND;
    bool was_healthy = false;

    /*
     * A NIC reset can begin just after the commit, so the router must be healthy at two polls in a
     * row.
     */
    for (bool done = false; !done && ask_state(alone);) {
        struct pool pool = {0};
        struct health health = health_judge(&pool, data_in(alone->data->state),
                                            data_in(alone->clients->reply), alone->unattached);
        bool is_healthy = !health.fault && health.converged;

        done = (was_healthy && is_healthy) || clock_now() >= deadline;
        was_healthy = is_healthy;
        if (done && health.fault)
            record_problem(alone, alone->routers, "health", health.fault);
        if (!done)
            clock_sleep(HEALTH_POLL_MS * MILLISECOND);
        pool_free(&pool);
    }
    return !alone->first_failed;
}

static bool commit_unconfirmed(struct deployment *deployment)
{
    for (uint32_t i = 0; i < deployment->count; i++) {
        xmlNode *commit = operation("commit", NULL, NULL);

        xml_add(commit, "confirmed", NULL);
        /* Time for this step and the next, each waiting on the slowest router. */
        xml_add(commit, "confirm-timeout",
                pool_printf(deployment->pool, "%u", 4 * deployment->options->timeout_seconds));
        client_ask(&deployment->clients[i], commit);
    }

    bool ok = await(deployment, "commit");

    /* Another router's commit may have cut this one off, so see that each still answers. */
    if (ok)
        ok = ask_all(deployment, "discard-changes", NULL, NULL);
    if (ok && deployment->unattached)
        ok = await_health(deployment);
    if (!ok)
        cancel(deployment);
    return ok;
}

/*
 * Some routers have confirmed, and can no longer cancel. So put back their earlier configurations.
 */
static void restore(struct deployment *deployment)
{
    for (uint32_t i = 0; i < deployment->count; i++)
        client_ask(&deployment->clients[i],
                   copy_of(data_in(deployment->data[i].running), "running"));
    await(deployment, "restore");
    for (uint32_t i = 0; i < deployment->count; i++) {
        deployment->routers[i].outcome =
            deployment->clients[i].reply ? DEPLOY_ROLLED_BACK : DEPLOY_UNKNOWN;
        client_ask(&deployment->clients[i],
                   copy_of(data_in(deployment->data[i].startup), "startup"));
    }
    await(deployment, "restore");
}

static void set_outcomes(struct deployment *deployment, enum deploy_outcome outcome)
{
    for (uint32_t i = 0; i < deployment->count; i++)
        deployment->routers[i].outcome = outcome;
}

static void commit_all(struct deployment *deployment)
{
    if (!commit_unconfirmed(deployment))
        return;

    bool ok = ask_all(deployment, "commit", NULL, NULL);

    if (ok && deployment->options->save)
        ok = ask_all(deployment, "copy-config", "startup", "running");
    if (ok)
        set_outcomes(deployment, DEPLOY_DONE);
    else
        restore(deployment);
}

static void commit_one(struct deployment *deployment, uint32_t index)
{
    struct pool pool = {0};
    struct index unattached = {0};
    struct deployment alone = *deployment;

    for (uint32_t i = index + 1; i < deployment->count; i++)
        if (!deployment->data[i].is_attached)
            index_add_name(&pool, &unattached, deployment->routers[i].name, 0);
    alone.routers += index;
    alone.clients += index;
    alone.data += index;
    alone.count = 1;
    alone.unattached = &unattached;
    if (ask_state(&alone)) {
        alone.data->state = memory_checked(xmlCopyDoc(alone.clients->reply, 1));
        commit_all(&alone);
    }
    deployment->first_failed = alone.first_failed;
    pool_free(&pool);
}

static bool goes_one_at_a_time(const struct deployment *deployment)
{
    if (deployment->options->pace != DEPLOY_AUTO)
        return deployment->options->pace == DEPLOY_ONE_AT_A_TIME;
    for (uint32_t i = 0; i < deployment->count; i++)
        if (!deployment->data[i].is_attached)
            return true;
    return false;
}

static void run(struct deployment *deployment)
{
    if (!validate(deployment))
        return;
    if (deployment->options->only_validate) {
        set_outcomes(deployment, DEPLOY_VALID);
        return;
    }
    if (!fetch_earlier_config(deployment, true))
        return;
    if (!goes_one_at_a_time(deployment)) {
        commit_all(deployment);
        return;
    }
    /*
     * After a failure the earlier routers keep the plan, since undoing it would reset their NICs
     * again.
     */
    for (uint32_t i = 0; i < deployment->count && !deployment->first_failed; i++) {
        progress_show("Deploying", i, deployment->count);
        commit_one(deployment, i);
    }
    progress_end();
}

bool deploy(struct pool *pool, struct deploy_router *routers, uint32_t count,
            const struct deploy_options *options, struct swerve_error *error)
{
    struct ly_ctx *schema = yang_schema_load_netconf(error);
    struct deployment deployment = {.pool = pool,
                                    .options = options,
                                    .schema = schema,
                                    .routers = routers,
                                    .clients = POOL_ARRAY(pool, struct client, count),
                                    .data = POOL_ARRAY(pool, struct data, count),
                                    .count = count};
    struct rlimit files;

    if (!schema)
        return false;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) /* each router takes two descriptors */
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){files.rlim_max, files.rlim_max});
    run(&deployment);
    for (uint32_t i = 0; i < count; i++)
        client_ask(&deployment.clients[i], operation("close-session", NULL, NULL));
    client_wait(deployment.clients, count, options->timeout_seconds);
    for (uint32_t i = 0; i < count; i++) {
        client_close(&deployment.clients[i]);
        xmlFreeDoc(deployment.data[i].running);
        xmlFreeDoc(deployment.data[i].startup);
        xmlFreeDoc(deployment.data[i].state);
    }
    yang_schema_free(schema);
    return !deployment.first_failed ||
           swerve_fail_system(error, 0, "%s '%s': %s",
                              routers->outcome == DEPLOY_DONE ? "the roll-out stopped at"
                                                              : "not deployed:",
                              deployment.first_failed->name, deployment.first_failed->problem);
}

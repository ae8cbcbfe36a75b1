/* NETCONF's operations, each as calls to the daemon. */
#include <stdlib.h>
#include <string.h>

#include "control/cli/netconf/edit.h"
#include "control/cli/netconf/filter.h"
#include "control/cli/netconf/session.h"
#include "control/common/base/text.h"

enum {
    DEFAULT_CONFIRM_SECONDS = 600,
    EDIT_ATTEMPTS = 20
};

struct call {
    struct session *session;
    const xmlNode *operation;
    struct reply *reply;
    struct swerve_error error;
};

/* NULL if it is absent. */
static const char *parameter(struct call *call, const char *name)
{
    return xml_text(&call->reply->pool, xml_child(call->operation, name));
}

static bool require(struct call *call, const char *name)
{
    return xml_child(call->operation, name) ||
           reply_refuse(call->reply, PROTOCOL_ERROR("missing-element", .bad_element = name),
                        "<%s> needs <%s>", xml_name(call->operation), name);
}

static bool refuse_value(struct call *call, const char *name)
{
    return reply_refuse(call->reply, PROTOCOL_ERROR("invalid-value", .bad_element = name), "%s",
                        call->error.message);
}

/* These two leave `*value` alone if the parameter is absent. */
static bool read_choice(struct call *call, const char *name, const char *const *choices,
                        uint32_t *value)
{
    return !parameter(call, name) ||
           text_to_choice(parameter(call, name), name, choices, value, &call->error) ||
           refuse_value(call, name);
}

static bool read_number(struct call *call, const char *name, uint32_t *value)
{
    return !parameter(call, name) ||
           text_to_uint32(parameter(call, name), name, 1, UINT32_MAX, value, &call->error) ||
           refuse_value(call, name);
}

/* The one element in <source> or <target>, which must be among `allowed`; or NULL. */
static const xmlNode *read_store(struct call *call, const char *name, const char *allowed)
{
    xmlNode *holder = xml_child(call->operation, name), *store = xmlFirstElementChild(holder);

    if (!require(call, name))
        return NULL;
    if (xmlChildElementCount(holder) == 1 &&
        strstr(pool_printf(&call->reply->pool, " %s ", allowed),
               pool_printf(&call->reply->pool, " %s ", xml_name(store))))
        return store;
    reply_add_error(call->reply, PROTOCOL_ERROR("invalid-value", .bad_element = name),
                    "the <%s> of <%s> must be one of: %s", name, xml_name(call->operation),
                    allowed);
    return NULL;
}

#define ANY_STORE "running candidate startup"

static bool pass_on_refusal(struct call *call)
{
    const json_t *refusal = call->session->daemon.refusal;
    const char *tag = json_text_at(refusal, "tag"),
               *message = refusal ? json_text_at(refusal, "error") : call->error.message;
    struct rpc_error error = *tag && strcmp(tag, CHANNEL_CONFLICT) != 0
                                 ? PROTOCOL_ERROR(tag)
                                 : APPLICATION_ERROR(*tag ? "in-use" : "operation-failed");

    if (strcmp(tag, "lock-denied") == 0)
        error.session =
            pool_printf(&call->reply->pool, "%lld", json_integer_at(refusal, "session"));
    /* Drop the line number, since it refers to JSON text that the client never saw. */
    if (strncmp(message, CHANNEL_NAMELESS ":", strlen(CHANNEL_NAMELESS ":")) == 0)
        message += strcspn(message, " ") + 1;
    return reply_refuse(call->reply, error, "%s", message);
}

static bool tell(struct call *call, json_t *request)
{
    return connection_tell(&call->session->daemon, request, &call->error) || pass_on_refusal(call);
}

/* Returns a datastore's text, or NULL after an error. `tree` and `version` may be NULL. */
static const char *fetch(struct call *call, const char *store, struct lyd_node **tree,
                         json_int_t *version)
{
    json_t *result =
        connection_call(&call->session->daemon,
                        json_pack("{ss ss}", "request", "get", "datastore", store), &call->error);
    const char *text =
        result ? pool_string(&call->reply->pool, json_text_at(result, "text")) : NULL;

    if (version)
        *version = json_integer_at(result, "version");
    json_decref(result);
    if (text && (!tree || data_from_json(call->session->schema, text, tree, &call->error)))
        return text;
    pass_on_refusal(call);
    return NULL;
}

/*
 * Finds the node that an error is about. libyang gives it only in the form: Data location "PATH".
 */
static const struct lyd_node *find_error_node(struct pool *pool, const struct lyd_node *tree,
                                              const char *location)
{
    static const char before[] = "ata location \"";
    const char *start = strstr(location, before), *end = strrchr(location, '"');
    struct lyd_node *node = NULL;

    if (!tree || !start || end < start + strlen(before))
        return NULL;
    start += strlen(before);
    return lyd_find_path(tree, pool_printf(pool, "%.*s", (int)(end - start), start), false,
                         &node) == LY_SUCCESS
               ? node
               : NULL;
}

/* Whether the daemon refused the document as bad input, and not for a lock or for its own state. */
static bool may_break_schema(const struct call *call)
{
    const json_t *refusal = call->session->daemon.refusal;

    return refusal && !*json_text_at(refusal, "tag") && call->error.kind == SWERVE_ERROR_INPUT &&
           call->error.code != SWERVE_CODE_TABLES_FULL;
}

/* The constraint of the schema that the text breaks, or NULL. The caller frees the tree. */
static const struct ly_err_item *find_violation(struct ly_ctx *schema, const char *text,
                                                struct lyd_node **tree)
{
    struct swerve_error ignored;

    if (!data_from_json(schema, text, tree, &ignored))
        return NULL;
    if (lyd_validate_all(tree, schema, LYD_VALIDATE_NO_STATE | LYD_VALIDATE_PRESENT, NULL) ==
        LY_SUCCESS)
        return NULL;
    return ly_err_last(schema);
}

/*
 * Reports why the daemon refused a document. The daemon gives only a sentence, so the document is
 * validated again here, to get the error tags of RFC 7950 section 15.
 */
static bool explain(struct call *call, const char *text)
{
    struct lyd_node *tree = NULL;
    const struct ly_err_item *problem =
        may_break_schema(call) ? find_violation(call->session->schema, text, &tree) : NULL;

    if (!problem) {
        lyd_free_all(tree);
        return pass_on_refusal(call);
    }

    bool missing = problem->apptag && (strcmp(problem->apptag, "instance-required") == 0 ||
                                       strcmp(problem->apptag, "missing-choice") == 0);

    struct pool *pool = &call->reply->pool;
    const char *location = pool_string(pool, problem->path ? problem->path : ""),
               *message = pool_string(pool, problem->msg);
    const char *app_tag = problem->apptag ? pool_string(pool, problem->apptag) : NULL;

    reply_add_error(call->reply,
                    APPLICATION_ERROR(missing ? "data-missing" : "operation-failed",
                                      .app_tag = app_tag,
                                      .node = find_error_node(pool, tree, location)),
                    "%s %s", message, location);
    lyd_free_all(tree);
    return false;
}

/* `request` is put or validate. */
static json_t *request_with_text(const char *request, const char *store, const char *text)
{
    return json_pack("{ss ss ss}", "request", request, "datastore", store, "text", text);
}

static bool submit(struct call *call, const char *request, const char *store, const char *text)
{
    return connection_tell(&call->session->daemon, request_with_text(request, store, text),
                           &call->error) ||
           explain(call, text);
}

/* Frees the tree. */
static bool reply_with_data(struct call *call, struct lyd_node *tree)
{
    xmlDoc *data = data_to_xml(tree);
    bool ok = filter_apply(call->session->schema, xml_child(call->operation, "filter"), data,
                           call->reply);

    if (ok)
        xml_adopt_children(xml_add(call->reply->root, "data", NULL), (const xmlNode *)data);
    xmlFreeDoc(data);
    lyd_free_all(tree);
    return ok;
}

static bool get_config(struct call *call)
{
    const xmlNode *source = read_store(call, "source", ANY_STORE);
    struct lyd_node *tree;

    return source && fetch(call, xml_name(source), &tree, NULL) && reply_with_data(call, tree);
}

static bool get(struct call *call)
{
    struct lyd_node *tree;

    if (!fetch(call, "running", &tree, NULL))
        return false;
    if (state_add(call->session, &tree, &call->error))
        return reply_with_data(call, tree);
    lyd_free_all(tree);
    return pass_on_refusal(call);
}

/* The text of a datastore after an edit, or NULL. With no store, the edit is of an empty one. */
static const char *edited_text(struct call *call, const char *store, const xmlNode *config,
                               enum edit_operation by_default, bool continue_on_error,
                               json_int_t *version)
{
    struct edit edit = {call->session->schema, NULL, call->reply, continue_on_error};
    const char *text =
        (!store || fetch(call, store, &edit.tree, version)) && edit_apply(&edit, config, by_default)
            ? data_to_json(&call->reply->pool, edit.tree)
            : NULL;

    lyd_free_all(edit.tree);
    return text;
}

/* An edit that stops at an error changes nothing, so stop-on-error is rollback-on-error. */
static bool edit_config(struct call *call)
{
    static const char *const defaults[] = {"merge", "replace", "none", NULL},
                             *const tests[] = {"test-only", "test-then-set", "set", NULL},
                             *const on_errors[] = {"continue-on-error", "stop-on-error",
                                                   "rollback-on-error", NULL};
    const xmlNode *target = read_store(call, "target", "running candidate");
    enum {
        TEST_ONLY,
        TEST_THEN_SET
    };
    enum {
        CONTINUE_ON_ERROR,
        STOP_ON_ERROR
    };
    uint32_t by_default = EDIT_MERGE, test_option = TEST_THEN_SET, error_option = STOP_ON_ERROR;
    json_int_t version = 0;

    if (!target || !require(call, "config") ||
        !read_choice(call, "default-operation", defaults, &by_default) ||
        !read_choice(call, "test-option", tests, &test_option) ||
        !read_choice(call, "error-option", on_errors, &error_option))
        return false;
    /* If another session changes the datastore between the fetch and the put, start again. */
    for (uint32_t attempt = 1;; attempt++) {
        const char *text = edited_text(call, xml_name(target), xml_child(call->operation, "config"),
                                       by_default, error_option == CONTINUE_ON_ERROR, &version);

        if (!text)
            return false;

        json_t *request = request_with_text(test_option == TEST_ONLY ? "validate" : "put",
                                            xml_name(target), text);

        json_object_set_new(request, "version", json_integer(version));
        if (connection_tell(&call->session->daemon, request, &call->error))
            return true;
        if (attempt == EDIT_ATTEMPTS || call->reply->errors ||
            strcmp(json_text_at(call->session->daemon.refusal, "tag"), CHANNEL_CONFLICT) != 0)
            return explain(call, text);
    }
}

static const char *text_of_source(struct call *call, const xmlNode *source)
{
    return strcmp(xml_name(source), "config") == 0
               ? edited_text(call, NULL, source, EDIT_REPLACE, false, NULL)
               : fetch(call, xml_name(source), NULL, NULL);
}

static bool copy_config(struct call *call)
{
    const xmlNode *target = read_store(call, "target", ANY_STORE),
                  *source = target ? read_store(call, "source", ANY_STORE " config") : NULL;

    if (source && strcmp(xml_name(source), xml_name(target)) == 0)
        return reply_refuse(call->reply, PROTOCOL_ERROR("invalid-value"),
                            "the source and the target are the same");

    const char *text = source ? text_of_source(call, source) : NULL;

    return text && submit(call, "put", xml_name(target), text);
}

static bool delete_config(struct call *call)
{
    return read_store(call, "target", "startup") && submit(call, "put", "startup", "{}\n");
}

static bool validate(struct call *call)
{
    const xmlNode *source = read_store(call, "source", ANY_STORE " config");
    const char *text = source ? text_of_source(call, source) : NULL;

    return text && submit(call, "validate",
                          strcmp(xml_name(source), "startup") == 0 ? "startup" : "candidate", text);
}

static bool lock_or_unlock(struct call *call)
{
    const xmlNode *target = read_store(call, "target", ANY_STORE);

    return target && tell(call, json_pack("{ss ss}", "request", xml_name(call->operation),
                                          "datastore", xml_name(target)));
}

static bool commit(struct call *call)
{
    uint32_t seconds = DEFAULT_CONFIRM_SECONDS;

    if (!read_number(call, "confirm-timeout", &seconds))
        return false;

    const char *candidate = fetch(call, "candidate", NULL, NULL);

    if (!candidate)
        return false;

    json_t *request =
        json_pack("{ss sI ss* ss*}", "request", "commit", "confirm_within",
                  (json_int_t)(parameter(call, "confirmed") ? seconds : 0), "persist",
                  parameter(call, "persist"), "persist_id", parameter(call, "persist-id"));

    return connection_tell(&call->session->daemon, request, &call->error) ||
           explain(call, candidate);
}

/* For the operations that the daemon knows by the same name. */
static bool pass_on(struct call *call)
{
    return tell(call, json_pack("{ss ss*}", "request", xml_name(call->operation), "persist_id",
                                parameter(call, "persist-id")));
}

static bool close_session(struct call *call)
{
    call->session->closed = true;
    return pass_on(call);
}

static bool kill_session(struct call *call)
{
    uint32_t id = 0;

    return require(call, "session-id") && read_number(call, "session-id", &id) &&
           tell(call, json_pack("{ss sI}", "request", "kill-session", "session", (json_int_t)id));
}

/* RFC 6022 section 3.1. */
static bool get_schema(struct call *call)
{
    const char *version = parameter(call, "version"), *format = parameter(call, "format"),
               *local = "yang";
    char *text = NULL;

    if (!require(call, "identifier"))
        return false;
    if (format)
        xml_resolve(&call->reply->pool, xml_child(call->operation, "format"), format, &local);

    const struct lys_module *module =
        version && *version
            ? ly_ctx_get_module(call->session->schema, parameter(call, "identifier"), version)
            : ly_ctx_get_module_latest(call->session->schema, parameter(call, "identifier"));

    if (!module || strcmp(local, "yang") != 0 ||
        lys_print_mem(&text, module, LYS_OUT_YANG, 0) != LY_SUCCESS)
        return reply_refuse(call->reply, PROTOCOL_ERROR("invalid-value"),
                            "there is no such schema");

    xmlNode *data = xml_add(call->reply->root, "data", text);

    xmlSetNs(data, xmlNewNs(data, BAD_CAST NETCONF_MONITORING, NULL));
    free(text);
    return true;
}

/* RFC 5277 section 2.1.1. */
static bool create_subscription(struct call *call)
{
    const xmlNode *filter = xml_child(call->operation, "filter");
    xmlNode *copy = xml_new_root(NETCONF_NOTIFICATION, "create-subscription");
    uint32_t stream;
    bool matches,
        ok = read_choice(call, "stream", (const char *const[]){"NETCONF", NULL}, &stream) &&
             (!filter || filter_matches(filter, copy->doc, &matches, call->reply));

    if (ok && parameter(call, "stopTime") && !parameter(call, "startTime"))
        ok = require(call, "startTime");
    if (ok && (call->session->subscription || parameter(call, "startTime")))
        ok = reply_refuse(call->reply, PROTOCOL_ERROR("operation-failed"),
                          call->session->subscription ? "the session has a subscription"
                                                      : "the stream has no replay");
    if (!ok || !tell(call, json_pack("{ss sb}", "request", "events", "follow", true))) {
        xmlFreeDoc(copy->doc);
        return false;
    }

    /* The filter's text may use any prefix that is declared around it. */
    xmlNs **namespaces = xmlGetNsList(call->operation->doc, call->operation);

    for (xmlNs **namespace = namespaces; namespace && *namespace; namespace ++)
        if ((*namespace)->prefix)
            xmlNewNs(copy, (*namespace)->href, (*namespace)->prefix);
    xmlFree(namespaces);
    xml_adopt_children(copy, call->operation);
    call->session->subscription = copy;
    return true;
}

static const struct operation {
    const char *namespace, *name;
    bool (*run)(struct call *call);
    const char *parameters[6];
} operations[] = {
    {NETCONF_BASE, "get", get, {"filter"}},
    {NETCONF_BASE, "get-config", get_config, {"source", "filter"}},
    {NETCONF_BASE,
     "edit-config",
     edit_config,
     {"target", "default-operation", "test-option", "error-option", "config"}},
    {NETCONF_BASE, "copy-config", copy_config, {"target", "source"}},
    {NETCONF_BASE, "delete-config", delete_config, {"target"}},
    {NETCONF_BASE, "validate", validate, {"source"}},
    {NETCONF_BASE, "lock", lock_or_unlock, {"target"}},
    {NETCONF_BASE, "unlock", lock_or_unlock, {"target"}},
    {NETCONF_BASE, "commit", commit, {"confirmed", "confirm-timeout", "persist", "persist-id"}},
    {NETCONF_BASE, "cancel-commit", pass_on, {"persist-id"}},
    {NETCONF_BASE, "discard-changes", pass_on, {0}},
    {NETCONF_BASE, "close-session", close_session, {0}},
    {NETCONF_BASE, "kill-session", kill_session, {"session-id"}},
    {NETCONF_MONITORING, "get-schema", get_schema, {"identifier", "version", "format"}},
    {NETCONF_NOTIFICATION,
     "create-subscription",
     create_subscription,
     {"stream", "filter", "startTime", "stopTime"}},
};

static bool check_parameters(struct call *call, const struct operation *known)
{
    XML_EACH (given, call->operation) {
        const char *const *name = known->parameters;

        while (*name && strcmp(*name, xml_name(given)) != 0)
            name++;
        if (!*name || xml_child(call->operation, *name) != given)
            return reply_refuse(
                call->reply, PROTOCOL_ERROR("unknown-element", .bad_element = xml_name(given)),
                "<%s> takes no%s <%.80s>", known->name, *name ? " second" : "", xml_name(given));
    }
    return true;
}

void operations_run(struct session *session, const xmlNode *operation, struct reply *reply)
{
    struct call call = {.session = session, .operation = operation, .reply = reply};

    for (const struct operation *known = operations; known < operations + ARRAY_SIZE(operations);
         known++) {
        if (!xml_is(operation, known->namespace, known->name))
            continue;
        if (check_parameters(&call, known) && known->run(&call) && !reply->root->children)
            xml_add(reply->root, "ok", NULL);
        return;
    }
    reply_add_error(reply, PROTOCOL_ERROR("operation-not-supported"),
                    "there is no operation <%.80s> in namespace '%.200s'", xml_name(operation),
                    xml_namespace(operation));
}

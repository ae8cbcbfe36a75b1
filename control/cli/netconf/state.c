/* State data: the daemon's status as swerve-state has it, and what the server says of itself. */
#include <pwd.h>
#include <stdlib.h>
#include <string.h>

#include "control/cli/netconf/session.h"
#include "control/common/yang/document.h"

/* The modules are built in, so they change only with the release. */
#define MODULE_SET "swerve-" SWERVE_VERSION

static const char *capability_of(struct pool *pool, const struct lys_module *module)
{
    const char *text = pool_printf(pool, "%s?module=%s&revision=%s", module->ns, module->name,
                                   module->revision),
               *before = "&features=";
    uint32_t index = 0;

    for (const struct lysp_feature *feature = NULL;
         (feature = lysp_feature_next(feature, module->parsed, &index));) {
        if (feature->flags & LYS_FENABLED) {
            text = pool_printf(pool, "%s%s%s", text, before, feature->name);
            before = ",";
        }
    }
    return text;
}

json_t *state_capabilities(const struct ly_ctx *schema)
{
    static const char *const fixed[] = {
        NETCONF_1_0,
        NETCONF_1_1,
        NETCONF_CAPABILITY("writable-running:1.0"),
        NETCONF_CAPABILITY("candidate:1.0"),
        NETCONF_CAPABILITY("confirmed-commit:1.0"),
        NETCONF_CAPABILITY("confirmed-commit:1.1"),
        NETCONF_CAPABILITY("rollback-on-error:1.0"),
        NETCONF_CAPABILITY("validate:1.0"),
        NETCONF_CAPABILITY("validate:1.1"),
        NETCONF_CAPABILITY("startup:1.0"),
        NETCONF_CAPABILITY("xpath:1.0"),
        NETCONF_CAPABILITY("notification:1.0"),
        NETCONF_CAPABILITY("interleave:1.0"),
        NETCONF_CAPABILITY("yang-library:1.0?revision=2019-01-04&module-set-id=" MODULE_SET),
    };
    struct pool pool = {0};
    json_t *capabilities = json_array();
    uint32_t index = ly_ctx_internal_modules_count(schema);

    for (size_t i = 0; i < ARRAY_SIZE(fixed); i++)
        json_array_append_new(capabilities, json_string(fixed[i]));
    /* RFC 7950 section 5.6.4: a YANG 1.1 module is announced only in the YANG library. */
    for (const struct lys_module *module; (module = ly_ctx_get_module_iter(schema, &index));)
        if (module->implemented && module->parsed->version != LYS_VERSION_1_1)
            json_array_append_new(capabilities, json_string(capability_of(&pool, module)));
    pool_free(&pool);
    return capabilities;
}

/* Copies members under YANG's spelling of their names. `names` ends with NULL. */
static json_t *pick(const json_t *from, const char *const *names)
{
    json_t *picked = json_object();

    for (; *names; names++) {
        json_t *value = json_object_get(from, *names);
        char name[32];

        snprintf(name, sizeof name, "%s", *names);
        for (char *at = name; (at = strchr(at, '_'));)
            *at = '-';
        if (value && !json_is_null(value) && !(json_is_array(value) && !json_array_size(value)))
            json_object_set(picked, name, value);
    }
    return picked;
}

#define PICK(from, ...) pick(from, (const char *const[]){__VA_ARGS__, NULL})

/* Takes over both objects. */
static json_t *with(json_t *object, json_t *more)
{
    json_object_update_new(object, more);
    return object;
}

/* RFC 7951 section 6.1: a 64-bit number is written as a string. */
static json_t *uint64_as_text(const json_t *number)
{
    return json_sprintf("%lld", json_integer_value(number));
}

static json_t *neighbor_of(const json_t *row)
{
    return with(PICK(row, "index"), json_pack("{ss}", "neighbor", json_text_at(row, "to")));
}

static json_t *adjacency_of(const json_t *row)
{
    const json_t *bfd = json_object_get(row, "bfd");

    return with(
        with(neighbor_of(row), PICK(row, "address", "mac", "state", "failovers", "echo")),
        json_pack("{ss so so*}", "interface", json_text_at(row, "port"), "packets",
                  uint64_as_text(json_object_get(row, "packets")), "bfd",
                  bfd ? json_pack("{ss so}", "state", json_text_at(bfd, "state"), "detection-time",
                                  uint64_as_text(json_object_get(bfd, "detection_time_us")))
                      : NULL));
}

static json_t *repair_of(const json_t *row)
{
    const json_t *repair = json_object_get(row, "repair");
    json_t *labels = json_object_get(repair, "labels"),
           *tunnels = json_object_get(repair, "tunnels");

    return json_pack(
        "{ss so so*}", "destination", json_text_at(row, "destination"), "primary",
        neighbor_of(json_object_get(row, "primary")), "instead",
        json_is_object(repair)
            ? with(neighbor_of(repair),
                   json_pack("{sO* sO* sO*}", "label", json_array_size(labels) ? labels : NULL,
                             "tunnel", tunnels, "mtu", json_object_get(repair, "mtu")))
            : NULL);
}

static json_t *router_state(json_t *status)
{
    json_t *state = PICK(status, "version", "started", "pinned", "saved", "plan_id"), *row,
           *kernel = json_object_get(status, "kernel");
    json_t *stale = json_object_get(json_object_get(status, "plan"), "stale_destinations");
    const char *name;
    size_t index;

    json_array_foreach (json_object_get(status, "ports"), index, row)
        json_append_to(
            state, "port",
            with(json_pack("{ss}", "interface", json_text_at(row, "name")),
                 PICK(row, "kernel_interface", "state", "problem", "mtu", "carrier_losses")));
    json_array_foreach (json_object_get(status, "adjacencies"), index, row)
        json_append_to(state, "adjacency", adjacency_of(row));
    json_array_foreach (json_object_get(status, "repairs"), index, row)
        json_append_to(state, "repair", repair_of(row));
    json_object_foreach (json_object_get(status, "counters"), name, row)
        json_append_to(state, "counter",
                       json_pack("{ss so}", "name", name, "packets", uint64_as_text(row)));
    json_object_set_new(state, "protection",
                        PICK(json_object_get(status, "protection"), "routes", "protected",
                             "unprotected", "on_repair"));
    json_object_set_new(state, "fib",
                        PICK(json_object_get(status, "fib"), "ipv4_prefixes", "ipv6_prefixes",
                             "bytes_used", "capacity"));
    if (kernel)
        json_object_set_new(state, "probes",
                            PICK(json_object_get(status, "probes"), "total", "ready",
                                 "failing_count", "routed_back", "tunnel_mtu"));
    if (kernel)
        json_object_set_new(
            state, "kernel",
            with(PICK(kernel, "routes", "left_to_kernel", "held", "overflowed", "forwards_all",
                      "under_policy_rules"),
                 json_pack("{sO*}", "stale-destination", json_array_size(stale) ? stale : NULL)));
    return state;
}

static json_t *interfaces_state(const struct lyd_node *tree, const json_t *status)
{
    const json_t *ports = json_object_get(status, "ports"), *port;
    json_t *interfaces = json_object();
    size_t index;

    YANG_EACH (interface,
               yang_root(&(struct yang_document){.tree = (struct lyd_node *)tree}, "interfaces"),
               "interface") {
        json_t *entry =
            json_pack("{ss ss}", "name", yang_string(interface, "name"), "oper-status", "unknown");

        json_array_foreach (ports, index, port)
            if (strcmp(json_text_at(port, "name"), yang_string(interface, "name")) == 0)
                with(entry, json_pack("{ss sO*}", "oper-status",
                                      json_object_get(port, "problem") ? "not-present"
                                      : strcmp(json_text_at(port, "state"), "down") == 0 ? "down"
                                                                                         : "up",
                                      "phys-address", json_object_get(port, "mac")));
        json_append_to(interfaces, "interface", entry);
    }
    return interfaces;
}

static json_t *session_of(const json_t *row)
{
    const struct passwd *user = getpwuid((uid_t)json_integer_at(row, "uid"));

    return json_pack("{sI ss so ss* ss}", "session-id", json_integer_at(row, "id"), "transport",
                     "ietf-netconf-monitoring:netconf-ssh", "username",
                     user ? json_any_text(user->pw_name)
                          : uint64_as_text(json_object_get(row, "uid")),
                     "source-host", *json_text_at(row, "host") ? json_text_at(row, "host") : NULL,
                     "login-time", json_text_at(row, "since"));
}

/* The netconf-state of RFC 6022. */
static json_t *server_state(const struct ly_ctx *schema, json_t *clients)
{
    json_t *datastores = json_object(), *schemas = json_object(), *sessions = json_object(), *row;
    uint32_t next = 0;
    const char *name;
    size_t index;

    json_object_foreach (json_object_get(clients, "locks"), name, row)
        json_append_to(datastores, "datastore",
                       json_pack("{ss so*}", "name", name, "locks",
                                 json_is_object(row)
                                     ? json_pack("{s{sI ss}}", "global-lock", "locked-by-session",
                                                 json_integer_at(row, "session"), "locked-time",
                                                 json_text_at(row, "since"))
                                     : NULL));
    for (const struct lys_module *module; (module = ly_ctx_get_module_iter(schema, &next));)
        json_append_to(schemas, "schema",
                       json_pack("{ss ss ss ss s[s]}", "identifier", module->name, "version",
                                 module->revision ? module->revision : "", "format",
                                 "ietf-netconf-monitoring:yang", "namespace", module->ns,
                                 "location", "NETCONF"));
    json_array_foreach (json_object_get(clients, "sessions"), index, row)
        json_append_to(sessions, "session", session_of(row));
    return json_pack("{s{so} so so so}", "capabilities", "capability", state_capabilities(schema),
                     "datastores", datastores, "schemas", schemas, "sessions", sessions);
}

static json_t *library_datastores(void)
{
    json_t *library = json_object();

    for (const char *const *name = (const char *const[]){"running", "candidate", "startup", NULL};
         *name; name++)
        json_append_to(library, "datastore",
                       json_pack("{so ss}", "name", json_sprintf("ietf-datastores:%s", *name),
                                 "schema", "complete"));
    return library;
}

static bool merge(const struct ly_ctx *schema, struct lyd_node **tree, json_t *state,
                  struct swerve_error *error)
{
    char *text = memory_checked(json_dumps(state, JSON_COMPACT));
    struct lyd_node *parsed = NULL, *library = NULL;
    LY_ERR result =
        lyd_parse_data_mem(schema, text, LYD_JSON, LYD_PARSE_ONLY | LYD_PARSE_STRICT, 0, &parsed);

    if (result == LY_SUCCESS)
        result = ly_ctx_get_yanglib_data(schema, &library, MODULE_SET);
    if (result == LY_SUCCESS)
        result = lyd_merge_siblings(tree, library, 0);
    if (result == LY_SUCCESS)
        result = lyd_merge_siblings(tree, parsed, 0);

    lyd_free_all(parsed);
    lyd_free_all(library);
    free(text);
    json_decref(state);
    return result == LY_SUCCESS ||
           swerve_fail_system(error, 0, "cannot build the state data: %s", ly_errmsg(schema));
}

bool state_add(struct session *session, struct lyd_node **tree, struct swerve_error *error)
{
    json_t *status =
        connection_call(&session->daemon, json_pack("{ss}", "request", "status"), error);
    json_t *clients =
        status ? connection_call(&session->daemon, json_pack("{ss}", "request", "sessions"), error)
               : NULL;
    bool ok =
        clients &&
        merge(session->schema, tree,
              json_pack("{so so so so s{s{s[{ss ss sb}]}}}", "swerve-state:state",
                        router_state(status), "ietf-interfaces:interfaces",
                        interfaces_state(*tree, status), "ietf-netconf-monitoring:netconf-state",
                        server_state(session->schema, clients), "ietf-yang-library:yang-library",
                        library_datastores(), "nc-notifications:netconf", "streams", "stream",
                        "name", "NETCONF", "description", "The notifications of swerve-state.",
                        "replaySupport", false),
              error);

    json_decref(status);
    json_decref(clients);
    return ok;
}

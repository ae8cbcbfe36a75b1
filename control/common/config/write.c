/* Writes a struct config as RFC 7951 JSON. */
#include "control/common/config/writer.h"
#include "control/common/yang/schema.h"

/*
 * JSON does not order members, but people compare a new plan with the last one line by line, so the
 * order stays the same from release to release. Members that are not listed here come last.
 */
static const char *const member_order[] = {
    "plan-id",
    "max-stack-depth",
    "dataplane",
    "failover",
    "echo",
    "bfd",
    "adjacency",
    "destination",
    "virtual-router",
    "policy",
    "find-edge-ports",
    "repair-labelled",
    "backup-paths-for",
    "contexts",
    "routes",
};

/* Takes over `members`. */
static json_t *router_json(const char *name, json_t *members)
{
    json_t *router = json_pack("{si ss}", "format-version", ROUTER_FORMAT_VERSION, "name", name);

    for (size_t i = 0; i < ARRAY_SIZE(member_order); i++) {
        json_t *value = json_object_get(members, member_order[i]);

        if (value)
            json_object_set(router, member_order[i], value);
    }
    json_object_update_missing(router, members);
    json_decref(members);
    return router;
}

json_t *config_to_json(const struct config *config)
{
    json_t *document = json_object(), *interfaces = json_object(), *members = json_object();

    write_settings(members, interfaces, config);
    write_repairs(members, config);
    set_unless_empty(document, "ietf-interfaces:interfaces", interfaces);
    json_object_set_new(document, "swerve-router:router", router_json(config->name, members));
    return document;
}

bool config_write(const struct config *config, const char *path, struct swerve_error *error)
{
    return json_write_file(path, config_to_json(config), error);
}

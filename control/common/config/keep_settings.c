#include "control/common/config/keep_settings.h"

#include <string.h>

#include "control/common/backends/table.h"

#define ROUTER "swerve-router:router"
#define PORT "swerve-router:port"

static void keep_member(json_t *object, const json_t *earlier, const char *key)
{
    const json_t *value = json_object_get(earlier, key);

    if (value && !json_object_get(object, key))
        json_object_set_new(object, key, json_deep_copy(value));
}

/* Keeps each member of a container. */
static void keep_container(json_t *parent, const json_t *earlier, const char *name)
{
    json_t *container = json_object_get(earlier, name), *value;
    const char *key;

    keep_member(parent, earlier, name);
    json_object_foreach (container, key, value)
        keep_member(json_object_get(parent, name), container, key);
}

/* NULL if the list has no entry with this value. */
static json_t *find_entry(const json_t *list, const char *key, const json_t *value)
{
    json_t *entry;
    size_t index;

    json_array_foreach (list, index, entry)
        if (json_equal(json_object_get(entry, key), value))
            return entry;
    return NULL;
}

/* Matches by neighbour and index, because a new plan may give an adjacency another id. */
static json_t *find_adjacency(const json_t *router, const json_t *earlier)
{
    json_t *entry;
    size_t index;

    json_array_foreach (json_object_get(router, "adjacency"), index, entry)
        if (strcmp(json_text_at(entry, "neighbor"), json_text_at(earlier, "neighbor")) == 0 &&
            json_integer_at(entry, "index") == json_integer_at(earlier, "index"))
            return entry;
    return NULL;
}

/* Drops a route file's next hop if the new plan lacks its destination or adjacency. */
static void keep_next_hop(json_t *routes, const json_t *router, const json_t *earlier,
                          const json_t *next_hop)
{
    const json_t *before = find_entry(json_object_get(earlier, "adjacency"), "id",
                                      json_object_get(next_hop, "adjacency"));
    json_t *id = before ? json_object_get(find_adjacency(router, before), "id") : NULL;
    const json_t *destination = find_entry(json_object_get(router, "destination"), "name",
                                           json_object_get(next_hop, "destination"));

    if (!id && !destination)
        return;

    json_t *copy = json_deep_copy(next_hop);

    if (id)
        json_object_set(copy, "adjacency", id);
    json_append_to(routes, "next-hop", copy);
}

static void keep_route_file(json_t *routes, const json_t *router, const json_t *earlier)
{
    const json_t *before = json_object_get(earlier, "routes"), *next_hop;
    size_t index;

    if (json_is_true(json_object_get(routes, "follow-kernel")) || json_object_get(routes, "file"))
        return;
    keep_member(routes, before, "file");
    keep_member(routes, before, "peer");
    if (!json_object_get(routes, "next-hop"))
        json_array_foreach (json_object_get(before, "next-hop"), index, next_hop)
            keep_next_hop(routes, router, earlier, next_hop);
}

static void keep_route_settings(json_t *router, const json_t *earlier)
{
    static const char *const names[] = {"withdrawal-hold", "convergence-delay", "table-size",
                                        "sparse-limit", "unmapped"};
    json_t *routes = json_incref(json_object_get(router, "routes"));

    routes = routes ? routes : json_object();
    for (size_t i = 0; i < ARRAY_SIZE(names); i++)
        keep_member(routes, json_object_get(earlier, "routes"), names[i]);
    keep_route_file(routes, router, earlier);
    if (json_object_size(routes))
        json_object_set(router, "routes", routes);
    json_decref(routes);
}

static const json_t *interfaces_of(const json_t *document)
{
    return json_object_get(json_object_get(document, "ietf-interfaces:interfaces"), "interface");
}

static void keep_port_settings(json_t *document, const json_t *earlier)
{
    json_t *interface;
    size_t index;

    json_array_foreach (interfaces_of(document), index, interface) {
        const json_t *before =
            find_entry(interfaces_of(earlier), "name", json_object_get(interface, "name"));

        keep_member(interface, before, "description");
        keep_container(json_object_get(interface, PORT), json_object_get(before, PORT), "dpdk");
    }
}

/* The planner of format version 1 always wrote the type "xdp", so that is nobody's choice. */
static bool has_chosen_dataplane(const json_t *router)
{
    const char *type = json_text_at(json_object_get(router, "dataplane"), "type");

    return *type && (json_integer_at(router, "format-version") != 1 ||
                     strcmp(type, dataplane_names[DATAPLANE_XDP]) != 0);
}

static void keep_dataplane(json_t *router, const json_t *earlier)
{
    json_t *kept =
        json_pack("{so*}", "dataplane", json_deep_copy(json_object_get(earlier, "dataplane")));

    if (!has_chosen_dataplane(earlier))
        json_object_del(json_object_get(kept, "dataplane"), "type");
    else if (!has_chosen_dataplane(router))
        json_object_del(json_object_get(router, "dataplane"), "type");
    if (json_object_size(json_object_get(kept, "dataplane")))
        keep_container(router, kept, "dataplane");
    json_decref(kept);
}

void config_keep_settings(json_t *document, const json_t *earlier)
{
    json_t *router = json_object_get(document, ROUTER);
    const json_t *before = json_object_get(earlier, ROUTER), *adjacency;
    size_t index;

    if (!json_is_object(router) || !before)
        return;
    keep_dataplane(router, before);
    keep_container(router, before, "failover");
    /* The plan decides whether echo and BFD run at all. Only their parameters are kept. */
    if (json_object_get(router, "echo"))
        keep_container(router, before, "echo");
    if (json_object_get(router, "bfd"))
        keep_container(router, before, "bfd");
    json_array_foreach (json_object_get(before, "adjacency"), index, adjacency)
        keep_member(find_adjacency(router, adjacency), adjacency, "bfd");
    keep_route_settings(router, before);
    keep_port_settings(document, earlier);
}

#include "control/planner/store/earlier.h"

#include "control/common/yang/locate.h"
#include "control/planner/store/folder.h"
#include "control/planner/topology/build.h"
#include "dataplane/tables/tables.h"

static json_t *read_without_destinations(const char *path, struct swerve_error *error)
{
    struct pool pool = {0};
    char *text = text_read_file(&pool, path, error);
    json_t *document = NULL;
    json_error_t problem;

    if (text) {
        locate_empty_list(text, (const char *const[]){"router", "destination", NULL});
        locate_empty_list(text, (const char *const[]){"router", "contexts", "entry", NULL});
        document = json_loads(text, 0, &problem);
        if (!document)
            swerve_fail(error, "%s:%d: %s", path, problem.line, problem.text);
    }
    pool_free(&pool);
    return document;
}

static void read_lan_labels(struct topology *topology, uint32_t router, const json_t *document)
{
    const json_t *entry;
    size_t index;

    json_array_foreach (
        json_object_get(json_object_get(document, "swerve-router:router"), "adjacency"), index,
        entry)
        plan_set_lan_label(topology, router, json_text_at(entry, "neighbor"),
                           (uint32_t)json_integer_at(entry, "index"),
                           (uint32_t)json_integer_at(entry, "label"));
}

static void read_documents(const char *path, struct topology *notes, struct earlier_plan *earlier)
{
    struct topology *topology = earlier->topology;
    struct swerve_error error;

    earlier->documents = json_object();
    VECTOR_EACH (router, topology->routers) {
        json_t *document = read_without_destinations(
            plan_router_path(&topology->pool, path, router->name), &error);

        if (!document) {
            topology_note(notes, "the earlier settings of '%s' are not kept: %s", router->name,
                          error.message);
            continue;
        }
        read_lan_labels(topology, VECTOR_INDEX(topology->routers, router), document);
        json_object_set_new(earlier->documents, router->name, document);
    }
}

static void read_retired(const json_t *rows, struct earlier_plan *earlier)
{
    struct pool *pool = &earlier->topology->pool;
    const json_t *row;
    size_t index;

    json_array_foreach (rows, index, row) {
        const char *router = json_text_at(row, "router");
        long long value = json_integer_at(row, "value");

        if (value >= (*router ? SWERVE_FIRST_LABEL : 0) && value <= SWERVE_LAST_LABEL)
            VECTOR_PUSH(pool, earlier->retired,
                        {pool_string(pool, router), pool_string(pool, json_text_at(row, "owner")),
                         (uint32_t)value});
    }
}

void earlier_plan_read(const char *path, struct topology *topology, struct earlier_plan *earlier)
{
    struct pool pool = {0};
    struct swerve_error error;
    json_t *marker = json_read_file(pool_printf(&pool, "%s/plan.json", path), &error);

    *earlier = (struct earlier_plan){0};
    if (json_object_get(marker, "summary")) {
        earlier->topology =
            topology_read(pool_printf(&pool, "%s/topology.json", path), NULL, &error);
        if (!earlier->topology)
            topology_note(topology, "the earlier plan's labels and settings are not kept: %s",
                          error.message);
    }
    if (earlier->topology) {
        earlier->uses_tunnels = json_object_get(json_object_get(marker, "summary"), "tunnels");
        read_documents(path, topology, earlier);
        read_retired(json_object_get(marker, "retired_labels"), earlier);
    }
    json_decref(marker);
    pool_free(&pool);
}

void earlier_plan_free(struct earlier_plan *earlier)
{
    json_decref(earlier->documents);
    topology_free(earlier->topology);
}

json_t *earlier_plan_retired_json(const struct earlier_plan *earlier)
{
    json_t *rows = earlier && earlier->retired.count ? json_array() : NULL;

    for (uint32_t i = 0; rows && i < earlier->retired.count; i++) {
        const struct label_record *record = &earlier->retired.items[i];

        json_array_append_new(rows, json_pack("{ss* ss si}", "router",
                                              *record->router ? record->router : NULL, "owner",
                                              record->owner, "value", record->value));
    }
    return rows;
}

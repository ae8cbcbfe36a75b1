#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/common/config/keep_settings.h"
#include "control/common/yang/schema.h"
#include "control/planner/export/export.h"
#include "control/planner/store/earlier.h"
#include "control/planner/store/folder.h"
#include "control/planner/store/staging.h"

struct contents {
    const struct topology *topology;
    const struct plan_options *options;
    struct plan_summary *summary;
    struct config *const *routers; /* NULL if they are still to be planned */
    struct staging *staging;
};

static bool write_document(const struct contents *contents, const struct config *config,
                           struct swerve_error *error)
{
    const struct earlier_plan *earlier = contents->options->earlier;
    const char *folder = staging_folder(contents->staging, error);

    if (!folder)
        return false;

    struct pool pool = {0};
    json_t *document = config_to_json(config);

    if (earlier)
        config_keep_settings(document, json_object_get(earlier->documents, config->name));

    bool ok = json_write_file(plan_router_path(&pool, folder, config->name), document, error);

    pool_free(&pool);
    return ok;
}

static bool write_router(void *contents, const struct planner *planner, struct swerve_error *error)
{
    struct config *config = plan_export(planner, error);
    bool ok = config && write_document(contents, config, error);

    config_free(config);
    return ok;
}

static bool write_routers(struct contents *contents, struct swerve_error *error)
{
    if (!contents->routers)
        return plan_network(contents->topology, contents->options, write_router, contents,
                            contents->summary, error);
    for (uint32_t i = 0; i < contents->topology->routers.count; i++)
        if (!write_document(contents, contents->routers[i], error))
            return false;
    return true;
}

/* plan.json is written last, so its presence shows that the plan is complete. */
static bool write_files(struct pool *pool, struct contents *contents, struct swerve_error *error)
{
    const struct topology *topology = contents->topology;

    if (!write_routers(contents, error))
        return false;

    const char *folder = staging_folder(contents->staging, error);

    if (!folder)
        return false;
    if (!topology_write_yang(topology, pool_printf(pool, "%s/topology.json", folder), error))
        return false;

    json_t *marker =
        json_pack("{si so so*}", "format_version", FORMAT_VERSION, "summary",
                  plan_summary_json(topology, contents->options, contents->summary),
                  "retired_labels", earlier_plan_retired_json(contents->options->earlier));

    return json_write_file(pool_printf(pool, "%s/plan.json", folder), marker, error);
}

/* The folder may be absent, empty (with only "." and ".."), or a plan. */
static bool check_replaceable(struct pool *pool, const char *path, struct swerve_error *error)
{
    DIR *folder = opendir(path);
    uint32_t entries = 0;

    if (!folder)
        return errno == ENOENT || swerve_fail(error, "%s: %s", path, strerror(errno));
    while (entries <= 2 && readdir(folder))
        entries++;
    closedir(folder);

    json_t *marker = json_read_file(pool_printf(pool, "%s/plan.json", path), error);
    bool is_plan = json_integer_at(marker, "format_version") && json_object_get(marker, "summary");

    json_decref(marker);
    return is_plan || entries <= 2 ||
           swerve_fail(error, "%s holds other files and no plan; choose a new or empty folder",
                       path);
}

static bool write_staged(struct pool *pool, struct contents *contents, const char *path,
                         struct swerve_error *error)
{
    contents->staging = staging_create(path, error);
    if (!contents->staging)
        return false;

    bool is_complete = write_files(pool, contents, error);

    return staging_finish(contents->staging, is_complete, error);
}

/* A shell whose working directory is the plan's folder would be left in the deleted one. */
static bool check_outside(struct pool *pool, const char *target, struct swerve_error *error)
{
    char *here = getcwd(NULL, 0);
    const char *inside = pool_printf(pool, "%s/", here ? here : "");

    free(here);
    return strcmp(inside, pool_printf(pool, "%s/", target)) != 0 ||
           swerve_fail(error, "the plan replaces its whole folder, so run this from outside %s",
                       target);
}

static bool write_folder(struct contents *contents, const char *path, struct swerve_error *error)
{
    if (!*path)
        return swerve_fail(error, "the plan's folder has no name");

    struct pool pool = {0};
    char *real = realpath(path, NULL), *target = pool_string(&pool, real ? real : path);

    free(real);
    for (size_t length = strlen(target); length > 1 && target[length - 1] == '/';)
        target[--length] = '\0';

    bool ok = check_replaceable(&pool, path, error) && check_outside(&pool, target, error);

    if (ok)
        ok = write_staged(&pool, contents, target, error);
    pool_free(&pool);
    return ok;
}

bool plan_folder_write(const struct topology *topology, const struct plan_options *options,
                       const char *path, struct plan_summary *summary, struct swerve_error *error)
{
    return write_folder(&(struct contents){topology, options, summary, NULL, NULL}, path, error);
}

bool plan_folder_save(const struct plan_folder *plan, const struct plan_options *options,
                      const char *path, struct plan_summary *summary, struct swerve_error *error)
{
    return write_folder(&(struct contents){plan->topology, options, summary, plan->routers, NULL},
                        path, error);
}

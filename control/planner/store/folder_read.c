#include <string.h>
#include <sys/stat.h>

#include "control/common/base/parallel.h"
#include "control/common/yang/schema.h"
#include "control/planner/store/folder.h"

struct job {
    const char *path;
    struct config *(*read)(const char *path, struct ly_ctx *schema, struct swerve_error *error);
    struct plan_folder *plan;
    struct ly_ctx **schemas; /* one for each worker, as they would contend for a shared one */
};

static bool read_router(void *context, uint32_t worker, uint32_t router, struct swerve_error *error)
{
    struct job *job = context;

    if (!job->schemas[worker])
        job->schemas[worker] = yang_schema_load(error);
    if (!job->schemas[worker])
        return false;

    struct pool pool = {0};
    const char *name = topology_name(job->plan->topology, router),
               *path = plan_router_path(&pool, job->path, name);
    struct config *config = job->plan->routers[router] =
        job->read(path, job->schemas[worker], error);
    bool ok = config != NULL;

    if (ok && strcmp(config->name, name) != 0)
        ok = swerve_fail(error, "%s: this is the document of '%s', not of '%s'", path, config->name,
                         name);
    if (ok)
        VECTOR_EACH (adjacency, config->repairs.adjacencies)
            plan_set_lan_label(job->plan->topology, router, adjacency->neighbor, adjacency->index,
                               adjacency->label);
    pool_free(&pool);
    return ok;
}

static bool check_version(struct pool *pool, const char *path, struct swerve_error *error)
{
    json_t *marker = json_read_file(pool_printf(pool, "%s/plan.json", path), error);
    long long version = json_integer_at(marker, "format_version");

    if (!marker)
        return swerve_fail_within(error, "%s is not a plan (make one with swerve plan -o)", path);
    json_decref(marker);
    return version == FORMAT_VERSION ||
           swerve_fail(error, "%s/plan.json: format_version is %lld; this release reads %d", path,
                       version, FORMAT_VERSION);
}

static struct plan_folder *read_folder(const char *path, bool whole, struct swerve_error *error)
{
    struct pool pool = {0};
    struct topology *topology =
        check_version(&pool, path, error)
            ? topology_read(pool_printf(&pool, "%s/topology.json", path), NULL, error)
            : NULL;
    uint32_t workers = parallel_workers();
    struct job job = {path, whole ? config_read : config_read_adjacencies, NULL,
                      POOL_ARRAY(&pool, struct ly_ctx *, workers)};

    if (topology) {
        job.plan = plan_folder_create(topology, path);
        if (!parallel_run("Reading the plan", topology->routers.count, read_router, &job, error)) {
            plan_folder_free(job.plan);
            job.plan = NULL;
        }
    }
    for (uint32_t i = 0; i < workers; i++)
        yang_schema_free(job.schemas[i]);
    pool_free(&pool);
    return job.plan;
}

bool plan_is_folder(const char *path)
{
    struct stat status;

    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

struct plan_folder *plan_folder_read(const char *path, struct swerve_error *error)
{
    return read_folder(path, true, error);
}

struct plan_folder *plan_folder_read_adjacencies(const char *path, struct swerve_error *error)
{
    return read_folder(path, false, error);
}

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/base/folder.h"
#include "control/config/settings.h"
#include "control/plan/earlier.h"
#include "control/plan/folder.h"
#include "control/yang/schema.h"

char *plan_router_path(struct pool *pool, const char *folder, const char *name)
{
    char *safe = pool_allocate(pool, 3 * strlen(name) + 1, 1), *out = safe;

    for (const unsigned char *at = (const unsigned char *)name; *at; at++) {
        bool plain = isalnum(*at) || *at == '_' || (out != safe && strchr(".-+,", *at));

        out += plain ? snprintf(out, 2, "%c", *at) : snprintf(out, 4, "%%%02X", *at);
    }
    return pool_printf(pool, "%s/routers/%s.json", folder, safe);
}

static bool write_document(const struct config *config, const struct earlier_plan *earlier,
                           const char *folder, struct swerve_error *error)
{
    struct pool pool = {0};
    json_t *document = config_to_json(config);

    if (earlier)
        config_keep_settings(document, json_object_get(earlier->documents, config->name));

    bool ok = json_write_file(plan_router_path(&pool, folder, config->name), document, error);

    pool_free(&pool);
    return ok;
}

static bool write_router(void *folder, const struct planner *planner, struct swerve_error *error)
{
    struct config *config = plan_export(planner, error);
    bool ok = config && write_document(config, planner->options->earlier, folder, error);

    config_free(config);
    return ok;
}

struct contents {
    const struct topology *topology;
    const struct plan_options *options;
    struct plan_summary *summary;
    struct config *const *routers; /* NULL if they are still to be planned */
};

static bool write_routers(struct pool *pool, const struct contents *contents, char *folder,
                          struct swerve_error *error)
{
    if (!contents->routers)
        return plan_network(contents->topology, contents->options, write_router, folder,
                            contents->summary, error);
    for (uint32_t i = 0; i < contents->topology->routers.count; i++)
        if (!write_document(contents->routers[i], contents->options->earlier, folder, error))
            return false;
    return true;
}

static bool write_files(struct pool *pool, const struct contents *contents, char *folder,
                        struct swerve_error *error)
{
    const struct topology *topology = contents->topology;

    return folder_make_parents(pool_printf(pool, "%s/routers/", folder), error) &&
           topology_write_yang(topology, pool_printf(pool, "%s/topology.json", folder), error) &&
           write_routers(pool, contents, folder, error) &&
           json_write_file(
               pool_printf(pool, "%s/plan.json", folder),
               json_pack("{si so so*}", "format_version", FORMAT_VERSION, "summary",
                         plan_summary_json(topology, contents->options, contents->summary),
                         "retired_labels", earlier_plan_retired_json(contents->options->earlier)),
               error);
}

/* Whether a name in a plan's folder is something that somebody else put there. */
static int is_foreign(const struct dirent *entry)
{
    static const char *const own[] = {".", "..", "plan.json", "topology.json", "routers"};

    for (size_t i = 0; i < ARRAY_SIZE(own); i++)
        if (strcmp(entry->d_name, own[i]) == 0)
            return false;
    return true;
}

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

static bool move_foreign_files(struct pool *pool, const char *from, const char *to,
                               struct swerve_error *error)
{
    struct dirent **entries = NULL;
    int count = scandir(from, &entries, is_foreign, NULL);
    bool ok = count >= 0 || swerve_fail_system(error, errno, "cannot read %s", from);

    for (int i = 0; i < count; i++) {
        const char *source = pool_printf(pool, "%s/%s", from, entries[i]->d_name);

        if (rename(source, pool_printf(pool, "%s/%s", to, entries[i]->d_name)) != 0)
            ok = swerve_fail_system(error, errno, "cannot move %s into the new plan", source);
        free(entries[i]);
    }
    free(entries);
    return ok;
}

/* Afterwards `staged` holds the old plan. Some file systems, NFS for one, cannot do it in one step.
 */
static bool exchange(struct pool *pool, const char *staged, const char *path)
{
    const char *aside = pool_printf(pool, "%s.old", staged);

    if (renameat2(AT_FDCWD, staged, AT_FDCWD, path, RENAME_EXCHANGE) == 0)
        return true;
    if (errno != EINVAL || rename(path, aside) != 0)
        return false;
    if (rename(staged, path) == 0)
        return rename(aside, staged) == 0;
    rename(aside, path);
    return false;
}

static bool write_staged(struct pool *pool, const struct contents *contents, const char *path,
                         struct swerve_error *error)
{
    char *holder = pool_printf(pool, "%s.new-XXXXXX", path);
    struct swerve_error ignored;
    struct stat old;

    if (!folder_make_parents(path, error))
        return false;
    if (!mkdtemp(holder))
        return swerve_fail_system(error, errno, "cannot write beside %s", path);

    char *staged = pool_printf(pool, "%s/plan", holder);
    bool ok = write_files(pool, contents, staged, error);

    if (ok && stat(path, &old) == 0)
        chmod(staged, old.st_mode & 07777);
    if (ok && rename(staged, path) != 0) {
        ok = exchange(pool, staged, path) ||
             swerve_fail_system(error, errno, "cannot replace %s", path);
        if (ok && !move_foreign_files(pool, staged, path, error))
            return false;
    }
    folder_remove(holder, &ignored);
    return ok;
}

/* A shell that stood in the folder would be left in the old one. */
static bool check_outside(struct pool *pool, const char *target, struct swerve_error *error)
{
    char *here = getcwd(NULL, 0);
    const char *inside = pool_printf(pool, "%s/", here ? here : "");

    free(here);
    return strcmp(inside, pool_printf(pool, "%s/", target)) != 0 ||
           swerve_fail(error, "the plan replaces its whole folder, so run this from outside %s",
                       target);
}

static bool write_folder(const struct contents *contents, const char *path,
                         struct swerve_error *error)
{
    struct pool pool = {0};
    char *real = realpath(path, NULL), *target = pool_string(&pool, real ? real : path);

    free(real);
    for (size_t length = strlen(target); length > 1 && target[length - 1] == '/';)
        target[--length] = '\0';

    bool ok = (*path || swerve_fail(error, "the plan's folder has no name")) &&
              check_replaceable(&pool, path, error) && check_outside(&pool, target, error) &&
              write_staged(&pool, contents, target, error);

    pool_free(&pool);
    return ok;
}

bool plan_folder_write(const struct topology *topology, const struct plan_options *options,
                       const char *path, struct plan_summary *summary, struct swerve_error *error)
{
    return write_folder(&(struct contents){topology, options, summary, NULL}, path, error);
}

bool plan_folder_save(const struct plan_folder *plan, const struct plan_options *options,
                      const char *path, struct plan_summary *summary, struct swerve_error *error)
{
    return write_folder(&(struct contents){plan->topology, options, summary, plan->routers}, path,
                        error);
}

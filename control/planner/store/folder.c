/* A plan in memory, and what reading and writing one have in common. */
#include "control/planner/store/folder.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "control/planner/export/export.h"

char *plan_router_path(struct pool *pool, const char *folder, const char *name)
{
    char *safe = pool_allocate(pool, 3 * strlen(name) + 1, 1), *out = safe;

    for (const unsigned char *at = (const unsigned char *)name; *at; at++) {
        bool plain = isalnum(*at) || *at == '_' || (out != safe && strchr(".-+,", *at));

        out += plain ? snprintf(out, 2, "%c", *at) : snprintf(out, 4, "%%%02X", *at);
    }
    return pool_printf(pool, "%s/routers/%s.json", folder, safe);
}

void plan_set_lan_label(struct topology *topology, uint32_t router, const char *neighbor,
                        uint32_t index, uint32_t label)
{
    uint32_t found = topology_find_adjacency(
        topology, router, index_find_name(&topology->router_names, neighbor), index);

    if (found != NONE && topology->adjacencies.items[found].lan != NONE &&
        label >= SWERVE_FIRST_LABEL && label <= SWERVE_LAST_LABEL)
        topology->adjacencies.items[found].label = label;
}

struct plan_folder *plan_folder_create(struct topology *topology, const char *path)
{
    struct plan_folder *plan = POOL_ARRAY(&topology->pool, struct plan_folder, 1);

    *plan = (struct plan_folder){
        pool_string(&topology->pool, path), topology,
        POOL_ARRAY(&topology->pool, struct config *, topology->routers.count), false};
    return plan;
}

static bool keep_document(void *context, const struct planner *planner, struct swerve_error *error)
{
    struct plan_folder *plan = context;
    struct config *document = plan_export(planner, error);

    plan->routers[planner->plan.router] = document;
    return document != NULL;
}

struct plan_folder *plan_folder_try(struct topology *topology, const struct plan_options *options,
                                    struct plan_summary *summary, struct swerve_error *error)
{
    struct plan_folder *plan = plan_folder_create(topology, "");

    plan->borrows_topology = true;
    if (plan_network(topology, options, keep_document, plan, summary, error))
        return plan;
    plan_folder_free(plan);
    return NULL;
}

struct plan_folder *plan_folder_make(struct topology *topology, const struct plan_options *options,
                                     struct plan_summary *summary, struct swerve_error *error)
{
    struct plan_folder *plan = plan_folder_try(topology, options, summary, error);

    if (plan)
        plan->borrows_topology = false;
    else
        topology_free(topology);
    return plan;
}

void plan_folder_free(struct plan_folder *plan)
{
    if (!plan)
        return;
    for (uint32_t i = 0; i < plan->topology->routers.count; i++)
        config_free(plan->routers[i]);
    if (!plan->borrows_topology)
        topology_free(plan->topology);
}

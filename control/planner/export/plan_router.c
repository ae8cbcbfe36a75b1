#include "control/planner/export/plan_router.h"

#include "control/planner/core/plan.h"
#include "control/planner/core/policy_labels.h"
#include "control/planner/export/export.h"

enum {
    CACHE_BYTES = 16 << 20 /* 200 trees of the largest network, and all those of 1000 routers */
};

struct job {
    const struct topology *topology;
    const struct plan_options *options;
    uint32_t router;

    struct config *document;
    uint32_t trees;
};

static void pin_neighborhood(const struct routing *routing, uint32_t router)
{
    const struct topology *topology = routing->topology;
    const struct router *entry = &topology->routers.items[router];

    distance_cache_pin(routing->cache, router);
    for (uint32_t i = entry->first_adjacency; i < entry->adjacency_end; i++)
        distance_cache_pin(routing->cache, topology->adjacencies.items[i].to);
}

static bool plan_with_routing(struct pool *pool, const struct routing *routing, struct job *job,
                              struct swerve_error *error)
{
    const struct scheme *scheme = job->options->scheme;
    const void *shared = NULL;

    if (!policies_check_paths(routing, error))
        return false;
    if (scheme->prepare) {
        struct plan_summary *unused = POOL_ARRAY(pool, struct plan_summary, 1);

        shared = scheme->prepare(pool, routing, job->options, unused, error);
        if (!shared)
            return false;
    }

    struct planner *planner = planner_create(routing, job->options, shared);

    planner_run(planner, job->router);
    job->document = plan_export(planner, error);
    pool_free(&planner->pool);
    return job->document != NULL;
}

static bool run_job(void *context, struct swerve_error *error)
{
    struct job *job = context;
    struct pool pool = {0};
    struct routing routing;
    const char *culprit;

    if (!plan_check(job->topology, job->options, &culprit, error))
        return false;
    if (job->options->scheme->prepare) {
        routing_compute(&pool, job->topology, &routing);
    } else {
        routing_on_demand(&pool, job->topology, CACHE_BYTES, &routing);
        pin_neighborhood(&routing, job->router);
    }

    bool ok = plan_with_routing(&pool, &routing, job, error);

    job->trees =
        routing.cache ? distance_cache_count_trees(routing.cache) : routing.graph.node_count;
    pool_free(&pool);
    return ok;
}

struct config *plan_router(const struct topology *topology, const struct plan_options *options,
                           uint32_t router, struct router_planning_cost *cost,
                           struct swerve_error *error)
{
    struct job job = {.topology = topology, .options = options, .router = router};

    if (router >= topology->routers.count) {
        swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "there is no router %u among %u", router,
                       topology->routers.count);
        return NULL;
    }
    if (options->scheme->searches) {
        swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                       "%s searches for a limited time, so it must plan all routers together",
                       options->scheme->name);
        return NULL;
    }

    bool ok = pool_run_guarded(run_job, &job, cost ? &cost->memory : NULL, error);

    if (cost)
        cost->trees = job.trees;
    return ok ? job.document : NULL;
}

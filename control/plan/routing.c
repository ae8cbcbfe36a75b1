#include "control/plan/routing.h"

#include "control/base/parallel.h"
#include "control/topology/spf.h"

/* Padded, so that workers do not share a cache line. */
struct padded_spf {
    struct spf spf;
    char padding[128];
};

struct all_pairs {
    struct routing *routing;
    struct padded_spf *searches;
};

static bool search_from(void *context, uint32_t worker, uint32_t source, struct swerve_error *error)
{
    struct all_pairs *job = context;

    spf_run(&job->searches[worker].spf, NULL, source,
            job->routing->distances + (size_t)source * job->routing->graph.node_count);
    return true;
}

void routing_compute(struct pool *pool, const struct topology *topology, struct routing *routing)
{
    struct pool scratch = {0};
    uint32_t workers = parallel_workers();
    struct all_pairs job = {routing, POOL_ARRAY(&scratch, struct padded_spf, workers)};
    struct swerve_error never;

    routing->topology = topology;
    graph_build(pool, topology, &routing->graph);
    routing->distances =
        POOL_ARRAY(pool, uint64_t, (size_t)routing->graph.node_count * routing->graph.node_count);
    for (uint32_t i = 0; i < workers; i++)
        spf_init(&scratch, &routing->graph, &job.searches[i].spf);
    parallel_run("Finding shortest paths", routing->graph.node_count, search_from, &job, &never);
    pool_free(&scratch);
}

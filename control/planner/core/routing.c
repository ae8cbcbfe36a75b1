#include "control/planner/core/routing.h"

#include "control/common/base/parallel.h"
#include "control/planner/topology/spf.h"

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

static void routing_init(struct pool *pool, const struct topology *topology,
                         struct routing *routing)
{
    *routing = (struct routing){.topology = topology,
                                .has_unequipped = topology_find_unequipped(topology) != NULL};
    VECTOR_EACH (link, topology->links)
        if (link_is_drained(link))
            VECTOR_PUSH(pool, routing->drained_links, VECTOR_INDEX(topology->links, link));
    graph_build(pool, topology, &routing->graph);
}

void routing_compute(struct pool *pool, const struct topology *topology, struct routing *routing)
{
    struct pool scratch = {0};
    uint32_t workers = parallel_workers();
    struct all_pairs job = {routing, POOL_ARRAY(&scratch, struct padded_spf, workers)};
    struct swerve_error never;

    routing_init(pool, topology, routing);
    routing->distances =
        POOL_ARRAY(pool, uint64_t, (size_t)routing->graph.node_count * routing->graph.node_count);
    for (uint32_t i = 0; i < workers; i++)
        spf_init(&scratch, &routing->graph, &job.searches[i].spf);
    parallel_run("Finding shortest paths", routing->graph.node_count, search_from, &job, &never);
    if (routing->has_unequipped) {
        uint32_t *queue = POOL_ARRAY(&scratch, uint32_t, routing->graph.node_count);

        routing->unequipped =
            POOL_ARRAY(pool, bool, (size_t)topology->routers.count * routing->graph.node_count);
        for (uint32_t source = 0; source < topology->routers.count; source++)
            graph_mark_unequipped(&routing->graph, source, routing_row(routing, source),
                                  routing->unequipped + (size_t)source * routing->graph.node_count,
                                  queue);
    }
    pool_free(&scratch);
}

void routing_on_demand(struct pool *pool, const struct topology *topology, size_t cache_bytes,
                       struct routing *routing)
{
    routing_init(pool, topology, routing);
    routing->cache = distance_cache_create(pool, &routing->graph, cache_bytes);
}

bool routing_joins_on_demand(const struct routing *routing, uint32_t from, uint32_t near,
                             uint32_t cost, uint32_t far, uint32_t to)
{
    uint64_t before = distance_cache_to_hub(routing->cache, from, near);
    uint64_t after = routing->graph.overloaded[far] ? routing_onward_of_overloaded(routing, far, to)
                                                    : routing_row(routing, far)[to];

    return before + cost + after == routing_distance(routing, from, to);
}

void routing_add_drained(const struct routing *routing, struct failure *failure)
{
    VECTOR_EACH (link, routing->drained_links)
        failure_add_link(failure, *link);
}

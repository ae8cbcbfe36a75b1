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

/* Marks the routers that lack Swerve, and all that shortest paths reach through them. */
static void mark_unequipped(struct routing *routing, uint32_t source, uint32_t *queue)
{
    const struct graph *graph = &routing->graph;
    const uint64_t *distance = routing_row(routing, source);
    bool *marked = routing->unequipped + (size_t)source * graph->node_count;
    uint32_t count = 0;

    for (uint32_t router = 0; router < routing->topology->routers.count; router++) {
        marked[router] = routing->topology->routers.items[router].lacks_swerve;
        if (marked[router])
            queue[count++] = router;
    }
    while (count) {
        uint32_t node = queue[--count];

        for (const struct arc *arc = graph->nodes[node].out; arc < graph->nodes[node].out_end;
             arc++) {
            if (marked[arc->node] || distance[node] + arc->cost != distance[arc->node] ||
                !graph_may_take(graph, NULL, source, node, arc->link))
                continue;
            marked[arc->node] = true;
            queue[count++] = arc->node;
        }
    }
}

void routing_compute(struct pool *pool, const struct topology *topology, struct routing *routing)
{
    struct pool scratch = {0};
    uint32_t workers = parallel_workers();
    struct all_pairs job = {routing, POOL_ARRAY(&scratch, struct padded_spf, workers)};
    struct swerve_error never;

    *routing = (struct routing){.topology = topology};
    VECTOR_EACH (link, topology->links)
        if (link_is_drained(link))
            VECTOR_PUSH(pool, routing->drained_links, VECTOR_INDEX(topology->links, link));
    graph_build(pool, topology, &routing->graph);
    routing->distances =
        POOL_ARRAY(pool, uint64_t, (size_t)routing->graph.node_count * routing->graph.node_count);
    for (uint32_t i = 0; i < workers; i++)
        spf_init(&scratch, &routing->graph, &job.searches[i].spf);
    parallel_run("Finding shortest paths", routing->graph.node_count, search_from, &job, &never);
    if (topology_find_unequipped(topology)) {
        uint32_t *queue = POOL_ARRAY(&scratch, uint32_t, routing->graph.node_count);

        routing->unequipped =
            POOL_ARRAY(pool, bool, (size_t)topology->routers.count * routing->graph.node_count);
        for (uint32_t source = 0; source < topology->routers.count; source++)
            mark_unequipped(routing, source, queue);
    }
    pool_free(&scratch);
}

void routing_add_drained(const struct routing *routing, struct failure *failure)
{
    VECTOR_EACH (link, routing->drained_links)
        failure_add_link(failure, *link);
}

#include "control/design/shared/path_tree.h"

#include <string.h>

struct path_tree *path_tree_create(struct pool *pool, const struct topology *topology,
                                   const uint32_t *lengths)
{
    struct path_tree *paths = POOL_ARRAY(pool, struct path_tree, 1);

    graph_build_with(pool, topology, lengths, &paths->graph);
    spf_init(pool, &paths->graph, &paths->spf);
    paths->distances = POOL_ARRAY(pool, uint64_t, paths->graph.node_count);
    paths->directions = POOL_ARRAY(pool, uint32_t, paths->graph.node_count);
    paths->order = POOL_ARRAY(pool, uint32_t, paths->graph.node_count);
    return paths;
}

/* Lengths may be 0, so distances alone could give a cycle. Parents are chosen breadth-first. */
void path_tree_from(struct path_tree *paths, uint32_t source)
{
    const struct graph *graph = &paths->graph;

    spf_run(&paths->spf, NULL, source, paths->distances);
    memset(paths->directions, 0xff, graph->node_count * sizeof *paths->directions);
    paths->order[0] = source;
    paths->count = 1;
    for (uint32_t done = 0; done < paths->count; done++) {
        uint32_t node = paths->order[done];

        for (const struct arc *arc = graph->nodes[node].out; arc < graph->nodes[node].out_end;
             arc++) {
            if (arc->link == NONE || arc->node == source || paths->directions[arc->node] != NONE ||
                paths->distances[node] + arc->cost != paths->distances[arc->node] ||
                !graph_may_take(graph, NULL, source, node, arc->link))
                continue;
            paths->directions[arc->node] = topology_direction(graph->topology, arc->link, node);
            paths->order[paths->count++] = arc->node;
        }
    }
}

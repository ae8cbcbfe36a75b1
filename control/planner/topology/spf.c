#include "control/planner/topology/spf.h"

enum {
    NODE_BITS = 16
};

_Static_assert(TOPOLOGY_MAX_ROUTERS + TOPOLOGY_MAX_ANYCAST + TOPOLOGY_MAX_LANS <= 1 << NODE_BITS,
               "a node must fit in a heap entry");

void spf_init(struct pool *pool, const struct graph *graph, struct spf *spf)
{
    size_t arcs = (size_t)(graph->nodes[graph->node_count - 1].out_end - graph->nodes[0].out);

    *spf = (struct spf){.graph = graph,
                        .heap = POOL_ARRAY(pool, uint64_t, arcs + graph->node_count + 2)};
}

static uint32_t node_of(uint64_t entry)
{
    return entry & ((1 << NODE_BITS) - 1);
}

static void sift_up(uint64_t *heap, uint32_t hole, uint64_t entry)
{
    for (; heap[hole / 2] > entry; hole /= 2) /* heap[0] is 0, and the root is heap[1] */
        heap[hole] = heap[hole / 2];
    heap[hole] = entry;
}

static void offer(struct spf *spf, uint32_t node, uint64_t distance)
{
    spf->distance[node] = distance;
    sift_up(spf->heap, ++spf->heap_size, distance << NODE_BITS | node);
}

/* Sinks the hole to a leaf before placing the last entry, which avoids an unpredictable branch. */
static uint64_t take_nearest(struct spf *spf)
{
    uint64_t *heap = spf->heap, nearest = heap[1], last = heap[spf->heap_size];
    uint32_t size = --spf->heap_size, hole = 1;

    for (uint32_t child = 2; child <= size; hole = child, child *= 2) {
        child += heap[child + 1] < heap[child] && child < size;
        heap[hole] = heap[child];
    }
    sift_up(heap, hole, last);
    return nearest;
}

uint32_t spf_next(struct spf *spf)
{
    while (spf->heap_size) {
        uint64_t entry = take_nearest(spf), distance = entry >> NODE_BITS;
        uint32_t node = node_of(entry);
        const struct graph_node *arcs = &spf->graph->nodes[node];

        if (distance != spf->distance[node])
            continue;
        for (const struct arc *arc = arcs->out; arc < arcs->out_end; arc++)
            if (distance + arc->cost < spf->distance[arc->node] &&
                graph_may_take(spf->graph, spf->failure, spf->source, node, arc->link) &&
                !(spf->failure && spf->failure->node_failed[arc->node]))
                offer(spf, arc->node, distance + arc->cost);
        return node;
    }
    return NONE;
}

static void begin(struct spf *spf, const struct failure *failure, uint32_t source,
                  uint64_t *distance)
{
    spf->failure = failure;
    spf->source = source;
    spf->distance = distance;
    spf->heap_size = 0;
}

void spf_begin(struct spf *spf, const struct failure *failure, uint32_t source, uint64_t *distance)
{
    begin(spf, failure, source, distance);
    offer(spf, source, 0);
}

void spf_abandon(struct spf *spf)
{
    for (; spf->heap_size; spf->heap_size--) {
        uint64_t entry = spf->heap[spf->heap_size];

        if (spf->distance[node_of(entry)] == entry >> NODE_BITS)
            spf->distance[node_of(entry)] = UNREACHABLE;
    }
}

uint64_t spf_run_to(struct spf *spf, const struct failure *failure, uint32_t source,
                    uint32_t target, uint64_t *distance)
{
    uint32_t settled;

    for (uint32_t node = 0; node < spf->graph->node_count; node++)
        distance[node] = UNREACHABLE;
    spf_begin(spf, failure, source, distance);
    do
        settled = spf_next(spf);
    while (settled != NONE && settled != target);
    return settled == NONE ? UNREACHABLE : distance[target];
}

void spf_run(struct spf *spf, const struct failure *failure, uint32_t source, uint64_t *distance)
{
    spf_run_to(spf, failure, source, NONE, distance);
}

void spf_begin_partial(struct spf *spf, const struct failure *failure, uint32_t source,
                       uint64_t *distance, const uint32_t *nodes, uint32_t count)
{
    begin(spf, failure, source, distance);
    for (uint32_t i = 0; i < count; i++)
        distance[nodes[i]] = UNREACHABLE;

    /*
     * Each listed node starts from its best unlisted neighbour. The distances are stored only after
     * this loop, so that listed neighbours still count as unreachable.
     */
    for (uint32_t i = 0; i < count; i++) {
        const struct graph_node *arcs = &spf->graph->nodes[nodes[i]];
        uint64_t best = UNREACHABLE;

        if (failure->node_failed[nodes[i]])
            continue;
        for (const struct arc *arc = arcs->in; arc < arcs->in_end; arc++) {
            uint64_t through = graph_may_take(spf->graph, failure, source, arc->node, arc->link)
                                   ? distance[arc->node] + arc->cost
                                   : UNREACHABLE;

            best = through < best ? through : best;
        }
        if (best < UNREACHABLE)
            sift_up(spf->heap, ++spf->heap_size, best << NODE_BITS | nodes[i]);
    }
    for (uint32_t i = 1; i <= spf->heap_size; i++)
        distance[node_of(spf->heap[i])] = spf->heap[i] >> NODE_BITS;
}

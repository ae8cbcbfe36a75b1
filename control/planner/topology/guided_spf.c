#include "control/planner/topology/guided_spf.h"

struct guided_spf {
    const struct graph *graph;
    struct graph reversed, reduced;
    struct spf backward, forward;
    struct arc *arcs;    /* of `reduced` */
    uint64_t *remaining; /* distances to the destination; no failure or overload can shorten them */
    uint64_t *distance;
    uint32_t destination;
};

struct guided_spf *guided_spf_create(struct pool *pool, const struct graph *graph)
{
    struct guided_spf *guided = POOL_ARRAY(pool, struct guided_spf, 1);
    uint32_t count = graph->node_count;
    size_t arcs = 0;

    guided->graph = graph;
    guided->reversed = (struct graph){graph->topology,
                                      count,
                                      POOL_ARRAY(pool, struct graph_node, count),
                                      POOL_ARRAY(pool, bool, count),
                                      {0}};
    guided->reduced = (struct graph){
        graph->topology, count, POOL_ARRAY(pool, struct graph_node, count), graph->overloaded, {0}};
    for (uint32_t i = 0; i < count; i++) {
        const struct graph_node *node = &graph->nodes[i];

        guided->reversed.nodes[i] =
            (struct graph_node){node->in, node->in_end, node->out, node->out_end};
        arcs += (size_t)(node->out_end - node->out);
    }
    guided->arcs = POOL_ARRAY(pool, struct arc, arcs);
    guided->remaining = POOL_ARRAY(pool, uint64_t, count);
    guided->distance = POOL_ARRAY(pool, uint64_t, count);
    spf_init(pool, graph, &guided->backward);
    spf_init(pool, graph, &guided->forward);
    guided->backward.graph = &guided->reversed;
    guided->forward.graph = &guided->reduced;
    return guided;
}

void guided_spf_turn_to(struct guided_spf *guided, uint32_t destination)
{
    const uint64_t *remaining = guided->remaining;
    struct arc *next = guided->arcs;

    guided->destination = destination;
    spf_run(&guided->backward, NULL, destination, guided->remaining);
    for (uint32_t i = 0; i < guided->graph->node_count; i++) {
        const struct graph_node *node = &guided->graph->nodes[i];

        guided->reduced.nodes[i].out = next;
        for (const struct arc *arc = node->out; arc < node->out_end; arc++)
            if (remaining[arc->node] != UNREACHABLE)
                *next++ = (struct arc){arc->node,
                                       (uint32_t)(arc->cost + remaining[arc->node] - remaining[i]),
                                       arc->link};
        guided->reduced.nodes[i].out_end = next;
    }
}

uint64_t guided_spf_distance(struct guided_spf *guided, const struct failure *failure,
                             uint32_t source)
{
    return guided->remaining[source] +
           spf_run_to(&guided->forward, failure, source, guided->destination, guided->distance);
}

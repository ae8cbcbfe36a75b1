#include "control/planner/core/distance_cache.h"

#include "control/planner/topology/spf.h"

enum orientation {
    FROM_ROOT,
    TO_ROOT,
    ORIENTATIONS
};

struct tree {
    uint64_t *distances; /* NULL if it is not cached */
    uint32_t spent;      /* nodes settled by searches that the tree would have saved */
    bool is_pinned;
};

struct distance_cache {
    struct pool *pool;
    const struct graph *graph;
    struct graph reversed;
    struct spf spf[ORIENTATIONS];
    struct tree *trees[ORIENTATIONS]; /* by root */
    uint32_t computed;

    /* The trees that may be replaced, as a ring. One that has been pinned since is passed over. */
    VECTOR(struct tree *) unpinned;
    size_t most_unpinned;
    uint32_t oldest;

    /* The latest search that stopped early. The next question with its source resumes it. */
    struct spf search;
    uint64_t *reached;
    uint32_t *settled, settled_count;

    /* For each router that has been asked about, a bit for each node. */
    uint8_t **unequipped;
    bool *marks;
    uint32_t *queue;
};

/*
 * No path leaves an overloaded router by a link unless it begins there, so such arcs are left out.
 * A tree of this graph is therefore right for every source that is not overloaded.
 */
static void reverse_graph(struct pool *pool, const struct graph *graph, struct graph *reversed)
{
    uint32_t count = graph->node_count;
    struct arc *next =
        POOL_ARRAY(pool, struct arc, (size_t)(graph->nodes[count - 1].in_end - graph->nodes[0].in));

    *reversed = (struct graph){.topology = graph->topology,
                               .node_count = count,
                               .nodes = POOL_ARRAY(pool, struct graph_node, count),
                               .overloaded = POOL_ARRAY(pool, bool, count)};
    for (uint32_t node = 0; node < count; node++) {
        reversed->nodes[node].out = next;
        for (const struct arc *arc = graph->nodes[node].in; arc < graph->nodes[node].in_end; arc++)
            if (arc->link == NONE || !graph->overloaded[arc->node])
                *next++ = *arc;
        reversed->nodes[node].out_end = next;
    }
}

struct distance_cache *distance_cache_create(struct pool *pool, const struct graph *graph,
                                             size_t unpinned_bytes)
{
    struct distance_cache *cache = POOL_ARRAY(pool, struct distance_cache, 1);
    uint32_t nodes = graph->node_count;
    size_t trees = unpinned_bytes / (nodes * sizeof(uint64_t));

    cache->pool = pool;
    cache->graph = graph;
    cache->most_unpinned = trees ? trees : 1;
    reverse_graph(pool, graph, &cache->reversed);
    spf_init(pool, graph, &cache->spf[FROM_ROOT]);
    spf_init(pool, &cache->reversed, &cache->spf[TO_ROOT]);
    cache->trees[FROM_ROOT] = POOL_ARRAY(pool, struct tree, nodes);
    cache->trees[TO_ROOT] = POOL_ARRAY(pool, struct tree, nodes);

    spf_init(pool, graph, &cache->search);
    cache->search.source = NONE;
    cache->settled = POOL_ARRAY(pool, uint32_t, nodes);
    cache->reached = POOL_ARRAY(pool, uint64_t, nodes);
    for (uint32_t node = 0; node < nodes; node++)
        cache->reached[node] = UNREACHABLE;

    cache->unequipped = POOL_ARRAY(pool, uint8_t *, nodes);
    cache->marks = POOL_ARRAY(pool, bool, nodes);
    cache->queue = POOL_ARRAY(pool, uint32_t, nodes);
    return cache;
}

/* Enters the tree in the ring. Returns the memory of the one that it replaces, or NULL. */
static uint64_t *replace_oldest(struct distance_cache *cache, struct tree *tree)
{
    if (cache->unpinned.count < cache->most_unpinned) {
        VECTOR_PUSH(cache->pool, cache->unpinned, tree);
        return NULL;
    }

    struct tree *old = cache->unpinned.items[cache->oldest];
    uint64_t *memory = old->distances;

    cache->unpinned.items[cache->oldest] = tree;
    cache->oldest = (cache->oldest + 1) % cache->unpinned.count;
    if (old->is_pinned)
        return NULL;
    *old = (struct tree){0};
    return memory;
}

/* Unless the tree is pinned, the result is valid only until the next call. */
static const uint64_t *get_tree(struct distance_cache *cache, enum orientation orientation,
                                uint32_t root, bool pin)
{
    struct tree *tree = &cache->trees[orientation][root];

    tree->is_pinned |= pin;
    if (tree->distances)
        return tree->distances;
    if (!pin)
        tree->distances = replace_oldest(cache, tree);
    if (!tree->distances)
        tree->distances = POOL_ARRAY(cache->pool, uint64_t, cache->graph->node_count);
    spf_run(&cache->spf[orientation], NULL, root, tree->distances);
    cache->computed++;
    return tree->distances;
}

void distance_cache_pin(struct distance_cache *cache, uint32_t from)
{
    get_tree(cache, FROM_ROOT, from, true);
}

uint32_t distance_cache_count_trees(const struct distance_cache *cache)
{
    return cache->computed;
}

const uint64_t *distance_cache_row(struct distance_cache *cache, uint32_t from)
{
    return get_tree(cache, FROM_ROOT, from, true);
}

static void restart_search(struct distance_cache *cache, uint32_t from)
{
    spf_abandon(&cache->search);
    for (uint32_t i = 0; i < cache->settled_count; i++)
        cache->reached[cache->settled[i]] = UNREACHABLE;
    cache->settled_count = 0;
    spf_begin(&cache->search, NULL, from, cache->reached);
}

/* Nodes are settled in order of distance, so nothing as near as the last one can get nearer. */
static bool is_final(const struct distance_cache *cache, uint32_t node)
{
    return cache->settled_count &&
           cache->reached[node] <= cache->reached[cache->settled[cache->settled_count - 1]];
}

static uint64_t search_between(struct distance_cache *cache, uint32_t from, uint32_t to)
{
    if (cache->search.source != from)
        restart_search(cache, from);
    while (!is_final(cache, to)) {
        uint32_t node = spf_next(&cache->search);

        if (node == NONE)
            break;
        cache->settled[cache->settled_count++] = node;
        cache->trees[FROM_ROOT][from].spent++;
        cache->trees[TO_ROOT][to].spent++;
    }
    return cache->reached[to];
}

uint64_t distance_cache_between(struct distance_cache *cache, uint32_t from, uint32_t to)
{
    const struct tree *row = &cache->trees[FROM_ROOT][from], *column = &cache->trees[TO_ROOT][to];
    bool column_serves = !cache->graph->overloaded[from];

    if (row->distances)
        return row->distances[to];
    if (column->distances && column_serves)
        return column->distances[from];
    if (column->spent >= cache->graph->node_count && column_serves)
        return get_tree(cache, TO_ROOT, to, false)[from];
    if (row->spent >= cache->graph->node_count)
        return get_tree(cache, FROM_ROOT, from, false)[to];
    return search_between(cache, from, to);
}

uint64_t distance_cache_to_hub(struct distance_cache *cache, uint32_t from, uint32_t to)
{
    if (cache->trees[FROM_ROOT][from].distances || cache->graph->overloaded[from])
        return distance_cache_between(cache, from, to);
    return get_tree(cache, TO_ROOT, to, true)[from];
}

bool distance_cache_meets_unequipped(struct distance_cache *cache, uint32_t from, uint32_t to)
{
    uint32_t nodes = cache->graph->node_count;
    uint8_t *bits = cache->unequipped[from];

    if (!bits) {
        const uint64_t *distances = get_tree(cache, FROM_ROOT, from, false);

        graph_mark_unequipped(cache->graph, from, distances, cache->marks, cache->queue);
        bits = cache->unequipped[from] = POOL_ARRAY(cache->pool, uint8_t, nodes / 8 + 1);
        for (uint32_t node = 0; node < nodes; node++)
            bits[node / 8] |= (uint8_t)(cache->marks[node] << node % 8);
    }
    return bits[to / 8] >> to % 8 & 1;
}

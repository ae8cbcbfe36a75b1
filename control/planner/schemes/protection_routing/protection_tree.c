/* Kwong's greedy search and diversification, with annealing between them to cross its plateaus. */
#include <math.h>
#include <string.h>

#include "control/common/base/random.h"
#include "control/planner/schemes/protection_routing/protection_search.h"

enum {
    IDLE_DIVERSIFICATIONS = 10, /* P */
    HIGHEST_WEIGHT = 1000,
    MOVES_FOR_EACH_ADJACENCY = 12
};

struct tree_search {
    struct pool pool;
    struct standbys *standbys;
    const struct topology *topology;
    const struct search *search;
    uint64_t random;
    uint32_t tolerated;
    uint32_t *parents; /* the primary of each router, or NONE */
    struct routing_cost cost;
    uint32_t *best_parents;
    struct routing_cost best;
};

/* Between two routings that both leave a tolerated number unprotected, only length counts. */
static bool is_better(const struct tree_search *tree, struct routing_cost a, struct routing_cost b)
{
    if (tree->tolerated && a.unprotected <= tree->tolerated && b.unprotected <= tree->tolerated)
        return a.length < b.length;
    if (a.unprotected != b.unprotected)
        return a.unprotected < b.unprotected;
    return a.bare != b.bare ? a.bare < b.bare : a.length < b.length;
}

static void set_parent(struct tree_search *tree, uint32_t router, uint32_t adjacency)
{
    if (tree->parents[router] != NONE)
        tree->standbys->entries[tree->parents[router]].is_primary = false;
    if (adjacency != NONE)
        tree->standbys->entries[adjacency].is_primary = true;
    tree->parents[router] = adjacency;
}

static struct routing_cost evaluate(struct tree_search *tree)
{
    standbys_sort(tree->standbys);

    struct routing_cost cost = standbys_assign(tree->standbys);

    if (is_better(tree, cost, tree->best)) {
        tree->best = cost;
        memcpy(tree->best_parents, tree->parents, tree->topology->routers.count * sizeof(uint32_t));
    }
    return cost;
}

static bool may_become_parent(const struct tree_search *tree, uint32_t index)
{
    const struct adjacency *adjacencies = tree->topology->adjacencies.items;
    uint32_t at = adjacencies[index].to;

    if (tree->parents[adjacencies[index].from] == index || !standbys_may_use(tree->standbys, index))
        return false;
    while (at != adjacencies[index].from && tree->parents[at] != NONE)
        at = adjacencies[tree->parents[at]].to;
    return at != adjacencies[index].from;
}

/* Makes the adjacency its router's primary. Without `cooling`, only an improvement is kept. */
static bool try_parent(struct tree_search *tree, uint32_t index, const struct annealing *annealing)
{
    uint32_t router = tree->topology->adjacencies.items[index].from, old = tree->parents[router];

    if (!may_become_parent(tree, index))
        return false;
    set_parent(tree, router, index);

    struct routing_cost cost = evaluate(tree);
    double rise = (double)cost.unprotected - tree->cost.unprotected +
                  0.25 * ((double)cost.bare - tree->cost.bare) +
                  (cost.length - tree->cost.length) / tree->best.length;
    bool keep = annealing ? annealing_accepts(annealing, rise, &tree->random)
                          : is_better(tree, cost, tree->cost);

    if (keep)
        tree->cost = cost;
    else
        set_parent(tree, router, old);
    return keep;
}

static void descend(struct tree_search *tree)
{
    uint32_t count = tree->topology->adjacencies.count;

    for (uint32_t i = 0, quiet = 0; quiet++ < count && !search_is_over(tree->search);
         i = (i + 1) % count)
        if (try_parent(tree, i, NULL))
            quiet = 0;
}

static void anneal(struct tree_search *tree, uint32_t floor)
{
    uint32_t count = tree->topology->adjacencies.count;
    struct search part = search_part(tree->search, 0.6);
    struct annealing annealing =
        annealing_begin(&part, (uint64_t)MOVES_FOR_EACH_ADJACENCY * count, 0.3, 0.08);

    while (tree->best.unprotected > floor && annealing_next(&annealing))
        try_parent(tree, random_below(&tree->random, count), &annealing);
}

/* A tree of shortest paths, with ties broken by chance. */
static void start_from_shortest_paths(struct tree_search *tree, const struct routing *routing)
{
    for (uint32_t at = 0; at < tree->topology->routers.count; at++) {
        const struct router *router = &tree->topology->routers.items[at];

        set_parent(tree, at, NONE);
        for (uint32_t i = router->first_adjacency, seen = 0; i < router->adjacency_end; i++)
            if (standbys_may_use(tree->standbys, i) &&
                routing_is_primary(routing, &routing->topology->adjacencies.items[i],
                                   tree->standbys->destination) &&
                !random_below(&tree->random, ++seen))
                set_parent(tree, at, i);
    }
    tree->cost = evaluate(tree);
}

/* The shortest paths under random weights, by relaxing until nothing changes. */
static void diversify(struct tree_search *tree)
{
    const struct topology *topology = tree->topology;
    struct pool pool = {0};
    uint64_t *distances = POOL_ARRAY(&pool, uint64_t, topology->routers.count), seed;

    for (uint32_t at = 0; at < topology->routers.count; at++)
        distances[at] = routing_delivers(tree->standbys->routing, at, tree->standbys->destination)
                            ? 0
                            : UNREACHABLE;
    seed = random_next(&tree->random);
    for (bool changed = true; changed;) {
        uint64_t weights = seed;

        changed = false;
        for (uint32_t i = 0; i < topology->adjacencies.count; i++) {
            const struct adjacency *adjacency = &topology->adjacencies.items[i];
            uint64_t through =
                distances[adjacency->to] + 1 + random_below(&weights, HIGHEST_WEIGHT);

            if (through < distances[adjacency->from] && standbys_may_use(tree->standbys, i)) {
                distances[adjacency->from] = through;
                set_parent(tree, adjacency->from, i);
                changed = true;
            }
        }
    }
    tree->cost = evaluate(tree);
    pool_free(&pool);
}

static void return_to_best(struct tree_search *tree)
{
    for (uint32_t at = 0; at < tree->topology->routers.count; at++)
        set_parent(tree, at, tree->best_parents[at]);
    tree->cost = evaluate(tree);
}

/*
 * Whether no routing can protect the router, because all its paths share their first link or hop.
 */
static bool is_unprotectable(struct tree_search *tree, uint32_t at, struct failure *failure,
                             bool *connected)
{
    const struct standbys *standbys = tree->standbys;
    const struct router *router = &tree->topology->routers.items[at];
    const struct adjacency *adjacencies = tree->topology->adjacencies.items,
                           *primary = &adjacencies[tree->parents[at]];

    failure_clear(failure);
    failure_add_node(failure, at);
    graph_mark_connected(&standbys->routing->graph, failure, standbys->destination, connected,
                         POOL_ARRAY(&tree->pool, uint32_t, standbys->routing->graph.node_count));
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++)
        if (connected[adjacencies[i].to] && standbys_may_use(standbys, i) &&
            adjacencies[i].link != primary->link &&
            (adjacencies[i].to != primary->to || primary->to == standbys->destination))
            return false;
    return true;
}

static uint32_t count_unprotectable(struct tree_search *tree)
{
    const struct graph *graph = &tree->standbys->routing->graph;
    bool *connected = POOL_ARRAY(&tree->pool, bool, graph->node_count);
    struct failure failure;
    uint32_t count = 0;

    failure_init(&tree->pool, graph, &failure);
    for (uint32_t at = 0; at < tree->topology->routers.count; at++)
        count +=
            tree->standbys->nodes[at].is_exposed && is_unprotectable(tree, at, &failure, connected);
    return count;
}

void protection_find_tree(struct standbys *standbys, double epsilon, const struct search *search,
                          struct protected_routes *routes)
{
    size_t routers = standbys->topology->routers.count;
    struct search part = search_part(search, 0.8);
    struct tree_search tree = {.standbys = standbys,
                               .topology = standbys->topology,
                               .search = &part,
                               .random = search->seed << 32 | standbys->destination,
                               .best.unprotected = NONE};

    standbys->entries = routes->entries;
    tree.parents =
        memset(POOL_ARRAY(&tree.pool, uint32_t, routers), 0xff, routers * sizeof(uint32_t));
    tree.best_parents = POOL_ARRAY(&tree.pool, uint32_t, routers);
    start_from_shortest_paths(&tree, standbys->routing);

    uint32_t floor = count_unprotectable(&tree);

    descend(&tree);
    for (uint32_t idle = 0; tree.best.unprotected > floor && idle++ <= IDLE_DIVERSIFICATIONS &&
                            !search_is_over(&part);) {
        uint32_t before = tree.best.unprotected;

        anneal(&tree, floor);
        idle = tree.best.unprotected < before ? 0 : idle;
        if (tree.best.unprotected > floor) {
            diversify(&tree);
            descend(&tree);
        }
    }
    routes->tolerated =
        (uint32_t)fmin((1 + epsilon) * tree.best.unprotected + 1e-9, (double)routers);
    tree.tolerated = routes->tolerated > tree.best.unprotected ? routes->tolerated : 0;
    tree.search = search;
    return_to_best(&tree);
    descend(&tree);
    if (tree.tolerated) {
        start_from_shortest_paths(&tree, standbys->routing);
        descend(&tree);
    }
    return_to_best(&tree);
    routes->cost = tree.cost;
    routes->optimal = tree.cost.unprotected == floor;
    pool_free(&tree.pool);
}

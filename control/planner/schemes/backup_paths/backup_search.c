/*
 * The heuristic for backup paths. First each link in turn takes the shortest path that closes no
 * short dependency cycle. Then a local search forces a path on a link that was left out. The links
 * on that path that would close a cycle lose their own paths, and look for new ones. The move is
 * undone if fewer links end up protected.
 */
#include "control/common/base/clock.h"
#include "control/common/base/progress.h"
#include "control/common/base/random.h"
#include "control/planner/schemes/backup_paths/backup_set.h"
#include "control/planner/topology/spf.h"

/* Links weigh nearly alike, so that paths are short in hops but ties fall differently each time. */
enum {
    WEIGHT = 1000,
    JITTER = 300,
    EVICTION = 4 * WEIGHT,
    DRAINED = 10000 * WEIGHT,
    MAX_IDLE_MOVES = 3000,
    MAX_EVICTED = 3
};

struct search {
    struct pool pool;
    struct backup_set *set;
    uint32_t failures;
    uint64_t seed;
    struct graph graph; /* a copy, whose costs are the weights */
    uint32_t *(*weights)[2];
    struct failure barred;
    struct spf spf;
    uint64_t *distance;
    link_list path, saved[MAX_EVICTED];
};

static void weigh(struct search *search, uint32_t link, uint32_t extra)
{
    if (link_is_drained(&search->set->topology->links.items[link]))
        extra += DRAINED;
    *search->weights[link][0] = *search->weights[link][1] =
        WEIGHT + extra + random_below(&search->seed, JITTER);
}

static void start(struct search *search)
{
    const struct topology *topology = search->set->topology;
    struct graph *graph = &search->graph;

    graph_build(&search->pool, topology, graph);
    failure_init(&search->pool, graph, &search->barred);
    spf_init(&search->pool, graph, &search->spf);
    search->distance = POOL_ARRAY(&search->pool, uint64_t, graph->node_count);
    search->weights = pool_allocate(&search->pool, topology->links.count, sizeof *search->weights);
    for (const struct arc *arc = graph->nodes[0].out;
         arc < graph->nodes[graph->node_count - 1].out_end; arc++)
        if (arc->link != NONE)
            search->weights[arc->link][search->weights[arc->link][0] != NULL] =
                (uint32_t *)&arc->cost;
    for (uint32_t link = 0; link < topology->links.count; link++)
        weigh(search, link, 0);
}

/* The search ran from the link's second end, so walking back gives the path from its first. */
static void walk_back(struct search *search, uint32_t from, uint32_t to)
{
    while (from != to) {
        const struct arc *arc = search->graph.nodes[from].in;

        while (search->distance[arc->node] + *search->weights[arc->link][0] !=
                   search->distance[from] ||
               !graph_may_take(&search->graph, &search->barred, to, arc->node, arc->link))
            arc++;
        VECTOR_PUSH(&search->pool, search->path, arc->link);
        from = arc->node;
    }
}

/* With `evicting`, the links that would close a cycle are expensive rather than forbidden. */
static bool find_path(struct search *search, uint32_t link, bool evicting)
{
    struct backup_set *set = search->set;
    const struct link *entry = &set->topology->links.items[link];

    search->path.count = 0;
    if (entry->lan != NONE)
        return false;
    failure_clear(&search->barred);
    for (uint32_t lan = 0; lan < set->topology->lans.count; lan++)
        failure_add_node(&search->barred, graph_pseudonode(&search->graph, lan));
    backup_set_find_dependents(set, link, search->failures - 1);
    VECTOR_EACH (dependent, set->found) {
        if (evicting && *dependent != link)
            weigh(search, *dependent, random_below(&search->seed, EVICTION));
        else
            failure_add_link(&search->barred, *dependent);
    }
    if (spf_run_to(&search->spf, &search->barred, entry->ends[1].router, entry->ends[0].router,
                   search->distance) != UNREACHABLE)
        walk_back(search, entry->ends[0].router, entry->ends[1].router);
    VECTOR_EACH (dependent, set->found)
        weigh(search, *dependent, 0);
    VECTOR_EACH (used, search->path)
        weigh(search, *used, 0);
    return search->path.count && backup_set_fits(set, link, search->path.items, search->path.count);
}

static bool protect(struct search *search, uint32_t link)
{
    bool found = find_path(search, link, false);

    if (found)
        backup_set_assign(search->set, link, search->path.items, search->path.count);
    return found;
}

static void force(struct search *search, uint32_t link)
{
    struct backup_set *set = search->set;
    uint32_t before = set->protected_count, evicted[MAX_EVICTED], count = 0;

    if (!find_path(search, link, true))
        return;
    VECTOR_EACH (used, search->path) {
        if (set->steps[*used] == NONE)
            continue;
        if (count == MAX_EVICTED)
            return;
        evicted[count++] = *used;
    }
    for (uint32_t i = 0; i < count; i++) {
        search->saved[i].count = 0;
        VECTOR_EACH (used, set->paths[evicted[i]])
            VECTOR_PUSH(&search->pool, search->saved[i], *used);
        backup_set_assign(set, evicted[i], NULL, 0);
    }
    backup_set_assign(set, link, search->path.items, search->path.count);
    for (uint32_t i = 0; i < count; i++)
        protect(search, evicted[i]);
    if (set->protected_count >= before)
        return;
    backup_set_assign(set, link, NULL, 0);
    for (uint32_t i = 0; i < count; i++)
        backup_set_assign(set, evicted[i], search->saved[i].items, search->saved[i].count);
}

/* Moves a protected link to another path, which may let other links find one. */
static void reroute(struct search *search, uint32_t link)
{
    const link_list *path = &search->set->paths[link];

    weigh(search, path->items[random_below(&search->seed, path->count)], EVICTION);
    protect(search, link);
}

void backup_search(struct backup_set *set, uint32_t failures, uint64_t seed, uint64_t deadline)
{
    struct search search = {.set = set, .failures = failures, .seed = seed};
    link_list protectable = {0};
    uint64_t began = clock_now();

    start(&search);
    for (uint32_t link = 0; link < set->topology->links.count; link++)
        if (protect(&search, link) || find_path(&search, link, true))
            VECTOR_PUSH(&search.pool, protectable, link);

    for (uint32_t idle = 0;
         set->protected_count < protectable.count &&
         idle < MAX_IDLE_MOVES + 100 * protectable.count && clock_now() < deadline;
         idle++) {
        uint32_t link = protectable.items[random_below(&search.seed, protectable.count)],
                 before = set->protected_count;

        progress_show("Searching for backup paths", clock_now() - began, deadline - began);

        if (!set->paths[link].count)
            force(&search, link);
        else if (idle % 4 == 0)
            reroute(&search, link);
        if (set->protected_count > before)
            idle = 0;
    }
    progress_end();
    pool_free(&search.pool);
}

/* The length in links. A drained link counts for more than all the others together. */
static uint64_t length_of(const struct topology *topology, const link_list *path)
{
    uint64_t length = 0;

    VECTOR_EACH (link, *path)
        length += link_is_drained(&topology->links.items[*link]) ? TOPOLOGY_MAX_LINKS : 1;
    return length;
}

void backup_shorten(struct backup_set *set, uint32_t failures)
{
    struct search search = {.set = set, .failures = failures};

    start(&search);
    for (uint32_t link = 0; link < set->topology->links.count; link++)
        if (find_path(&search, link, false) &&
            length_of(set->topology, &search.path) < length_of(set->topology, &set->paths[link]))
            backup_set_assign(set, link, search.path.items, search.path.count);
    pool_free(&search.pool);
}

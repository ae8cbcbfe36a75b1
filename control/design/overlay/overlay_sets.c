/* Nagy's algorithm 6: ever larger sets of hosts are tried, until one gains. */
#include <string.h>

#include "control/common/base/parallel.h"
#include "control/design/overlay/overlay.h"

enum {
    LARGEST_CONNECTED_SET = 4, /* larger sets are too many, so only slices are tried */
    STEPS_FOR_EACH_ROUTER = 12
};

struct trial {
    struct island_workspace *workspace;
    const struct search *search;
    uint32_t size, count, *hosts;
    struct island best;
    double gain;
};

struct job {
    struct island_workspace **workspaces;
    const struct search *search;
    bool slices;
    uint32_t size;
    struct trial *trials; /* for each router, the best of the sets that begin with it */
};

static uint32_t index_of(const struct trial *trial, uint32_t host)
{
    for (uint32_t i = 0; i < trial->count; i++)
        if (trial->hosts[i] == host)
            return i;
    return NONE;
}

/* Bounds the gain from above: only the set's neighbours can have gaps closed. */
static double upper_bound(const struct trial *trial)
{
    const struct island_workspace *workspace = trial->workspace;
    double bound = 0;

    for (uint32_t i = 0; i < trial->count; i++) {
        VECTOR_EACH (entry, workspace->topology->routers.items[trial->hosts[i]].arrivals) {
            const uint32_t *first =
                &workspace->gaps->first[workspace->topology->adjacencies.items[*entry].from];

            for (uint32_t gap = first[0]; gap < first[1]; gap++)
                bound += workspace->gap_weights[gap];
        }
    }
    return bound;
}

/* GLFAVirt: adds all links within the set and the best single exit, and then tunes the island. */
static void try_set(struct trial *trial)
{
    const struct topology *topology = trial->workspace->topology;
    struct island island = {0};
    struct island_score best = {0};
    struct virtual_link exit = {0};

    if (upper_bound(trial) <= trial->gain)
        return;
    for (uint32_t i = 0; i < trial->count; i++)
        island_add_router(&island, trial->hosts[i]);
    for (int exits = 0; exits < 2; exits++) {
        for (uint32_t i = 0; i < trial->count; i++) {
            const struct router *host = &topology->routers.items[trial->hosts[i]];

            for (uint32_t out = host->first_adjacency; out < host->adjacency_end; out++) {
                uint32_t to = index_of(trial, topology->adjacencies.items[out].to),
                         links = island.overlay.links.count;

                if (exits || to != NONE)
                    island_add_link(&island, topology, i, out, exits ? NONE : to);
                if (!exits || island.overlay.links.count == links)
                    continue;

                struct island_score score = island_evaluate(trial->workspace, &island, 0);

                if (score.gain + score.potential > best.gain + best.potential) {
                    best = score;
                    exit = *VECTOR_LAST(island.overlay.links);
                }
                island.overlay.links.count--;
            }
        }
    }
    if (exit.cost) {
        VECTOR_PUSH(&island.pool, island.overlay.links, exit);
        best.gain = island_tune(trial->workspace, &island, STEPS_FOR_EACH_ROUTER * trial->count);
    }
    pool_free(best.gain > trial->gain ? &trial->best.pool : &island.pool);
    if (best.gain > trial->gain) {
        trial->best = island;
        trial->gain = best.gain;
    }
}

/*
 * A slice must continue along a shortest path from its first router. In any other set the first
 * router has the lowest index, which avoids duplicates.
 */
static bool may_join(const struct trial *trial, const struct adjacency *adjacency, bool slices)
{
    const uint64_t *distances = routing_row(&trial->workspace->gaps->routing, trial->hosts[0]);

    if (trial->workspace->topology->routers.items[adjacency->to].overloaded ||
        index_of(trial, adjacency->to) != NONE)
        return false;
    return slices ? distances[adjacency->from] + adjacency->cost == distances[adjacency->to]
                  : adjacency->to > trial->hosts[0];
}

/*
 * Enumerates the connected sets. Each router joins by a later adjacency than the previous one did,
 * so a set comes up once for each of its spanning trees.
 */
static void grow(struct trial *trial, bool slices, uint32_t position, uint32_t after)
{
    const struct topology *topology = trial->workspace->topology;

    if (trial->count == trial->size) {
        try_set(trial);
        return;
    }
    for (position = slices ? trial->count - 1 : position; position < trial->count;
         position++, after = 0) {
        const struct router *host = &topology->routers.items[trial->hosts[position]];

        for (uint32_t i = host->first_adjacency + (slices ? 0 : after);
             i < host->adjacency_end && !search_is_over(trial->search); i++) {
            if (!may_join(trial, &topology->adjacencies.items[i], slices))
                continue;
            trial->hosts[trial->count++] = topology->adjacencies.items[i].to;
            grow(trial, slices, position, i + 1 - host->first_adjacency);
            trial->count--;
        }
    }
}

static bool try_sets_from(void *context, uint32_t worker, uint32_t first, uint64_t *random)
{
    const struct job *job = context;
    struct trial *trial = &job->trials[first];
    struct pool pool = {0};

    *trial = (struct trial){job->workspaces[worker], job->search, job->size, 1,
                            .hosts = POOL_ARRAY(&pool, uint32_t, job->size)};
    trial->workspace->random = random;
    trial->hosts[0] = first;
    if (!trial->workspace->topology->routers.items[first].overloaded)
        grow(trial, job->slices || job->size > LARGEST_CONNECTED_SET, 0, 0);
    pool_free(&pool);
    return true;
}

/* Returns an empty island if no set of the job's size gains. */
static struct island best_of_size(struct job *job)
{
    uint32_t routers = job->workspaces[0]->topology->routers.count;
    struct trial *best = memset(job->trials, 0, routers * sizeof *job->trials);

    search_repeat(job->search, routers, try_sets_from, job);
    for (struct trial *trial = job->trials + 1; trial < job->trials + routers; trial++) {
        pool_free(trial->gain > best->gain ? &best->best.pool : &trial->best.pool);
        best = trial->gain > best->gain ? trial : best;
    }
    return best->best;
}

island_list overlay_by_sets(struct pool *pool, struct island_workspace **workspaces, bool slices,
                            uint32_t budget, const struct search *search)
{
    uint32_t routers = workspaces[0]->topology->routers.count;
    struct job job = {workspaces, search, slices, 1, POOL_ARRAY(pool, struct trial, routers)};
    island_list islands = {0};

    while (job.size <= budget && job.size < routers && !search_is_over(search)) {
        struct island island = best_of_size(&job);

        if (!island.overlay.routers.count) {
            job.size++;
            continue;
        }
        island_prune(workspaces[0], &island);
        island_add_entries(workspaces[0], &island, 0);
        for (uint32_t worker = 0; worker < parallel_workers(); worker++)
            VECTOR_EACH (gap, island.closed)
                workspaces[worker]->gap_weights[*gap] = 0;
        VECTOR_PUSH(pool, islands, island);
        budget -= job.size;
        job.size = 1;
    }
    return islands;
}

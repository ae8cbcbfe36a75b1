#include "control/design/overlay/overlay.h"

#include <string.h>

#include "control/common/base/parallel.h"
#include "control/planner/topology/build.h"

const char *const overlay_method_names[] = {"search", "lfavirt", "riod", "slices", NULL};

/*
 * Marks the gains within `hops` of a router as unknown (-1). A host's gain can change only if a
 * neighbour has had a gap closed, or has a new virtual router.
 */
static void mark_stale(const struct topology *topology, uint32_t router, uint32_t hops,
                       double *gains)
{
    gains[router] = -1;
    VECTOR_EACH (arrival, topology->routers.items[router].arrivals)
        if (hops)
            mark_stale(topology, topology->adjacencies.items[*arrival].from, hops - 1, gains);
}

/*
 * Sets *best to `whole` plus the best next virtual router, or to an empty island if none gains.
 * Returns whether the choice is proven.
 */
static bool extend_best(struct island_workspace *workspace, const struct island *whole,
                        double *gains, const struct search *search, struct island *best)
{
    const struct topology *topology = workspace->topology;
    uint32_t first = whole->overlay.routers.count;
    bool proven = true;
    double most = 0;

    *best = (struct island){0};
    for (uint32_t host = 0; host < topology->routers.count; host++) {
        if (topology->routers.items[host].overloaded || (gains[host] >= 0 && gains[host] <= most))
            continue;
        if (search_is_over(search))
            return false;

        struct island trial = island_copy(whole);

        proven &= island_extend_exactly(workspace, &trial, host, search_seconds_left(search) / 4);
        gains[host] = island_evaluate(workspace, &trial, first).gain;
        pool_free(gains[host] > most ? &best->pool : &trial.pool);
        if (gains[host] > most) {
            *best = trial;
            most = gains[host];
        }
    }
    return proven;
}

/* Returns whether each step is proven to be the best. */
static bool by_lfavirt(struct pool *pool, struct island_workspace *workspace, uint32_t budget,
                       const struct search *search, island_list *islands)
{
    double *gains = POOL_ARRAY(pool, double, workspace->topology->routers.count);
    struct island whole = {0}, next;
    bool proven = true;

    for (uint32_t host = 0; host < workspace->topology->routers.count; host++)
        gains[host] = -1;
    while (whole.overlay.routers.count < budget) {
        proven &= extend_best(workspace, &whole, gains, search, &next);
        if (!next.overlay.routers.count)
            break;
        island_add_entries(workspace, &next, whole.overlay.routers.count);
        VECTOR_EACH (gap, next.closed)
            workspace->gap_weights[*gap] = 0;
        mark_stale(workspace->topology, VECTOR_LAST(next.overlay.routers)->host, 2, gains);
        pool_free(&whole.pool);
        whole = next;
    }
    VECTOR_PUSH(pool, *islands, whole);
    return proven;
}

/* As in "Denver/v1". */
static const char *new_name(struct topology *topology, uint32_t host)
{
    const char *base = topology_name(topology, host);

    for (uint32_t number = 1;; number++) {
        const char *name =
            pool_printf(&topology->pool, "%s/v%u",
                        strlen(base) < TOPOLOGY_MAX_NAME - 8 ? base : "virtual", number);

        if (index_find_name(&topology->virtual_names, name) == NONE &&
            index_find_name(&topology->router_names, name) == NONE)
            return name;
    }
}

static bool install(struct topology *topology, const struct island *island,
                    struct swerve_error *error)
{
    uint32_t first = topology->overlay.routers.count;

    VECTOR_EACH (router, island->overlay.routers)
        if (!topology_add_virtual_router(topology, new_name(topology, router->host), router->host,
                                         error))
            return false;
    VECTOR_EACH (link, island->overlay.links) {
        VECTOR_PUSH(&topology->pool, topology->overlay.links, *link);
        VECTOR_LAST(topology->overlay.links)->from += link->from == NONE ? 0 : first;
        VECTOR_LAST(topology->overlay.links)->to += link->to == NONE ? 0 : first;
    }
    return true;
}

/*
 * Whether the result is optimal: every gap that can be closed is, and there are no more virtual
 * routers than the longest single chain needs.
 */
static bool is_least(struct island_workspace *workspace, const island_list *islands,
                     uint32_t routers)
{
    bool *is_closed = POOL_ARRAY(&workspace->pool, bool, workspace->gaps->all.count);
    uint32_t longest = 0;

    VECTOR_EACH (island, *islands)
        VECTOR_EACH (gap, island->closed)
            is_closed[*gap] = true;
    for (uint32_t i = 0;
         i < workspace->gaps->all.count && routers < workspace->topology->routers.count; i++) {
        struct island detour = island_for_gap(workspace, &workspace->gaps->all.items[i], false);
        uint32_t length = detour.overlay.routers.count;

        pool_free(&detour.pool);
        if (length && !is_closed[i])
            return false;
        longest = length > longest ? length : longest;
    }
    return routers == longest;
}

bool overlay_optimize(struct topology *topology, const struct overlay_options *options,
                      const struct search *search, bool *optimal, struct swerve_error *error)
{
    struct pool pool = {0};
    uint32_t workers = parallel_workers();
    struct island_workspace **workspaces = POOL_ARRAY(&pool, struct island_workspace *, workers);
    island_list islands = {0};
    struct gaps gaps;
    bool ok = true;

    gaps_find(&pool, topology, options->protect, &gaps);
    for (uint32_t i = 0; i < workers; i++)
        workspaces[i] = island_workspace_create(&gaps, options->local_srlgs);
    *optimal = !options->budget;
    if (options->method == OVERLAY_LFAVIRT)
        *optimal |= by_lfavirt(&pool, workspaces[0], options->budget, search, &islands) &&
                    options->budget == 1;
    else if (options->method == OVERLAY_SEARCH)
        islands = overlay_by_search(&pool, workspaces, options->budget, search);
    else
        islands = overlay_by_sets(&pool, workspaces, options->method == OVERLAY_SLICES,
                                  options->budget, search);
    VECTOR_EACH (island, islands)
        ok = ok && install(topology, island, error);
    *optimal |= is_least(workspaces[0], &islands, topology->overlay.routers.count);
    VECTOR_EACH (island, islands)
        pool_free(&island->pool);
    for (uint32_t i = 0; i < workers; i++)
        pool_free(&workspaces[i]->pool);
    pool_free(&pool);
    return ok;
}

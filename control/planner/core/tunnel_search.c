#include "control/planner/core/tunnel_search.h"

#include <stdlib.h>
#include <string.h>

#include "control/planner/topology/tunnel_addresses.h"

/* Added to a step's cost for each end that is a stranger. It is more than any path's length. */
#define STRANGER_COST (UINT64_C(1) << 48)

static const struct detour_step no_step = {.cost = UNREACHABLE};

struct tunnel_search *tunnel_search_create(struct pool *pool, const struct routing *routing,
                                           enum swerve_family family)
{
    struct tunnel_search *search = POOL_ARRAY(pool, struct tunnel_search, 1);
    uint32_t routers = routing->topology->routers.count;

    *search = (struct tunnel_search){
        .pool = pool,
        .routing = routing,
        .family = family,
        .distance = POOL_ARRAY(pool, uint64_t, routing->graph.node_count),
        .cheapest = POOL_ARRAY(pool, uint32_t, routers),
        .is_stranger = POOL_ARRAY(pool, bool, routers),
    };
    spf_init(pool, &routing->graph, &search->spf);
    return search;
}

static uint32_t add_step(struct tunnel_search *search, struct detour_step step)
{
    VECTOR_PUSH(search->pool, search->steps, step);
    return search->steps.count - 1;
}

/* Cheapest first. Of two steps to a router, that by all shortest paths precedes that by one link.
 */
static int compare_steps(const void *first, const void *second)
{
    const struct detour_step *a = first, *b = second;

    if (a->cost != b->cost)
        return a->cost < b->cost ? -1 : 1;
    if (a->router != b->router)
        return a->router < b->router ? -1 : 1;
    return (a->adjacency < b->adjacency) - (a->adjacency > b->adjacency);
}

/* Makes the steps from `first` on the next level. */
static void close_level(struct tunnel_search *search, uint32_t first)
{
    uint32_t end = search->steps.count;

    if (end > first)
        qsort(search->steps.items + first, end - first, sizeof(struct detour_step), compare_steps);
    for (uint32_t i = end; i > first; i--)
        search->cheapest[search->steps.items[i - 1].router] = i - 1;
    search->levels[search->level_count++] = (struct tunnel_level){first, end};
}

static void reset(struct tunnel_search *search, uint32_t source, const struct failure *failure,
                  bool has_strangers)
{
    uint32_t routers = search->routing->topology->routers.count;

    search->failure = failure;
    search->steps.count = search->level_count = 0;
    for (uint32_t router = 0; router < routers; router++)
        search->cheapest[router] = router == source ? 0 : NONE;
    memset(search->is_stranger, has_strangers, routers);
    spf_run(&search->spf, failure, source, search->distance);
}

void tunnel_search_begin(struct tunnel_search *search, uint32_t source,
                         const struct failure *failure)
{
    const struct topology *topology = search->routing->topology;
    const struct router *router = &topology->routers.items[source];

    reset(search, source, failure, false);
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[i];

        if (failure_spares(failure, &search->routing->graph, adjacency))
            add_step(search, (struct detour_step){adjacency->to, i, NONE, 0, adjacency->cost});
    }
    close_level(search, 0);
}

void tunnel_search_begin_after(struct tunnel_search *search, const struct segment *segments,
                               uint32_t count, const struct failure *failure)
{
    uint32_t source = segments[count - 1].router;

    reset(search, source, failure, true);
    for (uint32_t i = 0; i < count; i++)
        search->is_stranger[segments[i].router] = false;
    add_step(search, (struct detour_step){source, NONE, NONE, 0, 0});
    close_level(search, 0);
}

/* An overloaded router carries no transit traffic, but a search may begin at one. */
static bool may_leave(const struct tunnel_search *search, const struct detour_step *step)
{
    return !search->routing->graph.overloaded[step->router] || !step->cost;
}

/* The cost of the step and of plain IP from there to `to`, if that is safe and below `limit`. */
static uint64_t cost_onward(const struct tunnel_search *search, const struct detour_step *step,
                            uint32_t to, uint64_t limit)
{
    const struct routing *routing = search->routing;

    if (routing_delivers(routing, step->router, to))
        return step->cost + topology_owner(routing->topology, to, step->router)->metric;
    if (!may_leave(search, step))
        return UNREACHABLE;

    uint64_t cost = step->cost + routing_distance(routing, step->router, to);

    return cost < limit && routing_avoids(routing, search->failure, step->router, to) ? cost
                                                                                      : UNREACHABLE;
}

/*
 * The cheapest safe way from a level to `to` by the shortest paths, as a step of the next level.
 * Of equally cheap ends it takes the nearest, so that many destinations share few tunnels. Equally
 * cheap first hops take turns instead, which spreads the load.
 */
static struct detour_step cheapest_onward(const struct tunnel_search *search, uint32_t level,
                                          uint32_t to)
{
    struct tunnel_level range = search->levels[level];
    uint32_t count = range.end - range.first;
    uint32_t index = range.first + (level || !count ? 0 : to % count);
    struct detour_step best = no_step;

    for (; count; count--, index = index + 1 < range.end ? index + 1 : range.first) {
        const struct detour_step *step = &search->steps.items[index];

        if (level && step->cost >= best.cost)
            break;

        uint64_t cost = cost_onward(search, step, to, best.cost);

        if (cost >= best.cost)
            continue;
        best = (struct detour_step){to, NONE, index, level + 1, cost};
        if (cost % STRANGER_COST == search->distance[to])
            break;
    }
    return best;
}

/* The step across an adjacency that leaves the router of step `index`, or no_step. */
static struct detour_step cross(const struct tunnel_search *search, uint32_t index,
                                const struct adjacency *adjacency)
{
    const struct topology *topology = search->routing->topology;
    const struct detour_step *step = &search->steps.items[index];

    if (!may_leave(search, step) ||
        !failure_spares(search->failure, &search->routing->graph, adjacency) ||
        !topology_tunnel_may_cross(topology, adjacency, search->family))
        return no_step;
    return (struct detour_step){adjacency->to, VECTOR_INDEX(topology->adjacencies, adjacency),
                                index, step->segments + 1, step->cost + adjacency->cost};
}

static bool may_end_at(const struct tunnel_search *search, uint32_t router)
{
    return search->distance[router] < UNREACHABLE &&
           !search->routing->topology->routers.items[router].lacks_swerve;
}

static bool is_new_end(const struct tunnel_search *search, uint32_t router)
{
    return search->cheapest[router] == NONE && may_end_at(search, router);
}

static void add_end(struct tunnel_search *search, struct detour_step step)
{
    if (step.cost >= UNREACHABLE)
        return;
    step.cost += search->is_stranger[step.router] ? STRANGER_COST : 0;
    add_step(search, step);
}

/*
 * A new router gets its cheapest tunnel by the shortest paths, and one for each link from the level
 * before. The dearer of those never give the best path, but may give one with other ends.
 */
static void build_level(struct tunnel_search *search)
{
    const struct topology *topology = search->routing->topology;
    uint32_t level = search->level_count - 1, first = search->steps.count;

    for (uint32_t router = 0; router < topology->routers.count; router++)
        if (is_new_end(search, router))
            add_end(search, cheapest_onward(search, level, router));
    for (uint32_t i = search->levels[level].first; i < search->levels[level].end; i++) {
        const struct router *router = &topology->routers.items[search->steps.items[i].router];

        if (search->cheapest[search->steps.items[i].router] != i)
            continue;
        for (uint32_t j = router->first_adjacency; j < router->adjacency_end; j++)
            if (is_new_end(search, topology->adjacencies.items[j].to))
                add_end(search, cross(search, i, &topology->adjacencies.items[j]));
    }
    close_level(search, first);
}

static struct tunnel_level level_at(struct tunnel_search *search, uint32_t level)
{
    while (search->level_count <= level)
        build_level(search);
    return search->levels[level];
}

static bool has_end(const struct tunnel_search *search, uint32_t last, uint32_t router)
{
    for (const struct detour_step *step = &search->steps.items[last]; step->segments;
         step = &search->steps.items[step->previous])
        if (step->router == router)
            return true;
    return false;
}

static bool shares_an_end(const struct tunnel_search *search, uint32_t last,
                          const struct tunnel_choices *choices)
{
    for (const struct detour_step *step = &search->steps.items[last]; step->segments;
         step = &search->steps.items[step->previous])
        for (uint32_t i = 0; i < choices->count; i++)
            if (has_end(search, choices->last[i], step->router))
                return true;
    return false;
}

/* The cheapest safe tunnel from step `index` to the router, or no_step. */
static struct detour_step finish(const struct tunnel_search *search, uint32_t index,
                                 uint32_t router, uint64_t limit)
{
    const struct topology *topology = search->routing->topology;
    const struct detour_step *step = &search->steps.items[index];
    const struct router *from = &topology->routers.items[step->router];
    struct detour_step best = {router, NONE, index, step->segments + 1,
                               cost_onward(search, step, router, limit)};

    for (uint32_t i = from->first_adjacency; i < from->adjacency_end; i++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[i];
        struct detour_step across =
            adjacency->to == router ? cross(search, index, adjacency) : no_step;

        best = across.cost < best.cost ? across : best;
    }
    return best;
}

/*
 * Adds the nearest other ends from which `to` is safe; with `must_end`, by one more tunnel. A
 * choice may have one tunnel more than the best, since each costs room in the packet.
 */
static void add_choices(struct tunnel_search *search, uint32_t level, uint32_t to, bool must_end,
                        struct tunnel_choices *choices)
{
    for (uint32_t k = level; k <= level + 1 && k + must_end <= CONFIG_MAX_TUNNELS; k++) {
        struct tunnel_level range = level_at(search, k);

        for (uint32_t i = range.first; i < range.end; i++) {
            struct detour_step onward = {0};

            if (must_end)
                onward = finish(search, i, to, UNREACHABLE);
            else
                onward.cost = cost_onward(search, &search->steps.items[i], to, UNREACHABLE);
            if (onward.cost >= UNREACHABLE || shares_an_end(search, i, choices))
                continue;
            choices->last[choices->count++] = must_end ? add_step(search, onward) : i;
            if (choices->count == TUNNEL_CHOICES)
                return;
        }
    }
}

struct tunnel_choices tunnel_search_release(struct tunnel_search *search, uint32_t destination,
                                            enum unprotected *reason)
{
    struct tunnel_level range = {0};

    if (search->distance[destination] >= UNREACHABLE)
        return (struct tunnel_choices){0};
    for (uint32_t level = 0; level <= CONFIG_MAX_TUNNELS; level++) {
        range = level_at(search, level);

        struct detour_step best = cheapest_onward(search, level, destination);
        struct tunnel_choices choices = {{best.previous}, 1};

        if (best.cost >= UNREACHABLE)
            continue;
        if (level)
            add_choices(search, level, destination, false, &choices);
        return choices;
    }
    *reason = range.end > range.first ? UNPROTECTED_STACK_DEPTH : UNPROTECTED_NO_ALTERNATE;
    return (struct tunnel_choices){0};
}

static struct detour_step cheapest_finish(struct tunnel_search *search, uint32_t level,
                                          uint32_t router)
{
    struct tunnel_level range = level_at(search, level);
    struct detour_step best = no_step;

    for (uint32_t i = range.first; i < range.end && search->steps.items[i].cost < best.cost; i++) {
        struct detour_step step = finish(search, i, router, best.cost);

        best = step.cost < best.cost ? step : best;
    }
    return best;
}

struct tunnel_choices tunnel_search_reach(struct tunnel_search *search, uint32_t router,
                                          bool wants_others)
{
    for (uint32_t i = search->levels[0].first; i < search->levels[0].end; i++)
        if (search->steps.items[i].router == router)
            return (struct tunnel_choices){{i}, 1};
    for (uint32_t level = 0; level < CONFIG_MAX_TUNNELS && may_end_at(search, router); level++) {
        struct detour_step best = cheapest_finish(search, level, router);

        if (best.cost >= UNREACHABLE)
            continue;

        struct tunnel_choices choices = {{add_step(search, best)}, 1};

        if (level && wants_others)
            add_choices(search, level, router, true, &choices);
        return choices;
    }
    return (struct tunnel_choices){0};
}

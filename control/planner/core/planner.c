#include "control/planner/core/planner.h"

#include <string.h>

#include "control/planner/core/coverage.h"
#include "control/planner/core/detour.h"
#include "control/planner/core/tunnel_search.h"
#include "control/planner/topology/spf.h"

/* For what a scheme leaves to the planner: backup paths, and why a primary has no repair. */
struct fallback_search {
    struct detour detour;
    struct spf spf;
    uint64_t *distances;
};

static void add_primaries(struct planner *planner, uint32_t index)
{
    const struct adjacency *adjacency = &planner->topology->adjacencies.items[index];
    const struct scheme *scheme = planner->options->scheme;
    struct router_plan *plan = &planner->plan;

    for (uint32_t destination = 0; destination < planner->topology->destinations.count;
         destination++) {
        if (scheme->is_primary ? !scheme->is_primary(planner, index, destination)
                               : !routing_is_primary(planner->routing, adjacency, destination))
            continue;
        VECTOR_PUSH(&planner->pool, plan->primaries,
                    {.destination = destination, .adjacency = index});
        plan->primary_counts[destination]++;
    }
}

static void fail_link(struct planner *planner, const struct adjacency *adjacency,
                      bool avoids_drained)
{
    failure_clear(&planner->failure);
    plan_add_risks(&planner->routing->graph, &planner->failure, adjacency, PROTECT_LINK);
    if (avoids_drained)
        routing_add_drained(planner->routing, &planner->failure);
}

static struct tunnel_choices find_tunnelled_backups(struct planner *planner,
                                                    const struct adjacency *adjacency,
                                                    bool avoids_drained)
{
    fail_link(planner, adjacency, avoids_drained);
    tunnel_search_begin(planner->tunnels, adjacency->from, &planner->failure);
    return tunnel_search_reach(planner->tunnels, adjacency->to, true);
}

/* The path to the neighbour with the fewest tunnels. Those with other ends go into the plan. */
static struct repair tunnelled_backup(struct planner *planner, uint32_t index)
{
    const struct adjacency *adjacency = &planner->topology->adjacencies.items[index];
    struct tunnel_choices choices = find_tunnelled_backups(planner, adjacency, true);
    struct repair best = {.adjacency = NONE};

    if (!choices.count && planner->routing->drained_links.count)
        choices = find_tunnelled_backups(planner, adjacency, false);
    for (uint32_t i = 0; i < choices.count; i++) {
        struct repair path = detour_trace_back(planner->tunnels->steps.items, choices.last[i],
                                               &planner->pool, &planner->plan.segments);

        if (i)
            VECTOR_PUSH(&planner->pool, planner->plan.other_backups, {index, path});
        else
            best = path;
    }
    return best;
}

static uint32_t find_backup(struct planner *planner, const struct adjacency *adjacency,
                            bool avoids_drained)
{
    enum unprotected ignored;

    fail_link(planner, adjacency, avoids_drained);
    detour_begin(&planner->fallback->detour, adjacency->from, &planner->failure);
    return detour_find(&planner->fallback->detour, adjacency->to,
                       planner->topology->routers.items[adjacency->from].max_stack, &ignored);
}

/* The shortest path to the neighbour that avoids the link. The scheme may have found it already. */
static struct repair shortest_backup(struct planner *planner, uint32_t index,
                                     uint32_t first_primary)
{
    const struct adjacency *adjacency = &planner->topology->adjacencies.items[index];
    bool may_reuse = planner->options->scheme->repairs_serve_as_backups && adjacency->lan == NONE &&
                     !planner->routing->has_unequipped;

    if (planner->tunnels)
        return tunnelled_backup(planner, index);
    for (uint32_t i = first_primary; may_reuse && i < planner->plan.primaries.count; i++) {
        const struct primary *primary = &planner->plan.primaries.items[i];

        if (primary->destination == adjacency->to)
            return primary->repair_count ? *plan_repair(planner, primary, 0)
                                         : (struct repair){.adjacency = NONE};
    }

    uint32_t last =
        planner->routing->drained_links.count ? find_backup(planner, adjacency, true) : NONE;

    if (last == NONE)
        last = find_backup(planner, adjacency, false);
    return last == NONE ? (struct repair){.adjacency = NONE}
                        : detour_repair(&planner->fallback->detour, last, &planner->pool,
                                        &planner->plan.segments);
}

/* Changes the reason "no alternate" to "no other path" where the link's failure disconnects. */
static void refine_reasons(struct planner *planner, struct primary *primaries, uint32_t count)
{
    const struct adjacency *adjacency = &planner->topology->adjacencies.items[primaries->adjacency];
    bool searched = false;

    for (struct primary *primary = primaries; primary < primaries + count; primary++) {
        if (primary->unprotected != UNPROTECTED_NO_ALTERNATE)
            continue;
        if (!searched) {
            fail_link(planner, adjacency, false);
            spf_run(&planner->fallback->spf, &planner->failure, adjacency->from,
                    planner->fallback->distances);
        }
        searched = true;
        if (planner->fallback->distances[primary->destination] == UNREACHABLE)
            primary->unprotected = UNPROTECTED_NO_OTHER_PATH;
    }
}

static struct repair *backup_of(struct planner *planner, uint32_t adjacency)
{
    const struct router *router = &planner->topology->routers.items[planner->plan.router];

    return &planner->plan.backups[adjacency - router->first_adjacency];
}

static void protect_adjacency(struct planner *planner, uint32_t adjacency)
{
    struct router_plan *plan = &planner->plan;
    const struct scheme *scheme = planner->options->scheme;
    struct repair *backup = backup_of(planner, adjacency);
    uint32_t first = plan->primaries.count;

    /* A scheme with back_up() builds its repairs on the backup path; for others it is the reverse.
     */
    add_primaries(planner, adjacency);
    if (scheme->back_up && !scheme->back_up(planner, adjacency, backup))
        *backup = shortest_backup(planner, adjacency, first);
    if (plan->primaries.count > first) {
        scheme->protect(planner, plan->primaries.items + first, plan->primaries.count - first);
        refine_reasons(planner, plan->primaries.items + first, plan->primaries.count - first);
    }
    if (!scheme->back_up)
        *backup = shortest_backup(planner, adjacency, first);
}

static void leave_unprotected(struct planner *planner, uint32_t adjacency)
{
    uint32_t first = planner->plan.primaries.count;

    add_primaries(planner, adjacency);
    for (uint32_t i = first; i < planner->plan.primaries.count; i++)
        planner->plan.primaries.items[i].unprotected = UNPROTECTED_NO_SWERVE;
    *backup_of(planner, adjacency) = (struct repair){.adjacency = NONE};
}

void planner_run(struct planner *planner, uint32_t router)
{
    const struct router *entry = &planner->topology->routers.items[router];
    struct router_plan *plan = &planner->plan;

    plan->router = router;
    plan->primaries.count = plan->repairs.count = plan->segments.count = 0;
    plan->other_backups.count = 0;
    memset(plan->primary_counts, 0, planner->topology->destinations.count * sizeof(uint32_t));
    for (uint32_t adjacency = entry->first_adjacency; adjacency < entry->adjacency_end;
         adjacency++) {
        if (entry->lacks_swerve)
            leave_unprotected(planner, adjacency);
        else
            protect_adjacency(planner, adjacency);
    }
}

static struct fallback_search *create_fallback(struct pool *pool, const struct routing *routing)
{
    struct fallback_search *fallback = POOL_ARRAY(pool, struct fallback_search, 1);

    detour_init(pool, routing, &fallback->detour);
    fallback->detour.never_releases = true;
    spf_init(pool, &routing->graph, &fallback->spf);
    fallback->distances = POOL_ARRAY(pool, uint64_t, routing->graph.node_count);
    return fallback;
}

struct planner *planner_create(const struct routing *routing, const struct plan_options *options,
                               const void *shared)
{
    struct pool pool = {0};
    struct planner *planner = POOL_ARRAY(&pool, struct planner, 1);

    *planner = (struct planner){.pool = pool,
                                .topology = routing->topology,
                                .routing = routing,
                                .options = options,
                                .shared = shared};
    planner->plan.primary_counts =
        POOL_ARRAY(&planner->pool, uint32_t, routing->topology->destinations.count);
    failure_init(&planner->pool, &routing->graph, &planner->failure);
    planner->grader = coverage_start(planner);
    planner->fallback = create_fallback(&planner->pool, routing);
    if (plan_uses_tunnels(options))
        planner->tunnels = tunnel_search_create(&planner->pool, routing,
                                                plan_tunnel_family(routing->topology, options));
    planner->state = options->scheme->start ? options->scheme->start(planner) : NULL;
    return planner;
}

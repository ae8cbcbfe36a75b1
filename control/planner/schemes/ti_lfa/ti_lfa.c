/*
 * Chooses which failure each repair avoids. core/detour.h finds the segments for labels, and
 * core/tunnel_search.h those for tunnels.
 *
 * A router sees only that an adjacency is down, so its repair avoids as much as it can of what may
 * have failed. It tries ever smaller assumed failures until one leaves a path.
 *
 * On a LAN the router can tell whether its own port is down, or just the neighbour. If no single
 * repair serves for both, the primary gets two. The first leaves by the same port, and so is
 * skipped when that port is down.
 *
 * A drained link is about to be taken down, so all assumptions are first tried without any.
 */
#include "control/planner/schemes/ti_lfa/ti_lfa.h"

#include "control/planner/core/tunnel_search.h"

enum avoid {
    AVOID_RISKS,         /* the link or the whole LAN, with what `protect` adds */
    AVOID_NEIGHBOR,      /* across the same LAN */
    AVOID_NEIGHBOR_PORT, /* across the same LAN */
    AVOID_OWN_PORT,
};

static const struct assumption {
    enum avoid avoid;
    uint32_t protect;
} assumptions[] = {
    {AVOID_RISKS, PROTECT_NODE | PROTECT_SRLG},
    {AVOID_RISKS, PROTECT_SRLG},
    {AVOID_RISKS, PROTECT_NODE},
    {AVOID_NEIGHBOR, PROTECT_NODE},
    {AVOID_RISKS, PROTECT_LINK},
    {AVOID_NEIGHBOR_PORT, PROTECT_LINK},
    {AVOID_OWN_PORT, PROTECT_LINK},
};

struct ti_lfa {
    struct detour detour;
    uint32_t *pending;
};

static void *start(struct planner *planner)
{
    struct ti_lfa *state = POOL_ARRAY(&planner->pool, struct ti_lfa, 1);

    detour_init(&planner->pool, planner->routing, &state->detour);
    state->pending = POOL_ARRAY(&planner->pool, uint32_t, planner->topology->destinations.count);
    return state;
}

static bool uses_same_port(const struct assumption *assumption)
{
    return assumption->avoid == AVOID_NEIGHBOR || assumption->avoid == AVOID_NEIGHBOR_PORT;
}

static bool applies(const struct planner *planner, const struct assumption *assumption,
                    const struct adjacency *adjacency)
{
    const struct link *links = planner->topology->links.items;

    if (assumption->protect & ~planner->options->protect ||
        (assumption->avoid != AVOID_RISKS && adjacency->lan == NONE))
        return false;
    return !(assumption->protect & PROTECT_SRLG) || links[adjacency->link].srlgs.count ||
           links[adjacency->far_link].srlgs.count;
}

static void set_failure(struct planner *planner, const struct assumption *assumption,
                        const struct adjacency *adjacency)
{
    struct failure *failure = &planner->failure;

    failure_clear(failure);
    switch (assumption->avoid) {
    case AVOID_RISKS:
        plan_add_risks(&planner->routing->graph, failure, adjacency, assumption->protect);
        break;
    case AVOID_NEIGHBOR:
        failure_add_node(failure, adjacency->to);
        break;
    case AVOID_NEIGHBOR_PORT:
        failure_add_link(failure, adjacency->far_link);
        break;
    case AVOID_OWN_PORT:
        failure_add_link(failure, adjacency->link);
        break;
    }
    if (uses_same_port(assumption))
        VECTOR_EACH (link, planner->topology->routers.items[adjacency->from].links)
            if (*link != adjacency->link)
                failure_add_link(failure, *link);
}

static bool try_tunnels(struct planner *planner, struct primary *primary)
{
    struct tunnel_choices choices =
        tunnel_search_release(planner->tunnels, primary->destination, &primary->unprotected);

    for (uint32_t i = 0; i < choices.count; i++)
        plan_add_repair(planner, primary,
                        detour_trace_back(planner->tunnels->steps.items, choices.last[i],
                                          &planner->pool, &planner->plan.segments));
    return choices.count;
}

static bool try_repair(struct planner *planner, struct detour *detour, struct primary *primary)
{
    if (planner->tunnels)
        return try_tunnels(planner, primary);

    uint32_t last = detour_find(detour, primary->destination,
                                planner->topology->routers.items[detour->source].max_stack,
                                &primary->unprotected);

    if (last != NONE)
        plan_add_repair(planner, primary,
                        detour_repair(detour, last, &planner->pool, &planner->plan.segments));
    return last != NONE;
}

/*
 * The first `pending` entries of state->pending are the primaries that still need a repair. Returns
 * how many are left.
 */
static uint32_t try_assumptions(struct planner *planner, struct primary *primaries,
                                uint32_t pending, bool avoids_drained)
{
    const struct adjacency *adjacency = &planner->topology->adjacencies.items[primaries->adjacency];
    struct ti_lfa *state = planner->state;

    for (const struct assumption *assumption = assumptions;
         pending && assumption < assumptions + ARRAY_SIZE(assumptions); assumption++) {
        uint32_t tried = pending;

        /* The neighbour itself is often the only destination, and cannot be avoided. */
        if (!applies(planner, assumption, adjacency) ||
            (assumption->protect & PROTECT_NODE && pending == 1 &&
             primaries[state->pending[0]].destination == adjacency->to))
            continue;
        set_failure(planner, assumption, adjacency);
        if (avoids_drained)
            routing_add_drained(planner->routing, &planner->failure);
        if (planner->tunnels)
            tunnel_search_begin(planner->tunnels, adjacency->from, &planner->failure);
        else
            detour_begin(&state->detour, adjacency->from, &planner->failure);
        pending = 0;
        for (uint32_t i = 0; i < tried; i++) {
            struct primary *primary = &primaries[state->pending[i]];
            bool same_port = uses_same_port(assumption), repaired = false;

            if (!same_port || !primary->repair_count)
                repaired = try_repair(planner, &state->detour, primary);
            /* A repair by the same port still needs a second one for when that port is down. */
            if (!repaired || same_port)
                state->pending[pending++] = state->pending[i];
        }
    }
    return pending;
}

static void protect(struct planner *planner, struct primary *primaries, uint32_t count)
{
    struct ti_lfa *state = planner->state;
    uint32_t pending = count;

    for (uint32_t i = 0; i < count; i++) {
        state->pending[i] = i;
        primaries[i].unprotected = UNPROTECTED_NO_OTHER_PATH;
    }
    if (planner->routing->drained_links.count)
        pending = try_assumptions(planner, primaries, pending, true);
    try_assumptions(planner, primaries, pending, false);
    for (uint32_t i = 0; i < count; i++)
        if (primaries[i].repair_count)
            primaries[i].unprotected = UNPROTECTED_UNSTATED;
}

const struct scheme scheme_ti_lfa = {
    .name = "ti-lfa",
    .most_failures = 1,
    .allows_unequipped = true,
    .allows_tunnels = true,
    .repairs_serve_as_backups = true,
    .start = start,
    .protect = protect,
};

/*
 * Loop-free alternates (RFC 5286) and remote ones (RFC 7490, with node protection as in RFC 8102).
 *
 * A candidate is a release point: the neighbour that the packet is handed to, or a router that it
 * is tunnelled to from there. Each inequality of the RFCs says that no shortest path of some leg
 * passes a certain node or link, and is written so here.
 */
#include "control/planner/schemes/lfa/lfa.h"

#include <string.h>

#include "control/planner/core/tunnel_search.h"

/* The failures that a path avoids. Higher bits are preferred; see preference(). */
enum {
    MISSES_LINK = 1, /* the primary's link, or its LAN: inequality 4 */
    MISSES_NODE = 2, /* the primary next hop: inequality 3 */
    MISSES_SRLG = 4, /* the links that share a risk with it */
};

enum {
    NO_STACK_LIMIT = 2 /* a remote alternate never takes more labels than this */
};

struct tunnel {
    uint32_t adjacency, end;
    uint32_t misses;
};

struct lfa {
    struct planner *planner;
    const struct lfa_settings *settings;
    const struct adjacency *primary;
    struct failure link, node, srlg;
    VECTOR(struct tunnel) neighbors, tunnels; /* a neighbour is a tunnel of no length */
    VECTOR(struct tunnel) others;             /* scratch space for add_other_ends() */
};

struct candidate {
    struct tunnel tunnel;
    bool is_primary;
    uint64_t cost;
};

static void *start(struct planner *planner)
{
    struct lfa *lfa = POOL_ARRAY(&planner->pool, struct lfa, 1);
    const struct graph *graph = &planner->routing->graph;

    lfa->planner = planner;
    lfa->settings = plan_settings(planner->options);
    failure_init(&planner->pool, graph, &lfa->link);
    failure_init(&planner->pool, graph, &lfa->node);
    failure_init(&planner->pool, graph, &lfa->srlg);
    if (planner->topology->overlay.routers.count) {
        planner->overlay = POOL_ARRAY(&planner->pool, struct overlay_routing, 1);
        *planner->overlay =
            (struct overlay_routing){.pool = &planner->pool, .routing = planner->routing};
        overlay_routing_compute(planner->overlay, &planner->topology->overlay);
    }
    return lfa;
}

static uint32_t adjacency_misses(const struct lfa *lfa, const struct adjacency *adjacency)
{
    const struct graph *graph = &lfa->planner->routing->graph;

    return (failure_spares(&lfa->link, graph, adjacency) ? MISSES_LINK : 0U) |
           (failure_spares(&lfa->node, graph, adjacency) ? MISSES_NODE : 0U) |
           (failure_spares(&lfa->srlg, graph, adjacency) ? MISSES_SRLG : 0U);
}

/* Returns 0 if there is no path, or if one may come back to this router (inequality 1). */
static uint32_t leg_misses(const struct lfa *lfa, uint32_t from, uint32_t to)
{
    const struct routing *routing = lfa->planner->routing;

    if (routing_delivers(routing, from, to))
        return MISSES_LINK | MISSES_NODE | MISSES_SRLG;
    if (!routing_is_loop_free(routing, from, lfa->primary->from, to))
        return 0;

    bool misses_link = routing_avoids(routing, &lfa->link, from, to);
    bool shares_risk = lfa->srlg.links.count > lfa->link.links.count;
    bool misses_srlg = shares_risk ? routing_avoids(routing, &lfa->srlg, from, to) : misses_link;

    return (misses_link ? MISSES_LINK : 0U) |
           (routing_avoids(routing, &lfa->node, from, to) ? MISSES_NODE : 0U) |
           (misses_srlg ? MISSES_SRLG : 0U);
}

/* RFC 5286 section 3.5: a drained link carries no alternate. */
static void find_neighbors(struct lfa *lfa)
{
    const struct topology *topology = lfa->planner->topology;
    const struct router *router = &topology->routers.items[lfa->primary->from];

    lfa->neighbors.count = 0;
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[i];

        if (adjacency != lfa->primary && !adjacency_is_drained(topology, adjacency))
            VECTOR_PUSH(&lfa->planner->pool, lfa->neighbors,
                        {i, adjacency->to, adjacency_misses(lfa, adjacency)});
    }
}

/* Labels need Swerve all the way, but an IP tunnel needs it only at its end. */
static bool may_tunnel(const struct lfa *lfa, uint32_t neighbor, uint32_t end)
{
    const struct planner *planner = lfa->planner;

    if (plan_uses_tunnels(planner->options))
        return end != neighbor && !planner->topology->routers.items[end].lacks_swerve;
    return end != neighbor && routing_carries_labels(planner->routing, neighbor, end);
}

/* The extended P-space of RFC 7490 section 5.2.1.2. */
static void find_tunnels(struct lfa *lfa)
{
    lfa->tunnels.count = 0;
    VECTOR_EACH (neighbor, lfa->neighbors) {
        for (uint32_t end = 0; end < lfa->planner->topology->routers.count; end++) {
            uint32_t misses = may_tunnel(lfa, neighbor->end, end)
                                  ? neighbor->misses & leg_misses(lfa, neighbor->end, end)
                                  : 0;

            /* A downstream release point prevents no loop if the tunnel meets the failure. */
            if (misses & MISSES_LINK && (misses & MISSES_NODE || !lfa->settings->downstream))
                VECTOR_PUSH(&lfa->planner->pool, lfa->tunnels, {neighbor->adjacency, end, misses});
        }
    }
}

/* RFC 5286 section 3.6: protecting both node and link is best, then the node, then the link. */
static uint32_t preference(const struct lfa *lfa, const struct candidate *candidate)
{
    uint32_t wanted = MISSES_LINK | MISSES_NODE |
                      (lfa->planner->options->protect & PROTECT_SRLG ? MISSES_SRLG : 0U);

    return (candidate->tunnel.misses & wanted) * 2 + candidate->is_primary;
}

static bool is_better(const struct lfa *lfa, const struct candidate *a, const struct candidate *b)
{
    if (!b->tunnel.misses)
        return true;
    if (preference(lfa, a) != preference(lfa, b))
        return preference(lfa, a) > preference(lfa, b);
    if (a->cost != b->cost)
        return a->cost < b->cost;
    return strcmp(topology_name(lfa->planner->topology, a->tunnel.end),
                  topology_name(lfa->planner->topology, b->tunnel.end)) < 0;
}

/* The best release point that avoids all of `required`. If there is none, `misses` is 0. */
static struct candidate choose(const struct lfa *lfa, const struct tunnel *tunnels, uint32_t count,
                               uint32_t destination, uint32_t required, uint32_t max_stack)
{
    const struct planner *planner = lfa->planner;
    const struct routing *routing = planner->routing;
    uint64_t own_distance = routing_row(routing, lfa->primary->from)[destination];
    struct candidate best = {0};

    for (uint32_t i = 0; i < count; i++) {
        const struct adjacency *first = &planner->topology->adjacencies.items[tunnels[i].adjacency];
        struct candidate candidate = {.tunnel = tunnels[i], .cost = first->cost};
        bool is_remote = first->to != tunnels[i].end;

        if (lfa->primary->to == destination)
            candidate.tunnel.misses &= ~(uint32_t)MISSES_NODE;
        /*
         * RFC 7490 section 5.2.2 takes the nearest release point, not the shortest whole path. So
         * one that cannot win is dropped before any distance from it has to be computed.
         */
        if (is_remote) {
            candidate.cost += routing_row(routing, first->to)[tunnels[i].end];
            if (!is_better(lfa, &candidate, &best))
                continue;
        }

        uint64_t onward = routing_onward(routing, tunnels[i].end, destination);

        candidate.tunnel.misses &= leg_misses(lfa, tunnels[i].end, destination);
        if (!candidate.tunnel.misses || (candidate.tunnel.misses & required) != required)
            continue;
        if (is_remote && max_stack < 2 && routing_needs_label(routing, tunnels[i].end, destination))
            continue;
        if (lfa->settings->downstream && onward >= own_distance) /* inequality 2 */
            continue;
        if (!is_remote) {
            candidate.cost += onward;
            candidate.is_primary = candidate.cost == own_distance;
        }
        if (is_better(lfa, &candidate, &best))
            best = candidate;
    }
    return best;
}

static void add_repair(struct planner *planner, struct primary *primary, struct tunnel tunnel)
{
    bool remote = planner->topology->adjacencies.items[tunnel.adjacency].to != tunnel.end;

    plan_add_repair(planner, primary,
                    (struct repair){.adjacency = tunnel.adjacency,
                                    .first_segment = planner->plan.segments.count,
                                    .segment_count = remote});
    if (remote)
        VECTOR_PUSH(&planner->pool, planner->plan.segments, {tunnel.end, NONE});
}

static uint32_t wanted_misses(const struct lfa *lfa)
{
    uint32_t protect = lfa->planner->options->protect;

    return MISSES_LINK | (protect & PROTECT_NODE ? MISSES_NODE : 0U) |
           (protect & PROTECT_SRLG ? MISSES_SRLG : 0U);
}

/* Follows an IP tunnel with others that protect as much, in case its end fails its probes. */
static void add_other_ends(struct lfa *lfa, struct primary *primary, struct tunnel chosen)
{
    uint32_t required = chosen.misses & wanted_misses(lfa);

    lfa->others.count = 0;
    VECTOR_EACH (tunnel, lfa->tunnels)
        VECTOR_PUSH(&lfa->planner->pool, lfa->others, *tunnel);
    for (uint32_t i = 1; i < TUNNEL_CHOICES; i++) {
        uint32_t kept = 0;

        VECTOR_EACH (tunnel, lfa->others)
            if (tunnel->end != chosen.end)
                lfa->others.items[kept++] = *tunnel;
        lfa->others.count = kept;
        chosen =
            choose(lfa, lfa->others.items, kept, primary->destination, required, NO_STACK_LIMIT)
                .tunnel;
        if (!chosen.misses)
            return;
        add_repair(lfa->planner, primary, chosen);
    }
}

/* A remote alternate serves where no neighbour does, or where it protects more than any. */
static struct candidate choose_for_link(struct lfa *lfa, struct primary *primary)
{
    struct candidate near = choose(lfa, lfa->neighbors.items, lfa->neighbors.count,
                                   primary->destination, MISSES_LINK, 1);
    uint32_t wanted = wanted_misses(lfa);

    if ((near.tunnel.misses & wanted) == wanted)
        return near;

    uint32_t max_stack = plan_uses_tunnels(lfa->planner->options)
                             ? NO_STACK_LIMIT
                             : lfa->planner->topology->routers.items[lfa->primary->from].max_stack;
    struct candidate far = choose(lfa, lfa->tunnels.items, lfa->tunnels.count, primary->destination,
                                  MISSES_LINK, max_stack);

    if (max_stack < 2 && choose(lfa, lfa->tunnels.items, lfa->tunnels.count, primary->destination,
                                MISSES_LINK, NO_STACK_LIMIT)
                             .tunnel.misses)
        primary->unprotected = UNPROTECTED_STACK_DEPTH;
    return (far.tunnel.misses & wanted) > (near.tunnel.misses & wanted) ? far : near;
}

/*
 * The physical failures that the paths through a virtual router avoid. An IGP could not tell all of
 * that, since it does not know which physical link carries a virtual one.
 */
static uint32_t virtual_misses(const struct lfa *lfa, const struct virtual_link *entry,
                               uint32_t destination)
{
    const struct planner *planner = lfa->planner;
    const struct failure *failures[] = {&lfa->link, &lfa->node, &lfa->srlg};
    uint32_t misses =
        adjacency_misses(lfa, &planner->topology->adjacencies.items[entry->adjacency]);

    for (uint32_t i = 0; i < ARRAY_SIZE(failures); i++) {
        struct overlay_probe probe = overlay_routing_probe(
            planner->overlay, entry->to, lfa->primary->from, destination, failures[i]);

        if (probe.returns || probe.meets_failure)
            misses &= ~(1U << i);
    }
    return lfa->primary->to == destination ? misses & ~(uint32_t)MISSES_NODE : misses;
}

/* A virtual router serves where it protects more of what is wanted than any other alternate. */
static bool add_virtual_repair(struct lfa *lfa, struct primary *primary, uint32_t to_beat)
{
    struct planner *planner = lfa->planner;
    const struct overlay *overlay = &planner->topology->overlay;
    const struct virtual_link *best = NULL;

    VECTOR_EACH (link, overlay->links) {
        if (link->from != NONE || link->hosts[0] != lfa->primary->from)
            continue;

        uint32_t misses = virtual_misses(lfa, link, primary->destination) & wanted_misses(lfa);

        if (misses & MISSES_LINK && misses > (to_beat & wanted_misses(lfa))) {
            best = link;
            to_beat = misses;
        }
    }
    if (best)
        plan_add_repair(planner, primary,
                        (struct repair){.adjacency = best->adjacency,
                                        .virtual_router = &overlay->routers.items[best->to]});
    return best != NULL;
}

static void protect_primary(struct lfa *lfa, struct primary *primary)
{
    primary->unprotected = UNPROTECTED_NO_ALTERNATE;

    struct candidate for_link = choose_for_link(lfa, primary);

    if (lfa->planner->overlay && add_virtual_repair(lfa, primary, for_link.tunnel.misses)) {
        primary->unprotected = UNPROTECTED_UNSTATED;
        return;
    }

    /*
     * RFC 5286 section 3.3: on a LAN, an alternate can protect the node but not the link. If it
     * leaves by the primary's own port, the router can tell which of the two has failed, and so can
     * keep a repair for each.
     */
    if (lfa->primary->lan != NONE && !(for_link.tunnel.misses & MISSES_NODE)) {
        struct candidate for_node = choose(lfa, lfa->neighbors.items, lfa->neighbors.count,
                                           primary->destination, MISSES_NODE, 1);

        if (for_node.tunnel.misses &&
            (!for_link.tunnel.misses ||
             lfa->planner->topology->adjacencies.items[for_node.tunnel.adjacency].link ==
                 lfa->primary->link))
            add_repair(lfa->planner, primary, for_node.tunnel);
    }
    if (for_link.tunnel.misses)
        add_repair(lfa->planner, primary, for_link.tunnel);
    if (for_link.tunnel.misses && plan_uses_tunnels(lfa->planner->options) &&
        VECTOR_LAST(lfa->planner->plan.repairs)->segment_count)
        add_other_ends(lfa, primary, for_link.tunnel);
    if (primary->repair_count)
        primary->unprotected = UNPROTECTED_UNSTATED;
}

static void protect(struct planner *planner, struct primary *primaries, uint32_t count)
{
    struct lfa *lfa = planner->state;

    lfa->primary = &planner->topology->adjacencies.items[primaries->adjacency];
    failure_clear(&lfa->link);
    failure_clear(&lfa->node);
    failure_clear(&lfa->srlg);
    plan_add_risks(&planner->routing->graph, &lfa->link, lfa->primary, PROTECT_LINK);
    failure_add_node(&lfa->node, lfa->primary->to);
    plan_add_risks(&planner->routing->graph, &lfa->srlg, lfa->primary, PROTECT_SRLG);
    find_neighbors(lfa);
    if (lfa->settings->remote)
        find_tunnels(lfa);
    for (struct primary *primary = primaries; primary < primaries + count; primary++)
        protect_primary(lfa, primary);
}

static const struct scheme_option option_table[] = {
    {.name = "remote",
     .help = "tunnel to remote alternates (RFC 7490)",
     .type = SCHEME_FLAG,
     .offset = offsetof(struct lfa_settings, remote),
     .id_position = 1},
    {.name = "downstream",
     .help = "use only alternates that are nearer the destination",
     .type = SCHEME_FLAG,
     .offset = offsetof(struct lfa_settings, downstream),
     .id_position = 2},
};

static const struct scheme_variant variants[] = {
    {.settings = &(const struct lfa_settings){.remote = true}},
};

const struct scheme scheme_lfa = {
    .name = "lfa",
    .most_failures = 1,
    .allows_unequipped = true,
    .allows_tunnels = true,
    .uses_virtual_routers = true,
    .settings_size = sizeof(struct lfa_settings),
    .default_settings = &(const struct lfa_settings){0},
    .options = option_table,
    .option_count = ARRAY_SIZE(option_table),
    .variants = variants,
    .variant_count = ARRAY_SIZE(variants),
    .start = start,
    .protect = protect,
};

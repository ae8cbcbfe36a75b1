/*
 * Finds the fewest segments along a post-convergence path, for all destinations in one search.
 *
 * Only the affected nodes are searched again: those with a shortest path through the failure. Each
 * learns two things from its predecessors on the new shortest paths: its own best waypoint, and its
 * release points. A release point is an earlier waypoint whose current shortest paths to the node
 * all avoid the failure, and are as short as the new ones. From there no further segment is needed.
 *
 * Any part of a safe path is safe too. So a node's release points are among its predecessors and
 * their release points. Only those with the fewest segments are kept: one more segment reaches the
 * node itself, which then serves as well as any other.
 */
#include <string.h>

#include "control/planner/core/detour.h"

void detour_init(struct pool *pool, const struct routing *routing, struct detour *detour)
{
    uint32_t nodes = routing->graph.node_count;

    *detour = (struct detour){
        .pool = pool,
        .routing = routing,
        .distance = POOL_ARRAY(pool, uint64_t, nodes),
        .nodes = POOL_ARRAY(pool, struct detour_node, nodes),
        .affected = POOL_ARRAY(pool, uint32_t, nodes + 1),
        .is_affected = POOL_ARRAY(pool, bool, nodes),
        .cheapest = POOL_ARRAY(pool, uint32_t, nodes),
    };
    spf_init(pool, &routing->graph, &detour->spf);
}

/* If `distance` is that of a shortest path to `node`, marks all nodes reached through it. */
static void mark_beyond(struct detour *detour, uint32_t node, uint64_t distance)
{
    const struct routing *routing = detour->routing;
    const uint64_t *before = routing_row(routing, detour->source);
    uint32_t nodes = routing->graph.node_count;
    bool *is_affected = detour->is_affected;

    if (distance != before[node] || distance >= UNREACHABLE)
        return;
    if (routing->graph.overloaded[node]) {
        for (uint32_t to = 0; to < nodes; to++)
            is_affected[to] |=
                distance + routing_onward_of_overloaded(routing, node, to) == before[to];
        return;
    }

    const uint64_t *onward = routing_row(routing, node);

    for (uint32_t to = 0; to < nodes; to++)
        is_affected[to] |= distance + onward[to] == before[to];
}

static uint32_t find_affected(struct detour *detour)
{
    const struct graph *graph = &detour->routing->graph;
    const uint64_t *before = routing_row(detour->routing, detour->source);
    uint32_t count = 0;

    memset(detour->is_affected, 0, graph->node_count);
    VECTOR_EACH (node, detour->failure->nodes)
        mark_beyond(detour, *node, before[*node]);
    VECTOR_EACH (index, detour->failure->links) {
        const struct link *link = &graph->topology->links.items[*index];

        for (uint32_t side = 0; side < 2; side++) {
            uint32_t near = graph_link_node(graph, link, side);

            if (graph_may_take(graph, NULL, detour->source, near, *index))
                mark_beyond(detour, graph_link_node(graph, link, !side),
                            before[near] + graph_link_cost(link, side));
        }
    }
    for (uint32_t node = 0; node < graph->node_count; node++) {
        detour->affected[count] = node;
        count += detour->is_affected[node];
    }
    return count;
}

void detour_begin(struct detour *detour, uint32_t source, const struct failure *failure)
{
    const struct routing *routing = detour->routing;
    const struct router *router = &routing->topology->routers.items[source];

    detour->source = source;
    detour->failure = failure;
    detour->search++;
    detour->waypoints.count = detour->releases.count = 0;
    detour->first_limited = NONE;
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        const struct adjacency *adjacency = &routing->topology->adjacencies.items[i];

        if (failure_spares(failure, &routing->graph, adjacency))
            detour_add_waypoint(detour,
                                (struct detour_step){adjacency->to, i, NONE, 0, adjacency->cost});
    }
    detour->first_hop_count = detour->waypoints.count;

    memcpy(detour->distance, routing_row(routing, source),
           routing->graph.node_count * sizeof(uint64_t));
    spf_begin_partial(&detour->spf, failure, source, detour->distance, detour->affected,
                      find_affected(detour));
}

static bool is_as_short(const struct detour *detour, const struct detour_step *waypoint,
                        uint32_t node)
{
    return waypoint->cost + routing_onward(detour->routing, waypoint->router, node) ==
           detour->distance[node];
}

/* Keeps the waypoint if it is a release point of the node, and as good as those found so far. */
static void offer_release(struct detour *detour, uint32_t node, uint32_t index)
{
    struct detour_node *entry = &detour->nodes[node];
    const struct detour_step *waypoint = &detour->waypoints.items[index];
    uint32_t fewest =
        entry->release_count
            ? detour->waypoints.items[detour->releases.items[entry->first_release]].segments
            : NONE;

    if (waypoint->segments > fewest || !is_as_short(detour, waypoint, node))
        return;
    for (uint32_t i = 0; i < entry->release_count; i++)
        if (detour->releases.items[entry->first_release + i] == index)
            return;
    if (!routing_avoids(detour->routing, detour->failure, waypoint->router, node))
        return;
    if (waypoint->segments < fewest)
        detour->releases.count = entry->first_release;
    VECTOR_PUSH(detour->pool, detour->releases, index);
    entry->release_count = detour->releases.count - entry->first_release;
}

static struct detour_node *open_node(struct detour *detour, uint32_t node)
{
    detour->nodes[node] = (struct detour_node){detour->search, NONE, detour->releases.count, 0};
    return &detour->nodes[node];
}

/*
 * Sets the node's own waypoint: `arrival`, unless a node segment from a release point is as good.
 */
static void close_node(struct detour *detour, uint32_t node, struct detour_step arrival)
{
    struct detour_node *entry = &detour->nodes[node];

    if (entry->release_count) {
        uint32_t release = detour->releases.items[entry->first_release];
        uint32_t segments = detour->waypoints.items[release].segments;

        if (segments < arrival.segments)
            arrival =
                (struct detour_step){node, NONE, release, segments + 1, detour->distance[node]};
        else
            entry->release_count = 0;
    }
    entry->waypoint = detour_add_waypoint(detour, arrival);
}

/* An unaffected router keeps its shortest paths, so its release points are their first hops. */
static void visit_unaffected(struct detour *detour, uint32_t router)
{
    struct detour_step arrival = {.segments = NONE};
    struct detour_node *entry = open_node(detour, router);

    for (uint32_t i = 0; i < detour->first_hop_count; i++) {
        if (!is_as_short(detour, &detour->waypoints.items[i], router))
            continue;
        if (detour->waypoints.items[i].router == router) {
            arrival = detour->waypoints.items[i];
            break;
        }
        VECTOR_PUSH(detour->pool, detour->releases, i);
        entry->release_count++;
    }
    close_node(detour, router, arrival);
}

static void ensure_visited(struct detour *detour, uint32_t router)
{
    if (detour->nodes[router].search != detour->search && router != detour->source)
        visit_unaffected(detour, router);
}

static void inherit_releases(struct detour *detour, uint32_t node, uint32_t predecessor)
{
    const struct detour_node *earlier = &detour->nodes[predecessor];

    for (uint32_t i = 0; i < earlier->release_count; i++)
        offer_release(detour, node, detour->releases.items[earlier->first_release + i]);
}

static void visit_affected(struct detour *detour, uint32_t router)
{
    const struct graph *graph = &detour->routing->graph;
    const struct adjacency *adjacencies = graph->topology->adjacencies.items;
    struct detour_step arrival = {.segments = NONE};
    uint32_t tight[SWERVE_MAX_ADJACENCIES], count = 0;

    VECTOR_EACH (index, graph->topology->routers.items[router].arrivals) {
        const struct adjacency *adjacency = &adjacencies[*index];

        if (detour->distance[adjacency->from] + adjacency->cost == detour->distance[router] &&
            failure_spares(detour->failure, graph, adjacency) &&
            graph_may_take(graph, NULL, detour->source, adjacency->from, adjacency->link)) {
            ensure_visited(detour, adjacency->from);
            tight[count++] = *index;
        }
    }
    open_node(detour, router);
    for (uint32_t i = 0; i < count; i++) {
        uint32_t from = adjacencies[tight[i]].from;
        uint32_t previous = from == detour->source ? NONE : detour->nodes[from].waypoint;
        uint32_t segments = previous == NONE ? 0 : detour->waypoints.items[previous].segments + 1;

        if (segments < arrival.segments)
            arrival = (struct detour_step){router, tight[i], previous, segments,
                                           detour->distance[router]};
        if (previous != NONE) {
            inherit_releases(detour, router, from);
            offer_release(detour, router, previous);
        }
    }
    close_node(detour, router, arrival);
}

/* A packet at any owner of the prefix has arrived, so the best owner's waypoint is the prefix's. */
static void visit_shared_prefix(struct detour *detour, uint32_t node)
{
    const struct graph_node *arcs = &detour->routing->graph.nodes[node];
    struct detour_step arrival = {.segments = NONE};

    for (const struct arc *arc = arcs->in; arc < arcs->in_end; arc++)
        if (detour->distance[arc->node] + arc->cost == detour->distance[node])
            ensure_visited(detour, arc->node);

    struct detour_node *entry = open_node(detour, node);

    for (const struct arc *arc = arcs->in; arc < arcs->in_end; arc++) {
        if (detour->distance[arc->node] + arc->cost != detour->distance[node])
            continue;
        inherit_releases(detour, node, arc->node);
        if (detour->waypoints.items[detour->nodes[arc->node].waypoint].segments < arrival.segments)
            arrival = detour->waypoints.items[detour->nodes[arc->node].waypoint];
    }
    if (entry->release_count &&
        detour->waypoints.items[detour->releases.items[entry->first_release]].segments >=
            arrival.segments)
        entry->release_count = 0;
    entry->waypoint = detour_add_waypoint(detour, arrival);
}

/*
 * Continues the search until the destination is settled. Costs are positive, so a router's
 * predecessors are always visited before it.
 */
static bool reach(struct detour *detour, uint32_t destination)
{
    uint32_t routers = detour->routing->topology->routers.count;

    if (detour->failure->node_failed[destination])
        return false;
    if (destination < routers && !detour->is_affected[destination])
        ensure_visited(detour, destination);
    while (detour->nodes[destination].search != detour->search) {
        uint32_t node = spf_next(&detour->spf);

        if (node == NONE)
            break;
        if (node < routers)
            visit_affected(detour, node);
    }
    if (destination >= routers && detour->distance[destination] < UNREACHABLE)
        visit_shared_prefix(detour, destination);
    return detour->nodes[destination].search == detour->search;
}

uint32_t detour_post_convergence(struct detour *detour, uint32_t destination)
{
    const struct detour_node *entry = &detour->nodes[destination];

    if (!reach(detour, destination))
        return NONE;
    if (entry->release_count < 2)
        return entry->release_count ? detour->releases.items[entry->first_release]
                                    : entry->waypoint;
    /* Equally good repairs take turns, which spreads the load. */
    return detour->releases.items[entry->first_release + destination % entry->release_count];
}

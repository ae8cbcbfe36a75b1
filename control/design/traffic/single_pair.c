/*
 * LWO-APX (Parham, algorithm 2.1), for traffic between one pair of routers. It finds an acyclic
 * maximum flow. Each router keeps those outgoing links over which an even split carries the most.
 * Costs are then set so that exactly the kept links lie on shortest paths.
 */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "control/design/traffic/problem.h"

struct pair {
    struct pool pool;
    const struct traffic_problem *problem;
    const struct graph *graph;
    uint32_t source, target;
    double *flows; /* of each link direction; then its effective capacity, or 0 if it is not kept */
    uint8_t *marks;
    double *effective; /* capacity of each node */
    uint32_t *heights;
};

enum {
    UNSEEN,
    ENTERED,
    LEFT
};

#define EACH_DIRECTION(direction, pair, node)          \
    for (uint32_t direction##_position = 0, direction; \
         ((direction) = direction_at(pair, node, &direction##_position)) != NONE;)

static uint32_t direction_at(const struct pair *pair, uint32_t node, uint32_t *position)
{
    const struct graph_node *arcs = &pair->graph->nodes[node];

    for (const struct arc *arc; (arc = arcs->out + (*position)++) < arcs->out_end;)
        if (arc->link != NONE)
            return topology_direction(pair->problem->topology, arc->link, node);
    return NONE;
}

/*
 * Sends up to `most` along one path whose spare capacity is at least `least`. Returns the amount.
 */
static double augment(struct pair *pair, uint32_t node, double most, double least)
{
    if (node == pair->target)
        return most;
    pair->marks[node] = ENTERED;
    EACH_DIRECTION (direction, pair, node) {
        uint32_t far = graph_direction_node(pair->graph, direction ^ 1);
        double back = pair->flows[direction ^ 1],
               room = back + (pair->graph->overloaded[node] && node != pair->source
                                  ? 0
                                  : pair->problem->capacities[direction] - pair->flows[direction]);
        double sent =
            room < least || pair->marks[far] ? 0 : augment(pair, far, fmin(most, room), least);

        if (sent > 0) {
            pair->flows[direction ^ 1] -= fmin(back, sent);
            pair->flows[direction] += sent - fmin(back, sent);
            return sent;
        }
    }
    return 0;
}

/* Cancels the flow around one cycle that is reachable from the node. `path` led to the node. */
static double cancel(struct pair *pair, uint32_t node, uint32_t *path, uint32_t depth)
{
    pair->marks[node] = ENTERED;
    EACH_DIRECTION (direction, pair, node) {
        uint32_t far = graph_direction_node(pair->graph, direction ^ 1);
        double amount = INFINITY;

        if (pair->flows[direction] <= 0 || pair->marks[far] == LEFT)
            continue;
        path[depth] = direction;
        if (pair->marks[far] == UNSEEN) {
            amount = cancel(pair, far, path, depth + 1);
            if (amount > 0)
                return amount;
            continue;
        }

        uint32_t first = depth;

        while (graph_direction_node(pair->graph, path[first]) != far)
            first--;
        for (uint32_t i = first; i <= depth; i++)
            amount = fmin(amount, pair->flows[path[i]]);
        for (uint32_t i = first; i <= depth; i++)
            pair->flows[path[i]] -= amount;
        return amount;
    }
    pair->marks[node] = LEFT;
    return 0;
}

static void find_acyclic_flow(struct pair *pair)
{
    uint32_t nodes = pair->graph->node_count, *path = POOL_ARRAY(&pair->pool, uint32_t, nodes);

    /* Augment along wide paths first, so that few are needed. Capacities are integers. */
    for (int bits = 60; bits >= 0;) {
        memset(pair->marks, UNSEEN, nodes);
        if (augment(pair, pair->source, INFINITY, ldexp(1, bits)) == 0)
            bits--;
    }
    do
        memset(pair->marks, UNSEEN, nodes);
    while (cancel(pair, pair->source, path, 0) > 0);
    memset(pair->marks, UNSEEN, nodes);
}

/* Lines 5 to 10 of the algorithm. A node's height exceeds that of each next hop that it keeps. */
static void keep_best_directions(struct pair *pair, uint32_t node)
{
    double threshold = INFINITY;

    pair->marks[node] = LEFT;
    pair->effective[node] = node == pair->target ? INFINITY : 0;
    EACH_DIRECTION (direction, pair, node) {
        uint32_t far = graph_direction_node(pair->graph, direction ^ 1);

        if (pair->flows[direction] > 0 && !pair->marks[far])
            keep_best_directions(pair, far);
        pair->flows[direction] = fmin(pair->flows[direction], pair->effective[far]);
    }
    EACH_DIRECTION (direction, pair, node) {
        double total = 0;

        EACH_DIRECTION (other, pair, node)
            total += pair->flows[other] >= pair->flows[direction] ? pair->flows[direction] : 0;
        if (total > pair->effective[node]) {
            pair->effective[node] = total;
            threshold = pair->flows[direction];
        }
    }
    EACH_DIRECTION (direction, pair, node) {
        uint32_t height = pair->heights[graph_direction_node(pair->graph, direction ^ 1)] +
                          pair->problem->options->range.least;

        if (pair->flows[direction] < threshold)
            pair->flows[direction] = 0;
        else if (height > pair->heights[node])
            pair->heights[node] = height;
    }
}

bool traffic_weights_for_one(const struct traffic_problem *problem,
                             struct traffic_solution *solution)
{
    const struct graph *graph = &problem->routing.graph;
    struct pair pair = {.problem = problem,
                        .graph = graph,
                        .source = problem->commodities.items->source,
                        .target = problem->commodities.items->target};

    /* The direction from a LAN has no cost that could be set. */
    if (problem->topology->lans.count)
        return false;
    pair.flows = POOL_ARRAY(&pair.pool, double, problem->directions);
    pair.marks = POOL_ARRAY(&pair.pool, uint8_t, graph->node_count);
    pair.effective = POOL_ARRAY(&pair.pool, double, graph->node_count);
    pair.heights = POOL_ARRAY(&pair.pool, uint32_t, graph->node_count);
    find_acyclic_flow(&pair);
    keep_best_directions(&pair, pair.source);

    uint32_t too_long = pair.heights[pair.source] + 1;
    bool fits = too_long <= problem->options->range.most;

    for (uint32_t direction = 0; fits && direction < problem->directions; direction++) {
        uint32_t near = graph_direction_node(graph, direction),
                 far = graph_direction_node(graph, direction ^ 1);
        bool is_kept = pair.flows[direction] > 0 && pair.marks[near];

        if (is_kept || !(problem->options->range.symmetric && pair.flows[direction ^ 1] > 0 &&
                         pair.marks[far]))
            solution->costs[direction] =
                is_kept ? pair.heights[near] - pair.heights[far] : too_long;
        if (is_kept && problem->options->range.symmetric)
            solution->costs[direction ^ 1] = solution->costs[direction];
    }
    pool_free(&pair.pool);
    return fits;
}

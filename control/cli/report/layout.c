/*
 * Places routers by their coordinates, or else so that distances on the page follow those in the
 * graph: stress is minimised by stochastic gradient descent, after Zheng, Pawar and Goodman.
 */
#include <math.h>

#include "control/cli/report/report.h"
#include "control/common/base/random.h"
#include "control/planner/topology/spf.h"

#define WIDTH 1000.0
#define HEIGHT 620.0
#define UNIT 100.0 /* the cost of a plain link */

enum {
    ROUNDS = 40,
    SETTLING_ROUNDS = 200
};

struct layout {
    struct pool pool;
    const struct graph *graph;
    uint32_t count, routers;
    struct point *points;
    uint64_t seed;
};

static uint32_t node_of(const struct layout *layout, uint32_t point)
{
    return point < layout->routers ? point
                                   : graph_pseudonode(layout->graph, point - layout->routers);
}

static uint32_t point_of(const struct layout *layout, uint32_t node)
{
    return node < layout->routers ? node
                                  : node - graph_pseudonode(layout->graph, 0) + layout->routers;
}

static double jitter(struct layout *layout)
{
    return random_below(&layout->seed, 1 << 20) / (double)(1 << 20) - 0.5;
}

static double degree(const struct graph *graph, uint32_t node)
{
    return (double)(graph->nodes[node].out_end - graph->nodes[node].out);
}

/* A link between two hubs is longer, which makes room around them. */
static struct graph graph_of_lengths(struct layout *layout)
{
    const struct graph *graph = layout->graph;
    struct graph lengths = {graph->topology,
                            graph->node_count,
                            POOL_ARRAY(&layout->pool, struct graph_node, graph->node_count),
                            POOL_ARRAY(&layout->pool, bool, graph->node_count),
                            {0}};

    for (uint32_t node = 0; node < graph->node_count; node++) {
        struct arc *next = POOL_ARRAY(&layout->pool, struct arc, (size_t)degree(graph, node));

        lengths.nodes[node].out = next;
        for (const struct arc *arc = graph->nodes[node].out; arc < graph->nodes[node].out_end;
             arc++)
            *next++ = (struct arc){
                arc->node,
                (uint32_t)(UNIT * pow(fmin(degree(graph, node), degree(graph, arc->node)), 0.45)),
                arc->link};
        lengths.nodes[node].out_end = next;
    }
    return lengths;
}

struct pair {
    uint32_t a, b;
    float distance;
};

/* Lists the wanted distance of each pair. Disconnected pairs get a large, finite distance. */
static struct pair *list_pairs(struct layout *layout, uint32_t *count, double *longest)
{
    struct graph lengths = graph_of_lengths(layout);
    struct pair *pairs =
        POOL_ARRAY(&layout->pool, struct pair, (size_t)layout->count * layout->count / 2);
    uint64_t *distance = POOL_ARRAY(&layout->pool, uint64_t, lengths.node_count);
    struct spf spf;

    spf_init(&layout->pool, layout->graph, &spf);
    spf.graph = &lengths;
    for (uint32_t a = 0; a < layout->count; a++) {
        spf_run(&spf, NULL, node_of(layout, a), distance);
        for (uint32_t b = 0; b < a; b++) {
            uint64_t between = distance[node_of(layout, b)];

            pairs[(*count)++] =
                (struct pair){a, b, between == UNREACHABLE ? 0 : (float)((double)between / UNIT)};
            *longest = fmax(*longest, pairs[*count - 1].distance);
        }
    }
    for (uint32_t i = 0; i < *count; i++)
        pairs[i].distance = pairs[i].distance > 0 ? pairs[i].distance : (float)(0.7 * *longest + 1);
    return pairs;
}

/* Moves two points by `share` of what it takes to put them `distance` apart. */
static void pull(struct layout *layout, uint32_t a, uint32_t b, double distance, double share)
{
    struct point *first = &layout->points[a], *second = &layout->points[b];
    double x = first->x - second->x, y = first->y - second->y;

    if (x * x + y * y < 1e-12) {
        x = 1e-3 * jitter(layout) + 1e-9;
        y = 1e-3 * jitter(layout);
    }

    double length = sqrt(x * x + y * y), step = share * (length - distance) / (2 * length);

    *first = (struct point){first->x - step * x, first->y - step * y};
    *second = (struct point){second->x + step * x, second->y + step * y};
}

/* Rotates the layout so that its long axis is horizontal, as the page is wider than it is high. */
static void turn_to_landscape(struct layout *layout)
{
    struct point *points = layout->points, mean = {0, 0};
    double spread = 0, skew = 0;

    for (uint32_t i = 0; i < layout->count; i++)
        mean = (struct point){mean.x + points[i].x / layout->count,
                              mean.y + points[i].y / layout->count};
    for (uint32_t i = 0; i < layout->count; i++) {
        spread += pow(points[i].x - mean.x, 2) - pow(points[i].y - mean.y, 2);
        skew += 2 * (points[i].x - mean.x) * (points[i].y - mean.y);
    }

    double angle = atan2(skew, spread) / 2;

    for (uint32_t i = 0; i < layout->count; i++)
        points[i] = (struct point){1.25 * (points[i].x * cos(angle) + points[i].y * sin(angle)),
                                   points[i].y * cos(angle) - points[i].x * sin(angle)};
}

static void place_by_stress(struct layout *layout)
{
    uint32_t count = 0;
    double longest = 1;
    struct pair *pairs = list_pairs(layout, &count, &longest);

    for (uint32_t i = 0; i < layout->count; i++)
        layout->points[i] = (struct point){jitter(layout), jitter(layout)};
    for (uint32_t round = 0; round < ROUNDS; round++) {
        double rate = longest * longest * pow(0.02 / (longest * longest), round / (ROUNDS - 1.0));

        for (uint32_t left = count; left; left--) {
            struct pair *drawn = &pairs[random_below(&layout->seed, left)], pair = *drawn;

            *drawn = pairs[left - 1];
            pairs[left - 1] = pair;
            pull(layout, pair.a, pair.b, pair.distance,
                 fmin(1, rate / (pair.distance * pair.distance)));
        }
    }
    turn_to_landscape(layout);
}

static bool has_coordinates(const struct topology *topology)
{
    const struct router *first = NULL;
    uint32_t located = 0;
    bool unlike = false;

    VECTOR_EACH (router, topology->routers) {
        first = first || !router->located ? first : router;
        located += router->located;
        unlike |= router->located && (router->x != first->x || router->y != first->y);
    }
    return unlike && 2 * located > topology->routers.count;
}

/* A node without coordinates moves to the mean of its neighbours. */
static void place_by_coordinates(struct layout *layout)
{
    const struct topology *topology = layout->graph->topology;
    struct point *points = layout->points, mean = {0, 0};
    double located = 0;

    VECTOR_EACH (router, topology->routers) {
        located += router->located;
        mean = (struct point){mean.x + router->located * router->x,
                              mean.y + router->located * router->y};
    }

    double narrowing =
        topology_is_geographic(topology) ? fmax(0.3, cos(mean.y / located * M_PI / 180)) : 1;

    for (uint32_t round = 0; round < SETTLING_ROUNDS; round++) {
        for (uint32_t i = 0; i < layout->count; i++) {
            const struct router *router = i < layout->routers ? &topology->routers.items[i] : NULL;
            const struct graph_node *node = &layout->graph->nodes[node_of(layout, i)];
            struct point sum = {0, 0};
            double neighbors = 0;

            for (const struct arc *arc = node->in; round && arc < node->in_end; arc++, neighbors++)
                sum = (struct point){sum.x + points[point_of(layout, arc->node)].x,
                                     sum.y + points[point_of(layout, arc->node)].y};
            points[i] =
                router && router->located ? (struct point){narrowing * router->x, -router->y}
                : neighbors > 0           ? (struct point){sum.x / neighbors, sum.y / neighbors}
                                : (struct point){narrowing * mean.x / located, -mean.y / located};
        }
    }
}

static void fit(struct layout *layout)
{
    struct point *points = layout->points, low = *points, high = *points;

    for (uint32_t i = 0; i < layout->count; i++) {
        low = (struct point){fmin(low.x, points[i].x), fmin(low.y, points[i].y)};
        high = (struct point){fmax(high.x, points[i].x), fmax(high.y, points[i].y)};
    }

    double scale = 1 / fmax(1e-12, fmax((high.x - low.x) / WIDTH, (high.y - low.y) / HEIGHT));

    for (uint32_t i = 0; i < layout->count; i++)
        points[i] = (struct point){(points[i].x - low.x) * scale, (points[i].y - low.y) * scale};
}

/* Routers in one city would hide each other, and the links between them. */
static void keep_apart(struct layout *layout)
{
    double room = fmin(44, 0.42 * sqrt(WIDTH * HEIGHT / layout->count));
    const struct point *points = layout->points;

    for (uint32_t round = 0; round < ROUNDS; round++)
        for (uint32_t a = 0; a < layout->count; a++)
            for (uint32_t b = 0; b < a; b++)
                if (fabs(points[a].x - points[b].x) < room &&
                    hypot(points[a].x - points[b].x, points[a].y - points[b].y) < room)
                    pull(layout, a, b, room, 0.7);
}

struct point *report_layout(struct pool *pool, const struct graph *graph, bool *from_coordinates)
{
    const struct topology *topology = graph->topology;
    struct layout layout = {.graph = graph,
                            .routers = topology->routers.count,
                            .count = topology->routers.count + topology->lans.count,
                            .seed = 1};

    layout.points = POOL_ARRAY(pool, struct point, layout.count);
    *from_coordinates = has_coordinates(topology);
    (*from_coordinates ? place_by_coordinates : place_by_stress)(&layout);
    fit(&layout);
    keep_apart(&layout);
    pool_free(&layout.pool);
    return layout.points;
}

#include "control/planner/formats/raw_graph.h"

#include <math.h>
#include <string.h>

#include "control/planner/formats/quantity.h"

#define LARGEST_SCALE 1000000000

bool raw_graph_add_node(struct raw_graph *raw, struct raw_node node, struct swerve_error *error)
{
    if (!node.id)
        return swerve_fail(error, "this node has no id");

    uint32_t earlier = index_add_name(raw->reading->scratch, &raw->ids, node.id, raw->nodes.count);

    if (earlier != NONE)
        return swerve_fail(error, "the node '%.80s' is on line %u too", node.id,
                           raw->nodes.items[earlier].line);
    if (raw->nodes.count == TOPOLOGY_MAX_ROUTERS + TOPOLOGY_MAX_LANS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "'%.80s' is past the limit of %d routers",
                              node.id, TOPOLOGY_MAX_ROUTERS);
    node.line = raw->reading->topology->origin.line;
    VECTOR_PUSH(raw->reading->scratch, raw->nodes, node);
    return true;
}

bool raw_graph_add_edge(struct raw_graph *raw, struct raw_edge edge, struct swerve_error *error)
{
    if (raw->edges.count == 2 * TOPOLOGY_MAX_LINKS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "this link is past the limit of %d",
                              TOPOLOGY_MAX_LINKS);
    edge.line = raw->reading->topology->origin.line;
    VECTOR_PUSH(raw->reading->scratch, raw->edges, edge);
    return true;
}

bool raw_graph_find_ends(struct raw_graph *raw, const char *source, const char *target,
                         struct raw_edge *edge, struct swerve_error *error)
{
    for (uint32_t side = 0; side < 2; side++) {
        const char *id = side ? target : source, *what = side ? "target" : "source";

        if (!id)
            return swerve_fail(error, "this link has no %s", what);
        edge->ends[side] = index_find_name(&raw->ids, id);
        if (edge->ends[side] == NONE)
            return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "%s '%.80s' is not among the nodes",
                                  what, id);
    }
    return true;
}

bool raw_graph_name_ends(struct raw_graph *raw, const char *source, const char *target,
                         struct raw_edge *edge, struct swerve_error *error)
{
    for (uint32_t side = 0; side < 2; side++) {
        const char *name = side ? target : source;

        if (!name || index_find_name(&raw->ids, name) != NONE)
            continue;
        if (!text_check_name(name, TOPOLOGY_MAX_NAME, error))
            return false;
        if (!raw_graph_add_node(raw, (struct raw_node){.id = name}, error))
            return false;
    }
    return raw_graph_find_ends(raw, source, target, edge, error);
}

bool raw_graph_read_cost(const struct raw_graph *raw, const char *text, uint32_t marks,
                         double *cost, struct swerve_error *error)
{
    if (!text || raw->reading->options.costs != COSTS_GIVEN)
        return true;
    if (!quantity_number(text, "cost", marks, cost, error))
        return false;
    if (*cost <= 0)
        return swerve_fail(
            error, "cost '%.80s' is not above 0; correct it, or replace all costs with --costs",
            text);
    return true;
}

static bool is_loop(const struct raw_edge *edge)
{
    return edge->ends[0] == edge->ends[1];
}

static uint32_t count_mirrored(const struct raw_graph *raw)
{
    struct pool pool = {0};
    struct index pairs = {0};
    uint32_t count = 0;

    VECTOR_EACH (edge, raw->edges)
        if (!is_loop(edge))
            index_add(&pool, &pairs, edge->ends, sizeof edge->ends, 0);
    VECTOR_EACH (edge, raw->edges)
        count += index_find(&pairs, (uint32_t[]){edge->ends[1], edge->ends[0]},
                            sizeof edge->ends) != NONE;
    pool_free(&pool);
    return count;
}

static uint32_t count_loops(const struct raw_graph *raw)
{
    uint32_t count = 0;

    VECTOR_EACH (edge, raw->edges)
        count += is_loop(edge);
    return count;
}

bool raw_graph_is_mirrored(const struct raw_graph *raw)
{
    uint32_t mirrored = count_mirrored(raw);

    return mirrored && mirrored + count_loops(raw) == raw->edges.count;
}

static const char *name_at(const struct raw_graph *raw, const struct raw_edge *edge, uint32_t side)
{
    const struct raw_node *node = &raw->nodes.items[edge->ends[side]];
    const struct topology *topology = raw->reading->topology;

    return node->is_lan ? topology->lans.items[node->index].name
                        : topology_name(topology, node->index);
}

static bool resolve_edge_meanings(struct raw_graph *raw, struct swerve_error *error)
{
    enum edge_meaning chosen = raw->reading->options.edges;
    const struct raw_edge *first = raw->edges.items;

    if (first && first->meaning == EDGES_AUTO && chosen == EDGES_AUTO) {
        reading_at(raw->reading, first->line);
        if (raw_graph_is_mirrored(raw))
            return swerve_fail(
                error,
                "'%s' to '%s', like every link here, is listed both ways; say whether those are "
                "one link (--edges directions) or two (--edges links)",
                name_at(raw, first, 0), name_at(raw, first, 1));
        if (count_mirrored(raw))
            topology_note(raw->reading->topology,
                          "some links are listed both ways, and are read as parallel links");
    }
    VECTOR_EACH (edge, raw->edges)
        edge->meaning = chosen != EDGES_AUTO ? chosen : edge->meaning;
    return true;
}

static const char *direction_key(struct pool *pool, const struct raw_edge *edge, uint32_t side)
{
    bool has_ports = edge->ports[0] && edge->ports[1];

    return pool_printf(pool, "%u %u %s\n%s", edge->ends[side], edge->ends[!side],
                       has_ports ? edge->ports[side] : "", has_ports ? edge->ports[!side] : "");
}

/* Edges with the same ends that still lack a reverse edge, oldest first. */
struct queue {
    uint32_t first, last;
};

/* Merges each edge into the earliest unpaired edge of the opposite direction. Drops self-loops. */
static bool pair_directions(struct raw_graph *raw, struct swerve_error *error)
{
    struct pool *pool = raw->reading->scratch;
    struct raw_edge *edges = raw->edges.items;
    struct queue *queues = POOL_ARRAY(pool, struct queue, raw->edges.count);
    uint32_t *next = POOL_ARRAY(pool, uint32_t, raw->edges.count), kept = 0;
    struct index keys = {0};

    VECTOR_EACH (edge, raw->edges) {
        uint32_t back = edge->meaning == EDGES_DIRECTIONS
                            ? index_find_name(&keys, direction_key(pool, edge, 1))
                            : NONE;

        if (is_loop(edge))
            continue;
        if (back != NONE && queues[back].first != NONE) {
            struct raw_edge *earlier = &edges[queues[back].first];

            earlier->costs[1] = edge->costs[0];
            earlier->capacities[1] = edge->capacities[0];
            earlier->ports[1] = edge->ports[0] ? edge->ports[0] : earlier->ports[1];
            if (edge->srlgs)
                earlier->srlgs =
                    pool_printf(pool, "%s,%s", earlier->srlgs ? earlier->srlgs : "", edge->srlgs);
            earlier->meaning = EDGES_LINKS;
            queues[back].first = next[queues[back].first];
            continue;
        }

        uint32_t own = edge->meaning == EDGES_DIRECTIONS
                           ? index_add_name(pool, &keys, direction_key(pool, edge, 0), kept)
                           : NONE;

        next[kept] = NONE;
        if (own == NONE || queues[own].first == NONE)
            queues[own == NONE ? kept : own].first = kept;
        else
            next[queues[own].last] = kept;
        queues[own == NONE ? kept : own].last = kept;
        edges[kept++] = *edge;
    }
    raw->edges.count = kept;
    VECTOR_EACH (edge, raw->edges) {
        reading_at(raw->reading, edge->line);
        if (edge->meaning == EDGES_DIRECTIONS)
            return swerve_fail(error,
                               "the edge from '%s' to '%s' has no edge back, so no IGP would use "
                               "it; if each edge is a whole link, say --edges links",
                               name_at(raw, edge, 0), name_at(raw, edge, 1));
    }
    return true;
}

/*
 * Chooses the factor for all costs: the smallest power of ten that makes them integers, which keeps
 * all ties. If that would exceed the highest cost, it takes the largest that fits.
 */
static double choose_scale(struct raw_graph *raw)
{
    for (uint64_t scale = 1;; scale *= 10) {
        bool whole = true, room = scale < LARGEST_SCALE;

        VECTOR_EACH (edge, raw->edges) {
            for (uint32_t side = 0; side < 2; side++) {
                double cost = edge->costs[side] * (double)scale;

                whole &= fabs(cost - round(cost)) <= 1e-12 * cost;
                room &= 10 * cost <= TOPOLOGY_MAX_COST;
            }
        }
        if (!whole && room)
            continue;
        if (scale > 1 || !whole)
            topology_note(raw->reading->topology,
                          "costs have fractions, so all are multiplied by %.0f%s", (double)scale,
                          whole ? "" : " and rounded");
        return (double)scale;
    }
}

static bool check_ports(struct raw_graph *raw)
{
    VECTOR_EACH (edge, raw->edges) {
        for (const char *const *port = edge->ports; port < edge->ports + 2; port++) {
            if (*port && !topology_is_port_name(*port)) {
                topology_note(
                    raw->reading->topology,
                    "line %u: '%.80s' is no Linux interface name, so all ports are named anew",
                    edge->line, *port);
                return false;
            }
        }
    }
    return true;
}

static bool build_link(struct raw_graph *raw, struct raw_edge *edge, double scale, bool keep_ports,
                       struct swerve_error *error)
{
    struct topology *topology = raw->reading->topology;
    const struct raw_node *nodes = raw->nodes.items;
    uint32_t near = nodes[edge->ends[0]].is_lan;
    struct link link = {.lan =
                            nodes[edge->ends[!near]].is_lan ? nodes[edge->ends[!near]].index : NONE,
                        .length = edge->length};

    reading_at(raw->reading, edge->line);
    if (nodes[edge->ends[near]].is_lan)
        return swerve_fail(error, "a link joins LAN '%s' to another", name_at(raw, edge, 0));
    for (uint32_t i = 0; i < link_end_count(&link); i++) {
        uint32_t side = i ^ near;
        double cost = edge->costs[side] > 0 ? edge->costs[side] : edge->costs[!side];

        if (cost * scale > TOPOLOGY_MAX_COST)
            return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                                  "cost %.15g is above the limit of %d; --costs replaces all", cost,
                                  TOPOLOGY_MAX_COST);
        link.ends[i] = (struct link_end){
            .router = nodes[edge->ends[side]].index,
            .cost = cost > 0 ? (uint32_t)fmax(1, round(cost * scale)) : 0,
            .capacity = (uint64_t)llround(edge->capacities[side] > 0 ? edge->capacities[side]
                                                                     : edge->capacities[!side]),
            .port = keep_ports ? edge->ports[side] : NULL};
    }
    if (!topology_add_link(topology, &link, error))
        return false;
    while (edge->srlgs) {
        /* A space separates SRLG numbers, but may be part of an SRLG's name. */
        bool numbers = strchr(",;", edge->srlgs[strspn(edge->srlgs, "0123456789 ")]);
        const char *srlg = text_trim(strsep(&edge->srlgs, numbers ? ",; " : ",;"));

        if (!text_is_among(srlg, "|na|none") &&
            !topology_add_to_srlg(topology, srlg, topology->links.count - 1, error))
            return false;
    }
    return true;
}

bool raw_graph_build(struct raw_graph *raw, struct swerve_error *error)
{
    if (count_loops(raw))
        topology_note(raw->reading->topology, "links from a router to itself are left out: %u",
                      count_loops(raw));
    if (!raw_graph_build_nodes(raw, error))
        return false;
    if (!resolve_edge_meanings(raw, error))
        return false;
    if (!pair_directions(raw, error))
        return false;

    double scale = choose_scale(raw);
    bool keep_ports = check_ports(raw);

    VECTOR_EACH (edge, raw->edges)
        if (!build_link(raw, edge, scale, keep_ports, error))
            return false;
    return true;
}

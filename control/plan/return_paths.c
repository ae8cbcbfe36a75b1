/*
 * A probe follows a repair to its end, and has to come back while the protected link is down and
 * the routers have not converged. So it retraces the repair's own path, by labels.
 *
 * The repair is read from the document, label by label, so this serves every scheme whose repairs
 * are made of node and adjacency labels.
 */
#include "control/plan/plan.h"

/* What one label does: it takes a packet over an adjacency, or by the shortest paths. */
struct leg {
    uint32_t from, to;
    uint32_t adjacency; /* NONE for the shortest paths */
};

struct tracer {
    const struct routing *routing;
    const struct topology *topology;
    struct config *config;
    uint32_t router;
    struct index destinations; /* by SID */
    struct failure failure;    /* the protected link */
    uint32_t labels[SWERVE_MAX_LABELS], label_count;
};

/* The document has the router's adjacencies in the topology's order, and may have others after. */
static uint32_t own_adjacency(const struct tracer *tracer, const struct config_hop *hop)
{
    const struct router *router = &tracer->topology->routers.items[tracer->router];
    uint32_t index = router->first_adjacency + hop->adjacency;

    return index < router->adjacency_end ? index : NONE;
}

/* NONE unless all shortest paths end at one router, which they may not for a shared prefix. */
static uint32_t nearest_owner(const struct tracer *tracer, uint32_t from, uint32_t index)
{
    const struct destination *destination = &tracer->topology->destinations.items[index];
    const uint64_t *distances = routing_row(tracer->routing, from);
    uint32_t found = NONE;

    for (uint32_t i = 0; i < destination->owner_count; i++) {
        const struct owner *owner = &destination->owners[i];

        if (distances[owner->router] + owner->metric != distances[index])
            continue;
        if (found != NONE)
            return NONE;
        found = owner->router;
    }
    return found;
}

static bool read_label(const struct tracer *tracer, uint32_t reader, uint32_t label,
                       struct leg *leg)
{
    const struct topology *topology = tracer->topology;
    const struct router *router = &topology->routers.items[reader];
    uint32_t sid = label - router->srgb_first;
    uint32_t destination = index_find(&tracer->destinations, &sid, sizeof sid);

    *leg = (struct leg){reader, destination, NONE};
    if (destination != NONE && destination >= topology->routers.count)
        leg->to = nearest_owner(tracer, reader, destination);
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++)
        if (topology->adjacencies.items[i].label == label)
            *leg = (struct leg){reader, topology->adjacencies.items[i].to, i};
    return leg->to != NONE;
}

static bool add_label(struct tracer *tracer, uint32_t label)
{
    if (tracer->label_count == SWERVE_MAX_LABELS)
        return false;
    tracer->labels[tracer->label_count++] = label;
    return true;
}

static bool retrace_adjacency(struct tracer *tracer, uint32_t index)
{
    const struct topology *topology = tracer->topology;
    const struct adjacency *forth = &topology->adjacencies.items[index];
    uint32_t back = topology_find_adjacency(topology, forth->to, forth->from, forth->index);

    return back != NONE && add_label(tracer, topology->adjacencies.items[back].label);
}

/* The last adjacency of one of the leg's shortest paths, or NONE. */
static uint32_t last_adjacency(const struct tracer *tracer, struct leg leg)
{
    const uint64_t *distances = routing_row(tracer->routing, leg.from);

    VECTOR_EACH (index, tracer->topology->routers.items[leg.to].arrivals) {
        const struct adjacency *adjacency = &tracer->topology->adjacencies.items[*index];

        if (distances[adjacency->from] + adjacency->cost == distances[leg.to] &&
            (adjacency->from == leg.from || !tracer->routing->graph.overloaded[adjacency->from]))
            return *index;
    }
    return NONE;
}

/* With asymmetric costs the shortest path back may differ. It then goes back link by link. */
static bool retrace(struct tracer *tracer, struct leg leg)
{
    const struct routing *routing = tracer->routing;

    if (leg.adjacency != NONE)
        return retrace_adjacency(tracer, leg.adjacency);
    while (leg.to != leg.from) {
        if (routing_row(routing, leg.to)[leg.from] < UNREACHABLE &&
            routing_avoids(routing, &tracer->failure, leg.to, leg.from))
            return add_label(tracer, plan_node_label(tracer->topology, leg.to, leg.from));

        uint32_t last = last_adjacency(tracer, leg);

        if (last == NONE || !retrace_adjacency(tracer, last))
            return false;
        leg.to = tracer->topology->adjacencies.items[last].from;
    }
    return true;
}

/* Returns how many legs there are, the first hop included, or 0 if a label is of another kind. */
static uint32_t read_legs(const struct tracer *tracer, const struct config_hop *hop,
                          struct leg legs[1 + SWERVE_MAX_LABELS])
{
    uint32_t first = own_adjacency(tracer, hop), count = hop->segment_count + (hop->label != 0);

    if (first == NONE)
        return 0;
    legs[0] = (struct leg){tracer->router, tracer->topology->adjacencies.items[first].to, first};
    for (uint32_t i = 0; i < count; i++) {
        uint32_t label = i < hop->segment_count
                             ? tracer->config->segments.items[hop->first_segment + i]
                             : hop->label;

        if (!read_label(tracer, legs[i].to, label, &legs[i + 1]))
            return 0;
    }
    return 1 + count;
}

/* The way back avoids the neighbour too if the repair does, since the neighbour may be dead. */
static void set_failure(struct tracer *tracer, uint32_t primary, const struct leg *legs,
                        uint32_t count)
{
    const struct adjacency *adjacency = &tracer->topology->adjacencies.items[primary];
    bool avoids_neighbor = true;

    for (const struct leg *leg = legs; leg < legs + count; leg++)
        if (leg->adjacency == NONE
                ? routing_passes(tracer->routing, leg->from, adjacency->to, leg->to)
                : leg->to == adjacency->to)
            avoids_neighbor = false;
    failure_clear(&tracer->failure);
    plan_add_risks(&tracer->routing->graph, &tracer->failure, adjacency,
                   avoids_neighbor ? PROTECT_NODE : PROTECT_LINK);
}

static void add_return_path(struct tracer *tracer, uint32_t primary, struct config_hop *hop)
{
    struct config *config = tracer->config;
    struct leg legs[1 + SWERVE_MAX_LABELS];
    uint32_t count = primary == NONE ? 0 : read_legs(tracer, hop, legs);

    if (!count)
        return;
    set_failure(tracer, primary, legs, count);
    tracer->label_count = 0;
    while (count)
        if (!retrace(tracer, legs[--count]))
            return;
    hop->first_return = config->segments.count;
    hop->return_count = tracer->label_count;
    for (uint32_t i = 0; i < tracer->label_count; i++)
        VECTOR_PUSH(&config->pool, config->segments, tracer->labels[i]);
}

void plan_add_return_paths(const struct routing *routing, uint32_t router, struct config *config)
{
    const struct topology *topology = routing->topology;
    struct tracer tracer = {
        .routing = routing, .topology = topology, .config = config, .router = router};
    struct pool pool = {0};

    failure_init(&pool, &routing->graph, &tracer.failure);
    VECTOR_EACH (destination, topology->destinations)
        index_add(&pool, &tracer.destinations, &destination->sid, sizeof destination->sid,
                  VECTOR_INDEX(topology->destinations, destination));

    /* IP takes a repair that has no segments without any label, so its probe needs none either. */
    for (uint32_t i = 0; i < config->destinations.count; i++)
        VECTOR_EACH (path, config->destinations.items[i].paths)
            for (struct config_hop *hop = path->hops + 1; hop < path->hops + path->hop_count; hop++)
                if (hop->segment_count || hop->context)
                    add_return_path(&tracer, own_adjacency(&tracer, path->hops), hop);
    VECTOR_EACH (adjacency, config->adjacencies) {
        struct config_hop primary = {.adjacency = VECTOR_INDEX(config->adjacencies, adjacency)};

        if (adjacency->backup && config_hop_depth(adjacency->backup))
            add_return_path(&tracer, own_adjacency(&tracer, &primary), adjacency->backup);
    }
    pool_free(&pool);
}

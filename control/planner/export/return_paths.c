/*
 * A probe follows a repair to its end, and has to come back while the protected link is down and
 * the routers have not converged. So it retraces the repair's own path, by labels.
 *
 * The repair is read from the document, label by label, so this serves every scheme whose repairs
 * are made of node and adjacency labels.
 */
#include "control/planner/export/export.h"
#include "control/planner/export/legs.h"

struct tracer {
    const struct routing *routing;
    const struct topology *topology;
    struct config *config;
    uint32_t router;
    struct leg_reader reader;
    struct failure failure; /* that the repair is for */
    uint32_t labels[SWERVE_MAX_LABELS], label_count;
};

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
    uint64_t length = routing_distance(tracer->routing, leg.from, leg.to);

    VECTOR_EACH (index, tracer->topology->routers.items[leg.to].arrivals) {
        const struct adjacency *adjacency = &tracer->topology->adjacencies.items[*index];

        if (routing_distance(tracer->routing, leg.from, adjacency->from) + adjacency->cost ==
                length &&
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
        if (routing_distance(routing, leg.to, leg.from) < UNREACHABLE &&
            routing_carries_labels(routing, leg.to, leg.from) &&
            routing_avoids(routing, &tracer->failure, leg.to, leg.from))
            return add_label(tracer, plan_node_label(tracer->topology, leg.to, leg.from));

        uint32_t last = last_adjacency(tracer, leg);

        if (last == NONE || !retrace_adjacency(tracer, last))
            return false;
        leg.to = tracer->topology->adjacencies.items[last].from;
    }
    return true;
}

/*
 * The way back avoids the neighbour and the shared risks too if the repair does, since they may be
 * what has failed.
 */
static void set_failure(struct tracer *tracer, uint32_t primary, const struct leg *legs,
                        uint32_t count)
{
    const struct adjacency *adjacency = &tracer->topology->adjacencies.items[primary];
    const struct graph *graph = &tracer->routing->graph;
    struct failure *failure = &tracer->failure;

    failure_clear(failure);
    failure_add_node(failure, adjacency->to);

    uint32_t protect = legs_avoid(tracer->routing, failure, legs, count) ? PROTECT_NODE : 0;

    failure_clear(failure);
    plan_add_risks(graph, failure, adjacency, PROTECT_SRLG);
    protect |= legs_avoid(tracer->routing, failure, legs, count) ? PROTECT_SRLG : 0;
    failure_clear(failure);
    plan_add_risks(graph, failure, adjacency, protect);
}

/* `own` is the protected adjacency, in the document. */
static void add_return_path(struct tracer *tracer, uint32_t own, struct config_hop *hop)
{
    struct config *config = tracer->config;
    struct leg legs[MAX_LEGS];
    uint32_t primary = leg_own_adjacency(tracer->topology, tracer->router, own);
    uint32_t count =
        primary == NONE ? 0 : legs_read(&tracer->reader, tracer->router, config, hop, legs);

    /* No one stack leads back from several routers. */
    if (!count || legs[count - 1].to >= tracer->topology->routers.count)
        return;
    set_failure(tracer, primary, legs, count);
    tracer->label_count = 0;
    while (count)
        if (!retrace(tracer, legs[--count]))
            return;
    hop->first_return = config->repairs.segments.count;
    hop->return_count = tracer->label_count;
    for (uint32_t i = 0; i < tracer->label_count; i++)
        VECTOR_PUSH(&config->pool, config->repairs.segments, tracer->labels[i]);
}

void plan_add_return_paths(const struct routing *routing, uint32_t router, struct config *config)
{
    const struct topology *topology = routing->topology;
    struct tracer tracer = {
        .routing = routing, .topology = topology, .config = config, .router = router};
    struct pool pool = {0};

    failure_init(&pool, &routing->graph, &tracer.failure);
    leg_reader_init(&pool, routing, &tracer.reader);

    /* IP takes a repair that has no segments without any label, so its probe needs none either. */
    for (uint32_t i = 0; i < config->repairs.destinations.count; i++)
        VECTOR_EACH (path, config->repairs.destinations.items[i].paths)
            for (struct config_hop *hop = path->hops + 1; hop < path->hops + path->hop_count; hop++)
                if (hop->segment_count || hop->context)
                    add_return_path(&tracer, path->hops->adjacency, hop);
    VECTOR_EACH (adjacency, config->repairs.adjacencies)
        if (adjacency->backup && config_hop_depth(adjacency->backup))
            add_return_path(&tracer, VECTOR_INDEX(config->repairs.adjacencies, adjacency),
                            adjacency->backup);
    pool_free(&pool);
}

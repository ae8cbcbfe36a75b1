/*
 * A probe follows a repair to its end, and has to come back while the protected link is down and
 * the routers have not converged. So it retraces the repair's own path, by labels.
 *
 * The repair is read from the document, label by label, so this serves every scheme whose repairs
 * are made of node and adjacency labels.
 */
#include "control/planner/export/export.h"
#include "control/planner/export/legs.h"
#include "control/planner/export/steps.h"

struct return_builder {
    const struct routing *routing;
    const struct topology *topology;
    struct config *config;
    uint32_t router;
    struct leg_reader reader;
    struct failure failure; /* that the repair is for */
    uint32_t labels[SWERVE_MAX_LABELS], label_count;
};

static bool add_label(struct return_builder *builder, uint32_t label)
{
    if (builder->label_count == SWERVE_MAX_LABELS)
        return false;
    builder->labels[builder->label_count++] = label;
    return true;
}

static bool retrace_adjacency(struct return_builder *builder, uint32_t index)
{
    const struct topology *topology = builder->topology;
    const struct adjacency *forth = &topology->adjacencies.items[index];
    uint32_t back = topology_find_adjacency(topology, forth->to, forth->from, forth->index);

    return back != NONE && add_label(builder, topology->adjacencies.items[back].label);
}

/* The last adjacency of one of the leg's shortest paths, or NONE. */
static uint32_t last_adjacency(const struct return_builder *builder, struct leg leg)
{
    uint64_t length = routing_distance(builder->routing, leg.from, leg.to);

    VECTOR_EACH (index, builder->topology->routers.items[leg.to].arrivals) {
        const struct adjacency *adjacency = &builder->topology->adjacencies.items[*index];

        if (routing_distance(builder->routing, leg.from, adjacency->from) + adjacency->cost ==
                length &&
            (adjacency->from == leg.from || !builder->routing->graph.overloaded[adjacency->from]))
            return *index;
    }
    return NONE;
}

/*
 * Adds the labels that lead back along one leg. With asymmetric costs, the shortest path back may
 * cross the failure. The probe then goes back link by link until a node segment is safe.
 */
static bool retrace(struct return_builder *builder, struct leg leg)
{
    const struct routing *routing = builder->routing;

    if (leg.adjacency != NONE)
        return retrace_adjacency(builder, leg.adjacency);
    while (leg.to != leg.from) {
        if (routing_distance(routing, leg.to, leg.from) < UNREACHABLE &&
            routing_carries_labels(routing, leg.to, leg.from) &&
            routing_avoids(routing, &builder->failure, leg.to, leg.from))
            return add_label(builder, plan_node_label(builder->topology, leg.to, leg.from));

        uint32_t last = last_adjacency(builder, leg);

        if (last == NONE)
            return false;
        if (!retrace_adjacency(builder, last))
            return false;
        leg.to = builder->topology->adjacencies.items[last].from;
    }
    return true;
}

/*
 * Sets the failure that the return path must avoid. It includes the neighbour and the shared risks
 * if the repair avoids them, since they may be what has failed.
 */
static void set_failure(struct return_builder *builder, uint32_t primary, const struct leg *legs,
                        uint32_t count)
{
    const struct adjacency *adjacency = &builder->topology->adjacencies.items[primary];
    const struct graph *graph = &builder->routing->graph;
    struct failure *failure = &builder->failure;

    failure_clear(failure);
    failure_add_node(failure, adjacency->to);

    uint32_t protect = legs_avoid(builder->routing, failure, legs, count) ? PROTECT_NODE : 0;

    failure_clear(failure);
    plan_add_risks(graph, failure, adjacency, PROTECT_SRLG);
    protect |= legs_avoid(builder->routing, failure, legs, count) ? PROTECT_SRLG : 0;
    failure_clear(failure);
    plan_add_risks(graph, failure, adjacency, protect);
}

/* `own` is the protected adjacency, in the document. */
static void add_return_path(struct return_builder *builder, uint32_t own, struct config_hop *hop)
{
    struct config *config = builder->config;
    struct leg legs[MAX_LEGS];
    uint32_t primary = leg_own_adjacency(builder->topology, builder->router, own);
    uint32_t count =
        primary == NONE ? 0 : legs_read(&builder->reader, builder->router, config, hop, legs);

    /* A repair that may end at several routers has no single return path. */
    if (!count || legs[count - 1].to >= builder->topology->routers.count)
        return;
    set_failure(builder, primary, legs, count);
    builder->label_count = 0;
    while (count)
        if (!retrace(builder, legs[--count]))
            return;
    hop->first_return = config->repairs.segments.count;
    hop->return_count = builder->label_count;
    for (uint32_t i = 0; i < builder->label_count; i++)
        VECTOR_PUSH(&config->pool, config->repairs.segments, builder->labels[i]);
}

void plan_add_return_paths(const struct routing *routing, uint32_t router, struct config *config)
{
    const struct topology *topology = routing->topology;
    struct return_builder builder = {
        .routing = routing, .topology = topology, .config = config, .router = router};
    struct pool pool = {0};

    if (config->repairs.tunnels.source.length) {
        plan_add_return_tunnels(routing, router, config);
        return;
    }
    failure_init(&pool, &routing->graph, &builder.failure);
    leg_reader_init(&pool, routing, config, &builder.reader);

    /* IP packets take a repair without segments unlabelled, so its probe needs no return path. */
    for (uint32_t i = 0; i < config->repairs.destinations.count; i++)
        VECTOR_EACH (path, config->repairs.destinations.items[i].paths)
            for (struct config_hop *hop = path->hops + 1; hop < path->hops + path->hop_count; hop++)
                if (hop->segment_count || hop->context)
                    add_return_path(&builder, path->hops->adjacency, hop);
    VECTOR_EACH (adjacency, config->repairs.adjacencies)
        if (adjacency->backup && config_hop_depth(adjacency->backup))
            add_return_path(&builder, VECTOR_INDEX(config->repairs.adjacencies, adjacency),
                            adjacency->backup);
    pool_free(&pool);
}

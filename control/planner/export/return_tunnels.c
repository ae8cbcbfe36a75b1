/*
 * A probe follows a repair's tunnels to their last end, and has to come back while the protected
 * link is down and the routers have not converged. So it carries further tunnels for the way back.
 *
 * The repair is read from the document, so this also serves a plan that is already stored.
 */
#include <string.h>

#include "control/planner/core/tunnel_search.h"
#include "control/planner/export/hop.h"
#include "control/planner/export/legs.h"
#include "control/planner/export/steps.h"

struct return_builder {
    struct pool pool;
    const struct routing *routing;
    struct config *config;
    uint32_t router;
    struct leg_reader reader;
    struct tunnel_search *search;
    struct failure failure, part;
    segment_list segments;

    /* Many destinations have the same repair, and so the same way back. */
    struct index seen;
    VECTOR(const struct config_hop *) examples;
};

struct repair_legs {
    const struct adjacency *primary;
    enum protects protects;
    struct leg legs[MAX_LEGS];
    uint32_t count;
};

/* Adds builder->part to the failure if the repair avoids it, and empties it. */
static void keep_if_avoided(struct return_builder *builder, const struct repair_legs *repair)
{
    if (legs_avoid(builder->routing, &builder->part, repair->legs, repair->count)) {
        VECTOR_EACH (node, builder->part.nodes)
            failure_add_node(&builder->failure, *node);
        VECTOR_EACH (link, builder->part.links)
            failure_add_link(&builder->failure, *link);
    }
    failure_clear(&builder->part);
}

/*
 * The failure that the repair is for. On a LAN, that may be the whole LAN or either port. With
 * `is_careful` it also has the drained links and shared risks that the repair happens to avoid.
 */
static void set_failure(struct return_builder *builder, const struct repair_legs *repair,
                        bool is_careful)
{
    const struct graph *graph = &builder->routing->graph;
    const struct adjacency *primary = repair->primary;

    failure_clear(&builder->failure);
    if (repair->protects == PROTECTS_NODE)
        failure_add_node(&builder->failure, primary->to);
    plan_add_risks(graph, &builder->part, primary, PROTECT_LINK);
    keep_if_avoided(builder, repair);
    for (uint32_t side = 0; side < 2 && primary->lan != NONE; side++) {
        failure_add_link(&builder->part, side ? primary->far_link : primary->link);
        keep_if_avoided(builder, repair);
    }
    if (repair->protects == PROTECTS_SRLG || (is_careful && repair->protects == PROTECTS_NODE)) {
        plan_add_risks(graph, &builder->part, primary, PROTECT_SRLG);
        keep_if_avoided(builder, repair);
    }
    if (is_careful) {
        routing_add_drained(builder->routing, &builder->part);
        keep_if_avoided(builder, repair);
    }
}

static uint32_t failure_size(const struct failure *failure)
{
    return failure->nodes.count + failure->links.count;
}

/* The last step of the way back around builder->failure, or NONE. */
static uint32_t search_back(struct return_builder *builder, const struct repair_legs *repair)
{
    struct segment ends[MAX_LEGS];

    for (uint32_t i = 1; i < repair->count; i++)
        ends[i - 1] = (struct segment){repair->legs[i].to, repair->legs[i].adjacency};
    tunnel_search_begin_after(builder->search, ends, repair->count - 1, &builder->failure);

    struct tunnel_choices found = tunnel_search_reach(builder->search, builder->router, false);

    return found.count ? found.last[0] : NONE;
}

static void find_return(struct return_builder *builder, const struct repair_legs *repair,
                        struct config_hop *hop)
{
    set_failure(builder, repair, true);

    uint32_t last = search_back(builder, repair), careful_size = failure_size(&builder->failure);

    if (last == NONE) {
        set_failure(builder, repair, false);
        if (failure_size(&builder->failure) < careful_size)
            last = search_back(builder, repair);
    }
    if (last == NONE)
        return;
    builder->segments.count = 0;
    detour_trace_back(builder->search->steps.items, last, &builder->pool, &builder->segments);
    hop->first_return_tunnel = builder->config->repairs.tunnel_ends.count;
    hop->return_tunnel_count = builder->segments.count;
    VECTOR_EACH (segment, builder->segments)
        plan_export_tunnel(builder->routing->topology, builder->config, segment);
}

/* An earlier hop of the same primary with the same tunnels, or NULL if this is the first. */
static const struct config_hop *find_same(struct return_builder *builder, uint32_t own,
                                          const struct config_hop *hop)
{
    struct {
        uint32_t own, adjacency, protects;
        struct swerve_prefix ends[CONFIG_MAX_TUNNELS];
    } key = {own, hop->adjacency, hop->protects, {{0}}};

    memcpy(key.ends, builder->config->repairs.tunnel_ends.items + hop->first_tunnel,
           hop->tunnel_count * sizeof *key.ends);

    uint32_t index =
        index_add(&builder->pool, &builder->seen, &key, sizeof key, builder->examples.count);

    if (index != NONE)
        return builder->examples.items[index];
    VECTOR_PUSH(&builder->pool, builder->examples, hop);
    return NULL;
}

/* `own` is the protected adjacency, in the document. */
static void add_return(struct return_builder *builder, uint32_t own, struct config_hop *hop)
{
    const struct topology *topology = builder->routing->topology;
    uint32_t primary = leg_own_adjacency(topology, builder->router, own);

    if (!hop->tunnel_count || primary == NONE)
        return;

    const struct config_hop *same = find_same(builder, own, hop);

    if (same) {
        hop->first_return_tunnel = same->first_return_tunnel;
        hop->return_tunnel_count = same->return_tunnel_count;
        return;
    }

    struct repair_legs repair = {.primary = &topology->adjacencies.items[primary],
                                 .protects = hop->protects};

    repair.count = legs_read(&builder->reader, builder->router, builder->config, hop, repair.legs);
    if (repair.count)
        find_return(builder, &repair, hop);
}

void plan_add_return_tunnels(const struct routing *routing, uint32_t router, struct config *config)
{
    struct return_builder builder = {.routing = routing, .config = config, .router = router};

    failure_init(&builder.pool, &routing->graph, &builder.failure);
    failure_init(&builder.pool, &routing->graph, &builder.part);
    leg_reader_init(&builder.pool, routing, config, &builder.reader);
    builder.search =
        tunnel_search_create(&builder.pool, routing, config->repairs.tunnels.source.family);
    for (uint32_t i = 0; i < config->repairs.destinations.count; i++)
        VECTOR_EACH (path, config->repairs.destinations.items[i].paths)
            for (uint32_t slot = 1; slot < path->hop_count; slot++)
                add_return(&builder, path->hops->adjacency, &path->hops[slot]);
    VECTOR_EACH (adjacency, config->repairs.adjacencies) {
        uint32_t own = VECTOR_INDEX(config->repairs.adjacencies, adjacency);

        if (adjacency->backup)
            add_return(&builder, own, adjacency->backup);
        for (uint32_t i = 0; i < adjacency->other_backup_count; i++)
            add_return(&builder, own, &adjacency->other_backups[i]);
    }
    pool_free(&builder.pool);
}

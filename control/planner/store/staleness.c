#include "control/planner/store/staleness.h"

#include "control/planner/export/legs.h"

struct survey {
    struct pool *pool;
    const struct routing *routing;
    struct leg_reader reader;
    struct index destination_names; /* a document with tunnels has no labels to go by */
    struct staleness result;
    bool has_unknown_paths; /* some repair is not made of node and adjacency labels */
};

struct leg_path {
    struct leg legs[MAX_LEGS];
    uint32_t count;
};

static bool takes_adjacency(const struct routing *routing, const struct leg *leg, uint32_t index)
{
    if (leg->adjacency != NONE)
        return leg->adjacency == index;

    const struct adjacency *adjacency = &routing->topology->adjacencies.items[index];
    const uint64_t *distance = routing_row(routing, leg->from);

    return distance[adjacency->from] + adjacency->cost +
                   routing_onward(routing, adjacency->to, leg->to) ==
               distance[leg->to] &&
           graph_may_take(&routing->graph, NULL, leg->from, adjacency->from, adjacency->link);
}

/* An overloaded router may still be where a path begins or ends. */
static bool crosses(const struct routing *routing, const struct leg_path *path,
                    const struct change *change)
{
    for (const struct leg *leg = path->legs; leg < path->legs + path->count; leg++) {
        bool is_last = leg + 1 == path->legs + path->count;

        if (change->to) {
            if (takes_adjacency(routing, leg, change->adjacencies[0]) ||
                takes_adjacency(routing, leg, change->adjacencies[1]))
                return true;
        } else if (leg->to == change->router) {
            if (!is_last || change->kind != CHANGE_OVERLOADED)
                return true;
        } else if (leg->adjacency == NONE && leg->from != change->router &&
                   routing_passes(routing, leg->from, change->router, leg->to)) {
            return true;
        }
    }
    return false;
}

static void read_return_path(const struct survey *survey, const struct config *config,
                             const struct config_hop *hop, uint32_t at, struct leg_path *back)
{
    for (back->count = 0; back->count < hop->return_count; at = back->legs[back->count++].to)
        if (!leg_read(&survey->reader, at,
                      config->repairs.segments.items[hop->first_return + back->count],
                      &back->legs[back->count]))
            return;
    for (; back->count < hop->return_tunnel_count; at = back->legs[back->count++].to)
        if (!leg_read_tunnel(
                &survey->reader, at,
                &config->repairs.tunnel_ends.items[hop->first_return_tunnel + back->count],
                &back->legs[back->count]))
            return;
}

static void check_repair(struct survey *survey, uint32_t router, const struct config *config,
                         const struct config_hop *hop, uint32_t destination,
                         struct crossing_repair repair)
{
    const struct routing *routing = survey->routing;
    struct leg_path forth, back;

    forth.count = legs_read(&survey->reader, router, config, hop, forth.legs);
    if (!forth.count || hop->virtual_router || destination == NONE) {
        survey->has_unknown_paths = true;
        return;
    }

    uint32_t end = forth.legs[forth.count - 1].to;

    read_return_path(survey, config, hop, end, &back);
    if (!hop->label && end < routing->topology->routers.count &&
        !routing_delivers(routing, end, destination))
        forth.legs[forth.count++] = (struct leg){end, destination, NONE};
    VECTOR_EACH (entry, survey->result.changes)
        if (entry->change.kind != CHANGE_NEW &&
            (crosses(routing, &forth, &entry->change) || crosses(routing, &back, &entry->change)))
            VECTOR_PUSH(survey->pool, entry->repairs, repair);
}

static void check_router(struct survey *survey, uint32_t router, const struct config *config)
{
    const struct topology *topology = survey->routing->topology;

    VECTOR_EACH (destination, config->repairs.destinations) {
        uint32_t sid = destination->label - topology->routers.items[router].srgb_first;
        uint32_t target = destination->label
                              ? index_find(&survey->reader.destinations, &sid, sizeof sid)
                              : index_find_name(&survey->destination_names, destination->name);

        VECTOR_EACH (path, destination->paths)
            for (uint32_t i = 1; i < path->hop_count; i++)
                check_repair(survey, router, config, &path->hops[i], target,
                             (struct crossing_repair){
                                 config->name, destination->name,
                                 &config->repairs.adjacencies.items[path->hops->adjacency]});
    }
    VECTOR_EACH (adjacency, config->repairs.adjacencies) {
        uint32_t neighbor = index_find_name(&topology->router_names, adjacency->neighbor);
        struct crossing_repair repair = {config->name, NULL, adjacency};

        if (adjacency->backup)
            check_repair(survey, router, config, adjacency->backup, neighbor, repair);
        for (uint32_t i = 0; i < adjacency->other_backup_count; i++)
            check_repair(survey, router, config, &adjacency->other_backups[i], neighbor, repair);
    }
}

struct staleness plan_check_staleness(struct pool *pool, const struct plan_folder *plan,
                                      const struct topology *now)
{
    change_list changes = topology_list_changes(pool, plan->topology, now);
    struct pool scratch = {0};
    struct routing routing;
    struct survey survey = {.pool = pool, .routing = &routing};

    if (!changes.count)
        return survey.result;
    VECTOR_EACH (change, changes)
        VECTOR_PUSH(pool, survey.result.changes, {.change = *change});
    routing_compute(&scratch, plan->topology, &routing);
    leg_reader_init(&scratch, &routing, plan->routers[0], &survey.reader);
    VECTOR_EACH (destination, plan->topology->destinations)
        index_add_name(&scratch, &survey.destination_names, destination->name,
                       VECTOR_INDEX(plan->topology->destinations, destination));
    for (uint32_t router = 0; router < plan->topology->routers.count; router++)
        check_router(&survey, router, plan->routers[router]);
    VECTOR_EACH (entry, survey.result.changes) {
        enum change_kind kind = entry->change.kind;
        bool is_loss = kind == CHANGE_GONE || kind == CHANGE_DRAINED || kind == CHANGE_OVERLOADED;

        entry->makes_stale = !is_loss || entry->repairs.count || survey.has_unknown_paths;
        survey.result.is_stale |= entry->makes_stale;
    }
    pool_free(&scratch);
    return survey.result;
}

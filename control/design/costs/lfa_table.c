#include "control/design/costs/lfa_table.h"

#include <string.h>

#include "control/planner/core/coverage.h"
#include "control/planner/schemes/lfa/lfa.h"

enum {
    PARTLY_STALE = 1,
    WHOLLY_STALE = 2
};

struct lfa_table *lfa_table_create(struct pool *pool, struct reweighted *reweighted,
                                   const bool *wanted)
{
    const struct topology *topology = &reweighted->topology;
    const struct graph *graph = &reweighted->routing.graph;
    struct lfa_table *table = POOL_ARRAY(pool, struct lfa_table, 1);
    size_t routers = topology->routers.count;

    *table = (struct lfa_table){
        .pool = pool,
        .reweighted = reweighted,
        .topology = topology,
        .options = {.scheme = &scheme_lfa, .protect = PROTECT_NODE},
        .wanted = wanted,
        .entries = POOL_ARRAY(pool, struct lfa_entry, routers * topology->adjacencies.count),
        .is_near = POOL_ARRAY(pool, bool, routers * graph->node_count),
        .is_stale = POOL_ARRAY(pool, bool, routers *routers),
        .staleness = POOL_ARRAY(pool, uint8_t, routers),
        .has_changed = POOL_ARRAY(pool, bool, routers),
    };
    table->planner = planner_create(&reweighted->routing, &table->options, NULL);
    VECTOR_EACH (adjacency, topology->adjacencies) {
        bool *near = table->is_near + (size_t)adjacency->from * graph->node_count;

        near[adjacency->from] = near[adjacency->to] = true;
        if (adjacency->lan != NONE)
            near[graph_pseudonode(graph, adjacency->lan)] = true;
    }
    lfa_table_forget(table);
    return table;
}

void lfa_table_forget(struct lfa_table *table)
{
    table->has_forgotten = true;
    memset(table->staleness, WHOLLY_STALE, table->topology->routers.count);
}

void lfa_table_free(struct lfa_table *table)
{
    pool_free(&table->planner->pool);
}

/* A distance to `node` has changed, and it appears in the router's LFA inequalities. */
static void mark_stale(struct lfa_table *table, uint32_t router, uint32_t node)
{
    size_t routers = table->topology->routers.count;

    if (table->is_near[(size_t)router * table->reweighted->routing.graph.node_count + node]) {
        table->staleness[router] |= WHOLLY_STALE;
    } else if (node < routers && table->wanted[node]) {
        table->staleness[router] |= PARTLY_STALE;
        table->is_stale[router * routers + node] = true;
    }
}

static void find_stale(struct lfa_table *table)
{
    const struct topology *topology = table->topology;

    VECTOR_EACH (old, table->reweighted->old_costs)
        for (uint32_t direction = old->direction & ~1U; direction <= (old->direction | 1);
             direction++)
            table->staleness[direction_end(topology, direction)->router] |= WHOLLY_STALE;
    VECTOR_EACH (old, table->reweighted->old_distances) {
        if (old->from < topology->routers.count) {
            mark_stale(table, old->from, old->to);
            VECTOR_EACH (arrival, topology->routers.items[old->from].arrivals)
                mark_stale(table, topology->adjacencies.items[*arrival].from, old->to);
        } else {
            const struct graph_node *lan = &table->reweighted->routing.graph.nodes[old->from];

            for (const struct arc *arc = lan->out; arc < lan->out_end; arc++)
                mark_stale(table, arc->node, old->to);
        }
    }
}

static void store(struct lfa_table *table, uint32_t destination, uint32_t adjacency,
                  struct lfa_entry entry)
{
    struct lfa_entry *slot = &lfa_table_row(table, destination)[adjacency];

    if (memcmp(slot, &entry, offsetof(struct lfa_entry, protects_node) + sizeof(bool)) == 0)
        return;
    VECTOR_PUSH(table->pool, table->old_entries, {slot, *slot});
    *slot = entry;
    table->has_changed[destination] = true;
}

/* `stale` selects the destinations to recompute. NULL selects all. */
static void plan_adjacency(struct lfa_table *table, uint32_t index, const bool *stale)
{
    struct planner *planner = table->planner;
    struct router_plan *plan = &planner->plan;

    plan->primaries.count = plan->repairs.count = 0;
    for (uint32_t destination = 0; destination < table->topology->routers.count; destination++) {
        if (!(stale ? stale : table->wanted)[destination])
            continue;
        if (routing_is_primary(planner->routing, &table->topology->adjacencies.items[index],
                               destination))
            VECTOR_PUSH(&planner->pool, plan->primaries,
                        {.destination = destination, .adjacency = index});
        else
            store(table, destination, index, (struct lfa_entry){0});
    }
    if (plan->primaries.count)
        scheme_lfa.protect(planner, plan->primaries.items, plan->primaries.count);
    VECTOR_EACH (primary, plan->primaries) {
        struct grade grade = coverage_grade_primary(planner->grader, primary);
        struct lfa_entry entry = {{NONE, NONE}, true, grade.link, grade.node};

        for (uint32_t i = 0; i < primary->repair_count && i < ARRAY_SIZE(entry.repairs); i++)
            entry.repairs[i] = plan_repair(planner, primary, i)->adjacency;
        store(table, primary->destination, index, entry);
    }
}

void lfa_table_update(struct lfa_table *table)
{
    size_t routers = table->topology->routers.count;

    table->old_entries.count = 0;
    for (uint32_t destination = 0; destination < routers; destination++)
        table->has_changed[destination] = table->has_forgotten && table->wanted[destination];
    table->has_forgotten = false;
    find_stale(table);
    for (uint32_t at = 0; at < routers; at++) {
        const struct router *router = &table->topology->routers.items[at];
        bool *stale = table->is_stale + at * routers;

        if (!table->staleness[at])
            continue;
        for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++)
            plan_adjacency(table, i, table->staleness[at] & WHOLLY_STALE ? NULL : stale);
        table->staleness[at] = 0;
        memset(stale, 0, routers);
    }
}

void lfa_table_undo(struct lfa_table *table)
{
    VECTOR_EACH (old, table->old_entries)
        *old->slot = old->entry;
    table->old_entries.count = 0;
}

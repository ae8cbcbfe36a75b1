#include "control/planner/topology/changes.h"

#include <string.h>

const char *const change_kind_names[] = {"gone",     "drained", "overloaded", "new",
                                         "restored", "cost",    NULL};

struct comparison {
    struct pool *pool;
    const struct topology *before, *now;
    uint32_t *matches; /* for each earlier adjacency, the present one or NONE */
    bool *is_matched;  /* for each present adjacency */
    change_list changes;
};

static uint32_t same_router(const struct topology *from, uint32_t router, const struct topology *in)
{
    return index_find_name(&in->router_names, topology_name(from, router));
}

static void add_router(struct comparison *comparison, enum change_kind kind, const char *name,
                       uint32_t earlier)
{
    VECTOR_PUSH(comparison->pool, comparison->changes,
                {kind, name, NULL, 0, earlier, {NONE, NONE}});
}

static void compare_routers(struct comparison *comparison)
{
    const struct topology *before = comparison->before, *now = comparison->now;

    for (uint32_t i = 0; i < before->routers.count; i++) {
        const struct router *router = &before->routers.items[i];
        uint32_t same = same_router(before, i, now);

        if (same == NONE)
            add_router(comparison, CHANGE_GONE, router->name, i);
        else if (now->routers.items[same].overloaded != router->overloaded)
            add_router(comparison, router->overloaded ? CHANGE_RESTORED : CHANGE_OVERLOADED,
                       router->name, i);
    }
    for (uint32_t i = 0; i < now->routers.count; i++)
        if (same_router(now, i, before) == NONE)
            add_router(comparison, CHANGE_NEW, topology_name(now, i), NONE);
}

/* Parallel links are told apart by their subnets, or else by their ports if those are given. */
static bool may_be_same(const struct comparison *comparison, const struct adjacency *earlier,
                        const struct adjacency *present)
{
    const struct link *was = &comparison->before->links.items[earlier->link],
                      *is = &comparison->now->links.items[present->link];

    if (was->subnet.length && is->subnet.length)
        return memcmp(&was->subnet, &is->subnet, sizeof is->subnet) == 0;
    return was->subnet.length || !(is->given & GIVEN_PORTS) ||
           strcmp(topology_end(comparison->before, earlier->link, earlier->from)->port,
                  topology_end(comparison->now, present->link, present->from)->port) == 0;
}

static uint32_t reverse_of(const struct topology *topology, const struct adjacency *adjacency)
{
    return topology_find_adjacency(topology, adjacency->to, adjacency->from, adjacency->index);
}

static bool costs_agree(const struct comparison *comparison, const struct adjacency *earlier,
                        const struct adjacency *present)
{
    return earlier->cost == present->cost &&
           topology_end(comparison->before, earlier->far_link, earlier->to)->cost ==
               topology_end(comparison->now, present->far_link, present->to)->cost;
}

/* Compares each link from one end only, and only if both its routers are in both topologies. */
static bool is_compared(const struct topology *topology, const struct adjacency *adjacency,
                        const struct topology *other)
{
    return strcmp(topology_name(topology, adjacency->from),
                  topology_name(topology, adjacency->to)) < 0 &&
           same_router(topology, adjacency->from, other) != NONE &&
           same_router(topology, adjacency->to, other) != NONE;
}

static void match(struct comparison *comparison, const struct adjacency *earlier, bool by_cost)
{
    const struct topology *before = comparison->before, *now = comparison->now;
    const struct router *from = &now->routers.items[same_router(before, earlier->from, now)];
    uint32_t to = same_router(before, earlier->to, now);
    uint32_t *found = &comparison->matches[VECTOR_INDEX(before->adjacencies, earlier)];

    for (uint32_t i = from->first_adjacency; *found == NONE && i < from->adjacency_end; i++) {
        const struct adjacency *present = &now->adjacencies.items[i];

        if (present->to != to || comparison->is_matched[i] ||
            !may_be_same(comparison, earlier, present) ||
            (by_cost && !costs_agree(comparison, earlier, present)))
            continue;
        *found = i;
        comparison->is_matched[i] = true;
    }
}

static void add_link(struct comparison *comparison, enum change_kind kind,
                     const struct adjacency *adjacency)
{
    const struct topology *topology = kind == CHANGE_NEW ? comparison->now : comparison->before;
    struct change change = {kind,
                            topology_name(topology, adjacency->from),
                            topology_name(topology, adjacency->to),
                            adjacency->index,
                            NONE,
                            {NONE, NONE}};

    if (kind != CHANGE_NEW) {
        change.adjacencies[0] = VECTOR_INDEX(topology->adjacencies, adjacency);
        change.adjacencies[1] = reverse_of(topology, adjacency);
    }
    VECTOR_PUSH(comparison->pool, comparison->changes, change);
}

static void compare_link(struct comparison *comparison, const struct adjacency *earlier)
{
    uint32_t found = comparison->matches[VECTOR_INDEX(comparison->before->adjacencies, earlier)];

    if (found == NONE) {
        add_link(comparison, CHANGE_GONE, earlier);
        return;
    }

    const struct adjacency *present = &comparison->now->adjacencies.items[found];
    bool was_drained = adjacency_is_drained(comparison->before, earlier);

    if (was_drained != adjacency_is_drained(comparison->now, present))
        add_link(comparison, was_drained ? CHANGE_RESTORED : CHANGE_DRAINED, earlier);
    else if (!costs_agree(comparison, earlier, present))
        add_link(comparison, CHANGE_COST, earlier);
}

change_list topology_list_changes(struct pool *pool, const struct topology *before,
                                  const struct topology *now)
{
    struct comparison comparison = {
        .pool = pool,
        .before = before,
        .now = now,
        .matches = POOL_ARRAY(pool, uint32_t, before->adjacencies.count),
        .is_matched = POOL_ARRAY(pool, bool, now->adjacencies.count),
    };

    compare_routers(&comparison);
    for (uint32_t i = 0; i < before->adjacencies.count; i++)
        comparison.matches[i] = NONE;

    /* Where nothing else tells parallel links apart, those whose costs agree belong together. */
    for (int by_cost = 1; by_cost >= 0; by_cost--)
        VECTOR_EACH (earlier, before->adjacencies)
            if (is_compared(before, earlier, now))
                match(&comparison, earlier, by_cost);
    VECTOR_EACH (earlier, before->adjacencies)
        if (is_compared(before, earlier, now))
            compare_link(&comparison, earlier);
    VECTOR_EACH (present, now->adjacencies)
        if (is_compared(now, present, before) &&
            !comparison.is_matched[VECTOR_INDEX(now->adjacencies, present)])
            add_link(&comparison, CHANGE_NEW, present);
    return comparison.changes;
}

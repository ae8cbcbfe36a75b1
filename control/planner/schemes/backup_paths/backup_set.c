#include "control/planner/schemes/backup_paths/backup_set.h"

void backup_set_init(struct pool *pool, const struct routing *routing, uint32_t max_labels,
                     struct backup_set *set)
{
    uint32_t links = routing->topology->links.count;

    *set = (struct backup_set){
        .pool = pool,
        .routing = routing,
        .topology = routing->topology,
        .max_labels = max_labels,
        .paths = POOL_ARRAY(pool, link_list, links),
        .dependents = POOL_ARRAY(pool, link_list, links),
        .steps = POOL_ARRAY(pool, uint32_t, links),
        .toward = POOL_ARRAY(pool, uint32_t, links),
    };
    for (uint32_t link = 0; link < links; link++)
        set->steps[link] = NONE;
}

void backup_set_assign(struct backup_set *set, uint32_t link, const uint32_t *path, uint32_t count)
{
    VECTOR_EACH (used, set->paths[link]) {
        link_list *dependents = &set->dependents[*used];

        VECTOR_EACH (dependent, *dependents)
            if (*dependent == link)
                *dependent = dependents->items[--dependents->count];
    }
    set->protected_count += (uint32_t)(count > 0) - (set->paths[link].count > 0);
    set->paths[link].count = 0;
    for (uint32_t i = 0; i < count; i++) {
        VECTOR_PUSH(set->pool, set->paths[link], path[i]);
        VECTOR_PUSH(set->pool, set->dependents[path[i]], link);
    }
}

void backup_set_copy(struct backup_set *set, const struct backup_set *from)
{
    for (uint32_t link = 0; link < set->topology->links.count; link++)
        backup_set_assign(set, link, from->paths[link].items, from->paths[link].count);
}

void backup_set_find_dependents(struct backup_set *set, uint32_t link, uint32_t most_steps)
{
    VECTOR_EACH (earlier, set->found)
        set->steps[*earlier] = NONE;
    set->found.count = set->steps[link] = 0;
    VECTOR_PUSH(set->pool, set->found, link);
    for (uint32_t done = 0;
         done < set->found.count && set->steps[set->found.items[done]] < most_steps; done++) {
        uint32_t at = set->found.items[done];

        VECTOR_EACH (dependent, set->dependents[at]) {
            if (set->steps[*dependent] != NONE)
                continue;
            set->steps[*dependent] = set->steps[at] + 1;
            set->toward[*dependent] = at;
            VECTOR_PUSH(set->pool, set->found, *dependent);
        }
    }
}

uint32_t backup_set_cycle_through(struct backup_set *set, uint32_t link, uint32_t most,
                                  uint32_t *first)
{
    uint32_t nearest = NONE;

    backup_set_find_dependents(set, link, most - 1);
    VECTOR_EACH (used, set->paths[link]) {
        if (set->steps[*used] < nearest) {
            nearest = set->steps[*used];
            *first = *used;
        }
    }
    return nearest + 1;
}

uint32_t backup_set_shortest_cycle(struct backup_set *set)
{
    uint32_t shortest = 0, first;

    for (uint32_t link = 0; link < set->topology->links.count; link++) {
        uint32_t length =
            backup_set_cycle_through(set, link, shortest ? shortest - 1 : NONE, &first);

        shortest = length ? length : shortest;
    }
    return shortest;
}

uint32_t backup_adjacency(const struct topology *topology, uint32_t link, uint32_t from)
{
    uint32_t adjacency = topology->routers.items[from].first_adjacency;

    while (topology->adjacencies.items[adjacency].link != link)
        adjacency++;
    return adjacency;
}

static bool is_only_primary(const struct routing *routing, uint32_t index, uint32_t target)
{
    const struct adjacency *all = routing->topology->adjacencies.items;
    const struct router *router = &routing->topology->routers.items[all[index].from];

    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++)
        if (routing_is_primary(routing, &all[i], target) != (i == index))
            return false;
    return true;
}

/* The end of the longest stretch from `first` that one label can stand for. */
static uint32_t segment_end(const struct routing *routing, const uint32_t *adjacencies,
                            uint32_t first, uint32_t count)
{
    for (uint32_t end = first + 1; end < count; end++)
        for (uint32_t i = first; i <= end; i++)
            if (!is_only_primary(routing, adjacencies[i],
                                 routing->topology->adjacencies.items[adjacencies[end]].to))
                return end;
    return count;
}

void backup_route_trace(struct pool *pool, const struct routing *routing, uint32_t from,
                        const uint32_t *path, uint32_t count, bool reversed,
                        struct backup_route *route)
{
    const struct adjacency *all = routing->topology->adjacencies.items;

    *route = (struct backup_route){0};
    for (uint32_t i = 0; i < count; i++) {
        VECTOR_PUSH(pool, route->adjacencies,
                    backup_adjacency(routing->topology, path[reversed ? count - 1 - i : i], from));
        from = all[*VECTOR_LAST(route->adjacencies)].to;
    }

    /*
     * Until the last loop, each depth counts the labels that have been popped by that link. A label
     * is popped before the last link of its segment.
     */
    if (count)
        VECTOR_PUSH(pool, route->depths, 0);
    for (uint32_t first = 1, end; first < count; first = end) {
        end = segment_end(routing, route->adjacencies.items, first, count);
        for (uint32_t i = first; i < end; i++)
            VECTOR_PUSH(pool, route->depths, route->segments.count + (i + 1 == end));
        VECTOR_PUSH(pool, route->segments,
                    {all[route->adjacencies.items[end - 1]].to,
                     end - first > 1 ? NONE : route->adjacencies.items[first]});
    }
    VECTOR_EACH (depth, route->depths)
        *depth = route->segments.count - *depth;
}

bool backup_set_fits(const struct backup_set *set, uint32_t link, const uint32_t *path,
                     uint32_t count)
{
    bool fits = true;

    for (uint32_t side = 0; side < 2; side++) {
        uint32_t from = set->topology->links.items[link].ends[side].router;
        uint32_t room =
            set->topology->routers.items[from].max_stack - 1; /* one for the packet's own */
        uint32_t most = room < set->max_labels ? room : set->max_labels;
        struct pool scratch = {0};
        struct backup_route route;

        if (count - 1 <= most)
            continue;
        backup_route_trace(&scratch, set->routing, from, path, count, side, &route);
        fits &= route.segments.count <= most;
        pool_free(&scratch);
    }
    return fits;
}

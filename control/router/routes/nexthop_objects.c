#include "control/router/routes/nexthop_objects.h"

#include <string.h>

/* The index that the id has, or would have. */
static uint32_t index_of(const nexthop_objects *objects, uint32_t id)
{
    uint32_t low = 0, high = objects->count;

    while (low < high) {
        uint32_t middle = (low + high) / 2;

        if (objects->items[middle].id < id)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct nexthop_object *objects_find(const nexthop_objects *objects, uint32_t id)
{
    uint32_t index = index_of(objects, id);

    return index < objects->count && objects->items[index].id == id ? &objects->items[index] : NULL;
}

struct nexthop_object *objects_add(nexthop_objects *objects, struct next_hop_sets *sets,
                                   uint32_t id)
{
    struct nexthop_object *object = objects_find(objects, id);

    if (object)
        return object;

    uint32_t index = index_of(objects, id);

    VECTOR_PUSH(&sets->pool, *objects, {0});
    object = &objects->items[index];
    memmove(object + 1, object, (objects->count - 1 - index) * sizeof *object);
    *object = (struct nexthop_object){.id = id, .alias = sets_add_alias(sets)};
    return object;
}

uint32_t objects_resolve(const nexthop_objects *objects, struct next_hop_sets *sets,
                         const struct nexthop_object *object)
{
    if (!object->is_group || object->definition == SET_NONE)
        return object->definition;

    const struct stored_set *group = sets_at(sets, object->definition);
    struct next_hop_set next_hops = {.kind = group->kind};

    for (uint32_t i = 0; i < group->hop_count; i++) {
        const struct nexthop_object *member = objects_find(objects, group->hops[i].ifindex);
        const struct stored_set *single = sets_at(sets, member ? member->definition : SET_NONE);

        if (single->kind != NEXT_HOPS_FORWARD && single->kind != NEXT_HOPS_NONE)
            next_hops.kind = single->kind;
        if (single->hop_count) {
            next_hops.hops[next_hops.hop_count] = single->hops[0];
            next_hops.hops[next_hops.hop_count++].weight = group->hops[i].weight;
        }
    }
    if (!next_hops.hop_count && next_hops.kind == NEXT_HOPS_FORWARD)
        return SET_NONE;
    return sets_intern(sets, &next_hops);
}

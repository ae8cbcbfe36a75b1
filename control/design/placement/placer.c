/* The state that the placement methods share: where functions are, and their components. */
#include "control/design/placement/placement.h"

void placer_start(struct placer *placer)
{
    placer->locations = POOL_COPY(placer->pool, placer->initial, placer->functions);
    placer->origins = POOL_COPY(placer->pool, placer->initial, placer->functions);
    placer->tenants = POOL_ARRAY(placer->pool, number_list, placer->servers);
    placer->leaders = POOL_ARRAY(placer->pool, uint32_t, placer->functions);
    placer->sizes = POOL_ARRAY(placer->pool, uint32_t, placer->functions);
    for (uint32_t function = 0; function < placer->functions; function++) {
        VECTOR_PUSH(placer->pool, placer->tenants[placer->locations[function]], function);
        placer->leaders[function] = function;
        placer->sizes[function] = 1;
    }
}

uint32_t placer_leader(const struct placer *placer, uint32_t function)
{
    while (placer->leaders[function] != function)
        function = placer->leaders[function];
    return function;
}

void placer_move(struct placer *placer, uint32_t function, uint32_t server)
{
    number_list *old = &placer->tenants[placer->locations[function]];
    uint32_t *slot = old->items;

    if (placer->locations[function] == server)
        return;
    while (*slot != function)
        slot++;
    *slot = old->items[--old->count];
    VECTOR_PUSH(placer->pool, placer->tenants[server], function);
    VECTOR_PUSH(placer->pool, placer->moves, {function, placer->locations[function], server});
    placer->locations[function] = server;
    placer->migrations++;
}

/* The three online algorithms. A free slot acts as a silent function that costs nothing to move. */
#include "control/design/placement/placement.h"

#include <string.h>

const char *const placement_method_names[] = {"ppl", "alg3", "rematch", NULL};

static uint32_t size_of(const struct placer *placer, uint32_t function)
{
    return placer->sizes[placer_leader(placer, function)];
}

static void merge(struct placer *placer, uint32_t a, uint32_t b)
{
    uint32_t larger = placer_leader(placer, size_of(placer, a) < size_of(placer, b) ? b : a),
             smaller = placer_leader(placer, a) ^ placer_leader(placer, b) ^ larger;

    placer->leaders[smaller] = larger;
    placer->sizes[larger] += placer->sizes[smaller];
    VECTOR_PUSH(placer->pool, placer->merged, a);
    VECTOR_PUSH(placer->pool, placer->merged, b);
}

static void end_phase(struct placer *placer)
{
    VECTOR_EACH (function, placer->merged) {
        placer->leaders[*function] = *function;
        placer->sizes[*function] = 1;
    }
    if (placer->method == PLACEMENT_PPL)
        memcpy(placer->origins, placer->locations, placer->functions * sizeof *placer->locations);
    index_clear(&placer->pairs);
    placer->merged.count = placer->counters.count = 0;
    placer->phases++;
}

/* Counts a remote request. Returns true whenever the pair's count reaches the migration cost. */
static bool saturates(struct placer *placer, uint32_t a, uint32_t b)
{
    uint32_t pair[] = {a < b ? a : b, a < b ? b : a},
             location =
                 index_add(placer->pool, &placer->pairs, pair, sizeof pair, placer->counters.count);

    if (location == NONE)
        VECTOR_PUSH(placer->pool, placer->counters, 0);

    uint32_t *counter =
        location == NONE ? VECTOR_LAST(placer->counters) : &placer->counters.items[location];

    *counter = (*counter + 1) % placer->migration_cost;
    return *counter == 0;
}

/*
 * Moves the lone function `guest` to a server: into a free slot, or swapped with a lone function
 * other than `host`. A lone function is one that is in no larger component.
 */
static bool move_in(struct placer *placer, uint32_t guest, uint32_t server, uint32_t host)
{
    const number_list *tenants = &placer->tenants[server];
    uint32_t leaver = NONE;

    VECTOR_EACH (tenant, *tenants)
        if (tenants->count == placer->capacity && *tenant != host && size_of(placer, *tenant) == 1)
            leaver = *tenant;
    if (size_of(placer, guest) > 1 || (tenants->count == placer->capacity && leaver == NONE))
        return false;
    if (leaver != NONE)
        placer_move(placer, leaver, placer->locations[guest]);
    placer_move(placer, guest, server);
    return true;
}

/* Brings two functions together. It prefers a free slot, which saves a migration. */
static bool join(struct placer *placer, uint32_t a, uint32_t b)
{
    bool a_has_more_room =
        placer->tenants[placer->locations[a]].count < placer->tenants[placer->locations[b]].count;

    if (a_has_more_room && move_in(placer, b, placer->locations[a], a))
        return true;
    if (move_in(placer, a, placer->locations[b], b))
        return true;
    return move_in(placer, b, placer->locations[a], a);
}

/*
 * Lemma 4.4.4: if two lone functions each share a server with a pair, both move to one with none.
 */
static bool join_elsewhere(struct placer *placer, uint32_t a, uint32_t b)
{
    uint32_t best = NONE;

    for (uint32_t server = 0; server < placer->servers; server++) {
        bool has_pair = false;

        VECTOR_EACH (tenant, placer->tenants[server])
            has_pair |= size_of(placer, *tenant) > 1;
        if (!has_pair &&
            (best == NONE || placer->tenants[server].count < placer->tenants[best].count))
            best = server;
    }
    if (best == NONE || !move_in(placer, a, best, NONE))
        return false;
    return move_in(placer, b, best, a);
}

static void serve_by_alg3(struct placer *placer, uint32_t a, uint32_t b)
{
    bool fits = size_of(placer, a) + size_of(placer, b) <= 3;
    bool joined = fits && join(placer, a, b);

    if (fits && !joined)
        joined = join_elsewhere(placer, a, b);
    if (joined)
        merge(placer, a, b);
    else
        end_phase(placer);
}

/*
 * PPL. The paper assumes a partition without remote requests. If there is none, a new phase begins.
 */
static void learn(struct placer *placer, uint32_t a, uint32_t b)
{
    if (placer_leader(placer, a) == placer_leader(placer, b))
        return;
    merge(placer, a, b);
    if (size_of(placer, a) > placer->capacity ||
        (placer->locations[a] != placer->locations[b] && !placer_repartition(placer)))
        end_phase(placer);
}

void placer_serve(struct placer *placer, uint32_t a, uint32_t b)
{
    placer->moves.count = 0;
    placer->requests++;
    placer->remote_without_migration += placer->initial[a] != placer->initial[b];
    if (placer->method == PLACEMENT_PPL)
        learn(placer, a, b);
    if (placer->locations[a] == placer->locations[b])
        return;
    placer->remote_requests++;
    if (placer->method == PLACEMENT_REMATCH && saturates(placer, a, b))
        join(placer, a, b);
    if (placer->method == PLACEMENT_ALG3 && saturates(placer, a, b))
        serve_by_alg3(placer, a, b);
}

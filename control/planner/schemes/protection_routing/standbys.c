/*
 * For each router that may fail, the routers upstream of it are settled one after another,
 * beginning with those that have a neighbour that is not upstream. A standby leads only to a router
 * that was settled earlier, so a packet cannot loop however many standbys it takes. The standby
 * also serves when only the link fails: a router whose primaries led back could not have been
 * settled first.
 */
#include "control/planner/schemes/protection_routing/standbys.h"

struct standbys *standbys_create(struct pool *pool, const struct routing *routing, bool duplex)
{
    struct standbys *standbys = POOL_ARRAY(pool, struct standbys, 1);
    uint32_t routers = routing->topology->routers.count;

    *standbys = (struct standbys){.routing = routing,
                                  .topology = routing->topology,
                                  .duplex = duplex,
                                  .order = POOL_ARRAY(pool, uint32_t, routers),
                                  .nodes = POOL_ARRAY(pool, struct standby_node, routers),
                                  .upstream = POOL_ARRAY(pool, uint32_t, routers),
                                  .queue = POOL_ARRAY(pool, uint32_t, routers)};
    return standbys;
}

static const struct adjacency *adjacency_at(const struct standbys *standbys, uint32_t index)
{
    return &standbys->topology->adjacencies.items[index];
}

static const struct router *router_at(const struct standbys *standbys, uint32_t index)
{
    return &standbys->topology->routers.items[index];
}

#define EACH_ADJACENCY(index, standbys, router)                         \
    for (uint32_t index = router_at(standbys, router)->first_adjacency, \
                  end_ = router_at(standbys, router)->adjacency_end;    \
         (index) < end_; (index)++)

bool standbys_sort(struct standbys *standbys)
{
    const struct destination *destination =
        &standbys->topology->destinations.items[standbys->destination];
    uint32_t routed = destination->owner_count;

    for (uint32_t router = 0; router < standbys->topology->routers.count; router++) {
        uint32_t primaries = 0;

        EACH_ADJACENCY (i, standbys, router)
            primaries += standbys->entries[i].is_primary;
        standbys->nodes[router] =
            (struct standby_node){.primaries = primaries, .waiting = primaries};
        routed += primaries > 0;
    }
    for (standbys->count = 0; standbys->count < destination->owner_count; standbys->count++) {
        standbys->order[standbys->count] = destination->owners[standbys->count].router;
        standbys->nodes[standbys->order[standbys->count]].distance =
            destination->owners[standbys->count].metric;
    }
    for (uint32_t done = 0; done < standbys->count; done++) {
        uint32_t next = standbys->order[done];

        VECTOR_EACH (arrival, router_at(standbys, next)->arrivals) {
            const struct adjacency *adjacency = adjacency_at(standbys, *arrival);
            struct standby_node *node = &standbys->nodes[adjacency->from];

            if (!standbys->entries[*arrival].is_primary)
                continue;
            node->distance += (adjacency->cost + standbys->nodes[next].distance) / node->primaries;
            if (!--node->waiting)
                standbys->order[standbys->count++] = adjacency->from;
        }
    }
    return standbys->count == routed;
}

/* Lists and marks the router, and after it all whose traffic passes it. Returns how many. */
static uint32_t mark_upstream(struct standbys *standbys, uint32_t router)
{
    uint32_t count = 1;

    standbys->nodes[standbys->upstream[0] = router].round = ++standbys->round;
    for (uint32_t done = 0; done < count; done++) {
        VECTOR_EACH (arrival, router_at(standbys, standbys->upstream[done])->arrivals) {
            uint32_t from = adjacency_at(standbys, *arrival)->from;
            struct standby_node *node = &standbys->nodes[from];

            if (!standbys->entries[*arrival].is_primary)
                continue;
            if (node->round != standbys->round) {
                node->round = standbys->round;
                node->waiting = 0;
                node->cut = node->standby = NONE;
                standbys->upstream[count++] = from;
            }
            /* All its primaries to the router itself wait for one standby. */
            node->waiting += done || node->cut == NONE;
            node->cut = done ? node->cut : *arrival;
        }
    }
    return count;
}

static bool may_stand_by(const struct standbys *standbys, uint32_t standby, uint32_t primary)
{
    return adjacency_at(standbys, standby)->link != adjacency_at(standbys, primary)->link &&
           standbys_may_use(standbys, standby);
}

/* The primary's best standby among the neighbours that are not marked as upstream; or NONE. */
static uint32_t best_unmarked_standby(const struct standbys *standbys, uint32_t primary)
{
    uint32_t best = NONE;
    double least = 0;

    EACH_ADJACENCY (i, standbys, adjacency_at(standbys, primary)->from) {
        const struct standby_node *far = &standbys->nodes[adjacency_at(standbys, i)->to];
        double distance = adjacency_at(standbys, i)->cost + far->distance;

        if (far->round != standbys->round && (best == NONE || distance < least) &&
            may_stand_by(standbys, i, primary)) {
            best = i;
            least = distance;
        }
    }
    return best;
}

struct settling {
    struct standbys *standbys;
    uint32_t failed, queued, done;
    bool delivers; /* no router has been given up yet */
};

static void count_down(struct settling *settling, uint32_t router)
{
    if (!--settling->standbys->nodes[router].waiting)
        settling->standbys->queue[settling->queued++] = router;
}

/*
 * Gives the standby to all of the router's primaries that lead to the failed router. If it is NONE,
 * a parallel link is used where there is one.
 */
static void give_standby(struct settling *settling, uint32_t router, uint32_t standby)
{
    struct standbys *standbys = settling->standbys;

    EACH_ADJACENCY (primary, standbys, router) {
        struct route_entry *entry = &standbys->entries[primary];

        if (!entry->is_primary || adjacency_at(standbys, primary)->to != settling->failed)
            continue;
        *entry = (struct route_entry){standby, true, settling->delivers && standby != NONE};
        for (uint32_t i = router_at(standbys, router)->first_adjacency;
             entry->standby == NONE && i < router_at(standbys, router)->adjacency_end; i++)
            if (adjacency_at(standbys, i)->to == settling->failed &&
                may_stand_by(standbys, i, primary))
                entry->standby = i;
    }
    standbys->nodes[router].cut = NONE;
    count_down(settling, router);
}

static void spread(struct settling *settling)
{
    struct standbys *standbys = settling->standbys;

    for (; settling->done < settling->queued; settling->done++) {
        VECTOR_EACH (arrival, router_at(standbys, standbys->queue[settling->done])->arrivals) {
            uint32_t from = adjacency_at(standbys, *arrival)->from;
            const struct standby_node *node = &standbys->nodes[from];

            if (from == settling->failed || node->round != standbys->round)
                continue;
            if (node->cut != NONE && may_stand_by(standbys, *arrival, node->cut))
                give_standby(settling, from, *arrival);
            if (standbys->entries[*arrival].is_primary)
                count_down(settling, from);
        }
    }
}

static void protect_against_router(struct standbys *standbys, uint32_t failed)
{
    struct settling settling = {standbys, failed, 0, 0, true};
    uint32_t count = mark_upstream(standbys, failed);

    for (uint32_t i = 1; i < count; i++) {
        uint32_t cut = standbys->nodes[standbys->upstream[i]].cut,
                 standby = cut == NONE ? NONE : best_unmarked_standby(standbys, cut);

        if (standby != NONE)
            give_standby(&settling, standbys->upstream[i], standby);
    }
    spread(&settling);

    /*
     * The rest cannot survive the router's failure. But once one of them is settled, and drops its
     * packets, others can use it as a standby without a loop.
     */
    settling.delivers = false;
    for (uint32_t i = 1; i < count && settling.queued < count - 1; i++) {
        if (standbys->nodes[standbys->upstream[i]].cut != NONE) {
            give_standby(&settling, standbys->upstream[i], NONE);
            spread(&settling);
        }
    }
}

/* Nothing can be done when the destination itself fails, so only its links count. */
static void protect_last_hops(struct standbys *standbys)
{
    VECTOR_EACH (arrival, router_at(standbys, standbys->destination)->arrivals) {
        struct route_entry *entry = &standbys->entries[*arrival];

        if (entry->is_primary) {
            mark_upstream(standbys, adjacency_at(standbys, *arrival)->from);
            entry->standby = best_unmarked_standby(standbys, *arrival);
            entry->survives_node = entry->standby != NONE;
        }
    }
}

/*
 * A LAN's failure cuts the primaries of several routers at once, whose standbys were chosen
 * independently. This removes the standbys that do not deliver in that case. It reuses `waiting` as
 * a flag: 1 for a router that is known to deliver.
 */
static bool delivers_without_lan(struct standbys *standbys, uint32_t router, uint32_t lan)
{
    struct standby_node *node = &standbys->nodes[router];
    bool delivers = true;

    if (node->round == standbys->round)
        return node->waiting;
    node->round = standbys->round;
    node->waiting = false;
    EACH_ADJACENCY (i, standbys, router) {
        struct route_entry *entry = &standbys->entries[i];
        bool is_cut = adjacency_at(standbys, i)->lan == lan;
        uint32_t taken = is_cut ? entry->standby : i;

        if (!entry->is_primary ||
            (taken != NONE && adjacency_at(standbys, taken)->lan != lan &&
             delivers_without_lan(standbys, adjacency_at(standbys, taken)->to, lan)))
            continue;
        delivers = false;
        if (is_cut)
            *entry = (struct route_entry){NONE, true, false};
    }
    node->waiting = delivers;
    return delivers;
}

struct routing_cost standbys_assign(struct standbys *standbys)
{
    struct routing_cost cost = {0};

    for (uint32_t i = 0; i < standbys->count; i++) {
        if (standbys->order[i] == standbys->destination)
            protect_last_hops(standbys);
        else
            protect_against_router(standbys, standbys->order[i]);
    }
    for (uint32_t lan = 0; lan < standbys->topology->lans.count; lan++) {
        standbys->round++;
        for (uint32_t i = 0; i < standbys->count; i++)
            delivers_without_lan(standbys, standbys->order[i], lan);
    }
    for (uint32_t position = 0; position < standbys->count; position++) {
        struct standby_node *node = &standbys->nodes[standbys->order[position]];

        node->is_exposed = false;
        EACH_ADJACENCY (i, standbys, standbys->order[position]) {
            const struct route_entry *entry = &standbys->entries[i];

            if (!entry->is_primary)
                continue;
            cost.bare += entry->standby == NONE;
            node->is_exposed |=
                !entry->survives_node ||
                (standbys->duplex && standbys->nodes[adjacency_at(standbys, i)->to].is_exposed);
        }
        cost.unprotected += node->is_exposed;
        cost.length += node->distance;
    }
    return cost;
}

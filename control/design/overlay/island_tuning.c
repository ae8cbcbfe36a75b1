/* Makes a first island for a gap, and improves an island's links. */
#include <string.h>

#include "control/common/base/random.h"
#include "control/design/overlay/island.h"

#define TOLERANCE 1e-12

enum {
    DRAWS = 8 /* how many random gaps to try, in search of an open one */
};

static const struct router *host_of(const struct island_workspace *workspace,
                                    const struct island *island, uint32_t member)
{
    return &workspace->topology->routers.items[island->overlay.routers.items[member].host];
}

/* Chooses a member, and returns a destination for which it should get another next hop. */
static uint32_t choose_aim(struct island_workspace *workspace, const struct island *island,
                           uint32_t *member)
{
    const struct gaps *gaps = workspace->gaps;

    if (workspace->spurious_router != NONE && random_below(workspace->random, 4)) {
        *member = workspace->spurious_router;
        return workspace->spurious_destination;
    }
    for (uint32_t draw = 0; draw < DRAWS; draw++) {
        *member = random_below(workspace->random, island->overlay.routers.count);

        const struct router *host = host_of(workspace, island, *member);
        uint32_t entry =
            host->arrivals.items[random_below(workspace->random, host->arrivals.count)];
        const uint32_t *first = &gaps->first[workspace->topology->adjacencies.items[entry].from];
        uint32_t gap = first[0] + random_below(workspace->random, first[1] - first[0]);

        if (gap < first[1] && workspace->gap_weights[gap] > 0 &&
            workspace->closed_in[gap] != workspace->round)
            return gaps->all.items[gap].destination;
    }
    return random_below(workspace->random, workspace->topology->routers.count);
}

/*
 * Picks a random link from this member, and adds it if it is new. Returns NULL if it cannot exist.
 */
static struct virtual_link *draw_link(struct island_workspace *workspace, struct island *island,
                                      uint32_t from)
{
    const struct router *host = host_of(workspace, island, from);
    uint32_t adjacency =
                 host->first_adjacency +
                 random_below(workspace->random, host->adjacency_end - host->first_adjacency),
             to = NONE, count = island->overlay.links.count;

    VECTOR_EACH (router, island->overlay.routers)
        if (router->host == workspace->topology->adjacencies.items[adjacency].to &&
            random_below(workspace->random, 3))
            to = VECTOR_INDEX(island->overlay.routers, router);
    VECTOR_EACH (link, island->overlay.links)
        if (link->from == from && link->adjacency == adjacency && link->to == to)
            return link;
    island_add_link(island, workspace->topology, from, adjacency, to);
    return island->overlay.links.count > count ? VECTOR_LAST(island->overlay.links) : NULL;
}

/*
 * Sets the highest cost at which `winner` is the only next hop, raising its rivals' costs if need
 * be. Returns false if a cost would exceed the limit.
 */
static bool make_win(struct island_workspace *workspace, struct island *island,
                     struct virtual_link *winner, uint32_t destination)
{
    uint64_t beyond = overlay_routing_beyond(&workspace->routing, winner, destination),
             rival = UNREACHABLE;
    uint64_t least = workspace->topology->adjacencies.items[winner->adjacency].cost + UINT64_C(1);

    VECTOR_EACH (link, island->overlay.links) {
        uint64_t through =
            link->cost + overlay_routing_beyond(&workspace->routing, link, destination);

        if (link->from == winner->from && link != winner && through < rival)
            rival = through;
    }
    if (beyond >= UNREACHABLE || rival >= UNREACHABLE)
        return true;

    uint64_t shortfall = least + beyond + 1 > rival ? least + beyond + 1 - rival : 0;

    VECTOR_EACH (link, island->overlay.links) {
        uint64_t cost = link == winner ? rival + shortfall - beyond - 1 : link->cost + shortfall;

        if (link->from != winner->from)
            continue;
        if (cost > TOPOLOGY_MAX_COST)
            return false;
        link->cost = (uint32_t)cost;
    }
    return true;
}

static bool change(struct island_workspace *workspace, struct island *island)
{
    struct overlay *overlay = &island->overlay;
    uint32_t member, destination = choose_aim(workspace, island, &member);

    if (overlay->links.count > 1 && !random_below(workspace->random, 6)) {
        overlay->links.items[random_below(workspace->random, overlay->links.count)] =
            *VECTOR_LAST(overlay->links);
        overlay->links.count--;
        return true;
    }
    if (!random_below(workspace->random, 3))
        member = random_below(workspace->random, overlay->routers.count);

    struct virtual_link *link = draw_link(workspace, island, member);

    return link && make_win(workspace, island, link, destination);
}

double island_tune(struct island_workspace *workspace, struct island *island, uint32_t steps)
{
    struct island_score best = island_evaluate(workspace, island, 0);
    struct overlay *overlay = &island->overlay, kept = {0};
    struct pool pool = {0};

    for (uint32_t step = 0; step < steps; step++) {
        struct island_score score = {-1, 0};

        kept.links.count = 0;
        VECTOR_EACH (link, overlay->links)
            VECTOR_PUSH(&pool, kept.links, *link);
        if (change(workspace, island))
            score = island_evaluate(workspace, island, 0);
        if (score.gain + score.potential > best.gain + best.potential - TOLERANCE) {
            best = score;
            continue;
        }
        overlay->links.count = 0;
        VECTOR_EACH (link, kept.links)
            VECTOR_PUSH(&island->pool, overlay->links, *link);
        overlay_routing_compute(&workspace->routing, overlay);
    }
    pool_free(&pool);
    return best.gain;
}

void island_prune(struct island_workspace *workspace, struct island *island)
{
    struct overlay *overlay = &island->overlay;
    double gain = island_evaluate(workspace, island, 0).gain;

    for (uint32_t i = overlay->links.count; i-- > 0;) {
        struct virtual_link link = overlay->links.items[i];

        overlay->links.items[i] = overlay->links.items[--overlay->links.count];
        if (island_evaluate(workspace, island, 0).gain < gain - TOLERANCE)
            overlay->links.items[overlay->links.count++] = link;
    }
}

/* Makes an island of the path that ends with the adjacency `last`, by following `reached_by`. */
static struct island lay_out(const struct topology *topology, const uint32_t *reached_by,
                             uint32_t source, uint32_t last)
{
    struct island island = {0};

    for (uint32_t host; (host = topology->adjacencies.items[last].from) != source;
         last = reached_by[host]) {
        uint32_t member = island.overlay.routers.count;

        island_add_router(&island, host);
        island_add_link(&island, topology, member, last, member ? member - 1 : NONE);
    }
    return island;
}

struct island island_for_gap(struct island_workspace *workspace, const struct gap *gap,
                             bool randomise)
{
    const struct topology *topology = workspace->topology;
    struct pool pool = {0};
    uint32_t routers = topology->routers.count, source = gap_router(workspace->gaps, gap),
             last = NONE,
             *reached_by =
                 memset(POOL_ARRAY(&pool, uint32_t, routers), 0xff, routers * sizeof *reached_by),
             *queue = POOL_ARRAY(&pool, uint32_t, routers), count = 0;
    bool is_final = false;

    queue[count++] = source;
    for (uint32_t done = 0; done < count && !is_final; done++) {
        const struct router *router = &topology->routers.items[queue[done]];
        uint32_t degree = router->adjacency_end - router->first_adjacency,
                 turn = randomise ? random_below(workspace->random, degree) : 0;

        for (uint32_t i = 0; i < degree && !is_final; i++) {
            uint32_t index = router->first_adjacency + (i + turn) % degree;
            const struct adjacency *adjacency = &topology->adjacencies.items[index];

            if (adjacency->to == source || reached_by[adjacency->to] != NONE ||
                !failure_spares(gap->failure, &workspace->gaps->routing.graph, adjacency))
                continue;
            if (gap_is_closed_by(workspace->gaps, gap, adjacency->to)) {
                last = index;
                is_final = !randomise || random_below(workspace->random, 3);
            }
            if (!topology->routers.items[adjacency->to].overloaded) {
                queue[count++] = adjacency->to;
                reached_by[adjacency->to] = index;
            }
        }
    }

    struct island island =
        last == NONE ? (struct island){0} : lay_out(topology, reached_by, source, last);

    pool_free(&pool);
    return island;
}

#include "control/design/overlay/island.h"

struct island_workspace *island_workspace_create(const struct gaps *gaps, bool knows_local_srlgs)
{
    struct pool pool = {0};
    struct island_workspace *workspace = POOL_ARRAY(&pool, struct island_workspace, 1);

    *workspace = (struct island_workspace){pool, gaps, gaps->routing.topology,
                                           .knows_local_srlgs = knows_local_srlgs};
    workspace->routing =
        (struct overlay_routing){.pool = &workspace->pool, .routing = &gaps->routing};
    workspace->gap_weights = POOL_ARRAY(&workspace->pool, double, gaps->all.count);
    workspace->closed_in = POOL_ARRAY(&workspace->pool, uint64_t, gaps->all.count);
    for (uint32_t i = 0; i < gaps->all.count; i++)
        workspace->gap_weights[i] = gaps->all.items[i].share;
    return workspace;
}

struct island island_copy(const struct island *island)
{
    struct island copy = {0};

    VECTOR_EACH (router, island->overlay.routers)
        VECTOR_PUSH(&copy.pool, copy.overlay.routers, *router);
    VECTOR_EACH (link, island->overlay.links)
        VECTOR_PUSH(&copy.pool, copy.overlay.links, *link);
    VECTOR_EACH (gap, island->closed)
        VECTOR_PUSH(&copy.pool, copy.closed, *gap);
    return copy;
}

void island_add_router(struct island *island, uint32_t host)
{
    VECTOR_PUSH(&island->pool, island->overlay.routers, {.host = host});
}

void island_add_link(struct island *island, const struct topology *topology, uint32_t from,
                     uint32_t adjacency, uint32_t to)
{
    const struct adjacency *beneath = &topology->adjacencies.items[adjacency];

    if (beneath->cost < TOPOLOGY_MAX_COST)
        VECTOR_PUSH(&island->pool, island->overlay.links,
                    {from,
                     to,
                     adjacency,
                     beneath->cost + 1,
                     {beneath->from, beneath->to},
                     beneath->index,
                     {0}});
}

static enum entry_verdict judge_under(struct island_workspace *workspace,
                                      const struct adjacency *entry, uint32_t member,
                                      uint32_t destination, const struct failure *failure)
{
    bool is_spared = failure_spares(failure, &workspace->gaps->routing.graph, entry);

    if (!is_spared && workspace->knows_local_srlgs)
        return ENTRY_REFUSED;

    struct overlay_probe probe =
        overlay_routing_probe(&workspace->routing, member, entry->from, destination, failure);

    if (probe.returns || probe.shows_failure)
        return ENTRY_REFUSED;
    return is_spared && !probe.meets_failure ? ENTRY_CLOSES : ENTRY_SPURIOUS;
}

/* Under node protection, an alternate that protects only the link must still not be spurious. */
enum entry_verdict island_judge(struct island_workspace *workspace, uint32_t entry, uint32_t member,
                                const struct gap *primary)
{
    const struct adjacency *adjacency = &workspace->topology->adjacencies.items[entry];
    const struct failure *link = &workspace->gaps->link_failures[primary->adjacency];
    enum entry_verdict verdict =
        judge_under(workspace, adjacency, member, primary->destination, link);

    if (verdict != ENTRY_CLOSES || primary->failure == link)
        return verdict;
    verdict = judge_under(workspace, adjacency, member, primary->destination, primary->failure);
    return verdict == ENTRY_REFUSED ? ENTRY_HARMLESS : verdict;
}

/* Lists in `found` the gaps that this entry would newly close, and returns their total weight. */
static double list_closed(struct island_workspace *workspace, uint32_t entry, uint32_t member,
                          bool only_wanted)
{
    const struct gaps *gaps = workspace->gaps;
    uint32_t router = workspace->topology->adjacencies.items[entry].from;
    double score = 0;

    workspace->found.count = 0;
    for (uint32_t i = gaps->first[router]; i < gaps->first[router + 1]; i++) {
        if (workspace->closed_in[i] != workspace->round &&
            (workspace->gap_weights[i] > 0 || !only_wanted) &&
            island_judge(workspace, entry, member, &gaps->all.items[i]) == ENTRY_CLOSES) {
            VECTOR_PUSH(&workspace->pool, workspace->found, i);
            score += workspace->gap_weights[i];
        }
    }
    return score;
}

static uint32_t count_spurious(struct island_workspace *workspace, uint32_t entry, uint32_t member)
{
    const struct gaps *gaps = workspace->gaps;
    uint32_t router = workspace->topology->adjacencies.items[entry].from, count = 0;

    for (uint32_t i = gaps->first_primary[router]; i < gaps->first_primary[router + 1]; i++) {
        if (island_judge(workspace, entry, member, &gaps->primaries.items[i]) == ENTRY_SPURIOUS) {
            workspace->spurious_router = member;
            workspace->spurious_destination = gaps->primaries.items[i].destination;
            count++;
        }
    }
    return count;
}

/* Scores the entries. If `entered` is not NULL, it is the same island, and they are added to it. */
static struct island_score try_entries(struct island_workspace *workspace,
                                       const struct island *island, uint32_t first,
                                       struct island *entered)
{
    struct island_score score = {0};

    overlay_routing_compute(&workspace->routing, &island->overlay);
    workspace->round++;
    workspace->spurious_router = NONE;
    for (uint32_t member = first; member < island->overlay.routers.count; member++) {
        uint32_t host = island->overlay.routers.items[member].host;

        VECTOR_EACH (entry, workspace->topology->routers.items[host].arrivals) {
            double gain = list_closed(workspace, *entry, member, !entered);
            uint32_t spurious = gain > 0 ? count_spurious(workspace, *entry, member) : 0;

            if (spurious)
                score.potential += gain / (2 + spurious);
            if (spurious || gain == 0 ||
                workspace->topology->adjacencies.items[*entry].cost == TOPOLOGY_MAX_COST)
                continue;
            score.gain += gain;
            VECTOR_EACH (gap, workspace->found) {
                workspace->closed_in[*gap] = workspace->round;
                if (entered)
                    VECTOR_PUSH(&entered->pool, entered->closed, *gap);
            }
            if (entered)
                island_add_link(entered, workspace->topology, NONE, *entry, member);
        }
    }
    return score;
}

struct island_score island_evaluate(struct island_workspace *workspace, const struct island *island,
                                    uint32_t first)
{
    return try_entries(workspace, island, first, NULL);
}

void island_add_entries(struct island_workspace *workspace, struct island *island, uint32_t first)
{
    try_entries(workspace, island, first, island);
}

void island_remove_entries(struct island *island)
{
    uint32_t kept = 0;

    VECTOR_EACH (link, island->overlay.links)
        if (link->from != NONE)
            island->overlay.links.items[kept++] = *link;
    island->overlay.links.count = kept;
    island->closed.count = 0;
}

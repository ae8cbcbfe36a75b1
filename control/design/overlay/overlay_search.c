/*
 * A ruin-and-recreate search. Each round removes a few islands, and refills the budget with the
 * best among some new islands and the removed ones, tuned again. Whenever all gaps are closed, the
 * budget (`room`) shrinks by one virtual router.
 */
#include <string.h>

#include "control/common/base/random.h"
#include "control/design/overlay/overlay.h"

enum {
    ATTEMPTS = 2,
    NEW_CANDIDATES = 4,
    STEPS_FOR_EACH_ROUTER = 16, /* of tuning */
    IDLE_ROUNDS_FOR_EACH_ISLAND = 150,
    MOST_REMOVED = 3,
    MOST_MISSES = 24, /* the first filling stops after this many failures in a row */
};

#define TOLERANCE 1e-12

struct state {
    island_list islands;
    uint32_t routers;
    double open; /* the weight of the gaps that are open but could be closed */
};

struct builder {
    struct pool pool;
    struct island_workspace *workspace;
    const struct search *search;
    const number_list *closable;
    uint32_t *cover_counts; /* for each gap, how many islands close it */
    uint32_t room;
    struct state now, best;
};

struct job {
    struct island_workspace **workspaces;
    const struct search *search;
    uint32_t budget;
    number_list closable;
    struct builder builders[ATTEMPTS];
};

static void count_in(struct builder *builder, const struct island *island, bool adding)
{
    const struct gap *gaps = builder->workspace->gaps->all.items;

    builder->now.routers += adding ? island->overlay.routers.count : -island->overlay.routers.count;
    VECTOR_EACH (gap, island->closed) {
        uint32_t others = adding ? builder->cover_counts[*gap]++ : --builder->cover_counts[*gap];

        if (others)
            continue;
        builder->workspace->gap_weights[*gap] = adding ? 0 : gaps[*gap].share;
        builder->now.open += adding ? -gaps[*gap].share : gaps[*gap].share;
    }
}

static void put(struct builder *builder, struct island island)
{
    count_in(builder, &island, true);
    VECTOR_PUSH(&builder->pool, builder->now.islands, island);
}

static struct island take(struct builder *builder, uint32_t position)
{
    island_list *islands = &builder->now.islands;
    struct island island = islands->items[position];

    islands->items[position] = islands->items[--islands->count];
    count_in(builder, &island, false);
    return island;
}

static uint32_t draw_open_gap(struct builder *builder)
{
    uint32_t drawn = NONE, seen = 0;

    VECTOR_EACH (gap, *builder->closable)
        if (!builder->cover_counts[*gap] && !random_below(builder->workspace->random, ++seen))
            drawn = *gap;
    return drawn;
}

/* Adds a virtual router on a neighbour of a random member's host, with a link to that member. */
static void widen(struct island_workspace *workspace, struct island *island)
{
    uint32_t member = random_below(workspace->random, island->overlay.routers.count);
    const struct router *host =
        &workspace->topology->routers.items[island->overlay.routers.items[member].host];
    uint32_t arrival = host->arrivals.items[random_below(workspace->random, host->arrivals.count)],
             other = workspace->topology->adjacencies.items[arrival].from;

    if (workspace->topology->routers.items[other].overloaded)
        return;
    island_add_link(island, workspace->topology, island->overlay.routers.count, arrival, member);
    island_add_router(island, other);
}

/*
 * Adds the candidate island with the highest gain per virtual router. Returns false if none gains.
 */
static bool add_best(struct builder *builder, const struct island *old, uint32_t old_count)
{
    struct island_workspace *workspace = builder->workspace;
    struct island best = {0};
    double most = 0;

    for (uint32_t i = 0; i < old_count + NEW_CANDIDATES && !search_is_over(builder->search); i++) {
        uint32_t gap = draw_open_gap(builder);

        if (gap == NONE)
            break;

        struct island island =
            i < old_count
                ? island_copy(&old[i])
                : island_for_gap(workspace, &workspace->gaps->all.items[gap], i > old_count);

        island_remove_entries(&island);
        if (!random_below(workspace->random, 4))
            widen(workspace, &island);

        uint32_t size = island.overlay.routers.count;
        double rate = builder->now.routers + size > builder->room
                          ? 0
                          : island_tune(workspace, &island, STEPS_FOR_EACH_ROUTER * size) / size *
                                (1 + 0.3 * random_share(workspace->random));

        pool_free(rate > most ? &best.pool : &island.pool);
        if (rate > most) {
            best = island;
            most = rate;
        }
    }
    if (most > 0) {
        island_add_entries(workspace, &best, 0);
        put(builder, best);
    }
    return most > 0;
}

static void free_state(struct state *state)
{
    VECTOR_EACH (island, state->islands)
        pool_free(&island->pool);
    state->islands.count = 0;
}

static bool is_better(const struct state *a, const struct state *b)
{
    return a->open < b->open - TOLERANCE ||
           (a->open < b->open + TOLERANCE && a->routers < b->routers);
}

static bool remember_if_best(struct builder *builder)
{
    if (!is_better(&builder->now, &builder->best))
        return false;
    free_state(&builder->best);
    VECTOR_EACH (island, builder->now.islands)
        VECTOR_PUSH(&builder->pool, builder->best.islands, island_copy(island));
    builder->best.routers = builder->now.routers;
    builder->best.open = builder->now.open;
    return true;
}

/* Picks a random island, with a strong bias towards those near the router. */
static uint32_t draw_island_near(struct builder *builder, uint32_t router)
{
    const uint64_t *distances = routing_row(&builder->workspace->gaps->routing, router);
    const island_list *islands = &builder->now.islands;
    uint32_t best = 0;
    double least = -1;

    VECTOR_EACH (island, *islands) {
        double distance = (double)(1 + distances[island->overlay.routers.items->host]) *
                          (0.2 + random_share(builder->workspace->random));

        if (least < 0 || distance < least) {
            least = distance;
            best = VECTOR_INDEX(*islands, island);
        }
    }
    return best;
}

static void ruin_and_recreate(struct builder *builder)
{
    struct island_workspace *workspace = builder->workspace;
    struct island removed[MOST_REMOVED];
    struct state before = builder->now;
    uint32_t count = 0, wanted = 1 + random_below(workspace->random, MOST_REMOVED),
             gap = draw_open_gap(builder);
    uint32_t centre = gap != NONE && random_below(workspace->random, 3)
                          ? gap_router(workspace->gaps, &workspace->gaps->all.items[gap])
                          : random_below(workspace->random, workspace->topology->routers.count);

    while (count < wanted && builder->now.islands.count)
        removed[count++] = take(builder, draw_island_near(builder, centre));

    uint32_t untouched = builder->now.islands.count;

    while (add_best(builder, removed, count))
        continue;

    /* Accept an equal result, and occasionally one that leaves one more gap open. */
    double slack =
        random_below(workspace->random, 8) ? TOLERANCE : 1.01 * workspace->gaps->all.items->share;
    bool keep = builder->now.open < before.open - TOLERANCE ||
                (builder->now.open < before.open + slack &&
                 (builder->room != NONE || builder->now.routers <= before.routers));

    while (!keep && builder->now.islands.count > untouched) {
        struct island added = take(builder, builder->now.islands.count - 1);

        pool_free(&added.pool);
    }
    for (uint32_t i = 0; i < count; i++) {
        if (keep)
            pool_free(&removed[i].pool);
        else
            put(builder, removed[i]);
    }
}

/* Lowers the budget by one, and removes the island that is the only cover of the fewest gaps. */
static void shrink(struct builder *builder)
{
    uint32_t weakest = 0, fewest = NONE;

    VECTOR_EACH (island, builder->now.islands) {
        uint32_t alone = 0;

        VECTOR_EACH (gap, island->closed)
            alone += builder->cover_counts[*gap] == 1;
        if (alone < fewest) {
            fewest = alone;
            weakest = VECTOR_INDEX(builder->now.islands, island);
        }
    }
    builder->room = builder->now.routers - 1;

    struct island island = take(builder, weakest);

    pool_free(&island.pool);
}

/* Removes from each island the links and entries that other islands have made needless. */
static void tidy(struct builder *builder)
{
    for (uint32_t position = builder->now.islands.count; position-- > 0;) {
        struct island island = take(builder, position);

        island_remove_entries(&island);
        island_prune(builder->workspace, &island);
        island_add_entries(builder->workspace, &island, 0);
        if (island.closed.count)
            put(builder, island);
        else
            pool_free(&island.pool);
    }
}

static bool build(void *context, uint32_t worker, uint32_t number, uint64_t *random)
{
    struct job *job = context;
    struct builder *builder = &job->builders[number];
    struct island_workspace *workspace = builder->workspace = job->workspaces[worker];

    workspace->random = random;
    builder->cover_counts = POOL_ARRAY(&builder->pool, uint32_t, workspace->gaps->all.count);
    VECTOR_EACH (gap, job->closable) {
        workspace->gap_weights[*gap] = workspace->gaps->all.items[*gap].share;
        builder->now.open += workspace->gap_weights[*gap];
    }
    for (uint32_t misses = 0; misses < MOST_MISSES;)
        misses = add_best(builder, NULL, 0) ? 0 : misses + 1;
    remember_if_best(builder);
    for (uint32_t idle = 0;
         idle++ < IDLE_ROUNDS_FOR_EACH_ISLAND * (builder->best.islands.count + 2) &&
         builder->best.routers && !search_is_over(job->search);) {
        if (builder->now.open < TOLERANCE)
            shrink(builder);
        else
            ruin_and_recreate(builder);
        idle = remember_if_best(builder) ? 0 : idle;
    }
    while (builder->now.islands.count) {
        struct island island = take(builder, 0);

        pool_free(&island.pool);
    }
    VECTOR_EACH (island, builder->best.islands)
        put(builder, *island);
    tidy(builder);
    return true;
}

island_list overlay_by_search(struct pool *pool, struct island_workspace **workspaces,
                              uint32_t budget, const struct search *search)
{
    struct search part = search_part(search, 0.95);
    struct job job = {workspaces, &part, budget, {0}, {{.room = 0}}};
    const struct gaps *gaps = workspaces[0]->gaps;

    for (uint32_t gap = 0; gap < gaps->all.count; gap++) {
        struct island detour = island_for_gap(workspaces[0], &gaps->all.items[gap], false);

        if (detour.overlay.routers.count)
            VECTOR_PUSH(pool, job.closable, gap);
        pool_free(&detour.pool);
    }
    for (uint32_t i = 0; i < ATTEMPTS; i++)
        job.builders[i] = (struct builder){
            .search = &part, .closable = &job.closable, .room = budget, .best.open = 2};
    search_repeat(&part, ATTEMPTS, build, &job);

    struct builder *winner = job.builders;

    for (struct builder *other = winner + 1; other < job.builders + ATTEMPTS; other++) {
        bool wins = other->workspace && is_better(&other->now, &winner->now);

        free_state(wins ? &winner->now : &other->now);
        winner = wins ? other : winner;
    }
    for (uint32_t i = 0; i < ATTEMPTS; i++)
        pool_absorb(pool, &job.builders[i].pool);
    return winner->now.islands;
}

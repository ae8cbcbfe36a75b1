#include "control/design/costs/cost_moves.h"

#include "control/common/base/random.h"

enum {
    DRAWS = 64 /* how many random primaries to try, in search of one to fix */
};

void cost_moves_set(const struct cost_moves *moves, uint32_t direction, int64_t cost)
{
    struct cost_range range = moves->range;
    uint32_t bounded = cost < range.least  ? range.least
                       : cost > range.most ? range.most
                                           : (uint32_t)cost;

    for (uint32_t side = 0; side <= range.symmetric; side++)
        if (direction_has_cost(&moves->reweighted->topology, direction ^ side))
            reweighted_set_cost(moves->reweighted, direction ^ side, bounded);
}

static void shift(const struct cost_moves *moves, uint32_t direction, int64_t change)
{
    cost_moves_set(moves, direction, reweighted_cost(moves->reweighted, direction) + change);
}

void cost_moves_change_randomly(const struct cost_moves *moves)
{
    const struct topology *topology = &moves->reweighted->topology;
    uint32_t direction = random_below(moves->random, 2 * topology->links.count),
             span = moves->range.most - moves->range.least + 1;
    uint32_t reach = 1 + (span >> (1 + random_below(moves->random, 6)));
    int64_t change = 1 + random_below(moves->random, reach);

    change = random_below(moves->random, 2) ? change : -change;
    switch (random_below(moves->random, 5)) {
    case 0:
        cost_moves_set(moves, direction, moves->range.least + random_below(moves->random, span));
        break;
    case 1:
        shift(moves, direction, change);
        if (!moves->range.symmetric)
            shift(moves, direction ^ 1, change);
        break;
    default:
        shift(moves, direction, change);
        break;
    }
}

void cost_moves_change_distance(const struct cost_moves *moves, uint32_t from, uint32_t to,
                                int64_t change)
{
    const struct topology *topology = &moves->reweighted->topology;
    uint32_t direction = NONE;

    for (uint32_t hops = 1; from != to; hops++) {
        const struct router *router = &topology->routers.items[from];
        const struct adjacency *next = NULL;

        for (uint32_t i = router->first_adjacency, seen = 0; i < router->adjacency_end; i++) {
            if (!routing_is_primary(&moves->reweighted->routing, &topology->adjacencies.items[i],
                                    to))
                continue;
            /* Reservoir sampling: each primary is equally likely. */
            seen++;
            if (random_below(moves->random, seen) == 0)
                next = &topology->adjacencies.items[i];
        }
        if (!next)
            return;
        if (!random_below(moves->random, hops))
            direction = topology_direction(topology, next->link, from);
        from = next->to;
    }
    if (direction != NONE)
        shift(moves, direction, change);
}

/*
 * Makes d(n, d) < d(n, via) + d(via, d) hold or fail, by one of its three terms. With `via` the
 * router it is RFC 5286's inequality 1, and with the next hop inequality 3. Where `via` is NONE it
 * is inequality 2, d(n, d) < d(router, d).
 */
static void set_inequality(const struct cost_moves *moves, uint32_t router, uint32_t neighbor,
                           uint32_t via, uint32_t destination, bool holds)
{
    const struct routing *routing = &moves->reweighted->routing;
    uint32_t middle = via == NONE ? router : via;
    uint64_t direct = routing_row(routing, neighbor)[destination],
             back = via == NONE ? 0 : routing_row(routing, neighbor)[via],
             onward = routing_row(routing, middle)[destination];

    if (direct + back + onward >= UNREACHABLE)
        return;

    int64_t excess = (int64_t)direct - (int64_t)(back + onward) + holds;

    switch (random_below(moves->random, via == NONE ? 2 : 3)) {
    case 0:
        cost_moves_change_distance(moves, neighbor, destination, -excess);
        break;
    case 1:
        cost_moves_change_distance(moves, middle, destination, excess);
        break;
    default:
        cost_moves_change_distance(moves, neighbor, via, excess);
        break;
    }
}

void cost_moves_fix(const struct cost_moves *moves, const struct lfa_table *table, bool is_harmed)
{
    const struct topology *topology = table->topology;
    const struct adjacency *adjacencies = topology->adjacencies.items;

    for (uint32_t draw = 0; draw < DRAWS; draw++) {
        uint32_t destination = random_below(moves->random, topology->routers.count),
                 index = random_below(moves->random, topology->adjacencies.count),
                 at = adjacencies[index].from;
        const struct lfa_entry *entry = &lfa_table_row(table, destination)[index];
        const struct router *router = &topology->routers.items[at];
        uint32_t other =
            router->first_adjacency +
            random_below(moves->random, router->adjacency_end - router->first_adjacency);

        if (!entry->is_primary)
            continue;
        if (entry->protects_link && is_harmed) {
            bool downstream = random_below(moves->random, 2);

            set_inequality(moves, at, adjacencies[entry->repairs[0]].to, downstream ? NONE : at,
                           destination, downstream);
            return;
        }
        if (!entry->protects_node && other != index) {
            set_inequality(moves, at, adjacencies[other].to,
                           entry->protects_link ? adjacencies[index].to : at, destination, true);
            return;
        }
    }
    cost_moves_change_randomly(moves);
}

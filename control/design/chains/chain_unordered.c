/*
 * Solves a chain whose services may be in any order.
 *
 * This is a travelling salesman's path over the shortest distances (Parham, theorem 5.2.6), because
 * a walk that uses a link direction twice can be shortened (lemma 5.2.1). The lemma needs both
 * directions of a link to be alike. If they are not, or if the order is not proven best, an integer
 * program finishes the job.
 */
#include <string.h>

#include "control/design/chains/chain_problem.h"

/* Stop 0 is the source, and the last is the destination. */
struct tour {
    const struct chain_problem *problem;
    uint32_t count, *routers;
    uint64_t *distances;
    uint32_t *order;
};

static uint64_t distance(const struct tour *tour, uint32_t from, uint32_t to)
{
    return tour->distances[from * tour->count + to];
}

static uint64_t sum(uint64_t a, uint64_t b)
{
    return a + b < UNREACHABLE ? a + b : UNREACHABLE;
}

static uint64_t length_of(const struct tour *tour, const uint32_t *order)
{
    uint64_t length = 0;

    for (uint32_t i = 1; i < tour->count; i++)
        length = sum(length, distance(tour, order[i - 1], order[i]));
    return length;
}

/* Held-Karp: for each stop and each set of unvisited stops, finds the shortest remainder. */
static void order_exactly(struct tour *tour)
{
    struct pool pool = {0};
    uint32_t services = tour->count - 2, all = (1U << services) - 1;
    uint64_t *rest = POOL_ARRAY(&pool, uint64_t, (size_t)(all + 1) * tour->count);
    uint8_t *next = POOL_ARRAY(&pool, uint8_t, (size_t)(all + 1) * tour->count);

    for (uint32_t left = 0; left <= all; left++) {
        for (uint32_t at = 0; at <= services; at++) {
            size_t cell = (size_t)left * tour->count + at;

            rest[cell] = left ? UINT64_MAX : distance(tour, at, tour->count - 1);
            for (uint32_t bits = left; bits; bits &= bits - 1) {
                uint32_t stop = 1 + (uint32_t)__builtin_ctz(bits);
                uint64_t length = sum(distance(tour, at, stop),
                                      rest[(size_t)(left ^ 1U << (stop - 1)) * tour->count + stop]);

                if (length < rest[cell]) {
                    rest[cell] = length;
                    next[cell] = (uint8_t)stop;
                }
            }
        }
    }
    for (uint32_t i = 1, left = all; i <= services; left ^= 1U << (tour->order[i++] - 1))
        tour->order[i] = next[(size_t)left * tour->count + tour->order[i - 1]];
    pool_free(&pool);
}

/* Lists the stops of a subtree in preorder. The branch that contains the destination comes last. */
static void list_branch(struct tour *tour, const uint32_t *parents, const bool *leads_to_end,
                        uint32_t stop, uint32_t *listed)
{
    if (stop != tour->count - 1)
        tour->order[(*listed)++] = stop;
    for (int last = 0; last < 2; last++)
        for (uint32_t child = 1; child < tour->count; child++)
            if (parents[child] == stop && leads_to_end[child] == last)
                list_branch(tour, parents, leads_to_end, child, listed);
}

/*
 * Orders the stops around a minimum spanning tree, which costs at most twice the tree's weight.
 * Returns that weight, which is a lower bound.
 */
static uint64_t order_by_tree(struct tour *tour)
{
    struct pool *pool = tour->problem->pool;
    uint32_t *parents = POOL_ARRAY(pool, uint32_t, tour->count), listed = 0;
    uint64_t *nearest = POOL_ARRAY(pool, uint64_t, tour->count), weight = 0;
    bool *is_in = POOL_ARRAY(pool, bool, tour->count),
         *leads_to_end = POOL_ARRAY(pool, bool, tour->count);

    memset(nearest + 1, 0xff, (tour->count - 1) * sizeof *nearest);
    for (uint32_t added = 0, next; added != NONE; added = next) {
        is_in[added] = true;
        weight = sum(weight, nearest[added]);
        next = NONE;
        for (uint32_t stop = 0; stop < tour->count; stop++) {
            uint64_t there = distance(tour, added, stop), back = distance(tour, stop, added),
                     either = there < back ? there : back;

            if (!is_in[stop] && either < nearest[stop]) {
                nearest[stop] = either;
                parents[stop] = added;
            }
            if (!is_in[stop] && (next == NONE || nearest[stop] < nearest[next]))
                next = stop;
        }
    }
    for (uint32_t stop = tour->count - 1; stop; stop = parents[stop])
        leads_to_end[stop] = true;
    list_branch(tour, parents, leads_to_end, 0, &listed);
    return weight;
}

/*
 * Reverses the stops from `first` to `last`, or rotates them by one. Keeps it if it beats *least.
 */
static void try_move(struct tour *tour, uint32_t first, uint32_t last, bool turns, uint32_t *trial,
                     uint64_t *least)
{
    memcpy(trial, tour->order, tour->count * sizeof *trial);
    for (uint32_t i = first; i <= last; i++)
        trial[i] = tour->order[turns ? first + last - i : i < last ? i + 1 : first];
    if (length_of(tour, trial) < *least) {
        *least = length_of(tour, trial);
        memcpy(tour->order, trial, tour->count * sizeof *trial);
    }
}

static void shorten_order(struct tour *tour)
{
    uint32_t *trial = POOL_ARRAY(tour->problem->pool, uint32_t, tour->count);
    uint64_t least = length_of(tour, tour->order), before = UINT64_MAX;

    while (least < before && !search_is_over(tour->problem->search)) {
        before = least;
        for (uint32_t first = 1; first < tour->count; first++)
            for (uint32_t last = first + 1; last + 1 < tour->count; last++) {
                try_move(tour, first, last, false, trial, &least);
                try_move(tour, first, last, true, trial, &least);
            }
    }
}

/*
 * Finds a link direction that is used too often, removes two of its uses, and reverses the part of
 * the walk between them. Returns false if there is none.
 */
static bool take_shortcut(const struct chain_problem *problem, number_list *directions)
{
    for (uint32_t last = 0; last < directions->count; last++) {
        uint32_t *walk = directions->items, first = NONE, uses = 1;

        for (uint32_t i = 0; i < last; i++) {
            uses += walk[i] == walk[last];
            first = walk[i] == walk[last] ? i : first;
        }
        if (uses < 2 || uses <= problem->max_uses[walk[last]])
            continue;

        number_list shorter = {0};

        for (uint32_t i = 0; i < directions->count; i++)
            if (i != first && i != last)
                VECTOR_PUSH(problem->pool, shorter,
                            i > first && i < last ? walk[first + last - i] ^ 1 : walk[i]);
        *directions = shorter;
        return true;
    }
    return false;
}

/*
 * The main columns count the uses of each link direction. A unit flow to each service must fit
 * within those counts, which keeps the walk connected.
 */
static void improve_by_program(const struct tour *tour, struct chain *chain)
{
    const struct chain_problem *problem = tour->problem;
    const struct graph *graph = &problem->paths->graph;
    struct integer_program program = {.pool = problem->pool};
    bool *is_stop = POOL_ARRAY(problem->pool, bool, graph->node_count);

    for (uint32_t stop = 0; stop < tour->count - 1; stop++)
        is_stop[tour->routers[stop]] = true;
    program_add_row(&program, 0,
                    chain->result == CHAIN_FOUND ? (double)chain->cost - 1 : PROGRAM_ANY);
    for (uint32_t direction = 0; direction < problem->directions; direction++) {
        uint32_t near = graph_direction_node(graph, direction),
                 cost = chain_direction_cost(problem, direction);

        program_add_variable(
            &program, graph->overloaded[near] && !is_stop[near] ? 0 : problem->max_uses[direction],
            -(double)cost, true);
        program_add_term(&program, direction, cost);
    }
    chain_add_flow(problem, &program, 0, tour->routers[0], tour->routers[tour->count - 1]);
    for (uint32_t stop = 1; stop < tour->count - 1; stop++) {
        for (uint32_t direction = 0; direction < problem->directions; direction++) {
            program_add_row(&program, 0, PROGRAM_ANY);
            program_add_term(&program, direction, 1);
            program_add_term(&program, program_add_variable(&program, 1, 0, false), -1);
        }
        chain_add_flow(problem, &program, stop * problem->directions, tour->routers[0],
                       tour->routers[stop]);
    }

    double *values = POOL_ARRAY(problem->pool, double, program.columns.count);
    enum program_result result =
        program_solve(&program, search_seconds_left(problem->search), values);

    if (result <= PROGRAM_FEASIBLE) {
        chain->directions.count = 0;
        chain_add_trail(problem, values, tour->routers[0], &chain->directions);
        chain->cost = chain_cost(problem, &chain->directions);
        chain->result = CHAIN_FOUND;
    }
    if (result == PROGRAM_INFEASIBLE && chain->result != CHAIN_FOUND)
        chain->result = CHAIN_IMPOSSIBLE;
    if (result == PROGRAM_OPTIMAL || result == PROGRAM_INFEASIBLE)
        chain->bound = chain->cost;
    if (result != PROGRAM_UNKNOWN)
        chain->method = "integer program";
}

static struct tour measure(const struct chain_problem *problem)
{
    const struct chain_request *request = problem->request;
    uint32_t count = request->services.count + 2;
    struct tour tour = {problem, count, POOL_ARRAY(problem->pool, uint32_t, count),
                        POOL_ARRAY(problem->pool, uint64_t, (size_t)count * count),
                        POOL_ARRAY(problem->pool, uint32_t, count)};

    for (uint32_t stop = 0; stop < count; stop++) {
        tour.order[stop] = stop;
        tour.routers[stop] = !stop               ? request->source
                             : stop == count - 1 ? request->destination
                                                 : request->services.items[stop - 1];
    }
    for (uint32_t from = 0; from < count; from++) {
        path_tree_from(problem->paths, tour.routers[from]);
        for (uint32_t to = 0; to < count; to++)
            tour.distances[from * count + to] = problem->paths->distances[tour.routers[to]];
    }
    return tour;
}

struct chain chain_in_any_order(const struct chain_problem *problem)
{
    struct tour tour = measure(problem);
    bool is_exact = problem->request->services.count <= CHAIN_MAX_EXACT, is_whole = true;
    struct chain chain = {CHAIN_IMPOSSIBLE, .method = is_exact ? "Held-Karp" : "spanning tree"};

    if (is_exact) {
        order_exactly(&tour);
        chain.bound = length_of(&tour, tour.order);
    } else {
        chain.bound = order_by_tree(&tour);
        shorten_order(&tour);
    }
    if (chain.bound >= UNREACHABLE)
        return chain;
    for (uint32_t i = 1; i < tour.count; i++)
        is_whole &= chain_add_path(problem, tour.routers[tour.order[i - 1]],
                                   tour.routers[tour.order[i]], &chain.directions);
    while (is_whole && take_shortcut(problem, &chain.directions))
        continue;
    chain.cost = chain_cost(problem, &chain.directions);
    chain.result =
        is_whole && chain_fits(problem, &chain.directions) ? CHAIN_FOUND : CHAIN_UNDECIDED;
    if (chain.result != CHAIN_FOUND || chain.cost > chain.bound)
        improve_by_program(&tour, &chain);
    return chain;
}

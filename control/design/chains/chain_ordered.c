/*
 * Solves a chain whose services are in a fixed order.
 *
 * A leg is the part of the walk between two consecutive services. Whatever path a leg takes, it
 * crosses the same blocks (biconnected components), and enters and leaves each at the same routers.
 * So each block is a separate problem. A bridge offers one path, and a ring offers two arcs, which
 * makes trees, rings and cacti easy (Parham, lemmas 5.3.3 to 5.3.5). Any other block is solved by
 * an integer program.
 */
#include <string.h>

#include "control/design/chains/chain_problem.h"

/* The part of a leg that lies in one block. */
struct piece {
    uint32_t block, from, to;
    number_list directions, other_arc;
    bool takes_other_arc, best_takes_other_arc;
};

struct blocks {
    const struct chain_problem *problem;
    struct graph graph; /* includes the links that are too small for the flow */
    uint32_t *of_link, count;
    uint32_t *depths;
    number_list open; /* links that have no block yet */
    VECTOR(struct piece) pieces;

    /* The state of the search within one ring. */
    uint32_t block, *uses;
    uint64_t least;
    bool was_cut_short;
};

/* Hopcroft and Tarjan's algorithm. Returns the lowest depth that the node's subtree links to. */
static uint32_t find_blocks(struct blocks *blocks, uint32_t node, uint32_t by_link, uint32_t depth)
{
    const struct graph_node *arcs = &blocks->graph.nodes[node];
    uint32_t lowest = blocks->depths[node] = depth;

    for (const struct arc *arc = arcs->out; arc < arcs->out_end; arc++) {
        uint32_t first = blocks->open.count, reached = blocks->depths[arc->node];

        if (arc->link == NONE || arc->link == by_link || reached > depth)
            continue;
        VECTOR_PUSH(blocks->problem->pool, blocks->open, arc->link);
        reached = reached ? reached : find_blocks(blocks, arc->node, arc->link, depth + 1);
        lowest = reached < lowest ? reached : lowest;
        if (reached < depth)
            continue;
        for (blocks->count++; blocks->open.count > first; blocks->open.count--)
            blocks->of_link[*VECTOR_LAST(blocks->open)] = blocks->count;
    }
    return lowest;
}

static void cut_into_pieces(struct blocks *blocks, const number_list *leg)
{
    for (uint32_t i = 0; i < leg->count; i++) {
        uint32_t direction = leg->items[i], block = blocks->of_link[direction / 2];

        if (!i || VECTOR_LAST(blocks->pieces)->block != block)
            VECTOR_PUSH(blocks->problem->pool, blocks->pieces,
                        {.block = block, .from = graph_direction_node(&blocks->graph, direction)});
        VECTOR_PUSH(blocks->problem->pool, VECTOR_LAST(blocks->pieces)->directions, direction);
        VECTOR_LAST(blocks->pieces)->to = graph_direction_node(&blocks->graph, direction ^ 1);
    }
}

/* Counts the node's links in the current block, other than `but`. Sets *direction to the last. */
static uint32_t count_exits(const struct blocks *blocks, uint32_t node, uint32_t but,
                            uint32_t *direction)
{
    const struct graph_node *arcs = &blocks->graph.nodes[node];
    uint32_t count = 0;

    for (const struct arc *arc = arcs->out; arc < arcs->out_end; arc++) {
        if (arc->link != NONE && arc->link != but && blocks->of_link[arc->link] == blocks->block) {
            *direction = topology_direction(blocks->problem->topology, arc->link, node);
            count++;
        }
    }
    return count;
}

static bool is_ring_or_bridge(const struct blocks *blocks)
{
    uint32_t direction;

    for (uint32_t node = 0; node < blocks->graph.node_count; node++)
        if (count_exits(blocks, node, NONE, &direction) > 2)
            return false;
    return true;
}

/* Finds the other arc of the ring. There is none on a bridge, or through an overloaded router. */
static void find_other_arc(const struct blocks *blocks, struct piece *piece)
{
    uint32_t direction = piece->directions.items[0];

    for (uint32_t at = piece->from; at != piece->to;
         at = graph_direction_node(&blocks->graph, direction ^ 1)) {
        if (!count_exits(blocks, at, direction / 2, &direction) ||
            (at != piece->from && blocks->graph.overloaded[at])) {
            piece->other_arc.count = 0;
            return;
        }
        VECTOR_PUSH(blocks->problem->pool, piece->other_arc, direction);
    }
}

/*
 * Chooses an arc for each piece, by branch and bound. `extra` is what the choices so far cost above
 * the shortest arcs.
 */
static void choose_arcs(struct blocks *blocks, struct piece *piece, uint64_t extra)
{
    const struct chain_problem *problem = blocks->problem;
    const struct piece *end = blocks->pieces.items + blocks->pieces.count;

    while (piece < end && piece->block != blocks->block)
        piece++;
    blocks->was_cut_short |= search_is_over(problem->search);
    if (extra >= blocks->least || blocks->was_cut_short)
        return;
    if (piece == end) {
        blocks->least = extra;
        VECTOR_EACH (other, blocks->pieces)
            other->best_takes_other_arc = other->takes_other_arc;
        return;
    }
    for (int other = 0; other <= (piece->other_arc.count > 0); other++) {
        const number_list *path = other ? &piece->other_arc : &piece->directions;
        bool fits = true;

        piece->takes_other_arc = other;
        VECTOR_EACH (direction, *path)
            fits &= ++blocks->uses[*direction] <= problem->max_uses[*direction];
        if (fits)
            choose_arcs(blocks, piece + 1,
                        extra + chain_cost(problem, path) -
                            chain_cost(problem, &piece->directions));
        VECTOR_EACH (direction, *path)
            blocks->uses[*direction]--;
    }
}

static enum program_result solve_ring(struct blocks *blocks)
{
    VECTOR_EACH (piece, blocks->pieces)
        if (piece->block == blocks->block)
            find_other_arc(blocks, piece);
    blocks->least = UNREACHABLE;
    choose_arcs(blocks, blocks->pieces.items, 0);
    VECTOR_EACH (piece, blocks->pieces)
        if (piece->block == blocks->block && piece->best_takes_other_arc)
            piece->directions = piece->other_arc;
    if (blocks->least == UNREACHABLE)
        return blocks->was_cut_short ? PROGRAM_UNKNOWN : PROGRAM_INFEASIBLE;
    return blocks->was_cut_short ? PROGRAM_FEASIBLE : PROGRAM_OPTIMAL;
}

static enum program_result solve_by_program(struct blocks *blocks)
{
    const struct chain_problem *problem = blocks->problem;
    struct integer_program program = {.pool = problem->pool};

    VECTOR_EACH (piece, blocks->pieces) {
        uint32_t first = program.columns.count;

        if (piece->block != blocks->block)
            continue;
        for (uint32_t direction = 0; direction < problem->directions; direction++)
            program_add_column(&program,
                               blocks->of_link[direction / 2] == blocks->block &&
                                   graph_may_take(&blocks->graph, NULL, piece->from,
                                                  graph_direction_node(&blocks->graph, direction),
                                                  direction / 2),
                               -(double)chain_direction_cost(problem, direction));
        chain_add_flow(problem, &program, first, piece->from, piece->to);
    }
    for (uint32_t direction = 0; direction < problem->directions; direction++) {
        program_add_row(&program, 0, problem->max_uses[direction]);
        for (uint32_t column = direction; column < program.columns.count;
             column += problem->directions)
            program_add_term(&program, column, 1);
    }

    double *values = POOL_ARRAY(problem->pool, double, program.columns.count);
    enum program_result result =
        program_solve(&program, search_seconds_left(problem->search), values);

    VECTOR_EACH (piece, blocks->pieces) {
        if (piece->block == blocks->block) {
            piece->directions.count = 0;
            chain_add_trail(problem, values, piece->from, &piece->directions);
            values += problem->directions;
        }
    }
    return result;
}

/* Concatenates the pieces in one block, or in all blocks if `block` is 0. */
static number_list join_pieces(const struct blocks *blocks, uint32_t block)
{
    number_list directions = {0};

    VECTOR_EACH (piece, blocks->pieces)
        for (uint32_t i = 0; (!block || piece->block == block) && i < piece->directions.count; i++)
            VECTOR_PUSH(blocks->problem->pool, directions, piece->directions.items[i]);
    return directions;
}

static bool lay_shortest_legs(struct blocks *blocks)
{
    const struct chain_request *request = blocks->problem->request;

    for (uint32_t i = 0, at = request->source; i <= request->services.count; i++) {
        uint32_t next =
            i < request->services.count ? request->services.items[i] : request->destination;
        number_list leg = {0};

        if (!chain_add_path(blocks->problem, at, next, &leg))
            return false;
        cut_into_pieces(blocks, &leg);
        at = next;
    }
    return true;
}

struct chain chain_in_order(const struct chain_problem *problem)
{
    struct blocks blocks = {.problem = problem};
    struct chain chain = {.result = CHAIN_IMPOSSIBLE, .method = "shortest paths"};
    bool is_proven = true, used_program = false;

    graph_build(problem->pool, problem->topology, &blocks.graph);
    blocks.of_link = POOL_ARRAY(problem->pool, uint32_t, problem->directions / 2);
    blocks.depths = POOL_ARRAY(problem->pool, uint32_t, blocks.graph.node_count);
    blocks.uses = POOL_ARRAY(problem->pool, uint32_t, problem->directions);
    find_blocks(&blocks, problem->request->source, NONE, 1);
    if (!lay_shortest_legs(&blocks))
        return chain;
    chain.directions = join_pieces(&blocks, 0);
    chain.bound = chain_cost(problem, &chain.directions);
    for (blocks.block = 1; blocks.block <= blocks.count; blocks.block++) {
        number_list within = join_pieces(&blocks, blocks.block);

        if (!within.count || chain_fits(problem, &within))
            continue;

        bool is_easy = is_ring_or_bridge(&blocks);
        enum program_result result = is_easy ? solve_ring(&blocks) : solve_by_program(&blocks);

        used_program |= !is_easy;
        chain.method = used_program ? "integer program" : "rings and bridges";
        if (result > PROGRAM_FEASIBLE)
            return (struct chain){result == PROGRAM_INFEASIBLE ? CHAIN_IMPOSSIBLE : CHAIN_UNDECIDED,
                                  .method = chain.method};
        is_proven &= result == PROGRAM_OPTIMAL;
    }
    chain.result = CHAIN_FOUND;
    chain.directions = join_pieces(&blocks, 0);
    chain.cost = chain_cost(problem, &chain.directions);
    chain.bound = is_proven ? chain.cost : chain.bound;
    return chain;
}

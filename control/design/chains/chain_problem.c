#include "control/design/chains/chain_problem.h"

uint32_t chain_direction_cost(const struct chain_problem *problem, uint32_t direction)
{
    return graph_link_cost(&problem->topology->links.items[direction / 2], direction % 2);
}

uint64_t chain_cost(const struct chain_problem *problem, const number_list *directions)
{
    uint64_t cost = 0;

    VECTOR_EACH (direction, *directions)
        cost += chain_direction_cost(problem, *direction);
    return cost;
}

bool chain_fits(const struct chain_problem *problem, const number_list *directions)
{
    uint32_t *uses = POOL_ARRAY(problem->pool, uint32_t, problem->directions);

    VECTOR_EACH (direction, *directions)
        if (++uses[*direction] > problem->max_uses[*direction])
            return false;
    return true;
}

static void reverse_from(number_list *list, uint32_t first)
{
    for (uint32_t last = list->count; first + 1 < last; first++) {
        uint32_t item = list->items[--last];

        list->items[last] = list->items[first];
        list->items[first] = item;
    }
}

bool chain_add_path(const struct chain_problem *problem, uint32_t from, uint32_t to,
                    number_list *directions)
{
    struct path_tree *paths = problem->paths;
    uint32_t first = directions->count;

    path_tree_from(paths, from);
    for (uint32_t at = to; paths->directions[at] != NONE;
         at = graph_direction_node(&paths->graph, paths->directions[at]))
        VECTOR_PUSH(problem->pool, *directions, paths->directions[at]);
    reverse_from(directions, first);
    return paths->distances[to] < UNREACHABLE;
}

void chain_add_flow(const struct chain_problem *problem, struct integer_program *program,
                    uint32_t first, uint32_t from, uint32_t to)
{
    const struct graph *graph = &problem->paths->graph;

    for (uint32_t node = 0; node < graph->node_count; node++) {
        const struct graph_node *arcs = &graph->nodes[node];
        double surplus = (node == from) - (node == to);

        program_add_row(program, surplus, surplus);
        for (const struct arc *arc = arcs->out; arc < arcs->out_end; arc++)
            if (arc->link != NONE)
                program_add_term(program,
                                 first + topology_direction(problem->topology, arc->link, node), 1);
        for (const struct arc *arc = arcs->in; arc < arcs->in_end; arc++)
            if (arc->link != NONE)
                program_add_term(
                    program, first + topology_direction(problem->topology, arc->link, arc->node),
                    -1);
    }
}

/* Hierholzer's algorithm. It lists the link directions in reverse order. */
static void trail_from(const struct chain_problem *problem, double *counts, uint32_t node,
                       number_list *directions)
{
    const struct graph_node *arcs = &problem->paths->graph.nodes[node];

    for (const struct arc *arc = arcs->out; arc < arcs->out_end; arc++) {
        uint32_t direction =
            arc->link == NONE ? NONE : topology_direction(problem->topology, arc->link, node);

        while (direction != NONE && counts[direction] > 0.5) {
            counts[direction]--;
            trail_from(problem, counts, arc->node, directions);
            VECTOR_PUSH(problem->pool, *directions, direction);
        }
    }
}

void chain_add_trail(const struct chain_problem *problem, double *counts, uint32_t from,
                     number_list *directions)
{
    uint32_t first = directions->count;

    trail_from(problem, counts, from, directions);
    reverse_from(directions, first);
}

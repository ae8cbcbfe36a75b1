/*
 * Costs and waypoints as one integer program (after Parham, section 2.4).
 *
 * For each destination, a router has a distance, and one rate that it sends to every next hop. An
 * adjacency is tight if its cost equals the difference of its ends' distances. Otherwise the cost
 * must exceed that by at least 1. A tight adjacency carries its router's rate, and any other
 * carries nothing. Each commodity chooses a sequence of legs between routers, and a leg is traffic
 * for the router at its end.
 */
#include <math.h>

#include "control/common/base/integer_program.h"
#include "control/design/traffic/problem.h"

/* The program must beat the current solution by this share. */
#define LEAST_GAIN 1e-4

struct model {
    struct pool pool;
    const struct traffic_problem *problem;
    const struct topology *topology;
    struct integer_program program;
    uint32_t routers;
    double unit;           /* of rates: the sum of all commodities */
    uint32_t first_leg;    /* the first column of the legs; the costs come before it */
    uint32_t *first_flows; /* for each destination */
};

static uint32_t leg_column(const struct model *model, uint32_t commodity, uint32_t from,
                           uint32_t to)
{
    return model->first_leg + (commodity * model->routers + from) * model->routers + to;
}

static void add_costs(struct model *model)
{
    const struct traffic_options *options = model->problem->options;

    for (uint32_t direction = 0; direction < model->problem->directions; direction++) {
        uint32_t given = direction_end(model->topology, direction)->cost;

        program_add_variable(&model->program,
                             options->changes_weights ? options->range.most : given, 0, true);
        program_add_row(&model->program, options->changes_weights ? options->range.least : given,
                        PROGRAM_ANY);
        program_add_term(&model->program, direction, 1);
        if (options->changes_weights && options->range.symmetric && direction % 2 &&
            direction_has_cost(model->topology, direction)) {
            program_add_row(&model->program, 0, 0);
            program_add_term(&model->program, direction, 1);
            program_add_term(&model->program, direction - 1, -1);
        }
    }
    model->first_leg = model->program.columns.count;
}

static void add_legs(struct model *model, uint32_t index)
{
    const struct traffic_problem *problem = model->problem;
    const struct commodity *commodity = &problem->commodities.items[index];
    struct integer_program *program = &model->program;
    bool is_free = problem->options->changes_waypoints && !commodity->is_fixed;

    program_add_row(program, 1, 1 + (is_free ? problem->options->waypoints : 0));
    for (uint32_t from = 0; from < model->routers; from++)
        for (uint32_t to = 0; to < model->routers; to++)
            program_add_term(
                program,
                program_add_column(
                    program,
                    from != to && from != commodity->target && to != commodity->source &&
                        routing_row(&problem->routing, from)[to] < UNREACHABLE &&
                        (to == commodity->target || !problem->routing.graph.overloaded[to]),
                    0),
                1);
    for (uint32_t at = 0; at < model->routers; at++) {
        double surplus = (at == commodity->source) - (at == commodity->target);

        program_add_row(program, 0, 1);
        for (uint32_t other = 0; other < model->routers; other++)
            program_add_term(program, leg_column(model, index, at, other), 1);
        program_add_row(program, surplus, surplus);
        for (uint32_t other = 0; other < model->routers; other++) {
            if (other != at) {
                program_add_term(program, leg_column(model, index, at, other), 1);
                program_add_term(program, leg_column(model, index, other, at), -1);
            }
        }
    }
}

/* A router's columns are its distance and its rate; an adjacency's, its flow and whether it is
 * tight. */
static void add_adjacency(struct model *model, uint32_t first_router,
                          const struct adjacency *adjacency, uint32_t flow, double longest)
{
    struct integer_program *program = &model->program;
    uint32_t near = first_router + 2 * adjacency->from, far = first_router + 2 * adjacency->to,
             cost = topology_direction(model->topology, adjacency->link, adjacency->from);
    double most = program->columns.items[flow].upper;

    for (int upper = 0; upper < 2; upper++) {
        program_add_row(program, upper ? -PROGRAM_ANY : 1, upper ? longest : PROGRAM_ANY);
        program_add_term(program, cost, 1);
        program_add_term(program, far, 1);
        program_add_term(program, near, -1);
        program_add_term(program, flow + 1, upper ? longest : 1);
        program_add_row(program, upper ? -PROGRAM_ANY : 0, upper ? most : PROGRAM_ANY);
        program_add_term(program, near + 1, 1);
        program_add_term(program, flow, -1);
        if (upper)
            program_add_term(program, flow + 1, most);
    }
    program_add_row(program, -PROGRAM_ANY, 0);
    program_add_term(program, flow, 1);
    program_add_term(program, flow + 1, -most);
}

static void conserve(struct model *model, uint32_t destination, uint32_t at)
{
    const struct traffic_problem *problem = model->problem;
    const struct router *router = &model->topology->routers.items[at];
    struct integer_program *program = &model->program;
    uint32_t first = model->first_flows[destination];

    program_add_row(program, 1, PROGRAM_ANY);
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++)
        program_add_term(program, first + 2 * i + 1, 1);
    program_add_row(program, 0, 0);
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++)
        program_add_term(program, first + 2 * i, 1);
    VECTOR_EACH (arrival, router->arrivals)
        program_add_term(program, first + 2 * *arrival, -1);
    for (uint32_t i = 0; i < problem->commodities.count; i++)
        program_add_term(program, leg_column(model, i, at, destination),
                         -problem->commodities.items[i].rate / model->unit);
}

static void add_destination(struct model *model, uint32_t destination)
{
    const struct routing *routing = &model->problem->routing;
    struct integer_program *program = &model->program;
    uint32_t first_router = program->columns.count;
    double highest = 0;

    for (uint32_t direction = 0; direction < model->first_leg; direction++)
        highest = fmax(highest, program->columns.items[direction].upper);
    for (uint32_t at = 0; at < model->routers; at++) {
        program_add_variable(program, at == destination ? 0 : highest * model->routers, 0, false);
        program_add_variable(program, 1, 0, false);
    }
    model->first_flows[destination] = program->columns.count;
    VECTOR_EACH (adjacency, model->topology->adjacencies) {
        bool is_usable = adjacency->from != destination &&
                         routing_onward(routing, adjacency->to, destination) < UNREACHABLE;
        uint32_t flow = program_add_variable(program, is_usable, 0, false);

        program_add_column(program, is_usable, 0);
        if (is_usable)
            add_adjacency(model, first_router, adjacency, flow, highest * (model->routers + 1));
    }
    for (uint32_t at = 0; at < model->routers; at++)
        if (at != destination && routing_row(routing, at)[destination] < UNREACHABLE)
            conserve(model, destination, at);
}

/* Adds the column of the maximum utilisation, in units of `to_beat`. */
static uint32_t add_utilisation(struct model *model, double to_beat)
{
    const struct traffic_problem *problem = model->problem;
    uint32_t column = program_add_variable(&model->program, 1 - LEAST_GAIN, -1, false),
             directions[2];

    for (uint32_t direction = 0; direction < problem->directions; direction++) {
        double full = problem->capacities[direction] * to_beat;

        program_add_row(&model->program, -PROGRAM_ANY, -problem->pinned[direction] / full);
        program_add_term(&model->program, column, -1);
        for (uint32_t i = 0; i < model->topology->adjacencies.count; i++) {
            uint32_t count = adjacency_directions(
                model->topology, &model->topology->adjacencies.items[i], directions);

            for (uint32_t to = 0;
                 (directions[0] == direction || directions[count - 1] == direction) &&
                 to < model->routers;
                 to++)
                program_add_term(&model->program, model->first_flows[to] + 2 * i,
                                 model->unit / full);
        }
    }
    return column;
}

static void read_solution(const struct model *model, const double *values,
                          struct traffic_solution *solution)
{
    for (uint32_t direction = 0; direction < model->problem->directions; direction++)
        solution->costs[direction] = (uint32_t)values[direction];
    for (uint32_t i = 0; i < model->problem->commodities.count; i++) {
        const struct commodity *commodity = &model->problem->commodities.items[i];
        struct waypoint_list *via = &solution->vias[i];

        *via = (struct waypoint_list){0};
        for (uint32_t next = 0; next < model->routers; next++) {
            if (next != commodity->target &&
                values[leg_column(model, i, commodity_stop(commodity, via, via->count), next)] >
                    0.5) {
                via->routers[via->count++] = next;
                next = NONE;
            }
        }
    }
}

bool traffic_solve_exactly(const struct traffic_problem *problem, struct traffic_solution *solution,
                           const struct search *search)
{
    struct model model = {.problem = problem,
                          .topology = problem->topology,
                          .routers = problem->topology->routers.count};

    model.program.pool = &model.pool;
    model.first_flows = POOL_ARRAY(&model.pool, uint32_t, model.routers);
    VECTOR_EACH (commodity, problem->commodities)
        model.unit += commodity->rate;
    add_costs(&model);
    for (uint32_t i = 0; i < problem->commodities.count; i++)
        add_legs(&model, i);
    for (uint32_t destination = 0; destination < model.routers; destination++)
        add_destination(&model, destination);

    uint32_t utilisation = add_utilisation(&model, solution->utilisation);
    double *values = POOL_ARRAY(&model.pool, double, model.program.columns.count);
    enum program_result result = program_solve(&model.program, search_seconds_left(search), values);
    bool is_proven = result == PROGRAM_INFEASIBLE;

    /* The solver's tolerances could hide a tie, so its solution is routed before it is believed. */
    if (result <= PROGRAM_FEASIBLE) {
        struct traffic_solution found = solution_create(&model.pool, problem);

        read_solution(&model, values, &found);
        traffic_restore_weights(problem, &found, search);
        is_proven = result == PROGRAM_OPTIMAL &&
                    found.utilisation < solution->utilisation * (values[utilisation] + LEAST_GAIN);
        if (found.utilisation < solution->utilisation)
            solution_copy(problem, &found, solution);
    }
    pool_free(&model.pool);
    return is_proven;
}

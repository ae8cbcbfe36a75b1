/*
 * An integer program assigns a server to each component of several functions. Lone functions need
 * no variables of their own: they stay at their origin, except for those that no longer fit there.
 * Among the partitions closest to the origins, it prefers the one that moves least now.
 */
#include <string.h>

#include "control/common/base/integer_program.h"
#include "control/design/placement/placement.h"

struct model {
    struct pool pool;
    struct placer *placer;
    struct integer_program program;
    number_list leaders;
    /* For each component's leader, the first of its columns: one for each server. */
    uint32_t *first_columns;
    uint32_t *lone; /* for each server, the lone functions whose origin it is */
};

static bool is_lone(const struct placer *placer, uint32_t function)
{
    return placer->sizes[placer_leader(placer, function)] == 1;
}

static void state_program(struct model *model)
{
    const struct placer *placer = model->placer;
    struct integer_program *program = &model->program;

    for (uint32_t function = 0; function < placer->functions; function++) {
        if (placer->leaders[function] != function || is_lone(placer, function))
            continue;
        VECTOR_PUSH(&model->pool, model->leaders, function);
        model->first_columns[function] = program->columns.count;
        program_add_row(program, 1, 1);
        for (uint32_t server = 0; server < placer->servers; server++)
            program_add_term(program, program_add_column(program, true, 0), 1);
    }
    for (uint32_t function = 0; function < placer->functions; function++) {
        struct program_column *columns =
            &program->columns.items[model->first_columns[placer_leader(placer, function)]];

        if (is_lone(placer, function)) {
            model->lone[placer->origins[function]]++;
        } else {
            columns[placer->origins[function]].gain += placer->functions + 1;
            columns[placer->locations[function]].gain += 1;
        }
    }
    for (uint32_t server = 0; server < placer->servers; server++) {
        program_add_row(program, -PROGRAM_ANY, placer->capacity - model->lone[server]);
        program_add_term(
            program,
            program_add_variable(program, model->lone[server], -1.0 - placer->functions, true), -1);
        VECTOR_EACH (leader, model->leaders)
            program_add_term(program, model->first_columns[*leader] + server,
                             placer->sizes[*leader]);
    }
}

/*
 * Places the lone functions in four turns: those at their origin stay there; others return to their
 * origin; others stay where they are; and the rest take any free slot.
 */
static void place_lone(const struct placer *placer, uint32_t *targets, uint32_t *loads)
{
    for (uint32_t turn = 0, free = 0; turn < 4; turn++) {
        for (uint32_t function = 0; function < placer->functions; function++) {
            uint32_t origin = placer->origins[function], location = placer->locations[function];

            while (turn == 3 && free + 1 < placer->servers && loads[free] == placer->capacity)
                free++;

            uint32_t server = turn < 2 ? origin : turn == 2 ? location : free;

            if (targets[function] == NONE && (turn || origin == location) &&
                loads[server] < placer->capacity) {
                targets[function] = server;
                loads[server]++;
            }
        }
    }
}

bool placer_repartition(struct placer *placer)
{
    struct model model = {.placer = placer};

    model.program.pool = &model.pool;
    model.first_columns = POOL_ARRAY(&model.pool, uint32_t, placer->functions);
    model.lone = POOL_ARRAY(&model.pool, uint32_t, placer->servers);
    state_program(&model);

    bool *chosen = POOL_ARRAY(&model.pool, bool, model.program.columns.count);
    uint32_t *targets = POOL_ARRAY(&model.pool, uint32_t, placer->functions),
             *loads = POOL_ARRAY(&model.pool, uint32_t, placer->servers);
    enum program_result result = program_maximise(&model.program, placer->seconds, chosen);

    placer->was_cut_short |= result == PROGRAM_FEASIBLE || result == PROGRAM_UNKNOWN;
    if (result <= PROGRAM_FEASIBLE) {
        for (uint32_t function = 0; function < placer->functions; function++) {
            const bool *servers = &chosen[model.first_columns[placer_leader(placer, function)]];

            targets[function] = NONE;
            for (uint32_t server = 0; !is_lone(placer, function) && server < placer->servers;
                 server++)
                if (servers[server])
                    loads[targets[function] = server]++;
        }
        place_lone(placer, targets, loads);
        for (uint32_t function = 0; function < placer->functions; function++)
            placer_move(placer, function, targets[function]);
    }
    pool_free(&model.pool);
    return result <= PROGRAM_FEASIBLE;
}

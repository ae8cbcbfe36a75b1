/*
 * The integer program of LFAVirt (Tapolcai, section IV). The paper prints constraints 8 and 9
 * reversed, so they are derived here from its conditions 3 and 4.
 *
 * An exit is a link that the new virtual router could have, to a physical router or an earlier
 * virtual one. It has the variables x (it exists), c (its cost), and for each destination z (it is
 * a next hop). With δ as the new router's distance, and `beyond` the distance after the exit:
 *
 *   δ ≤ c + beyond  where x;        δ ≥ c + beyond  where z;        some z holds.
 *
 * For one primary, an escape is an exit that avoids the failure, and a trap is one that would make
 * the alternate spurious. A gap is closed if its entry exists and all exits but escapes are longer
 * than δ. An entry may exist if all traps are longer than δ, or if a next hop makes the IGP refuse
 * it.
 */
#include <math.h>

#include "control/common/base/integer_program.h"
#include "control/design/overlay/island.h"

struct exit {
    struct virtual_link link;
    uint64_t *beyond;
    uint8_t *verdicts; /* for each question, if this were the only exit */
    uint32_t exists, cost;
};

/* An entry, paired with one primary of the entry's router. */
struct question {
    uint32_t entry, entry_column;
    const struct gap *primary;
};

struct model {
    struct pool pool;
    struct island_workspace *workspace;
    struct integer_program program;
    VECTOR(struct exit) exits;
    VECTOR(struct question) questions;
    /* For each destination, the column of δ or 0. The z columns of the exits follow it. */
    uint32_t *distances;
    double big;
};

static void list_questions(struct model *model, const struct router *host)
{
    const struct gaps *gaps = model->workspace->gaps;

    VECTOR_EACH (entry, host->arrivals) {
        const uint32_t *first =
            &gaps->first_primary[model->workspace->topology->adjacencies.items[*entry].from];
        uint32_t column = program_add_column(&model->program, true, 0);

        for (uint32_t i = first[0]; i < first[1]; i++)
            VECTOR_PUSH(&model->pool, model->questions,
                        {*entry, column, &gaps->primaries.items[i]});
    }
}

static void add_exit(struct model *model, struct island *island, uint32_t adjacency, uint32_t to)
{
    struct island_workspace *workspace = model->workspace;
    uint32_t member = island->overlay.routers.count - 1, count = island->overlay.links.count;

    island_add_link(island, workspace->topology, member, adjacency, to);
    if (island->overlay.links.count == count)
        return;

    struct exit exit = {*VECTOR_LAST(island->overlay.links),
                        POOL_ARRAY(&model->pool, uint64_t, workspace->topology->routers.count),
                        POOL_ARRAY(&model->pool, uint8_t, model->questions.count), 0, 0};

    overlay_routing_compute(&workspace->routing, &island->overlay);
    for (uint32_t destination = 0; destination < workspace->topology->routers.count;
         destination++) {
        exit.beyond[destination] =
            overlay_routing_beyond(&workspace->routing, &exit.link, destination);
        if (exit.beyond[destination] < UNREACHABLE)
            model->big = fmax(model->big, (double)(exit.beyond[destination] + exit.link.cost));
    }
    VECTOR_EACH (question, model->questions)
        exit.verdicts[VECTOR_INDEX(model->questions, question)] =
            (uint8_t)island_judge(workspace, question->entry, member, question->primary);
    island->overlay.links.count--;
    VECTOR_PUSH(&model->pool, model->exits, exit);
}

/* Begins the row δ - c ≤ beyond, which holds where the exit exists. More terms make it stricter. */
static void begin_upper_bound(struct model *model, const struct exit *exit, uint32_t destination)
{
    program_add_row(&model->program, -PROGRAM_ANY,
                    (double)(exit->beyond[destination] + exit->link.cost) + model->big);
    program_add_term(&model->program, model->distances[destination], 1);
    program_add_term(&model->program, exit->cost, -1);
    program_add_term(&model->program, exit->exists, model->big);
}

static uint32_t next_hop_column(const struct model *model, const struct exit *exit,
                                uint32_t destination)
{
    return model->distances[destination] + 1 + VECTOR_INDEX(model->exits, exit);
}

static void define_distance(struct model *model, uint32_t destination)
{
    struct integer_program *program = &model->program;

    if (model->distances[destination])
        return;
    model->distances[destination] = program_add_variable(program, model->big, 0, false);
    program_add_row(program, 1, PROGRAM_ANY);
    VECTOR_EACH (exit, model->exits)
        program_add_term(
            program, program_add_column(program, exit->beyond[destination] < UNREACHABLE, 0), 1);
    VECTOR_EACH (exit, model->exits) {
        uint32_t is_next_hop = next_hop_column(model, exit, destination);

        if (exit->beyond[destination] >= UNREACHABLE)
            continue;
        begin_upper_bound(model, exit, destination);
        program_add_row(program, (double)(exit->beyond[destination] + exit->link.cost) - model->big,
                        PROGRAM_ANY);
        program_add_term(program, model->distances[destination], 1);
        program_add_term(program, exit->cost, -1);
        program_add_term(program, is_next_hop, -model->big);
        program_add_row(program, 0, 1);
        program_add_term(program, exit->exists, 1);
        program_add_term(program, is_next_hop, -1);
    }
}

static void add_next_hops(struct model *model, uint32_t question, enum entry_verdict verdict,
                          double factor)
{
    uint32_t destination = model->questions.items[question].primary->destination;

    VECTOR_EACH (exit, model->exits)
        if (exit->verdicts[question] == verdict && exit->beyond[destination] < UNREACHABLE)
            program_add_term(&model->program, next_hop_column(model, exit, destination), factor);
}

static uint32_t count_exits(const struct model *model, uint32_t question,
                            enum entry_verdict verdict)
{
    uint32_t count = 0;

    VECTOR_EACH (exit, model->exits)
        count += exit->verdicts[question] == verdict;
    return count;
}

static void forbid_traps(struct model *model, uint32_t index)
{
    const struct question *question = &model->questions.items[index];
    uint32_t destination = question->primary->destination;

    if (!count_exits(model, index, ENTRY_SPURIOUS))
        return;
    define_distance(model, destination);
    VECTOR_EACH (exit, model->exits) {
        if (exit->verdicts[index] != ENTRY_SPURIOUS)
            continue;
        begin_upper_bound(model, exit, destination);
        program_add_term(&model->program, question->entry_column, 1);
        add_next_hops(model, index, ENTRY_REFUSED, -1);
    }
}

/* Returns the column that says that the question's entry closes its gap. */
static uint32_t reward_closing(struct model *model, uint32_t index, double score)
{
    struct integer_program *program = &model->program;
    const struct question *question = &model->questions.items[index];
    uint32_t destination = question->primary->destination;

    define_distance(model, destination);

    uint32_t closes = program_add_column(program, true, score);

    program_add_row(program, 0, 1);
    program_add_term(program, question->entry_column, 1);
    program_add_term(program, closes, -1);
    program_add_row(program, 0, PROGRAM_ANY);
    program_add_term(program, closes, -1);
    add_next_hops(model, index, ENTRY_CLOSES, 1);
    VECTOR_EACH (exit, model->exits) {
        if (exit->verdicts[index] != ENTRY_CLOSES && exit->beyond[destination] < UNREACHABLE) {
            begin_upper_bound(model, exit, destination);
            program_add_term(program, closes, 1);
        }
    }
    return closes;
}

/* A gap counts once, though parallel entries may each close it. */
static void reward_gaps(struct model *model)
{
    const struct island_workspace *workspace = model->workspace;
    double pairs = (double)workspace->topology->routers.count * workspace->topology->routers.count;
    number_list *columns = POOL_ARRAY(&model->pool, number_list, workspace->gaps->all.count);

    for (uint32_t i = 0; i < model->questions.count; i++) {
        uint32_t gap = model->questions.items[i].primary->number;

        if (gap != NONE && workspace->gap_weights[gap] > 0 && count_exits(model, i, ENTRY_CLOSES))
            VECTOR_PUSH(&model->pool, columns[gap],
                        reward_closing(model, i, pairs * workspace->gap_weights[gap]));
    }
    for (uint32_t gap = 0; gap < workspace->gaps->all.count; gap++) {
        if (columns[gap].count < 2)
            continue;
        program_add_row(&model->program, 0, 1);
        VECTOR_EACH (column, columns[gap])
            program_add_term(&model->program, *column, 1);
    }
}

static void list_exits(struct model *model, struct island *island, const struct router *host)
{
    for (uint32_t i = host->first_adjacency; i < host->adjacency_end; i++) {
        add_exit(model, island, i, NONE);
        for (uint32_t other = 0; other < island->overlay.routers.count; other++)
            if (island->overlay.routers.items[other].host ==
                model->workspace->topology->adjacencies.items[i].to)
                add_exit(model, island, i, other);
    }

    /*
     * Beyond this extra cost, an exit is the next hop for no destination, so more is never needed.
     */
    double room = fmin(model->big * model->exits.count, TOPOLOGY_MAX_COST);

    model->big += room + 2;
    VECTOR_EACH (exit, model->exits) {
        exit->exists = program_add_column(&model->program, true, -1e-3);
        exit->cost = program_add_variable(&model->program,
                                          fmin(room, TOPOLOGY_MAX_COST - exit->link.cost), 0, true);
    }
}

bool island_extend_exactly(struct island_workspace *workspace, struct island *island, uint32_t host,
                           double seconds)
{
    struct model model = {.workspace = workspace};

    model.program.pool = &model.pool;
    model.distances = POOL_ARRAY(&model.pool, uint32_t, workspace->topology->routers.count);
    island_add_router(island, host);
    list_questions(&model, &workspace->topology->routers.items[host]);
    list_exits(&model, island, &workspace->topology->routers.items[host]);

    uint32_t columns = model.program.columns.count;

    reward_gaps(&model);

    bool may_gain = model.program.columns.count > columns;

    for (uint32_t i = 0; may_gain && i < model.questions.count; i++)
        forbid_traps(&model, i);

    double *values = POOL_ARRAY(&model.pool, double, model.program.columns.count);
    enum program_result result =
        may_gain ? program_solve(&model.program, seconds, values) : PROGRAM_OPTIMAL;

    VECTOR_EACH (exit, model.exits) {
        exit->link.cost += (uint32_t)values[exit->cost];
        if (values[exit->exists] > 0.5)
            VECTOR_PUSH(&island->pool, island->overlay.links, exit->link);
    }
    pool_free(&model.pool);
    return result == PROGRAM_OPTIMAL;
}

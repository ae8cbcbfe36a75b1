/*
 * The integer program for backup paths (Parham, section 3.3.8): protect the most links, where each
 * protected link sends one unit of flow between its ends over the others.
 *
 * The paper bounds cycles through distances between all links, and labels through waypoint
 * variables. Here both are cuts, added when a solution breaks them. That allows the same sets with
 * far fewer rows, and counts labels as they are really pushed.
 */
#include "control/common/base/clock.h"
#include "control/common/base/integer_program.h"
#include "control/planner/schemes/backup_paths/backup_set.h"

struct model {
    struct pool pool;
    const struct topology *topology;
    struct integer_program program;
    uint32_t links;
};

/*
 * The first columns say which links are protected. This is the column that says whether a link's
 * backup path takes an adjacency.
 */
static uint32_t takes(const struct model *model, uint32_t link, uint32_t adjacency)
{
    return model->links + link * model->topology->adjacencies.count + adjacency;
}

static void add_dependency(struct model *model, uint32_t link, uint32_t used)
{
    for (uint32_t side = 0; side < 2; side++)
        program_add_term(
            &model->program,
            takes(model, link,
                  backup_adjacency(model->topology, used,
                                   model->topology->links.items[used].ends[side].router)),
            1);
}

static bool is_point_to_point(const struct model *model, uint32_t link)
{
    return model->topology->links.items[link].lan == NONE;
}

static void add_flow(struct model *model, uint32_t link)
{
    const struct topology *topology = model->topology;
    const struct link_end *ends = topology->links.items[link].ends;

    for (uint32_t at = 0; at < topology->routers.count; at++) {
        const struct router *router = &topology->routers.items[at];

        program_add_row(&model->program, 0, 0);
        for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++)
            program_add_term(&model->program, takes(model, link, i), 1);
        VECTOR_EACH (i, router->arrivals)
            program_add_term(&model->program, takes(model, link, *i), -1);
        if (at == ends[0].router || at == ends[1].router)
            program_add_term(&model->program, link, at == ends[0].router ? -1 : 1);
    }
}

static void build(struct model *model, uint32_t failures, uint32_t least)
{
    const struct topology *topology = model->topology;

    for (uint32_t link = 0; link < model->links; link++)
        program_add_column(&model->program, is_point_to_point(model, link), 1);
    for (uint32_t link = 0; link < model->links; link++) {
        const struct link_end *ends = topology->links.items[link].ends;

        VECTOR_EACH (arc, topology->adjacencies)
            program_add_column(
                &model->program,
                is_point_to_point(model, link) && arc->lan == NONE && arc->link != link &&
                    arc->to != ends[0].router && arc->from != ends[1].router &&
                    (arc->from == ends[0].router || !topology->routers.items[arc->from].overloaded),
                0);
    }
    for (uint32_t link = 0; link < model->links; link++) {
        if (is_point_to_point(model, link))
            add_flow(model, link);
        for (uint32_t other = 0; failures >= 2 && other < link && is_point_to_point(model, link);
             other++) {
            if (!is_point_to_point(model, other))
                continue;
            program_add_row(&model->program, 0, 1);
            add_dependency(model, link, other);
            add_dependency(model, other, link);
        }
    }
    program_add_row(&model->program, least, model->links);
    for (uint32_t link = 0; link < model->links; link++)
        program_add_term(&model->program, link, 1);
}

/* A flow may contain needless loops, so the path is found by a search. It is listed backwards. */
static bool find_path(const struct model *model, const bool *chosen, uint32_t link, uint32_t at,
                      bool *visited, link_list *backwards, struct pool *pool)
{
    const struct router *router = &model->topology->routers.items[at];

    visited[at] = true;
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        uint32_t next = model->topology->adjacencies.items[i].to;

        if (chosen[takes(model, link, i)] && !visited[next] &&
            (next == model->topology->links.items[link].ends[1].router ||
             find_path(model, chosen, link, next, visited, backwards, pool))) {
            VECTOR_PUSH(pool, *backwards, i);
            return true;
        }
    }
    return false;
}

/* Reads a link's path from the solution, and adds a cut against it if it needs too many labels. */
static void read_path(struct model *model, const bool *chosen, uint32_t link,
                      struct backup_set *set)
{
    struct pool scratch = {0};
    link_list backwards = {0}, path = {0};

    if (chosen[link])
        find_path(model, chosen, link, model->topology->links.items[link].ends[0].router,
                  POOL_ARRAY(&scratch, bool, model->topology->routers.count), &backwards, &scratch);
    for (uint32_t i = backwards.count; i-- > 0;)
        VECTOR_PUSH(&scratch, path, model->topology->adjacencies.items[backwards.items[i]].link);
    backup_set_assign(set, link, path.items, path.count);
    if (path.count && !backup_set_fits(set, link, path.items, path.count)) {
        program_add_row(&model->program, 0, path.count - 1);
        VECTOR_EACH (adjacency, backwards)
            program_add_term(&model->program, takes(model, link, *adjacency), 1);
    }
    pool_free(&scratch);
}

static void cut_cycle(struct model *model, struct backup_set *set, uint32_t link, uint32_t failures)
{
    uint32_t at, length = backup_set_cycle_through(set, link, failures, &at);

    if (!length)
        return;
    program_add_row(&model->program, 0, length - 1);
    add_dependency(model, link, at);
    for (; at != link; at = set->toward[at])
        add_dependency(model, at, set->toward[at]);
}

bool backup_program(struct backup_set *set, uint32_t failures, uint64_t deadline)
{
    struct model model = {.topology = set->topology, .links = set->topology->links.count};
    enum program_result result = PROGRAM_INFEASIBLE;
    struct backup_set trial;

    model.program.pool = &model.pool;
    build(&model, failures, set->protected_count + 1);
    backup_set_init(&model.pool, set->routing, set->max_labels, &trial);

    bool *chosen = POOL_ARRAY(&model.pool, bool, model.program.columns.count);

    while (set->protected_count < model.links) {
        uint64_t now = clock_now();
        uint32_t rows = model.program.rows.count;

        result = now < deadline
                     ? program_maximise(&model.program, (double)(deadline - now) / SECOND, chosen)
                     : PROGRAM_UNKNOWN;
        if (result != PROGRAM_OPTIMAL && result != PROGRAM_FEASIBLE)
            break;
        for (uint32_t link = 0; link < model.links; link++)
            read_path(&model, chosen, link, &trial);
        for (uint32_t link = 0; link < model.links; link++)
            cut_cycle(&model, &trial, link, failures);
        if (model.program.rows.count == rows) {
            backup_set_copy(set, &trial);
            break;
        }
    }
    pool_free(&model.pool);
    return result == PROGRAM_OPTIMAL || result == PROGRAM_INFEASIBLE;
}

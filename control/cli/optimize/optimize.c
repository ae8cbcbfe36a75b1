/* The steps that all `optimize` commands share. */
#include <libgen.h>
#include <string.h>

#include "control/cli/optimize/optimize.h"
#include "control/cli/output.h"
#include "control/common/base/progress.h"
#include "control/design/shared/bounds.h"
#include "control/planner/schemes/lfa/lfa.h"
#include "control/planner/topology/relabel.h"

#define DEFAULT_SECONDS 8.0

bool run_optimizer(struct pool *pool, const struct arguments *arguments, const char *what,
                   optimizer *optimize, struct swerve_error *error)
{
    double seconds = DEFAULT_SECONDS;
    uint64_t seed;
    enum output_form form;

    if (!option_real(arguments, "--time", 0.01, 1e6, &seconds, error))
        return false;
    if (!option_seed(arguments, &seed, error))
        return false;
    if (!topology_form_of(option_value(arguments, "--output", NULL), &form, error))
        return false;

    struct search search = search_begin(what, seed, seconds);
    struct topology *topology = read_topology(arguments, error);

    /* Virtual routers are valid only for the links and costs that they were made for. */
    if (topology && topology->overlay.routers.count) {
        topology_note(topology, "the %u virtual routers are left out",
                      topology->overlay.routers.count);
        topology->overlay = (struct overlay){0};
        index_clear(&topology->virtual_names);
    }

    bool ok = topology && optimize_check_size(topology, error);

    if (ok && !topology->links.count)
        ok = swerve_fail(error, "there are no links");
    ok = ok && prepare_demands(arguments, topology, error);
    search_catch_interrupt();
    ok = ok && optimize(pool, arguments, topology, &search, error);
    progress_end();
    topology_free(topology);
    return ok;
}

bool trace_lfa_coverage(struct topology *topology, uint32_t protect, double *coverage,
                        struct swerve_error *error)
{
    struct plan_options options = {.scheme = &scheme_lfa, .protect = protect};
    struct evaluation evaluation = {0};
    uint32_t demands = topology->demands.count;

    topology->demands.count = 0;

    bool ok = evaluate_topology(NULL, topology, &options, &evaluation, error);

    topology->demands.count = demands;
    *coverage = protect & PROTECT_NODE ? evaluation.protection.node : evaluation.protection.link;
    return ok;
}

bool write_result(const struct arguments *arguments, struct topology *topology,
                  const struct plan_options *options, struct swerve_error *error)
{
    const char *path = option_value(arguments, "--output", NULL);
    struct plan_summary summary;
    enum output_form form;

    if (!path)
        return true;
    if (plan_is_folder(path) ||
        (options && !strchr(basename(pool_string(&topology->pool, path)), '.'))) {
        /* Swerve must not take over the IGP's labels, so the plan gets a block of its own. */
        struct relabelling own_block = {.by_name = true, .avoids_given = true};

        if (topology->is_from_igp && !topology_relabel(topology, &own_block, error))
            return false;
        return plan_folder_write(topology, options ? options : &plain_lfa, path, &summary, error);
    }

    uint32_t demands = topology->demands.count;

    /*
     * Hide the demands. They are not part of the result, so a note that they are missing would
     * mislead.
     */
    topology->demands.count = topology->notes.count = 0;

    bool ok = topology_form_of(path, &form, error);

    ok = ok && topology_write(topology, form, path, error);
    topology->demands.count = demands;
    print_notes(topology);
    return ok;
}

json_t *apply_costs(struct topology *topology, const uint32_t *costs)
{
    json_t *changes = json_array();

    VECTOR_EACH (adjacency, topology->adjacencies) {
        uint32_t direction = topology_direction(topology, adjacency->link, adjacency->from);

        if (adjacency->cost == costs[direction])
            continue;
        json_array_append_new(
            changes, json_pack("{ss ss si si si}", "from", direction_origin(topology, direction),
                               "to", direction_origin(topology, direction ^ 1), "index",
                               adjacency->lan == NONE ? adjacency->index : 0, "old_cost",
                               adjacency->cost, "cost", costs[direction]));
        topology_set_cost(topology, direction, costs[direction]);
    }
    return changes;
}

void print_changed_costs(const json_t *changes)
{
    struct table table = {0};
    const json_t *change;
    size_t index;

    if (!json_array_size(changes)) {
        puts("No cost needs to change.\n");
        return;
    }
    table_row(&table, "FROM\tTO\tCOST\tNEW COST");
    json_array_foreach (changes, index, change)
        table_row(&table, "%s\t%s\t%lld\t%lld", json_text_at(change, "from"),
                  output_neighbor(&table.pool, json_text_at(change, "to"),
                                  json_integer_at(change, "index")),
                  json_integer_at(change, "old_cost"), json_integer_at(change, "cost"));
    table_print(&table);
    putchar('\n');
}

bool read_cost_range(const struct arguments *arguments, const struct topology *topology,
                     struct cost_range *range, struct swerve_error *error)
{
    *range = (struct cost_range){1, 100, option_given(arguments, "--symmetric")};
    VECTOR_EACH (adjacency, topology->adjacencies)
        range->most = adjacency->cost > range->most ? adjacency->cost : range->most;
    if (!option_number(arguments, "--max-cost", 1, TOPOLOGY_MAX_COST, &range->most, error))
        return false;
    return option_number(arguments, "--min-cost", 1, range->most, &range->least, error);
}

bool read_link_or_node(const struct arguments *arguments, uint32_t *protect,
                       struct swerve_error *error)
{
    static const char *const names[] = {[PROTECT_LINK] = "link", [PROTECT_NODE] = "node", NULL};

    *protect = PROTECT_LINK;
    return option_choice(arguments, "--protect", names, protect, error);
}

void print_gain(const json_t *result, size_t count, const char *thing)
{
    printf("%sWith %zu %s%s, coverage goes from %.6f to %.6f.\n", count ? "\n" : "", count, thing,
           count == 1 ? "" : "s", json_real_at(result, "coverage_before"),
           json_real_at(result, "coverage_after"));
}

bool finish_output(const struct arguments *arguments, json_t *result, bool ok,
                   void (*print)(const struct arguments *, const json_t *))
{
    progress_end();
    if (ok && option_given(arguments, "--json"))
        output_json(json_incref(result));
    else if (ok)
        print(arguments, result);
    json_decref(result);
    return ok;
}

void print_optimality(const struct arguments *arguments, bool optimal)
{
    const char *path = option_value(arguments, "--output", NULL);

    printf("\nThis is %s.\n", optimal ? "proven optimal"
                              : search_was_interrupted()
                                  ? "the best found before the interrupt"
                                  : "the best found, and not proven optimal");
    if (path)
        printf("Wrote %s.\n", path);
}
